"""Learns the model of `level_model.py`, and the noise of `noise_model.py`."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex

from .._base.coefficients import (
    dense_threads,
    modes_by_degree,
    powers,
    row_sums,
    squared,
    white,
)
from .._base.threads import on_threads
from .._operators.coverage import ProbedCoverage
from .._operators.likelihood import Likelihood
from .._solvers.conjugate_gradient import ConjugateGradient, Wiener
from .._solvers.state import PLAIN, Stateful
from .growth import WORTHWHILE, Outlook, outlook_of
from .learned import Learned, Noise
from .learning import FEWEST_DATA, LIFT, TINY, Learner, solved_together
from .level_model import Covariance, LevelModel, Levels, hats
from .noise_model import NoiseModel, Variances, shared_noise
from .offset_learner import OffsetLearner
from .outliers import LEAST_WEIGHT, gross, soundness
from .overshoot import Overshoot
from .refinement import refined
from .roughness import Roughness

_CG_STEPS, _REFINING_STEPS, _REFINING_SIMULATIONS = 8, 14, 3
_ROUNDS_TO_OUTGROW = 3  # after which a ball that is plainly too small is given up
_PLAINLY = 2  # times the gain for which a larger ball is tried
_PLAIN_ROUNDS = 1  # before the residuals are trusted to say where the field is rough
_COARSE_SIZE = 700  # of the coarse space that is used once those steps have not been enough
_LAST_TRUST = 1e-3
_SETTLED_NATS = 0.05  # for each parameter; their sampling error alone is worth 0.5
_PATIENT_ROUNDS, _MOST_LENIENT = 14, 5
_INFORMED_DEGREES = 9  # Fisher's matrix is found at so many degrees, and interpolated
_ROUNDING = 1e-12
_LEAST_GAIN = 0.02  # of the best mode's in its degree: a mode below this is weak
# Floors of its corrections, which would otherwise make the steps too long: of the part of the noise
# that the fit leaves, and of the part of the isotropic information that the real coverage gives.
_LEAST_UNFITTED, _LEAST_SEEN = 0.03, 0.02
_DAMPING, _RELATIVE_DAMPING = 0.1, 0.002  # Levenberg-Marquardt: in nats, and of Fisher's diagonal
_DAMPINGS = 0, 2, 10, 50, 300, 3e3, 1e5  # further ones, tried in turn until C is nearly linear
_LONGEST_STEP, _FASTEST_PACE = 1.2, 1.2
_LEAST_SIGNAL = 0.1  # of a level's power, that the first model takes for signal


class LevelLearner(Learner):
    """Its parameters are the level model's, then the noise model's.

    `start` was learned on another ball.
    """

    carries: ClassVar = {
        **Learner.carries,
        "is_slow": PLAIN,
        "roughness": PLAIN,
        "caution": PLAIN,
        "overshoots": PLAIN,
        "soundness": PLAIN,
    }

    def __init__(
        self, likelihood: Likelihood, noise: Noise, levels: Levels, start: Learned | None = None
    ) -> None:
        super().__init__(likelihood)
        ball, phi, knots = likelihood.ball, likelihood.phi, levels.knots
        self.model = model = LevelModel(ball, levels)
        self.modes = modes_by_degree(ball, likelihood.real)
        y, seen = likelihood.whole(likelihood.y), likelihood.whole(self.seen)
        radii = None if phi.data_places is None else phi.data_places.places[0].ravel()
        positions = phi.noise_axis if radii is None else self._positions(radii)
        self._whole_seen, self._is_robust = seen, noise.robust
        self.soundness: RealArray | float = 1.0
        if noise.robust:
            layer = np.zeros(len(y)) if positions is None else np.rint(positions * (len(knots) - 1))
            wild = gross(y, seen, layer)
            self.soundness, y = np.where(wild, LEAST_WEIGHT, 1.0), np.where(wild, 0, y)
            if start is not None and start.soundness is not None:
                self.soundness = start.soundness
        self.noise = NoiseModel(noise, y, seen, positions, len(knots), phi.groups)
        places = phi.data_places if self.noise.is_learned else None
        self._rough = None if places is None else Roughness(places)
        self.roughness, self.caution = np.ones((2, *ball.shape[1:]))
        self._overshoot, self.overshoots = None, False
        if levels.ceiling is not None and radii is not None and self._rough is not None:
            self._overshoot = Overshoot(ball, knots, radii, y)
        self.group_noise = self.signs((phi.groups.max() + 1,), y.dtype)
        self._terms = None
        if noise.grouping is not None:
            self._terms = OffsetLearner(
                noise.grouping,
                float(squared(y).sum()) / self.count or 1.0,
                self.signs(noise.grouping.term.shape, y.dtype),
                None if start is None else start.offset_variances,
            )
        self.is_slow, self._is_warm = start is not None and start.is_uneven, start is not None

        self._deviation = model.at["deviation"]
        self._expected = np.r_[model.expected(), self.noise.expected()]
        self._free = np.r_[model.free(), np.full(self.noise.size, self.noise.is_learned)]
        self._least = np.r_[np.full(model.size, -np.inf), self.noise.least()]
        self._most = np.full(len(self._free), np.inf)
        if levels.ceiling is not None and levels.deviation is None:
            self._most[self._deviation] = np.log(levels.ceiling)
        self._restraint = np.zeros((len(self._free), len(self._free)))
        self._restraint[: model.size, : model.size] = model.restraint()
        self._restraint[model.size :, model.size :] = self.noise.restraint()

        first = np.r_[model.expected(), self.noise.first()]
        if levels.deviation is None:
            first[self._deviation] = even = self._first_deviation(y, seen, radii)
            self._expected[self._deviation] += np.mean(even - self._expected[self._deviation])
            if levels.ceiling is None:
                self._most[self._deviation] = even + np.log(levels.habit.most_over_even)
        if start is not None and start.parameters is not None:
            first = start.parameters
        self.parameters = np.clip(first, self._least, self._most)
        self.last_step = np.zeros(len(first))
        self._last_outlook: Outlook | None = None  # until the next round

    def parts(self) -> Mapping[str, Stateful]:
        return {} if self._terms is None else {"terms": self._terms}

    def _noisy(self, variance: RealArray) -> Likelihood:
        offsets = None if self._terms is None else self._terms.offsets
        precision = self.seen / self.likelihood.own(variance)
        return dataclasses.replace(self.likelihood, precision=precision, offsets=offsets)

    def _positions(self, radii: RealArray) -> RealArray:
        knots = self.model.levels.knots
        return np.interp(radii, knots, np.linspace(0, 1, len(knots)))

    def _first_deviation(self, y: Samples, seen: Samples, radii: RealArray | None) -> RealArray:
        """In its logarithm. It follows the data's power along the radius, and explains it."""
        model, likelihood = self.model, self.likelihood
        power = squared(y) / (2 if is_complex(y) else 1)
        signal = power - self.noise.known * seen
        overall = max(signal.sum(), _LEAST_SIGNAL * power.sum()) / seen.sum() or 1.0
        parameters = model.expected()
        if radii is not None and likelihood.phi.is_local:
            by_knot = (
                hats(radii, model.levels.knots)
                @ np.array([row_sums(signal), row_sums(power), row_sums(seen)]).T
            )
            own = np.maximum(by_knot[:, 0], _LEAST_SIGNAL * by_knot[:, 1])
            parameters[self._deviation] = (
                np.log((own + overall) / (by_knot[:, 2] + 1) / overall) / 2
            )
        blocks = model.covariance(parameters).blocks[self.space.degrees]
        mean = likelihood.coverage.mean_blocks(self.seen.astype(float))
        traces = self.space.all_degrees((blocks * mean).sum(axis=(1, 2)))
        traces[0] *= not model.levels.free_mean
        explained = max(float(traces @ self.modes) / self.count, TINY)
        return parameters[self._deviation] + np.log(overall / explained) / 2

    def is_settled(self, to_gain: float) -> bool:
        if self.rounds + 1 >= _ROUNDS_TO_OUTGROW and self._is_outgrown():
            return True
        if self.overshoots:
            return False
        nats = to_gain * max(self.count, FEWEST_DATA)
        enough = _SETTLED_NATS
        if self.pace < 1:  # where the model is wrong, the steps may go to and fro for ever
            enough *= min(max(self.rounds - _PATIENT_ROUNDS + 2, 1), _MOST_LENIENT)
        return super().is_settled(to_gain) or bool(self.cooled and nats < enough * self._free.sum())

    def round(self) -> float:
        likelihood, space, size = self.likelihood, self.space, self.model.size
        self._last_outlook = None
        covariance = self.model.covariance(self.parameters[:size], with_derivatives=True)
        variances = self._variances()
        wiener, root = self._filter(covariance, variances)
        tempered, field = wiener.likelihood, space.apply(root, self.white_field)
        noise = self._simulated_noise(variances, self.white_noise, self.group_noise)
        data = likelihood.y, likelihood.predict(field) + noise
        solves = self.solve_both(wiener, data, field, _CG_STEPS)
        self.is_slow |= solves[0].iterations > _CG_STEPS and (self.rounds > 0 or self._is_warm)

        weights = likelihood.whole(tempered.precision)
        found, expected = (self._scatter(solve.best_prior_gradient()) for solve in solves)
        real, simulated = (
            likelihood.whole(tempered.unexplained(y - likelihood.predict(solve.x)))
            for solve, y in zip(solves, data, strict=True)
        )
        of_noise = [self.noise.statistics(weights * each, variances) for each in (real, simulated)]
        to_gain = 0.0
        if self._terms is not None:
            to_gain = self._terms.step(weights * real, weights * simulated, weights)
            self._terms.variances = space.agreed(self._terms.variances)
        by_block = (found - expected) / 2
        gradient = np.r_[covariance.gradient(by_block), of_noise[0] - of_noise[1]]

        # Where data are sparse, each is partly fitted by its own modes, and tells less of the
        # others than Φ†DΦ suggests: by the part of its noise that the fit leaves.
        marginal = variances.alone + variances.shared
        left = self.noise.at_knots(weights * squared(simulated)) / (2 if is_complex(real) else 1)
        left /= np.maximum(self.noise.at_knots(weights * marginal), TINY)
        left = self.noise.from_knots(np.clip(left, _LEAST_UNFITTED, 1))
        weights = weights * left
        self._weigh_again(real, simulated, variances, left)
        self._check_overshoot(solves[0])
        fisher, informed = self._fisher(covariance, variances, weights, expected, wiener)

        def unforeseen(step: RealArray) -> float:
            """The nats by which a step may be misjudged, as C is not linear in the parameters."""
            own = step[:size]
            change = self.model.covariance(self.parameters[:size] + own).blocks - covariance.blocks
            if self.model.levels.free_mean:
                change[0] = 0
            squares = sum(
                w * np.square(basis.T @ change[l] @ basis).sum() for l, basis, w in informed
            )
            linear = own @ gradient[:size] - own @ fisher[:size, :size] @ own / 2
            return float(linear - (by_block * change).sum() + squares / 2)

        return to_gain + self._step(gradient, fisher, unforeseen)

    def _filter(self, covariance: Covariance, variances: Variances) -> tuple[Wiener, RealArray]:
        """And the root of its prior."""
        noisy, root = self._noisy(variances.counted), self._root(covariance)
        tempered = self.tempered(noisy, _LAST_TRUST, head_start=5 if self._is_warm else 2)
        wiener = Wiener.from_root(tempered, root)
        return (wiener.with_coarse_space(_COARSE_SIZE) if self.is_slow else wiener), root

    def _simulated_noise(self, variances: Variances, own: Samples, shared: Samples) -> Samples:
        """From numbers of unit variance, for each datum and each group."""
        likelihood = self.likelihood
        noise = np.sqrt(likelihood.own(variances.alone)) * own
        noise += likelihood.own(shared_noise(variances.shared, self.noise.groups, shared))
        if self._terms is not None:
            noise += likelihood.own(self._terms.simulated())
        return noise

    def _refined(self, covariance: Covariance, variances: Variances) -> RealArray:
        likelihood, space, ball = self.likelihood, self.space, self.likelihood.ball
        wiener, root = self._filter(covariance, variances)
        data, kind = [likelihood.y], likelihood.y.dtype
        for _ in range(_REFINING_SIMULATIONS):
            unit = space.pack(white(ball, space.real, self.signs((ball.P, 2 * ball.L**2), float)))
            own = likelihood.own(self.signs(likelihood.phi.shape, kind))
            noise = self._simulated_noise(variances, own, self.signs(self.group_noise.shape, kind))
            data.append(likelihood.predict(space.apply(root, unit)) + noise)
        solves = solved_together(wiener, data, [None] * len(data), _REFINING_STEPS)
        found, *expected = (self._scatter(solve.best_prior_gradient()) for solve in solves)
        first = max(abs(ball.spin), 1)
        return space.agreed(refined(covariance.blocks, found, np.mean(expected, axis=0), first))

    def _variances(self) -> Variances:
        rough, noise = self._rough, self.parameters[self.model.size :]
        if rough is None:
            return self.noise.variances(noise, 1.0, 1.0, self.soundness)
        local = rough.at_data(self.roughness), rough.at_data(self.caution)
        return self.noise.variances(noise, *local, self.soundness)

    def _check_overshoot(self, solve: ConjugateGradient) -> None:
        if self._overshoot is not None:
            deviation = np.exp(self.parameters[self._deviation])
            knots = self._positions(self.model.levels.knots)
            unfitted = np.sqrt(
                sum(self.noise.at_positions(self.parameters[self.model.size :], knots))
            )
            estimate = solve.coefficients(), self.space.real
            raised = self._overshoot.raised(self.caution, *estimate, deviation, unfitted)
            self.overshoots = raised is not None
            self.caution = self.caution if raised is None else raised

    def _weigh_again(
        self, real: Samples, simulated: Samples, variances: Variances, left: RealArray
    ) -> None:
        """From the residuals: where the field is rough, and which data are wild."""
        seen, marginal = self._whole_seen, variances.alone + variances.shared
        if self._rough is not None and self.rounds >= _PLAIN_ROUNDS:
            found, expected = (seen * squared(each) / marginal for each in (real, simulated))
            say = (variances.own + variances.shared) / marginal
            self.roughness = self._rough.updated(self.roughness, found, expected, say)
        if self._is_robust:
            parts = 2 if is_complex(real) else 1
            weights = np.broadcast_to(self.soundness, seen.shape)
            self.soundness = soundness(weights, real, parts * variances.sound, left, seen)

    def _is_outgrown(self) -> bool:
        may_grow = np.array(self.model.levels.may_grow)
        if self.model.levels.is_trial:
            return self.rounds >= _ROUNDS_TO_OUTGROW
        return bool(
            may_grow.any() and (self._outlook().gains * may_grow > _PLAINLY * WORTHWHILE).any()
        )

    def _outlook(self) -> Outlook:
        if self._last_outlook is None:
            model, parameters = self.model, self.parameters[: self.model.size]
            mean = self.space.all_degrees(self._noisy(self._variances().counted).mean_blocks())
            covariance = model.covariance(parameters)
            found = outlook_of(model, parameters, covariance, mean / model.levels.sky)
            self._last_outlook = self.space.agreed(found)
        return self._last_outlook

    def _root(self, covariance: Covariance) -> RealArray:
        """The symmetric one, with which the simulated field changes least between rounds."""
        degrees = self.space.degrees
        used = self.modes[degrees, None, None] > 0
        (root,) = powers(covariance.blocks[degrees], [0.5], self.space.ball.threads)
        return np.ascontiguousarray(root * used)

    def _scatter(self, beta: ComplexArray) -> RealArray:
        """Σ_m β βᵀ in each degree."""
        values, P = beta.view(float), len(beta)
        own = np.empty((len(self.space.degrees), P, P))
        for block, (first, end) in zip(own, itertools.pairwise(2 * self.space.starts), strict=True):
            orders = values[:, first:end].copy()
            block[...] = orders @ orders.T
        return self.space.all_degrees(own)

    def _mean_blocks(self, weights: RealArray, like: Wiener) -> RealArray:
        likelihood = like.likelihood
        if isinstance(likelihood.coverage, ProbedCoverage):  # too dear to do again
            return (
                self.space.all_degrees(like.mean)
                * likelihood.sum(likelihood.own(weights))
                / likelihood.sum(likelihood.precision)
            )
        return self.space.all_degrees(likelihood.coverage.mean_blocks(likelihood.own(weights)))

    def _fisher(
        self,
        covariance: Covariance,
        variances: Variances,
        weights: RealArray,
        expected: RealArray,
        wiener: Wiener,
    ) -> tuple[RealArray, list[tuple[int, RealArray, float]]]:
        """tr(F ∂C F ∂C) / 2 over the modes, with F = (C + G⁻¹)⁻¹ and G the isotropic Φ†DΦ.

        Where the simulation saw less than that, as on a part of the sky, it is scaled down. Also
        returns the degrees that were used, each with a root of its F and its weight.
        """
        ball, size = self.likelihood.ball, self.model.size
        spread = np.linspace(abs(ball.spin) ** 0.6, (ball.L - 1) ** 0.6, _INFORMED_DEGREES)
        degrees = np.unique(np.rint(spread ** (1 / 0.6)).astype(int))
        nearby = hats(np.arange(ball.L, dtype=float), degrees) * (self.modes > 0)
        C, G = covariance.blocks[degrees], self._mean_blocks(weights, wiener)[degrees]
        effects = self.noise.effects(weights**2, variances) if self.noise.is_learned else []
        changes = [self._mean_blocks(effect, wiener)[degrees] for effect in effects]
        simulated = nearby @ (expected * covariance.blocks).sum(axis=(1, 2))

        def of_degree(i: int) -> tuple[RealArray, list[tuple[int, RealArray, float]]]:
            part = np.zeros((len(self.parameters), len(self.parameters)))
            root = np.linalg.cholesky(C[i])
            ratios, turn = np.linalg.eigh(root.T @ G[i] @ root)
            if not ratios[-1] > 0:
                return part, []
            turn, ratios = (each[..., ratios > _ROUNDING * ratios[-1]] for each in (turn, ratios))
            gains, modes = ratios / (1 + ratios), nearby[i] @ self.modes
            weight = modes / 2 * np.clip(simulated[i] / (modes * gains.sum()), _LEAST_SEEN, 1)
            # F = basis basisᵀ, and G⁻¹ basis = dual. A weak mode counts only beside a strong one.
            dual = root @ turn / np.sqrt(ratios * (1 + ratios))
            basis, strong = G[i] @ dual, gains > _LEAST_GAIN * gains[-1]
            twice = np.where(strong, 1, np.sqrt(2))
            flat, products = covariance.information(
                degrees[i], nearby[i] * self.modes / modes, basis * twice, basis[:, strong]
            )
            part[:size, :size] = products
            for j, change in enumerate(changes):
                mimicked = (dual * twice).T @ change[i] @ dual[:, strong]
                part[size + j, :size] = flat @ mimicked.ravel()
            return weight * part, [(degrees[i], basis, weight)]

        threads = dense_threads(size * ball.P**2, ball.threads)
        parts = on_threads(of_degree, range(len(degrees)), threads)
        fisher = np.sum([part for part, _ in parts], axis=0)
        informed = [each for _, found in parts for each in found]

        # The noise's own information is what the field can mimic, and what the fit leaves besides.
        across = fisher[:size, size:] = fisher[size:, :size].T
        held = fisher[:size, :size] + self._restraint[:size, :size] + _DAMPING * np.eye(size)
        numbers = 2 if is_complex(self.likelihood.y) else 1
        fisher[size:, size:] = across.T @ np.linalg.solve(held, across)
        fisher[size:, size:] += numbers * self.noise.information(weights, variances)
        return fisher, informed

    def _step(
        self, gradient: RealArray, fisher: RealArray, unforeseen: Callable[[RealArray], float]
    ) -> float:
        size, parameters = self.model.size, self.parameters
        rising = np.zeros_like(fisher)
        rising[:size, :size] = self.model.against_rising(parameters[:size])
        gradient = gradient - self._restraint @ (parameters - self._expected) - rising @ parameters
        gradient[self._deviation] += 2 * LIFT / len(self.model.levels.knots)
        gradient[size:-1] += LIFT / (self.noise.size - 1)
        hessian = fisher + self._restraint + rising
        hessian += np.diag(_DAMPING + _RELATIVE_DAMPING * np.diag(fisher))

        low = np.maximum(self._least - parameters, -_LONGEST_STEP)
        high = np.minimum(self._most - parameters, _LONGEST_STEP)
        stiffness, gains = np.r_[np.ones(size), np.zeros(self.noise.size)], []
        for damping in _DAMPINGS:
            step = _within(hessian + np.diag(damping * stiffness), gradient, low, high, self._free)
            foreseen = float(step @ gradient - step @ hessian @ step / 2)
            gains.append((foreseen - abs(unforeseen(step)), step))
            if gains[-1][0] > foreseen / 2 or (
                len(gains) > 1 and gains[-2][0] > max(gains[-1][0], 0)
            ):
                break
        gain, step = max(gains, key=lambda each: each[0])
        if self.rounds >= 2:
            self.set_pace(step, hessian, _FASTEST_PACE)
        self.last_step = step
        self.parameters = np.clip(parameters + self.pace * step, self._least, self._most)
        return abs(gain)

    def result(self, interrupted: bool) -> Learned:
        size, noise = self.model.size, self.noise
        covariance = self.model.covariance(self.parameters[:size])
        variances = self._variances()
        own, shared = noise.at_positions(self.parameters[size:], self._positions(self.model.radii))
        outlook, blocks = self._outlook(), covariance.blocks
        fitted = 0.0  # of no use where the learning goes on with another ball
        if not self._is_outgrown():
            fitted = self.fitted_modes(self._root(covariance), self._noisy(variances.counted))
            is_free = self.likelihood.phi.measures_field and self._free[:size].all()
            if is_free and not (interrupted or outlook.is_precise) and blocks.shape[1] > 1:
                blocks = self._refined(covariance, variances)
        order = np.argsort(self.model.radii, kind="stable")
        return Learned(
            spectrum=np.einsum("lpp->pl", blocks),
            amplitude=None,
            extra_variance=variances.counted - noise.known,
            fitted_modes=fitted,
            settled=self.settled,
            interrupted=interrupted,
            covariance=blocks,
            own_variance=variances.alone,
            shared_variance=variances.shared,
            tail_radii=self.model.radii[order],
            tail=self._tail(covariance, own, shared)[order],
            roughness=None if self._rough is None else self.roughness,
            soundness=np.asarray(self.soundness) if self._is_robust else None,
            parameters=self.parameters,
            gains=outlook.gains,
            is_precise=outlook.is_precise,
            is_uneven=self.is_slow,
            offset_variances=None if self._terms is None else self._terms.variances,
            unfitted=(own + shared)[order],
        )

    def _tail(self, covariance: Covariance, own: RealArray, shared: RealArray) -> RealArray:
        """The model extrapolates it. Data that sample the field also measure it, as noise."""
        tail = covariance.angular_tail
        if self.likelihood.phi.measures_field and self.noise.is_learned:
            # Where no noise is stated, only what neighbours share is surely not the instrument's.
            tail = own + shared if np.any(self.noise.known) else np.clip(tail, shared, own + shared)
        return tail + covariance.radial_tail


def _within(
    hessian: RealArray, gradient: RealArray, low: RealArray, high: RealArray, free: Samples
) -> RealArray:
    """Newton's step. What would go too far is held at its limit, and the rest is found anew."""
    step, free = np.zeros(len(gradient)), free.copy()
    while free.any():
        pull = gradient[free] - hessian[np.ix_(free, ~free)] @ step[~free]
        step[free] = np.linalg.solve(hessian[np.ix_(free, free)], pull)
        excess = np.maximum(low - step, step - high)
        if excess.max() <= 0:
            break
        held = excess >= excess.max() / 3
        step[held] = np.clip(step, low, high)[held]
        free &= ~held
    return step
