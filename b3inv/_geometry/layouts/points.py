"""Scattered points: (point,), in the input's order."""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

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

# Names that a result file gives to its own variables and axes.
_TAKEN = re.compile(
    r"(field|data|coefficients?|observations)(_.*)?|lower|upper|grid_(lat|long)itude"
)


@dataclass(frozen=True, eq=False)
class PointLayout(Layout):
    """`names` are those of the vertical, latitude and longitude columns. Angles are in degrees.

    Points that came from an array, such as profiles or a curvilinear grid, go back into its shape.
    `rows` then counts its cells in C order, and cells that are no point hold NaN.
    """

    kind = "points"

    input_vertical: Array
    input_latitude: Array
    input_longitude: Array
    rows: Array  # Which of the input's rows of data each point is, counted from 1.
    names: list[str]
    vertical_kind: str
    vertical_units: str
    dims: list[str] = field(default_factory=list)  # The array's; none for a table.
    sizes: list[int] = field(default_factory=list)
    spans: list[list[str]] = field(default_factory=list)  # The dims of each of `names`.
    # The array's other axes, each as its name, values and attributes.
    labels: list[list[Any]] = field(default_factory=list)
    # How a table was read: pairs of a keyword of `read` and its value, for other tables like it.
    choices: list[list[str]] = field(default_factory=list)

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
        what = "scattered points"
        if len(self.dims) > 1:
            what = f"points in an array of {' × '.join(map(str, self.sizes))}"
        return (
            f"{len(self.rows):,} {what}: {self.vertical.describe()}; "
            f"{self.names[1]} {span(self.input_latitude)}°; "
            f"{self.names[2]} {span(self.input_longitude)}°"
        )

    def _to_xarray(self, values: Array) -> "xr.DataArray":
        import xarray as xr

        names = [usable_name(name) for name in self.names]
        others = ["", *([] if self.dims else ["point", "row"])]
        if len({*names, *others}) < len(names) + len(others):
            names = [self.vertical_kind, "latitude", "longitude"]
        places = self.input_vertical, self.input_latitude, self.input_longitude
        attrs = self.vertical.attrs(), NORTH, EAST
        if not self.dims:
            coords = {n: ("point", x, a) for n, x, a in zip(names, places, attrs, strict=True)}
            coords["row"] = "point", self.rows, {"long_name": "row of data in the input, from 1"}
            return xr.DataArray(values.copy(), coords, ("point",))
        axes = {usable_name(dim): ([usable_name(dim)], x, about) for dim, x, about in self.labels}
        for name, dims, place, about in zip(names, self.spans, places, attrs, strict=True):
            axes[name] = [*map(usable_name, dims)], self._spread(place, dims), about
        return xr.DataArray(self._spread(values, self.dims), axes, [*map(usable_name, self.dims)])

    def _spread(self, values: Array, dims: list[str]) -> Array:
        """Into the array's cells, along those of its dimensions on which the values depend."""
        if not dims:
            return values[0]
        axes = [self.dims.index(dim) for dim in dims]
        gap = np.nan if values.dtype.kind in "fc" else 0
        spread = np.full([self.sizes[axis] for axis in axes], gap, values.dtype)
        cells = np.unravel_index(self.rows - 1, self.sizes)
        spread[tuple(cells[axis] for axis in axes)] = values
        return spread


def usable_name(name: str) -> str:
    """A column's name may hold characters that netCDF forbids, or be one of the result's own."""
    name = re.sub(r"[^\w.+-]+", "_", name).strip("_.+-")
    return f"input_{name}" if _TAKEN.fullmatch(name) else name
