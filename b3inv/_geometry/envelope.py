"""A factor on the field that follows the height above a plane, as the Galaxy's dust does.

The ball then holds the field over its envelope, which is far less thin.
"""

from dataclasses import dataclass

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray

from .cells import angles_of, unit_vectors
from .evaluators import Evaluator
from .evaluators.interface import Array

FLOOR = 0.02  # so that a cloud far from the plane stays possible


@dataclass(frozen=True)
class Envelope:
    """FLOOR + sech(z / height), with z measured towards `pole` from a plane at `offset`."""

    pole: list[float]
    height: float
    offset: float

    def sines(self, thetas: RealArray, phis: RealArray) -> RealArray:
        """Of the latitudes above the plane."""
        return unit_vectors(thetas, phis) @ np.array(self.pole)

    def __call__(self, radii: RealArray, sines: RealArray) -> RealArray:
        fall = np.exp(-np.abs(radii * sines - self.offset) / self.height)
        return FLOOR + 2 * fall / (1 + fall**2)

    def describe(self, units: str) -> str:
        theta, phi = np.degrees(angles_of(np.array(self.pole)))
        return (
            f"disc: the prior follows the height above a plane, with a scale of {self.height:.3g}"
            f"{units and ' ' + units}; its pole is at latitude {90 - theta:.1f}, "
            f"longitude {phi:.0f}"
        )


class Enveloped(Evaluator):
    """Another evaluator's samples, each times its `scale`."""

    def __init__(self, ball: Ball, bare: Evaluator, scale: Array) -> None:
        super().__init__(ball, bare.shape, bare, scale)
        self._bare, self.scale = bare if bare.ball is ball else bare.on(ball), scale

    @property
    def bare(self) -> Evaluator:
        return self._bare

    @property
    def places(self) -> tuple[Array, Array, Array]:
        return self._bare.places

    def _synthesis(self, flmp: Array, real: bool) -> Array:
        return self.scale * self._bare.synthesis(flmp, real)

    def _adjoint(self, f: Array) -> Array:
        return self._bare.synthesis_adjoint(self.scale * f)
