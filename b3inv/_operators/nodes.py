"""A grid from which the field is interpolated linearly, so that a path has a sparse kernel.

Linear interpolation damps what is fine. So the nodes hold not the field's values, but those whose
interpolation is closest to the field. The error that is left averages out along a path.
"""

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray, Samples

from .._geometry.evaluators import Evaluator, GridEvaluator
from .._geometry.evaluators.interface import real_product

RINGS_PER_DEGREE, LEVELS_PER_ORDER = 2, 1.5
# The inverse of the interpolation's response, sinc², to its first two terms: 1 - δ²/12 + δ⁴/90.
_SHARPENING = np.array([1 / 90, -1 / 12 - 4 / 90, 1 + 2 / 12 + 6 / 90, -1 / 12 - 4 / 90, 1 / 90])
_SAMPLES_PER_LEVEL = 16


def hat_factors(ball: Ball, low: float, high: float, refined: float) -> RealArray:
    """[level, p]: the best fit of each K_p between levels that are even in sqrt(r)."""
    if high <= low:
        return ball.radial_basis(np.array([low]))
    count = int((LEVELS_PER_ORDER * ball.P + 4) * refined)
    places = (np.arange((count - 1) * _SAMPLES_PER_LEVEL) + 0.5) / _SAMPLES_PER_LEVEL
    hats = np.maximum(1 - np.abs(places[:, None] - np.arange(count)), 0)
    radii = (low**0.5 + places / (count - 1) * (high**0.5 - low**0.5)) ** 2
    return np.linalg.lstsq(hats, ball.radial_basis(radii), rcond=None)[0]


class Nodes(Evaluator):
    """Values on [ring, longitude, level], so that a path's steps lie close in memory."""

    def __init__(self, ball: Ball, factors: RealArray, refined: float) -> None:
        rings = max(int(RINGS_PER_DEGREE * ball.L * refined), 16)
        super().__init__(ball, (rings, 2 * rings, len(factors)), factors)
        step, self._factors = np.pi / rings, factors
        angles = np.arange(2 * rings) * step
        self._maps = GridEvaluator(ball.at(ball.radii[:1], angles[:rings] + step / 2, angles))

    def _sharpened(self, maps: Samples) -> Samples:
        """It is its own adjoint."""
        from scipy.ndimage import convolve1d

        maps = convolve1d(maps, _SHARPENING, axis=2, mode="wrap")
        north, south = (
            np.roll(maps[:, rings], self.shape[0], axis=2) for rings in ([1, 0], [-1, -2])
        )
        return convolve1d(np.concatenate([north, maps, south], axis=1), _SHARPENING, axis=1)[
            :, 2:-2
        ]

    def _synthesis(self, flmp: Samples, real: bool) -> Samples:
        maps = self._sharpened(self._maps.spheres(flmp, real))
        return maps.reshape(len(maps), -1).T @ self._factors.T

    def _adjoint(self, f: Samples) -> Samples:
        maps = real_product(self._factors.T, f.reshape(-1, self.shape[2]).T)
        return self._maps.spheres_adjoint(self._sharpened(maps.reshape(-1, *self.shape[:2])))
