"""Learns the covariance of `level_model.py`."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from flagpy._lowlevel import RealArray

from .._base.coefficients import dense_threads, modes_by_degree, powers, row_sums, squared
from .._base.hats import hats
from .._base.threads import on_threads
from .._operators.coverage import ProbedCoverage
from .._operators.likelihood import Likelihood
from .._solvers.conjugate_gradient import ConjugateGradient
from .block import (
    DAMPING,
    LIFT,
    TINY,
    Comparison,
    Extrapolation,
    FieldBlock,
    FieldScore,
    Filter,
    Score,
    Simulate,
)
from .growth import WORTHWHILE, Outlook, outlook_of
from .learned import Learned
from .level_model import Covariance, LevelModel, Levels
from .noise_block import NoiseBlock, explaining_factor
from .refinement import refined

_FILTER = Filter(steps=8, least_noise=1e-3, head_start=2)
_REFINING_SIMULATIONS, _REFINING_STEPS = 3, 14
_SURELY_WORTHWHILE = 2 * WORTHWHILE  # a gain for which this ball need not be learned to the end
_INFORMED_DEGREES = 9  # Fisher's matrix is found at so many degrees, and interpolated
_ROUNDING = 1e-12
_LEAST_GAIN = 0.02  # of the best mode's in its degree: a mode below this is weak
_LEAST_SEEN = 0.02  # of the isotropic information: a smaller part would make the steps too long
_RELATIVE_DAMPING = 0.002  # of Fisher's diagonal
_LEAST_SIGNAL = 0.1  # of a level's power, that the first model takes for signal

Informed = list[tuple[int, RealArray, float]]  # some degrees, each with a root of F and a weight


class LevelBlock(FieldBlock):
    """The parameters of C, level by level. `noises` have the data that set the first deviation."""

    def __init__(
        self, likelihood: Likelihood, levels: Levels, noises: Sequence[NoiseBlock]
    ) -> None:
        self._space, self._levels = likelihood.space, levels
        self._model = model = LevelModel(likelihood.ball, levels)
        self._modes = modes_by_degree(likelihood.ball, likelihood.real)
        self._deviation, self._centre = model.at["deviation"], model.expected()
        self._hyperprior_precision = model.hyperprior_precision()
        first, most = model.expected(), np.full(model.size, np.inf)
        if levels.deviation is None:
            first[self._deviation] = even = self._first_deviation(likelihood, noises)
            self._centre[self._deviation] += np.mean(even - self._centre[self._deviation])
            if levels.ceiling is None:
                most[self._deviation] = even + np.log(levels.max_deviation_ratio)
            else:
                most[self._deviation] = np.log(levels.ceiling)
        super().__init__(first, most=most)

    def _first_deviation(self, likelihood: Likelihood, noises: Sequence[NoiseBlock]) -> RealArray:
        """Returns the log-deviation that follows the samples' power along the radius, and explains
        the data."""
        model, values, signals = self._model, self._model.expected(), []
        by_knot = np.zeros((len(self._levels.knots), 3))
        for noise in noises:
            power = squared(noise.y) / noise.real_parts
            signal = power - noise.noise.known * noise.seen
            overall = max(signal.sum(), _LEAST_SIGNAL * power.sum()) / noise.seen.sum() or 1.0
            signals.append(overall)
            if noise.phi.is_local and (places := noise.phi.data_places) is not None:
                sums = [row_sums(signal) / overall, row_sums(power) / overall, row_sums(noise.seen)]
                by_knot += hats(places.places[0].ravel(), self._levels.knots) @ np.array(sums).T
        if by_knot.any():
            own = np.maximum(by_knot[:, 0], _LEAST_SIGNAL * by_knot[:, 1])
            values[self._deviation] = np.log((own + 1) / (by_knot[:, 2] + 1)) / 2
        blocks = model.covariance(values).blocks
        blocks[0] *= not self._levels.free_mean
        factor = explaining_factor(likelihood, blocks[self._space.degrees], noises, signals)
        return values[self._deviation] + np.log(max(factor, TINY)) / 2

    def root(self, values: RealArray) -> RealArray:
        """The symmetric one, with which the simulated field changes least between rounds."""
        degrees, blocks = self._space.degrees, self._model.covariance(values).blocks
        (root,) = powers(blocks[degrees], [0.5], self._space.ball.threads)
        return np.ascontiguousarray(root * (self._modes[degrees, None, None] > 0))

    def filter(self, noisy: Likelihood) -> Filter:
        return self._levels.filter or _FILTER

    def score(
        self,
        values: RealArray,
        comparison: Comparison,
        unfitted: RealArray,
        changes: Sequence[RealArray],
    ) -> FieldScore:
        model = self._model
        covariance = model.covariance(values, with_derivatives=True)
        found, expected = (self._scatter(f.solve) for f in (comparison.found, comparison.simulated))
        by_block = (found - expected) / 2
        of_data = covariance.gradient(by_block)
        mean, *changed = (
            self._mean_blocks(each, comparison)
            for each in (comparison.weights * unfitted, *changes)
        )
        fisher, with_noise, informed = self._fisher(covariance, mean, changed, expected)

        def misjudged(step: RealArray) -> float:
            """C is not linear in the parameters."""
            change = model.covariance(values + step).blocks - covariance.blocks
            change[0] *= not self._levels.free_mean
            squares = sum(w * np.square(F.T @ change[l] @ F).sum() for l, F, w in informed)
            linear = step @ of_data - step @ fisher @ step / 2
            return float(linear - (by_block * change).sum() + squares / 2)

        rising = model.against_rising(values)
        gradient = of_data - self._hyperprior_precision @ (values - self._centre) - rising @ values
        gradient[self._deviation] += 2 * LIFT / len(self._levels.knots)
        damping = np.diag(DAMPING + _RELATIVE_DAMPING * np.diag(fisher))
        score = Score(
            gradient, fisher + self._hyperprior_precision + rising + damping, model.free()
        )
        return FieldScore(score, with_noise, misjudged)

    def _scatter(self, solve: ConjugateGradient) -> RealArray:
        """Returns Σ_m β βᵀ in each degree, with β = C⁻¹x."""
        space, P = self._space, self._space.ball.P
        beta, own = solve.best_prior_gradient().view(float), np.empty((len(space.degrees), P, P))
        for block, (first, end) in zip(own, itertools.pairwise(2 * space.starts), strict=True):
            orders = beta[:, first:end].copy()
            block[...] = orders @ orders.T
        return space.all_degrees(own)

    def _mean_blocks(self, weights: RealArray, comparison: Comparison) -> RealArray:
        """Returns the isotropic Φ† diag(weights) Φ, for every degree."""
        likelihood = comparison.wiener.likelihood
        if isinstance(likelihood.coverage, ProbedCoverage):  # too dear to do again
            blocks = comparison.wiener.mean * comparison.share_of(weights)
        else:
            blocks = likelihood.coverage.mean_blocks(likelihood.own(weights))
        return self._space.all_degrees(blocks)

    def _fisher(
        self,
        covariance: Covariance,
        mean: RealArray,
        changed: Sequence[RealArray],
        expected: RealArray,
    ) -> tuple[RealArray, RealArray, Informed]:
        """Returns tr(F ∂C F ∂C) / 2 over the modes, with F = (C + G⁻¹)⁻¹ and G the `mean` blocks;
        the same between the noise's parameters, each of which `changed` G, and the field's; and the
        degrees that were used.

        Where the simulation saw less than G implies, as on a part of the sky, it is scaled down.
        """
        ball, size = self._space.ball, self._model.size
        spaced = np.linspace(abs(ball.spin) ** 0.6, (ball.L - 1) ** 0.6, _INFORMED_DEGREES)
        degrees = np.unique(np.rint(spaced ** (1 / 0.6)).astype(int))
        nearby = hats(np.arange(ball.L, dtype=float), degrees) * (self._modes > 0)
        simulated = nearby @ (expected * covariance.blocks).sum(axis=(1, 2))

        def of_degree(i: int) -> tuple[RealArray, Informed]:
            l, part = degrees[i], np.zeros((size + len(changed), size))
            root = np.linalg.cholesky(covariance.blocks[l])
            ratios, turn = np.linalg.eigh(root.T @ mean[l] @ root)
            if not ratios[-1] > 0:
                return part, []
            turn, ratios = (each[..., ratios > _ROUNDING * ratios[-1]] for each in (turn, ratios))
            gains, modes = ratios / (1 + ratios), nearby[i] @ self._modes
            weight = modes / 2 * np.clip(simulated[i] / (modes * gains.sum()), _LEAST_SEEN, 1)
            # F = basis basisᵀ, and G⁻¹ basis = dual. A weak mode counts only beside a strong one.
            dual = root @ turn / np.sqrt(ratios * (1 + ratios))
            basis, strong = mean[l] @ dual, gains > _LEAST_GAIN * gains[-1]
            twice = np.where(strong, 1, np.sqrt(2))
            flat, part[:size] = covariance.information(
                l, nearby[i] * self._modes / modes, basis * twice, basis[:, strong]
            )
            for row, change in zip(part[size:], changed, strict=True):
                row[...] = flat @ ((dual * twice).T @ change[l] @ dual[:, strong]).ravel()
            return weight * part, [(l, basis, weight)]

        threads = dense_threads(size * ball.P**2, ball.threads)
        parts = on_threads(of_degree, range(len(degrees)), threads)
        total = np.sum([part for part, _ in parts], axis=0)
        return total[:size], total[size:], [each for _, found in parts for each in found]

    def is_outgrown(self, values: RealArray, noisy: Likelihood) -> bool:
        may_grow = np.array(self._levels.may_grow)
        if self._levels.is_trial or not may_grow.any():
            return self._levels.is_trial
        return bool((self._outlook(values, noisy).gains * may_grow > _SURELY_WORTHWHILE).any())

    def _outlook(self, values: RealArray, noisy: Likelihood, tail: float = 0.0) -> Outlook:
        mean = self._space.all_degrees(noisy.mean_blocks()) / self._levels.sky
        covariance = self._model.covariance(values)
        return self._space.agreed(outlook_of(self._model, values, covariance, mean, tail))

    def sampled_deviation(self, values: RealArray) -> tuple[RealArray, RealArray] | None:
        is_sampled = self._levels.ceiling is not None
        return (self._levels.knots, np.exp(values[self._deviation])) if is_sampled else None

    def extrapolation(self, values: RealArray) -> Extrapolation:
        covariance, order = (
            self._model.covariance(values),
            np.argsort(self._model.radii, kind="stable"),
        )
        beyond_P, stated = covariance.radial_tail, self._levels.deviation
        if (
            stated is not None
        ):  # the band may hold more than its share, at the radii that it fits worst
            whole = np.interp(self._model.radii, self._levels.knots, stated) ** 2
            beyond_P = np.clip(
                whole - covariance.within_band - covariance.angular_tail, 0, beyond_P
            )
        parts = self._model.radii, covariance.angular_tail, beyond_P
        radii, beyond_L, beyond_P = (each[order] for each in parts)
        return Extrapolation(radii, beyond_L, beyond_P, self._levels.deviation is not None)

    def described(
        self, learned: Learned, values: RealArray, noisy: Likelihood, simulate: Simulate | None
    ) -> Learned:
        ball, tail = self._space.ball, 0.0
        if learned.tail is not None and learned.tail_radii is not None:
            tail = float(np.interp(self._levels.knots, learned.tail_radii, learned.tail).sum())
        outlook = self._outlook(values, noisy, tail)
        covariance = self._model.covariance(values)
        blocks = covariance.blocks
        # Only samples can tell how levels correlate, and what the user stated must stay.
        may_refine = noisy.phi.measures_field and self._model.free().all() and ball.P > 1
        if simulate is not None and may_refine and not outlook.is_precise:
            found, *expected = map(self._scatter, simulate(_REFINING_SIMULATIONS, _REFINING_STEPS))
            blocks = refined(blocks, found, np.mean(expected, axis=0), max(abs(ball.spin), 1))
        return dataclasses.replace(
            learned,
            covariance=blocks,
            of_mean=covariance.of_mean,
            gains=outlook.gains,
            tail_gain=outlook.of_tail,
            is_precise=outlook.is_precise,
        )
