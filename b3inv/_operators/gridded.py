"""Φ†DΦ for very many points, at a cost that does not depend on their count.

The product of two fields is band-limited, on a ball with twice the band-limits and half the scale.
So its weighted sum over the points is a weighted sum over that ball's grid, whose weights take one
adjoint to find. Toeplitz embedding does the same for Fourier series.
"""

from collections.abc import Callable

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import MAX_BAND_LIMIT, ComplexArray, RealArray

from .._geometry.evaluators import Evaluator, PointEvaluator

# Costs, in that of one radial order at one point: of the point itself, and of a mode on the grid.
# The last is three times what was measured, since the weights must be paid for too.
_FOR_A_POINT, _FOR_A_MODE = 10, 150
_FEWEST_POINTS = 50_000
_ACCURACY = 1e-9  # of the weights, whose errors would count as data in the gaps


class Gridded:
    """Build it only where it `pays`."""

    def __init__(self, places: Evaluator) -> None:
        ball = places.ball
        self._wide = wide = Ball(
            2 * ball.L - 1, 2 * ball.P - 1, tau=ball.tau / 2, alpha=ball.alpha, threads=ball.threads
        )
        self._points = PointEvaluator(wide, *places.places, _ACCURACY)
        self._grid = ball.at(wide.radii, wide.thetas, wide.phis)
        self._last = np.empty(0), np.empty(0)  # a precision and its weights, as stages share them

    @staticmethod
    def pays(places: Evaluator) -> bool:
        L, P = places.ball.L, places.ball.P
        return (
            type(places) is PointEvaluator
            and places.points.factors is None
            and places.points.offsets is None
            and (count := places.shape[0]) >= _FEWEST_POINTS
            and count * (_FOR_A_POINT + min(P, len(np.unique(places.places[0]))))
            >= _FOR_A_MODE * P * L**2
            and 2 * max(L, P) <= MAX_BAND_LIMIT
        )

    def normal(self, precision: RealArray, real: bool) -> Callable[[ComplexArray], ComplexArray]:
        """Returns the map from coefficients x to Φ† diag(precision) Φx."""
        earlier, weights = self._last
        if not np.array_equal(earlier, precision):
            weights = self._wide.analysis_adjoint(self._points.synthesis_adjoint(precision), True)
            self._last = precision, weights

        def apply(flmp: ComplexArray) -> ComplexArray:
            samples = self._grid.synthesis(flmp, real)
            samples *= weights
            return self._grid.synthesis_adjoint(samples)

        return apply
