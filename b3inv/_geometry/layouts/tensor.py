"""The grid of `ball.at`, with its axes in the order in which they were given."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flagpy import Ball

from ..evaluators import At
from .layout import EAST, NORTH, Array, Layout, ToRadius, Vertical

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class TensorLayout(Layout):
    kind = "tensor"

    radii: Array
    thetas: Array
    phis: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.radii), len(self.thetas), len(self.phis)

    @property
    def vertical(self) -> Vertical:
        return Vertical(self.radii, "", "radius", "radius")

    @property
    def colatitudes(self) -> Array:
        return self.thetas[:, None]

    @property
    def longitudes(self) -> Array:
        return self.phis % (2 * np.pi)

    def evaluator(self, ball: Ball, to_radius: ToRadius) -> At:
        return ball.at(to_radius(self.radii), self.thetas, self.phis)

    def describe(self) -> str:
        return f"grid of {' × '.join(map(str, self.shape))}: {self.vertical.describe()}"

    def _to_xarray(self, values: Array) -> "xr.DataArray":
        import xarray as xr

        coords = [
            ("radius", self.radii, self.vertical.attrs()),
            ("latitude", 90 - np.degrees(self.thetas), NORTH),
            ("longitude", np.degrees(self.phis), EAST),
        ]
        return xr.DataArray(values.copy(), coords)
