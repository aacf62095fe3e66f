"""Sums of the field along the radius, in the directions of some other samples."""

import numpy as np

from flagpy import Ball

from .interface import Array, Evaluator, Factors, real_product
from .points import ACCURACY, PointEvaluator


def projected(places: Evaluator, factors: Factors) -> Evaluator:
    """`places` are points, or maps along their first axis."""
    if len(places.shape) == 1:
        return PointEvaluator(places.ball, *places.places, ACCURACY, *factors)
    return ProjectedMaps(places.ball, places, factors)


class ProjectedMaps(Evaluator):
    is_layered = True

    def __init__(self, ball: Ball, maps: Evaluator, factors: Factors) -> None:
        super().__init__(ball, maps.shape, maps, factors)
        self.maps, self.factors = maps if maps.ball is ball else maps.on(ball), factors
        self._matrix = np.ascontiguousarray(factors.table[factors.rows])

    @property
    def places(self) -> tuple[Array, Array, Array]:
        return self.maps.places

    def spheres(self, flm: Array, real: bool) -> Array:
        return self.maps.spheres(flm, real)

    def spheres_adjoint(self, f: Array) -> Array:
        return self.maps.spheres_adjoint(f)

    def _synthesis(self, flmp: Array, real: bool) -> Array:
        return self.spheres(real_product(self._matrix, flmp), real)

    def _adjoint(self, f: Array) -> Array:
        return real_product(self._matrix.T, self.spheres_adjoint(f))
