"""HEALPix shells: (vertical, pixel), the shells ascending and the pixels in RING order."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from flagpy import Ball

from ..evaluators import At, HealpixEvaluator, healpix_base
from .grid import Axis, distinct
from .layout import EAST, NORTH, Array, Layout, ToRadius, Vertical

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class HealpixLayout(Layout):
    kind = "healpix"

    input_vertical: Array
    vertical_kind: str
    vertical_units: str
    nside: int
    nested: bool  # The input's order.
    frame: str  # The header's COORDSYS, if any.

    @cached_property
    def shells(self) -> Axis:
        return distinct(self.input_vertical)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.shells.values), 12 * self.nside**2

    @property
    def vertical(self) -> Vertical:
        kind = self.vertical_kind
        return Vertical(self.shells.values, self.vertical_units, kind, kind)

    @cached_property
    def _angles(self) -> Array:
        angles: Array = healpix_base(self.nside).pix2ang(np.arange(self.shape[1]))
        return angles

    @property
    def colatitudes(self) -> Array:
        return self._angles[:, 0]

    @property
    def longitudes(self) -> Array:
        return self._angles[:, 1]

    def evaluator(self, ball: Ball, to_radius: ToRadius) -> At:
        return HealpixEvaluator(ball, to_radius(self.shells.values), self.nside)

    def describe(self) -> str:
        frame = f", frame {self.frame}" if self.frame else ""
        return (
            f"HEALPix, Nside {self.nside}, {self._ordering}{frame}; "
            f"{self.shape[0]} shell(s): {self.vertical.describe()}"
        )

    @property
    def _ordering(self) -> str:
        return "NESTED" if self.nested else "RING"

    def _to_xarray(self, values: Array) -> "xr.DataArray":
        import xarray as xr

        pixels = np.arange(self.shape[1])
        ring = healpix_base(self.nside).nest2ring(pixels) if self.nested else pixels
        name = self.vertical.name
        attrs = {"nside": self.nside, "ordering": self._ordering, "coordsys": self.frame}
        theta, phi = np.degrees(self._angles[ring].T)
        coords = {
            name: (name, self.input_vertical, self.vertical.attrs()),
            "pixel": ("pixel", pixels, attrs),
            "latitude": ("pixel", 90 - theta, NORTH),
            "longitude": ("pixel", phi, EAST),
        }
        return xr.DataArray(values[np.ix_(self.shells.slots, ring)], coords, (name, "pixel"))
