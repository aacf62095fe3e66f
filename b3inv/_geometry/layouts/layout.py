"""Where the samples lie: the interface that all layouts share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import Ball

from ..._base.units import size_in
from ..evaluators import At

if TYPE_CHECKING:
    import xarray as xr

Array = NDArray[Any]
ToRadius = Callable[[Array], Array]

VERTICAL_KINDS = ("depth", "height", "radius", "pressure", "distance")
NORTH = {"units": "degrees_north"}
EAST = {"units": "degrees_east"}
# In a file, a dimension gains this where CF does not let its coordinate share its name.
INDEX_SUFFIX = "_index"
_EARTH_RADIUS = 6371e3


@dataclass(frozen=True, eq=False)
class Vertical:
    """The vertical coordinate of each shell (ascending) or point, in the input's own units.

    A "pressure" is an atmosphere's. The sea's is a "depth" in units of pressure, as it grows
    evenly from 0 at the surface.
    """

    values: Array
    units: str
    kind: str
    name: str

    @property
    def earth_radius(self) -> float | None:
        """In these units, if they are a length on the Earth's scale."""
        metres = size_in(self.units, "m")
        return _EARTH_RADIUS / metres if metres and metres < _EARTH_RADIUS else None

    @property
    def quantity(self) -> str:
        """The kind, in the words of those who measure it."""
        return "sea pressure" if self.kind == "depth" and size_in(self.units, "Pa") else self.kind

    def attrs(self) -> dict[str, str]:
        """Attributes from which a reader finds the same units and kind again."""
        attrs = {"vertical_kind": self.kind}
        attrs["positive"] = "down" if self.kind in ("depth", "pressure") else "up"
        return attrs | ({"units": self.units} if self.units else {})

    def describe(self) -> str:
        kind = "" if self.name.lower() == self.quantity else f" ({self.quantity})"
        return f"{self.name}{kind} {span(self.values)} {self.units}".rstrip()


class Layout(ABC):
    """The places of an input's samples, and the way back to the input's own arrangement.

    A layout is a frozen dataclass of arrays and plain values, and is stored field by field.
    """

    kind: ClassVar[str]

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The canonical shape of values. Its first axis is that of `vertical.values`."""

    @property
    @abstractmethod
    def vertical(self) -> Vertical: ...

    @property
    def verticals(self) -> Array:
        """The vertical values, shaped to broadcast to `shape`."""
        return self.vertical.values.reshape(-1, *[1] * (len(self.shape) - 1))

    @property
    @abstractmethod
    def colatitudes(self) -> Array:
        """In radians, in [0, π]; they broadcast to `shape`."""

    @property
    @abstractmethod
    def longitudes(self) -> Array:
        """In radians, in [0, 2π); they broadcast to `shape`."""

    @abstractmethod
    def evaluator(self, ball: Ball, to_radius: ToRadius) -> At:
        """Evaluates coefficients of `ball` here. `to_radius` maps vertical values to its radii."""

    @abstractmethod
    def describe(self) -> str: ...

    def to_xarray(self, values: ArrayLike) -> "xr.DataArray":
        """An array of the canonical shape, on the input's own coordinates and in their order."""
        values = np.asarray(values)
        if values.shape != self.shape:
            raise ValueError(f"values must have shape {self.shape}, not {values.shape}")
        return self._to_xarray(values)

    def from_xarray(self, array: "xr.DataArray") -> Array:
        """The inverse of `to_xarray`."""
        values = np.empty(self.shape, array.dtype)
        places = self.to_xarray(np.arange(values.size, dtype=float).reshape(self.shape))
        dims = [dim if dim in array.dims else f"{dim}{INDEX_SUFFIX}" for dim in places.dims]
        placed = ~np.isnan(places.values)
        values.flat[places.values[placed].astype(int)] = array.transpose(*dims).values[placed]
        return values

    @abstractmethod
    def _to_xarray(self, values: Array) -> "xr.DataArray": ...

    def same_places(self, other: "Layout") -> bool:
        return (self.kind, self.shape) == (other.kind, other.shape) and all(
            np.allclose(getattr(self, name), getattr(other, name), rtol=1e-6, atol=0)
            for name in ("verticals", "colatitudes", "longitudes")
        )


def span(values: Array) -> str:
    low, high = values.min(), values.max()
    return f"{low:.6g}" if low == high else f"{low:.6g} to {high:.6g}"


def colatitude_of(latitudes: Array) -> Array:
    """Degrees north to radians from the north pole."""
    colatitudes: Array = np.clip(np.radians(90 - latitudes.astype(float)), 0, np.pi)
    return colatitudes


def longitude_of(degrees: Array) -> Array:
    """Degrees east to radians in [0, 2π)."""
    # A tiny negative number comes out of the first remainder as 360.
    longitudes: Array = np.radians(degrees.astype(float) % 360 % 360)
    return longitudes
