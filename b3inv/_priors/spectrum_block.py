"""Learns the covariance of `spectrum.py`: a spectrum in l and p, and an amplitude on each shell."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._operators.likelihood import Likelihood
from .block import (
    DAMPING,
    LIFT,
    TINY,
    Comparison,
    FieldBlock,
    FieldScore,
    Filter,
    Score,
    Simulate,
    secant,
)
from .learned import Learned
from .noise_block import NoiseBlock, explaining_factor
from .spectrum import SpectrumModel

_STEPS = 20
_LEAST_NOISE = 1e-5, 1e-3  # the range of the filter's, which follows the data's own noise
_FIRST_SLOPE = -3  # a steep power law
_PLAIN_ROUNDS = 3  # before the amplitude is freed
_ROUGH_FIT = 0.1  # the part of the spectrum's information that may be unfitted by then
_KNOT_STEP, _AMPLITUDE_STEP = 2.5, 0.25  # the longest in one round
_WIDEST_AMPLITUDE = 8  # in its logarithm; beyond, rounding would blur the weakest shells
_RELATIVE_DAMPING = 0.02  # of Fisher's diagonal
# Fisher's matrix is an isotropic estimate. These floors keep its corrections from vanishing, which
# would make the steps too long: of the part of the noise that the fit leaves, and of the part of
# the isotropic information that the real coverage gives.
_LEAST_UNFITTED, _LEAST_SEEN = 0.1, 0.02
_RATIOS = 1e-3, 1e6  # the range in which a ratio of powers is believed


class SpectrumBlock(FieldBlock):
    """`noises` have the data, from which the spectrum's first size is found."""

    def __init__(self, likelihood: Likelihood, noises: Sequence[NoiseBlock]) -> None:
        self._space = likelihood.space
        self._model = model = SpectrumModel(likelihood.space)
        first = model.power_law(_FIRST_SLOPE)
        root, powers = model.root(first), [noise.power for noise in noises]
        blocks = root @ root.transpose(0, 2, 1)
        first[: model.knot_count] += np.log(explaining_factor(likelihood, blocks, noises, powers))
        super().__init__(first)

    def root(self, values: RealArray) -> RealArray:
        return self._model.root(values)

    def filter(self, noisy: Likelihood) -> Filter:
        signal_to_noise = noisy.whole(noisy.coverage.spread(noisy.precision, noisy.y)[1])
        typical = np.median(signal_to_noise[noisy.whole(noisy.precision > 0)])
        return Filter(_STEPS, float(np.clip(1 / (1 + typical), *_LEAST_NOISE)))

    def score(
        self,
        values: RealArray,
        comparison: Comparison,
        unfitted: RealArray,
        changes: Sequence[RealArray],
    ) -> FieldScore:
        model, k = self._model, self._model.knot_count
        whitening = model.whitening(values)
        found, expected = (
            self._statistic(fit.solve.x, whitening)
            for fit in (comparison.found, comparison.simulated)
        )
        fisher, with_noise = self._fisher(values, comparison, unfitted, expected)
        ratios = np.clip(found / np.maximum(expected, TINY), *_RATIOS)
        ratios[k:] = max(found[:k].sum() / max(expected[:k].sum(), TINY), _RATIOS[0])
        scales = np.sqrt(secant(ratios))
        fisher, with_noise = fisher * np.outer(scales, scales), with_noise * scales

        gradient = found - expected + LIFT * model.rise - model.roughness @ values
        curvature = (
            fisher + model.roughness + np.diag(DAMPING + _RELATIVE_DAMPING * np.diag(fisher))
        )
        # The amplitude waits for a rough fit: it is all but degenerate with the spectrum in p.
        to_gain = gradient[:k] @ np.linalg.solve(curvature[:k, :k], gradient[:k]) / 2
        is_ready = (
            comparison.round >= _PLAIN_ROUNDS and to_gain < _ROUGH_FIT * expected[:k].sum() + k
        )
        is_knot = np.arange(model.size) < k
        free = is_knot | (is_ready and np.abs(values[k:]).sum() < _WIDEST_AMPLITUDE)
        score = Score(gradient, curvature, free, np.where(is_knot, _KNOT_STEP, _AMPLITUDE_STEP))
        return FieldScore(score, np.outer([comparison.share_of(c) for c in changes], with_noise))

    def _statistic(self, x: ComplexArray, whitening: RealArray) -> RealArray:
        """Returns βᵀ ∂Σ β / 2 for each parameter. The solver's own C⁻¹x would not do, since it is
        lost to cancellation where the data are very precise."""
        model, space = self._model, self._space
        whitened = space.apply(whitening, x)
        beta = space.apply(np.ascontiguousarray(whitening.transpose(0, 2, 1)), whitened)
        knots = model.at_knots(space.overlaps(whitened, whitened).T) / 2
        on_shells = space.overlaps(*(space.radial(model.transform, each) for each in (beta, x)))
        return np.r_[knots, model.cosines @ on_shells.sum(axis=0)]

    def _fisher(
        self, values: RealArray, comparison: Comparison, unfitted: RealArray, expected: RealArray
    ) -> tuple[RealArray, RealArray]:
        """Returns the isotropic matrix, less where the simulation saw less, as on a part of the
        sky; and its row for a factor on all the noise."""
        model, k, weights = self._model, self._model.knot_count, comparison.weights
        left = max(comparison.share_of(weights * unfitted), _LEAST_UNFITTED)
        fisher, with_noise, gains = model.information(
            model.root(values), comparison.wiener.mean * left
        )
        # The simulation's noise is this part of that which the filter allows for.
        is_seen = weights > 0
        noise_level = np.average(
            weights[is_seen] / comparison.precision[is_seen], weights=weights[is_seen]
        )
        signal = fisher[:k, :k].sum(axis=1)
        isotropic = np.maximum(signal + noise_level * (gains - signal), TINY)
        seen = np.clip(expected[:k] / isotropic, _LEAST_SEEN, 1)
        overall = seen @ signal / max(signal.sum(), TINY)
        scales = np.sqrt(np.r_[seen, np.full(model.size - k, overall)])
        return fisher * np.outer(scales, scales), with_noise * scales / left**2

    def described(
        self, learned: Learned, values: RealArray, noisy: Likelihood, simulate: Simulate | None
    ) -> Learned:
        # Degrees below any that the data see, as with shear, are not extrapolated upward.
        seen = self._space.degrees[noisy.mean_blocks().any(axis=(1, 2))]
        spectrum = self._model.spectrum(values)
        lowest = min(np.concatenate(self._space.gathered(seen)), default=0)
        spectrum[:, :lowest] = spectrum[:, lowest, None]
        return dataclasses.replace(
            learned, spectrum=spectrum, amplitude=self._model.amplitude(values)
        )
