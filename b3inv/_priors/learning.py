"""The learner: it fits all the model's parameters by their marginal likelihood.

With Σ the data's covariance and β = Σ⁻¹y, the gradient in a parameter θ is
(βᵀ ∂Σ β - tr(Σ⁻¹ ∂Σ)) / 2. The trace is the mean of the first term over data simulated from the
model, and one simulation estimates it (Hutchinson 1990; Anitescu, Chen & Wang 2012). So each round
solves for the data and for a simulation, asks each block of parameters for its score, and takes a
step of Fisher scoring. docs/mathematics.md derives it.

The comparison is fair under any filter that both solves use. So the filter may have a tempered
precision, for which a few conjugate gradients do, while the simulation has the true noise.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import white
from .._operators.likelihood import Likelihood
from .._operators.stack import joined, split
from .._solvers.batch import solve_batch
from .._solvers.conjugate_gradient import ConjugateGradient, Wiener
from .._solvers.driver import Callback, Progress
from .._solvers.state import PLAIN, VECTOR, Stateful
from .block import TINY, Block, Comparison, FieldBlock, Filter, Fit, random_signs
from .learned import Learned
from .noise_block import NoiseBlock, Variances
from .nuisance_block import NuisanceBlock
from .overshoot import bounds_of, nearness_to_overshoot
from .scoring import Step, scoring_step
from .tail import with_tail

MOST_ROUNDS = 40
# The learning has settled when a step would gain under so many nats for each datum, or for each
# parameter. A parameter's sampling error alone is worth 0.5.
_NATS_PER_DATUM, _NATS_PER_PARAMETER = 1e-4, 0.05
_FEWEST_DATA = 4000  # as which fewer count, so that the tolerance is at least 0.4 nats
_PATIENT_ROUNDS, _MOST_LENIENT = 14, 5  # steps that then go to and fro may gain so many times more
_ROUNDS_TO_OUTGROW = 3  # after which a ball that is plainly too small is given up
_LEAST_STEP_LENGTH, _MOST_STEP_LENGTH = 0.2, 1.2

# The filter first gives the data a noise of at least this part of the signal's power, and then so
# many times less in each round, since the first model is too poor to be worth an exact solve.
_FIRST_NOISE_FLOOR, _FLOOR_SHRINKAGE = 0.1, 3
_WARM_HEAD_START = 3  # further rounds of that, which a learning from another ball skips
# Once a solve's steps are spent, it goes on only while it is so far off that it would mislead.
_BARELY_SOLVED, _MOST_STEPS = 1e-3, 20
_PROBE_STEPS, _PROBE_SOLVED = 100, 2e-4  # likewise for the count of fitted modes
_INFLATION = 4.0  # the factor on the noise in one round, where the estimate overshoots
_COARSE_SIZE = 700  # of the coarse space that is used once the usual steps have not been enough


class StandardDraws(NamedTuple):
    """Numbers of unit variance, from which a simulation is made."""

    field: ComplexArray
    noises: list[tuple[Samples, Samples]]
    nuisance: Samples


class Learner(Stateful):
    """Its parameters are those of the field's block, of each noise's, and of the nuisance terms'.

    Only the pattern of the likelihood's precision is used, to tell what is observed. `start` was
    learned on another ball.
    """

    carries: ClassVar = {
        "parameters": PLAIN,
        "last_step": PLAIN,
        "step_length": PLAIN,
        "rounds": PLAIN,
        "settled": PLAIN,
        "needs_coarse_space": PLAIN,
        "previous": VECTOR,
    }

    def __init__(
        self,
        likelihood: Likelihood,
        field: FieldBlock,
        noises: Sequence[NoiseBlock],
        nuisance: NuisanceBlock | None,
        start: Learned | None = None,
    ) -> None:
        self.likelihood, self.space, self._is_warm = likelihood, likelihood.space, start is not None
        self._field, self._noises, self._nuisance = field, noises, nuisance
        blocks: list[Block] = [field, *noises, *([] if nuisance is None else [nuisance])]
        first, self._least, self._most = (
            np.concatenate(each)
            for each in zip(*((b.first, b.least, b.most) for b in blocks), strict=True)
        )
        self._ends = np.cumsum([len(block.first) for block in (field, *noises)])
        if start is not None and start.parameters is not None:
            first = start.parameters
        self.parameters = np.clip(first, self._least, self._most)
        self.last_step = np.zeros(len(first))
        self.rounds, self.settled, self.step_length = 0, False, 1.0
        self.needs_coarse_space = start is not None and start.needs_coarse_space
        # The same random numbers in every round let the steps die away.
        self._rng = np.random.default_rng(0)
        self._units = self._new_units()
        # Of each solve: its x, less the field that was simulated, and its C⁻¹x.
        self.previous = np.zeros((2, 2, *self.space.shape), complex)

    def parts(self) -> Mapping[str, Stateful]:
        return {f"noise {k}": noise for k, noise in enumerate(self._noises)}

    def run(self, callback: Callback) -> Learned:
        """Goes on from its present state until it has settled, or the callback stops it."""
        interrupted, count = False, max(self.likelihood.count, _FEWEST_DATA)
        while not (interrupted or self.settled) and self.rounds < MOST_ROUNDS:
            comparison, variances, is_tempering_over = self._compare()
            step = self._step(comparison, variances)
            overshoots = self._inflate_noise(comparison.found.solve)
            self._move(step)
            self.rounds += 1
            enough = max(_NATS_PER_DATUM * count, _NATS_PER_PARAMETER * step.free * self._lenience)
            is_settled = is_tempering_over and step.gain < enough and not overshoots
            self.settled = self.space.agreed(is_settled) or self._is_outgrown()
            progress = Progress(
                "learning", self.rounds, np.nan, self.space.agreed(step.gain / count)
            )
            interrupted = callback(progress) is True
        return self._result(interrupted)

    # ---- The model under the present parameters

    @property
    def _values(self) -> tuple[RealArray, list[RealArray], RealArray]:
        """The field's, each noise's, and the nuisance terms'."""
        field, *noises, nuisance = np.split(self.parameters, self._ends)
        return field, noises, nuisance

    def _variances(self) -> list[Variances]:
        return [n.variances(own) for n, own in zip(self._noises, self._values[1], strict=True)]

    def _noisy(self, variances: Sequence[Variances]) -> Likelihood:
        likelihood = self.likelihood
        variance = likelihood.own(joined(likelihood.phi, [each.in_h for each in variances]))
        nuisance = None if self._nuisance is None else self._nuisance.nuisance(self._values[2])
        precision = (likelihood.precision > 0) / variance
        return dataclasses.replace(likelihood, precision=precision, nuisance=nuisance)

    def _new_units(self) -> StandardDraws:
        rng, ball = self._rng, self.space.ball
        field = white(ball, self.space.real, random_signs(rng, (ball.P, 2 * ball.L**2), np.ones(1)))
        noises = [noise.units(rng) for noise in self._noises]
        count = 0 if self._nuisance is None else len(self._nuisance.design.effect)
        return StandardDraws(
            self.space.pack(field), noises, random_signs(rng, (count,), self.likelihood.y)
        )

    def _simulated(
        self, root: RealArray, variances: Sequence[Variances], units: StandardDraws
    ) -> tuple[ComplexArray, Samples]:
        """Returns a field x from the model, and its data Φx + Zb + n."""
        likelihood, field = self.likelihood, self.space.apply(root, units.field)
        noises = [
            noise.simulated(own, *unit)
            for noise, own, unit in zip(self._noises, variances, units.noises, strict=True)
        ]
        if self._nuisance is not None:
            terms = split(likelihood.phi, self._nuisance.simulated(self._values[2], units.nuisance))
            noises = [noise + own for noise, own in zip(noises, terms, strict=True)]
        return field, likelihood.predict(field) + likelihood.own(joined(likelihood.phi, noises))

    def _filter(self, root: RealArray, noisy: Likelihood) -> tuple[Wiener, Filter, bool]:
        """Returns this round's filter, how far its solves go, and whether it is the last one."""
        _, least, head_start, _ = limits = self._field.filter(noisy)
        head_start += _WARM_HEAD_START * self._is_warm
        noise_floor = (
            _FIRST_NOISE_FLOOR / _FLOOR_SHRINKAGE ** (self.rounds + head_start) if least else 0.0
        )
        wiener = Wiener.from_root(noisy.tempered(max(noise_floor, least)) if least else noisy, root)
        if self.needs_coarse_space:
            wiener = wiener.with_coarse_space(_COARSE_SIZE)
        return wiener, limits, bool(noise_floor <= least)

    # ---- One round

    def _compare(self) -> tuple[Comparison, list[Variances], bool]:
        likelihood, variances = self.likelihood, self._variances()
        root, noisy = self._field.root(self._values[0]), self._noisy(variances)
        wiener, limits, is_tempering_over = self._filter(root, noisy)
        field, simulated = self._simulated(root, variances, self._units)
        data, shifts = (likelihood.y, simulated), (np.zeros_like(field), field)
        starts = [
            wiener.start(x + shift, prior_gradient) if self.rounds else None
            for (x, prior_gradient), shift in zip(self.previous, shifts, strict=True)
        ]
        solves, fits = _solved(wiener, data, limits, starts), []
        predicted = wiener.likelihood.predict_batch([solve.x for solve in solves])
        for k, (kept, solve, shift) in enumerate(zip(self.previous, solves, shifts, strict=True)):
            kept[0], kept[1] = solve.x - shift, solve.prior_gradient()
            residual = wiener.likelihood.unexplained(data[k] - predicted[k])
            fits.append(Fit(solve, likelihood.whole(residual)))
        is_slow = solves[0].iterations > min(limits.steps, _MOST_STEPS)
        self.needs_coarse_space |= is_slow and (self.rounds > 0 or self._is_warm)
        precision, weights = (
            likelihood.whole(each.precision) for each in (noisy, wiener.likelihood)
        )
        return (
            Comparison(self.rounds, wiener, precision, weights, *fits),
            variances,
            is_tempering_over,
        )

    def _step(self, comparison: Comparison, variances: Sequence[Variances]) -> Step:
        phi, (of_field, of_noises, of_nuisance) = self.likelihood.phi, self._values
        weights, found, simulated = (
            split(phi, each)
            for each in (
                comparison.weights,
                comparison.found.residual,
                comparison.simulated.residual,
            )
        )
        scores, unfitted, changes = [], [], []
        for k, (noise, own) in enumerate(zip(self._noises, variances, strict=True)):
            residuals = found[k], simulated[k]
            unfitted.append(left := noise.unfitted(own, weights[k], simulated[k]))
            scores.append(noise.score(of_noises[k], own, weights[k], residuals, left))
            changes += [
                joined(phi, [change if j == k else 0.0 for j in range(len(variances))])
                for change in noise.changes(own, weights[k] * left)
            ]
            noise.update_maps(self.rounds, own, residuals, left)
        if self._nuisance is not None:
            scores.append(self._nuisance.score(of_nuisance, comparison))
        field = self._field.score(of_field, comparison, joined(phi, unfitted), changes)
        return scoring_step(
            field, scores, self._least - self.parameters, self._most - self.parameters
        )

    def _bounds(self) -> RealArray | None:
        of_field, of_noises, _ = self._values
        sampled = self._field.sampled_deviation(of_field)
        return None if sampled is None else bounds_of(*sampled, self._noises, of_noises)

    def _inflate_noise(self, solve: ConjugateGradient) -> bool:
        """Returns whether the estimate overshoots anywhere."""
        if (bounds := self._bounds()) is None:
            return False
        ball, real = self.space.ball, self.space.real
        nearness = nearness_to_overshoot(ball, solve.coefficients(), real, bounds, ball.thetas)
        if nearness is not None:
            for noise in self._noises:
                noise.noise_inflation = noise.noise_inflation * _INFLATION**nearness
        return nearness is not None

    def _move(self, step: Step) -> None:
        """The step's length follows a secant rule. If this step repeats a part q of the last, the
        right length is 1 / (1 - q) times the present one: less after an overshoot, else more."""
        if self.rounds >= 2:
            bent = step.curvature @ self.last_step
            repeated = float(step.change @ bent) / max(float(self.last_step @ bent), TINY)
            step_length = self.step_length / (1 - min(repeated, 0.5))
            self.step_length = float(np.clip(step_length, _LEAST_STEP_LENGTH, _MOST_STEP_LENGTH))
        self.last_step = step.change
        moved = np.clip(self.parameters + self.step_length * step.change, self._least, self._most)
        self.parameters = self.space.agreed(moved)

    @property
    def _lenience(self) -> int:
        """Where the model is wrong, the steps may go to and fro for ever."""
        return (
            min(max(self.rounds - _PATIENT_ROUNDS + 1, 1), _MOST_LENIENT)
            if self.step_length < 1
            else 1
        )

    def _is_outgrown(self) -> bool:
        return self.rounds >= _ROUNDS_TO_OUTGROW and self._field.is_outgrown(
            self._values[0], self._noisy(self._variances())
        )

    # ---- The result

    def _result(self, interrupted: bool) -> Learned:
        (of_field, of_noises, of_nuisance), variances = self._values, self._variances()
        root, noisy, is_rough = (
            self._field.root(of_field),
            self._noisy(variances),
            self._is_outgrown(),
        )

        def simulate(count: int, steps: int) -> list[ConjugateGradient]:
            data = [self._simulated(root, variances, self._new_units())[1] for _ in range(count)]
            wiener, limits, _ = self._filter(root, noisy)
            return _solved(wiener, [noisy.y, *data], limits._replace(steps=steps))

        fitted = [0.0] * len(variances) if is_rough else self._fitted_modes(root, noisy, variances)
        learned = Learned(
            tuple(map(NoiseBlock.learned, self._noises, of_noises, fitted)),
            self.settled,
            interrupted,
            effect_variances=None if self._nuisance is None else np.exp(of_nuisance),
            bounds=self._bounds(),
            parameters=self.parameters,
            needs_coarse_space=self.needs_coarse_space,
        )
        is_final = not (is_rough or interrupted)
        learned = with_tail(learned, self._field.extrapolation(of_field), self._noises, of_noises)
        return self._field.described(learned, of_field, noisy, simulate if is_final else None)

    def _fitted_modes(
        self, root: RealArray, noisy: Likelihood, variances: Sequence[Variances]
    ) -> list[float]:
        """Returns the trace of the fit's influence on each data set, from one probe."""
        pairs = zip(variances, self._units.noises, strict=True)
        whole = joined(noisy.phi, [np.sqrt(own.in_h) * unit for own, (unit, _) in pairs])
        probe = noisy.own(whole).astype(noisy.y.dtype)
        solve = ConjugateGradient(Wiener.from_root(noisy, root), probe)
        while solve.iterations < _PROBE_STEPS and solve.descent > _PROBE_SOLVED * solve.objective:
            solve.step()
        fit = probe - noisy.unexplained(probe - noisy.predict(solve.x))
        influence = noisy.whole((probe.conj() * noisy.precision * fit).real)
        return [float(each.sum()) for each in split(noisy.phi, influence)]


def _solved(
    wiener: Wiener,
    data: Sequence[Samples],
    limits: Filter,
    starts: Sequence[ComplexArray | None] | None = None,
) -> list[ConjugateGradient]:
    steps = limits.steps

    def is_done(solve: ConjugateGradient) -> bool:
        enough = limits.solved if solve.iterations < steps else _BARELY_SOLVED
        return solve.descent <= enough * solve.objective or solve.iterations >= max(
            steps, _MOST_STEPS
        )

    return solve_batch(wiener, data, is_done, starts=starts, in_step=True)
