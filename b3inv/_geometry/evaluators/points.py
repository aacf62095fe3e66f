"""Ball coefficients evaluated at scattered points."""

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import Points

from .interface import Array, Evaluator, Factors

ACCURACY = 1e-6


def point_evaluator(
    ball: Ball, radii: ArrayLike, thetas: ArrayLike, phis: ArrayLike, accuracy: float = ACCURACY
) -> "PointEvaluator":
    """The field itself, in the shape (point,), to a relative rms error of `accuracy`."""
    return PointEvaluator(ball, radii, thetas, phis, accuracy)


class PointEvaluator(Evaluator):
    """The field at points, or data that are made from it. The adjoint is exact at any accuracy.

    Args:
        factors: A table [row, p] that takes the place of K_p(r). A read-only one is not copied.
        rows: Each point's row of `factors`; by default, its own number.
        offsets: Datum d is the sum over the points from offsets[d] up to offsets[d + 1].
            `places` remain those of the points.
        weights: Of each point in its sum; by default, 1.
    """

    def __init__(
        self,
        ball: Ball,
        radii: ArrayLike,
        thetas: ArrayLike,
        phis: ArrayLike,
        accuracy: float = ACCURACY,
        factors: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        offsets: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        points = Points(ball, radii, thetas, phis, accuracy, factors, rows, offsets, weights)
        further = points.factors, points.rows, points.offsets, points.weights
        super().__init__(ball, (points.size,), *points.places, accuracy, *further)
        self.points = points
        if points.factors is not None and points.offsets is None:
            own = np.arange(points.size) if points.rows is None else points.rows
            self.factors = Factors(points.factors, own)

    @property
    def places(self) -> tuple[Array, Array, Array]:
        return self.points.places

    def _synthesis(self, flmp: Array, real: bool) -> Array:
        return self.points.synthesis(flmp, real)

    def _adjoint(self, f: Array) -> Array:
        return self.points.adjoint(f)
