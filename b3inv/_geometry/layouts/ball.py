"""The ball's own grid: (P, L, 2L-1)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import rings, shells

from ..evaluators import At
from .layout import Array, Layout, ToRadius, Vertical
from .tensor import TensorLayout

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class BallLayout(Layout):
    kind = "ball"

    L: int
    P: int
    tau: float
    alpha: int

    @property
    def shape(self) -> tuple[int, ...]:
        return self.P, self.L, 2 * self.L - 1

    @property
    def _radii(self) -> Array:
        return shells(self.P, self.tau, self.alpha)[0]

    @property
    def vertical(self) -> Vertical:
        return Vertical(self._radii, "", "radius", "radius")

    @property
    def colatitudes(self) -> Array:
        return rings(self.L)[0][:, None]

    @property
    def longitudes(self) -> Array:
        return rings(self.L)[1]

    def evaluator(self, ball: Ball, to_radius: ToRadius) -> At:
        """The ball itself, if this is its grid."""
        radii = to_radius(self._radii)
        own = (ball.L, ball.P) == (self.L, self.P) and np.allclose(radii, ball.radii, 1e-9, 0)
        return ball if own else ball.at(radii, self.colatitudes[:, 0], self.longitudes)

    def describe(self) -> str:
        return (
            f"the ball's own grid: L = {self.L}, P = {self.P}, τ = {self.tau:g}, α = {self.alpha}"
        )

    def _to_xarray(self, values: Array) -> "xr.DataArray":
        return TensorLayout(self._radii, *rings(self.L)[:2]).to_xarray(values)
