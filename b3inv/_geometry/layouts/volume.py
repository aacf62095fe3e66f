"""Cartesian places, seen from the ball's centre: (point,), in the input's C order."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball

from ..cells import angles_of, unit_vectors
from ..evaluators import At, point_evaluator
from .layout import Array, Layout, ToRadius, Vertical, span
from .points import usable_name

if TYPE_CHECKING:
    import xarray as xr

# The attributes by which a file that we write says which axis each is, and where the ball lies.
AXIS, CENTRE = "cartesian_component", "ball_centre"


@dataclass(frozen=True, eq=False)
class VolumeLayout(Layout):
    """`x`, `y` and `z` have an axis for each of `dims`, and broadcast together.

    The pole lies along z, and longitude runs from x towards y.
    """

    kind = "points"  # as they are to the statistics

    x: Array
    y: Array
    z: Array
    names: list[str]
    units: str
    centre: list[float]
    dims: list[str]
    rows: Array | None = None  # of a table, counted from 1

    @property
    def sizes(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.x.shape, self.y.shape, self.z.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return (math.prod(self.sizes),)

    @property
    def bounds(self) -> Array:
        """The least and the greatest value along each of x, y and z."""
        return np.array([(each.min(), each.max()) for each in (self.x, self.y, self.z)])

    def spherical(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> tuple[Array, Array, Array]:
        """The radii, colatitudes and longitudes of Cartesian places, in radians."""
        offsets = np.stack(np.broadcast_arrays(x, y, z), axis=-1) - np.array(self.centre)
        return np.linalg.norm(offsets, axis=-1), *angles_of(offsets)

    def cartesian(self, radius: float, latitude: float, longitude: float) -> Array:
        """The x, y and z of one place, whose angles are in degrees."""
        direction = unit_vectors(np.radians(90 - latitude), np.radians(longitude))
        return np.array(self.centre) + radius * direction

    @cached_property
    def _places(self) -> list[Array]:
        return [each.ravel() for each in self.spherical(self.x, self.y, self.z)]

    @property
    def vertical(self) -> Vertical:
        return Vertical(self._places[0], self.units, "radius", "radius")

    @property
    def colatitudes(self) -> Array:
        return self._places[1]

    @property
    def longitudes(self) -> Array:
        return self._places[2]

    def evaluator(self, ball: Ball, to_radius: ToRadius) -> At:
        return point_evaluator(ball, to_radius(self._places[0]), self.colatitudes, self.longitudes)

    def describe(self) -> str:
        what = f"{self.shape[0]:,} Cartesian points"
        if len(self.dims) > 1:
            what = f"Cartesian grid of {' × '.join(map(str, self.sizes))}"
        ranges = "; ".join(
            f"{name} {span(ends)} {self.units}".rstrip()
            for name, ends in zip(self.names, self.bounds, strict=True)
        )
        return f"{what}: {ranges}; centre {', '.join(f'{each:.6g}' for each in self.centre)}"

    def _to_xarray(self, values: Array) -> "xr.DataArray":
        import xarray as xr

        dims, coords = [*map(usable_name, self.dims)], dict[str, Any]()
        for i, place in enumerate((self.x, self.y, self.z)):
            own = [dim for dim, size in zip(dims, place.shape, strict=True) if size > 1]
            attrs = {AXIS: "xyz"[i], CENTRE: self.centre[i]}
            attrs |= {"units": self.units} if self.units else {}
            coords[usable_name(self.names[i])] = own, place.squeeze(), attrs
        if self.rows is not None:
            coords["row"] = dims, self.rows, {"long_name": "row of data in the input, from 1"}
        return xr.DataArray(values.reshape(self.sizes).copy(), coords, dims)
