"""Scattered points: (point,), in the input's order."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flagpy import Ball

from ..evaluators import At, point_evaluator
from .layout import (
    EAST,
    NORTH,
    Array,
    Layout,
    ToRadius,
    Vertical,
    colatitude_of,
    longitude_of,
    span,
)

if TYPE_CHECKING:
    import xarray as xr

_TAKEN = ("point", "row", "field", "data", "coefficients", "observations", "lower", "upper")


@dataclass(frozen=True, eq=False)
class PointLayout(Layout):
    """`names` are those of the vertical, latitude and longitude columns. Angles are in degrees."""

    kind = "points"

    input_vertical: Array
    input_latitude: Array
    input_longitude: Array
    rows: Array  # Which of the input's rows of data each point is, counted from 1.
    names: list[str]
    vertical_kind: str
    vertical_units: str

    @property
    def shape(self) -> tuple[int, ...]:
        return self.rows.shape

    @property
    def vertical(self) -> Vertical:
        return Vertical(self.input_vertical, self.vertical_units, self.vertical_kind, self.names[0])

    @property
    def colatitudes(self) -> Array:
        return colatitude_of(self.input_latitude)

    @property
    def longitudes(self) -> Array:
        return longitude_of(self.input_longitude)

    def evaluator(self, ball: Ball, to_radius: ToRadius) -> At:
        return point_evaluator(
            ball, to_radius(self.input_vertical), self.colatitudes, self.longitudes
        )

    def describe(self) -> str:
        return (
            f"{len(self.rows):,} scattered points: {self.vertical.describe()}; "
            f"{self.names[1]} {span(self.input_latitude)}°; "
            f"{self.names[2]} {span(self.input_longitude)}°"
        )

    def _to_xarray(self, values: Array) -> "xr.DataArray":
        import xarray as xr

        # A column's name may hold characters that netCDF forbids.
        names = [re.sub(r"[^\w.+-]+", "_", name).strip("_.+-") for name in self.names]
        if len({*names, *_TAKEN, ""}) < len(names) + len(_TAKEN) + 1:
            names = [self.vertical_kind, "latitude", "longitude"]
        coords = {
            names[0]: ("point", self.input_vertical, self.vertical.attrs()),
            names[1]: ("point", self.input_latitude, NORTH),
            names[2]: ("point", self.input_longitude, EAST),
            "row": ("point", self.rows, {"long_name": "row of data in the input, from 1"}),
        }
        return xr.DataArray(values.copy(), coords, ("point",))
