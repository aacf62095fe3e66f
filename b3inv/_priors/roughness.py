"""Where the field is rougher than elsewhere, as in a boundary current.

There, more of it lies beyond the band-limits, and the data stray further from any estimate. The
local factor on that variance is the ratio of the data's squared residuals to a simulation's, over
about a resolution length, and shrunk towards 1 by empirical Bayes.
"""

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray, Samples, degrees

from .._geometry.evaluators import Evaluator

_WIDTHS = 3  # L over the kernel's width in l, so that truncating it leaves a ripple of 1%
_LEAST_CONTRAST = 1e-3  # in the variance of the factor's logarithm
_RANGE = 0.05, 100.0
_LONGEST_STEP = 3.0


def nearest_nodes(L: int, thetas: RealArray, phis: RealArray) -> Samples:
    """Flat indices into the grid of band-limit L."""
    step = 2 * np.pi / (2 * L - 1)
    ring = np.clip(np.rint(thetas / step - 0.5), 0, L - 1).astype(np.intp)
    return ring * (2 * L - 1) + np.rint(phis / step).astype(np.intp) % (2 * L - 1)


class Roughness:
    """A factor is a map on the ball's own angles, the same on every level."""

    def __init__(self, places: Evaluator) -> None:
        L = places.ball.L
        self._sphere = Ball(L, 1, alpha=0, threads=1)
        self._nodes = nearest_nodes(L, *places.places[1:])
        l = degrees(L)
        self._kernel = np.exp(-l * (l + 1) * (_WIDTHS / L) ** 2 / 2)
        self._kernel /= self._nearby_peak()

    def _nearby_peak(self) -> float:
        sphere = self._sphere
        return float(
            self._kernel.sum() / (4 * np.pi) * sphere.radial_basis(sphere.radii).item() ** 2
        )

    def at_data(self, factor: RealArray) -> RealArray:
        return factor.ravel()[self._nodes]

    def _nearby(self, values: RealArray) -> RealArray:
        """Sums under a kernel of height 1."""
        sphere = self._sphere
        columns = values.reshape(-1, self._nodes.size).sum(axis=0)
        sums = np.bincount(self._nodes.ravel(), columns, sphere.L * (2 * sphere.L - 1))
        smooth = sphere.synthesis(self._kernel * sphere.synthesis_adjoint(sums), real=True)
        return np.maximum(smooth[0], 0)

    def updated(
        self, factor: RealArray, found: RealArray, expected: RealArray, say: RealArray
    ) -> RealArray:
        """One step of Fisher scoring in its logarithm.

        `found` and `expected` are each datum's squared residual over its variance, in the data and
        the simulation. `say` is the part of that variance which the factor multiplies.
        """
        excess = self._nearby(say * (found - expected)) / 2
        information = self._nearby(say**2 * expected) / 2
        # Each place's own estimate of the logarithm has a variance of 1 / information.
        own = np.log(factor) + np.log1p(
            np.maximum(excess / (information + 1), 1 / _LONGEST_STEP - 1)
        )
        weights = self._sphere.volumes[0] * information**2 / (information + 1)
        if not weights.any():
            return factor
        own -= np.average(own, weights=weights)
        scatter = np.average(own**2 - 1 / np.maximum(information, 1e-9), weights=weights)
        wanted = np.exp(own * information / (information + 1 / max(scatter, _LEAST_CONTRAST)))
        return np.clip(np.clip(wanted, factor / _LONGEST_STEP, factor * _LONGEST_STEP), *_RANGE)
