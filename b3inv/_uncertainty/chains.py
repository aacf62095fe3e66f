"""Draws from the posterior, exp(-h). Each function is one task, with its own random numbers."""

import math
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import NORM, ComplexArray, RealArray, is_complex

from .._base.coefficients import balanced_root, draw, inner
from .._operators.likelihood import Likelihood
from .._priors.gaussian_model import prior_draw
from .._priors.prior import FullPrior
from .._solvers.conjugate_gradient import ConjugateGradient, Wiener
from .._solvers.wavelet_term import WaveletTerm

_DRAW_ERROR = 0.005  # of h: a tenth of a standard deviation, if it all lay in one direction
_MOST_STEPS = 3000

# Times are in units of the posterior's width, as far as the preconditioner knows it.
_DURATION, _FRICTION = 2.0, 0.5
_LONGEST_TRAJECTORY = 100
_ACCEPTANCE = 0.7
_SMOOTHING = 1.0


class Chain(NamedTuple):
    draws: ComplexArray
    objectives: RealArray
    accepted: float  # the part of the proposals; for exact draws, of the solves that converged


def gaussian_draw(
    wiener: Wiener, root: RealArray, rng: np.random.Generator
) -> tuple[ComplexArray, bool]:
    """A draw from the prior, corrected by the Wiener estimate of what it leaves in noisier data."""
    likelihood = wiener.likelihood
    space = likelihood.space
    field = prior_draw(wiener, root, rng)
    noise = rng.standard_normal((*likelihood.y.shape, 2)).view(complex)[..., 0]
    noise = noise if is_complex(likelihood.y) else noise.real
    solve = ConjugateGradient(wiener, likelihood.noise_from(noise, rng) - likelihood.misfit(field))
    while solve.iterations < _MOST_STEPS:
        solve.step()
        if solve.iterations * solve.descent <= _DRAW_ERROR:
            return space.unpack(field + solve.x), True
    return space.unpack(field + solve.x), False


class _Point(NamedTuple):
    x: ComplexArray  # a vector of the space
    objective: float
    force: ComplexArray  # minus the smoothed gradient, in whitened coordinates


class Langevin:
    """A preconditioned proximal Langevin chain, with momentum and a Metropolis step.

    It follows the gradient of h with each |W| replaced by its Moreau envelope. Whole trajectories
    are accepted on h itself (Riou-Durand & Vogrinc's MALT), so the smoothing and the step bias
    nothing. The preconditioner is one P x P block for each degree.
    """

    _point: _Point

    def __init__(
        self, likelihood: Likelihood, prior: FullPrior, x: ComplexArray, rng: np.random.Generator
    ) -> None:
        self._likelihood, self._prior, self._rng = likelihood, prior, rng
        term = prior.term(likelihood.space)
        if not isinstance(term, WaveletTerm):
            raise ValueError(f"the sampler needs a Gaussian or WaveletL1 prior, not {prior.name}")
        self._space, self._term = likelihood.space, term
        self._mean = likelihood.mean_blocks()
        self._step = 0.5 * likelihood.dimension ** (-1 / 4)
        x = self._space.pack(x)
        self._precondition(x)
        # The MAP estimate is far sparser than any draw, and a bad place to start.
        self._precondition(x + self._space.apply(self._root, self._white()))

    def run(self, warmup: int, count: int) -> Chain:
        for i in range(warmup):
            if i in (warmup // 8, warmup // 4, warmup // 2):
                self._precondition(self._point.x)
            surplus = self._move() - _ACCEPTANCE
            self._step = min(self._step * math.exp(surplus / math.sqrt(1 + i / 2)), 1.0)
            self._point = self._at(self._point.x)  # the smoothing follows the step
        draws = np.empty((count, *self._space.ball.coefficient_shape), complex)
        objectives, accepted = np.empty(count), 0.0
        for i in range(count):
            accepted += self._move() / count
            draws[i], objectives[i] = self._space.unpack(self._point.x), self._point.objective
        return Chain(draws, objectives, accepted)

    def _white(self) -> ComplexArray:
        return self._space.pack(draw(self._space.ball, self._space.real, self._rng))

    def _precondition(self, x: ComplexArray) -> None:
        model = self._prior.gaussian_model(self._space.unpack(x), self._space.real)
        self._root = balanced_root(model.wiener(self._likelihood, self._mean).preconditioner)
        self._pull = -self._root.transpose(0, 2, 1).copy()
        self._term.value(x)
        self._term.retune()
        self._point = self._at(x)

    def _at(self, x: ComplexArray) -> _Point:
        likelihood, term = self._likelihood, self._term
        residual = likelihood.misfit(x)
        weighted = likelihood.weigh(residual)
        gradient = likelihood.pull(weighted)
        # From a dual of zero, the solver's clipping step is the envelope's gradient.
        term.dual.fill(0)
        steps = term.steps / (_SMOOTHING * self._step)
        sums = term.clip(x, steps, 1, gradient)
        objective = inner(residual, weighted) / 2 + float(term.penalties @ sums[NORM])
        return _Point(x, objective, self._space.apply(self._pull, gradient))

    def _move(self) -> float:
        """Proposes the end of one trajectory. Returns the chance with which it was accepted."""
        step = self._step * self._rng.uniform(0.7, 1.3)
        kept = math.exp(-_FRICTION * step)
        point, velocity, error = self._point, self._white(), -self._point.objective
        for i in range(min(math.ceil(_DURATION / self._step), _LONGEST_TRAJECTORY)):
            if i:
                velocity = kept * velocity + math.sqrt(1 - kept**2) * self._white()
            error -= inner(velocity, velocity) / 2
            velocity += step / 2 * point.force
            point = self._at(point.x + step * self._space.apply(self._root, velocity))
            velocity += step / 2 * point.force
            error += inner(velocity, velocity) / 2
            if not error + point.objective < 1e3:
                return 0.0
        chance = math.exp(min(0.0, -error - point.objective))
        if self._rng.random() < chance:
            self._point = point
        return chance
