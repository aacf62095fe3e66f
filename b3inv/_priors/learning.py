"""Learns a Gaussian model of the field, and the noise, by marginal likelihood.

With Σ the data's covariance and β = Σ⁻¹y, the gradient in a parameter θ is
(βᵀ ∂Σ β - tr(Σ⁻¹ ∂Σ)) / 2. The trace is the mean of the first term over data simulated from the
model, and one simulation estimates it (Hutchinson 1990; Anitescu, Chen & Wang 2012). So each round
solves for the data and for a simulation, warm, and takes a damped step of Fisher scoring (Jennrich
& Sampson 1976). docs/mathematics.md derives it.

The comparison is fair under any filter that both solves use. So the filter has a tempered
precision, for which a few conjugate gradients do, while the simulation has the true noise.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import DTypeLike

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import white
from .._base.threads import side_by_side
from .._operators.likelihood import Likelihood
from .._solvers.conjugate_gradient import ConjugateGradient, Wiener
from .._solvers.driver import Callback, Progress
from .._solvers.state import PLAIN, VECTOR, Stateful
from .learned import Learned

MOST_ROUNDS = 40
# A push upward, in nats for each factor e of a variance. It lifts what the data cannot detect to
# their limit of detection: a variance of zero there would give error bars of zero.
LIFT = 0.5
# Of the data's size. Below it, data without noise would be fitted by ever steeper spectra, and ever
# more slowly, to no use.
LEAST_NOISE = 0.005
TINY = 1e-300

_SETTLED = 1e-4  # the log-likelihood still to gain, for each datum
FEWEST_DATA = 4000  # as which fewer data count there, since a gain under 0.4 nats means nothing
# The filter first trusts the data to this part of the signal's power, and then this many times
# further in each round, since the first model is too poor to be worth an exact solve.
_FIRST_TRUST, _TRUST_GROWTH = 0.1, 3
_SOLVED = 1e-4  # of h: a solve stops once a step gains less
# Once its usual steps are spent, it goes on only while it is so far off that it would mislead.
_BARELY_SOLVED, _MOST_STEPS = 1e-3, 20
_PROBE_STEPS, _PROBE_SOLVED = 100, 2e-4  # likewise for the count of fitted modes
_SLOWEST_PACE = 0.2


def solved_together(
    wiener: Wiener, data: Sequence[Samples], starts: Sequence[ComplexArray | None], steps: int
) -> list[ConjugateGradient]:
    """With as many steps each, so that their statistics can be compared."""
    with side_by_side(wiener.likelihood.at_once(len(data))) as each:
        solves = list(each(functools.partial(ConjugateGradient, wiener), data, starts))
        for step in range(1, max(steps, _MOST_STEPS) + 1):
            list(each(ConjugateGradient.step, solves))
            enough = _SOLVED if step < steps else _BARELY_SOLVED
            if all(solve.descent <= enough * solve.objective for solve in solves):
                break
    return solves


class Learner(Stateful, ABC):
    """Only the pattern of the likelihood's precision is used, to tell what is observed."""

    carries: ClassVar = {
        "parameters": PLAIN,
        "last_step": PLAIN,
        "pace": PLAIN,
        "rounds": PLAIN,
        "settled": PLAIN,
        "cooled": PLAIN,
        "previous": VECTOR,
    }
    parameters: RealArray
    last_step: RealArray

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.space, self.count = likelihood, likelihood.space, likelihood.count
        ball, y, shape = likelihood.ball, likelihood.y, likelihood.phi.shape
        self.seen = likelihood.precision > 0
        self.rng = np.random.default_rng(0)
        self.white_field = self.space.pack(
            white(ball, likelihood.real, self.signs((ball.P, 2 * ball.L**2), float))
        )
        self.white_noise = likelihood.own(self.signs(shape, y.dtype)).copy()
        # Of each solve: its x, less the field that was simulated, and its C⁻¹x.
        self.previous = np.zeros((2, 2, *self.space.shape), complex)
        self.cooled = False  # whether the filter has come to trust the data as far as it will
        self.rounds, self.settled, self.pace = 0, False, 1.0

    @abstractmethod
    def round(self) -> float:
        """Moves the parameters. Returns the log-likelihood that the step was expected to gain."""

    @abstractmethod
    def result(self, interrupted: bool) -> Learned: ...

    def run(self, callback: Callback) -> Learned:
        """Goes on from its present state until it has settled, or the callback stops it."""
        interrupted = False
        while not (interrupted or self.settled) and self.rounds < MOST_ROUNDS:
            to_gain = self.round() / max(self.count, FEWEST_DATA)
            self.parameters, to_gain = self.space.agreed((self.parameters, to_gain))
            self.settled = self.is_settled(to_gain)
            self.rounds += 1
            interrupted = callback(Progress("learning", self.rounds, np.nan, to_gain)) is True
        return self.result(interrupted)

    def is_settled(self, to_gain: float) -> bool:
        return bool(to_gain < _SETTLED and self.cooled)

    def signs(self, shape: tuple[int, ...], dtype: DTypeLike) -> Samples:
        """In place of Gaussian draws: only their covariance matters, and they scatter less."""
        count = math.prod(shape) * np.dtype(dtype).itemsize // 8
        return self.rng.choice([-1.0, 1.0], count).view(dtype).reshape(shape)

    def tempered(self, noisy: Likelihood, last_trust: float, head_start: int = 0) -> Likelihood:
        trust = _FIRST_TRUST / _TRUST_GROWTH ** (self.rounds + head_start)
        self.cooled = trust <= last_trust
        return noisy.tempered(max(trust, last_trust))

    def solve_both(
        self, wiener: Wiener, data: tuple[Samples, Samples], field: ComplexArray, steps: int
    ) -> list[ConjugateGradient]:
        """For the data, and for those that were simulated from `field`."""
        starts: list[ComplexArray | None] = [None, None]
        for i, (x, prior_gradient) in enumerate(self.previous if self.rounds else ()):
            starts[i] = wiener.start(x + field if i else x, prior_gradient)
        solves = solved_together(wiener, data, starts, steps)
        for i, solve in enumerate(solves):
            self.previous[i, 0] = solve.x - field if i else solve.x
            self.previous[i, 1] = solve.prior_gradient()
        return solves

    def set_pace(self, step: RealArray, hessian: RealArray, fastest: float) -> None:
        """A secant rule. If this step repeats a part q of the last, the right pace is 1 / (1 - q)
        times the present one: slower after an overshoot, and faster after a shortfall."""
        bent = hessian @ self.last_step
        repeated = float(step @ bent) / max(float(self.last_step @ bent), TINY)
        self.pace = float(np.clip(self.pace / (1 - min(repeated, 0.5)), _SLOWEST_PACE, fastest))

    def fitted_modes(self, root: RealArray, noisy: Likelihood) -> float:
        """The trace of the Wiener filter's influence on the data, from one probe."""
        probe = self.white_noise / np.sqrt(np.where(self.seen, noisy.precision, 1))
        solve = ConjugateGradient(Wiener.from_root(noisy, root), probe)
        while solve.iterations < _PROBE_STEPS and solve.descent > _PROBE_SOLVED * solve.objective:
            solve.step()
        return float(self.count - 2 * solve.objective)
