"""Paths from a source to a station: (path,), in the input's order."""

import functools
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from flagpy import Ball

from ..cells import angles_of, unit_vectors
from ..paths.arcs import Arcs
from ..paths.curves import Curves, DepthKernels, distances
from ..paths.rays import Rays
from .layout import EAST, NORTH, Array, Layout, ToRadius, Vertical, colatitude_of, span

if TYPE_CHECKING:
    import xarray as xr

EARTH_RADIUS = 6371.0  # in km
_FINEST_KERNEL = 256  # steps over a depth kernel's range


@dataclass(frozen=True, eq=False)
class PathLayout(Layout):
    """Its own places are those of the sources."""

    latitudes: Array  # [source or station, path], in degrees
    input_longitudes: Array
    depths: Array  # of the sources, in km
    rows: Array  # which of the input's rows of data each is, counted from 1
    which: Array  # each path's phase or period

    @property
    @abstractmethod
    def curves(self) -> Curves: ...

    @property
    @abstractmethod
    def label(self) -> tuple[str, str] | None:
        """The field's name and units, if they are not the data's."""

    @property
    @abstractmethod
    def times(self) -> Array:
        """In seconds, without any anomaly."""

    @property
    def ends(self) -> Array:
        return unit_vectors(colatitude_of(self.latitudes), np.radians(self.input_longitudes))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.rows.shape

    @property
    def vertical(self) -> Vertical:
        return Vertical(self.depths, "km", "depth", "source_depth")

    @property
    def colatitudes(self) -> Array:
        return angles_of(self.ends[0])[0]

    @property
    def longitudes(self) -> Array:
        return angles_of(self.ends[0])[1]

    def evaluator(self, ball: Ball, to_radius: ToRadius) -> NoReturn:
        raise ValueError("these data lie along paths, so they need --operator paths")

    def _lengths(self) -> str:
        return f"{span(np.round(np.degrees(distances(self.ends)), 1))}° long"

    def _to_xarray(self, values: Array) -> "xr.DataArray":
        import xarray as xr

        coords = {"row": ("path", self.rows, {"long_name": "row of data in the input, from 1"})}
        for i, end in enumerate(("source", "station")):
            for name, angles, attrs in (
                ("latitude", self.latitudes, NORTH),
                ("longitude", self.input_longitudes, EAST),
            ):
                about = attrs | {"standard_name": name, "long_name": f"{name} of the {end}"}
                coords[f"{end}_{name}"] = "path", angles[i], about
        return xr.DataArray(values.copy(), coords, ("path",))


@dataclass(frozen=True, eq=False)
class RayLayout(PathLayout):
    kind = "rays"

    phases: list[str]
    model: Array  # as `Rays` takes it

    @functools.cached_property
    def curves(self) -> Rays:
        return Rays(self.ends, self.depths, self.phases, self.which, self.model)

    @property
    def times(self) -> Array:
        return self.curves.times

    @property
    def label(self) -> tuple[str, str]:
        return f"{self.phases[self.which[0]][0]} speed anomaly", "%"

    def describe(self) -> str:
        phases = ", ".join(self.phases[i] for i in np.unique(self.which))
        return (
            f"{len(self.rows):,} rays of {phases}: {self._lengths()}; from depths of "
            f"{span(self.depths)} km, down to {self.curves.span[1]:.0f} km"
        )


@dataclass(frozen=True, eq=False)
class ArcLayout(PathLayout):
    """With `speeds`, in km/s, the data are delays. Without, they are the field's own means."""

    kind = "arcs"

    speeds: Array | None
    kernel_depths: Array | None
    kernels: Array | None  # [period, depth], for each km

    @functools.cached_property
    def curves(self) -> Arcs:
        factors = np.ones(self.shape) if self.speeds is None else self.times / -100
        return Arcs(self.ends, factors, self._quadrature(), self.which)

    @property
    def times(self) -> Array:
        return (
            distances(self.ends) * EARTH_RADIUS / (np.nan if self.speeds is None else self.speeds)
        )

    def _quadrature(self) -> DepthKernels | None:
        """The midpoint rule, on steps finer than the table's and the ball's."""
        if self.kernel_depths is None or self.kernels is None:
            return None
        given = self.kernel_depths
        even = given[0] + np.ptp(given) * np.linspace(0, 1, _FINEST_KERNEL + 1) ** 2
        edges = np.unique(np.r_[given, np.minimum(even, given[-1])])
        middles = (edges[1:] + edges[:-1]) / 2
        weights = np.array([np.interp(middles, given, each) for each in self.kernels])
        return DepthKernels(middles, weights * np.diff(edges))

    @property
    def label(self) -> tuple[str, str] | None:
        if self.speeds is None:
            return None
        return "phase speed anomaly" if self.kernels is None else "speed anomaly", "%"

    def describe(self) -> str:
        what = "means" if self.speeds is None else f"delays at {span(self.speeds)} km/s"
        where = (
            "on one shell" if self.kernels is None else f"under {len(self.kernels)} depth kernel(s)"
        )
        return f"{len(self.rows):,} great circles, {self._lengths()}: {what}, {where}"
