"""Paths from a source to a station: (path,), in the input's order."""

import functools
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from flagpy import Ball

from ..cells import angles_of, unit_vectors
from ..paths.arcs import Arcs
from ..paths.curves import Curves, DepthKernels, distances
from ..paths.phases import waves_of
from ..paths.planet import Planet
from ..paths.rays import Rays
from .layout import EAST, NORTH, Array, Layout, ToRadius, Vertical, colatitude_of, span

if TYPE_CHECKING:
    import xarray as xr

EARTH_RADIUS = 6371.0  # in km
_FLATTENING = 1 / 298.257223563  # WGS 84
_FINEST_KERNEL = 256  # steps over a depth kernel's range


@dataclass(frozen=True, eq=False)
class PathLayout(Layout):
    """Its own places are those of the sources. If the latitudes are geographic, paths have the
    lengths of the geocentric ones, and still lie where the given ones say."""

    latitudes: Array  # [source or station, path], in degrees
    input_longitudes: Array
    depths: Array  # of the sources, in km
    rows: Array  # which of the input's rows of data each is, counted from 1
    which: Array  # each path's phase or period
    is_geographic: bool = field(default=False, kw_only=True)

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

    def angles_between(self, ends: Array) -> Array:
        """Returns the distance, in radians, over which a wave travels between these ends."""
        return distances(ends * [1, 1, (1 - _FLATTENING) ** 2 if self.is_geographic else 1])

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
    """With both P and S waves, the field is the anomaly of P.

    Attributes:
        model: The rows of a `Planet`.
        sea_level: The radius from which depths count, if it is not the model's first.
        floor: The depth below which the model says nothing, if there is one.
        elevations: Of each path's station, in km.
        events: The number of each path's source among those that may move, or -1.
        shifts: [east or north or down, event]: how far each of those has moved, in km.
        shear_ratio: The anomaly of S over that of P, where there are both.
    """

    kind = "rays"

    phases: list[str]
    model: Array
    sea_level: float | None = None
    floor: float | None = None
    elevations: Array | None = None
    events: Array | None = None
    shifts: Array | None = None
    shear_ratio: float = 1.0

    @property
    def planet(self) -> Planet:
        return Planet(self.model, self.sea_level or float(self.model[0, 0]))

    @functools.cached_property
    def waves(self) -> set[str]:
        return waves_of(self.phases[i] for i in np.unique(self.which))

    @property
    def learns_shear_ratio(self) -> bool:
        """Whether there are S waves, and also P waves alone to compare them with."""
        alone = (waves_of([self.phases[i]]) == {"P"} for i in np.unique(self.which))
        return len(self.waves) == 2 and any(alone)

    @property
    def path_shifts(self) -> Array:
        """[east or north or down, path], in km."""
        if self.events is None or self.shifts is None:
            return np.zeros((3, *self.shape))
        return self.shifts[:, self.events] * (self.events >= 0)

    @functools.cached_property
    def hypocentres(self) -> tuple[Array, Array]:
        """The unit vector and the depth of each path's source, once it has moved."""
        (east, north, down), start = self.path_shifts, self.ends[0]
        thetas, phis = colatitude_of(self.latitudes[0]), np.radians(self.input_longitudes[0])
        step = east[:, None] * unit_vectors(np.pi / 2, phis + np.pi / 2)
        step += north[:, None] * unit_vectors(thetas - np.pi / 2, phis)
        moved = start + step / (self.planet.sea_level - self.depths)[:, None]
        return moved / np.linalg.norm(moved, axis=1, keepdims=True), self.depths + down

    @functools.cached_property
    def curves(self) -> Rays:
        sources, depths = self.hypocentres
        ends, heights = np.array([sources, self.ends[1]]), self.elevations
        return Rays(
            ends,
            np.array([depths, np.zeros(self.shape) if heights is None else -heights]),
            self.phases,
            self.which,
            self.planet,
            self.angles_between(ends),
            {"S": self.shear_ratio},
        )

    @property
    def times(self) -> Array:
        return self.curves.times

    @property
    def label(self) -> tuple[str, str]:
        return f"{min(self.waves)} speed anomaly", "%"

    def describe(self) -> str:
        phases = ", ".join(self.phases[i] for i in np.unique(self.which))
        return (
            f"{len(self.rows):,} rays of {phases}: {self._lengths()}; from depths of "
            f"{span(self.depths)} km, down to {self.curves.span[1]:.0f} km"
        )


@dataclass(frozen=True, eq=False)
class ArcLayout(PathLayout):
    """With `speeds`, in km/s, the data are delays. Without, they are the field's own means:
    harmonic ones if it `averages_slowness`. `periods` and `waves` name the kernels, and each of
    those may have a map of its own beside the field."""

    kind = "arcs"

    speeds: Array | None
    kernel_depths: Array | None
    kernels: Array | None  # [period, depth], for each km
    periods: Array | None = None
    waves: list[str] | None = None
    averages_slowness: bool = False
    has_own_maps: bool = False

    @functools.cached_property
    def curves(self) -> Arcs:
        factors = np.ones(self.shape) if self.speeds is None else self.times / -100
        return Arcs(self.ends, factors, self._quadrature(), self.which)

    @property
    def times(self) -> Array:
        return self.kilometres / (np.nan if self.speeds is None else self.speeds)

    @property
    def kilometres(self) -> Array:
        return self.angles_between(self.ends) * EARTH_RADIUS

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
        what = "speeds" if self.averages_slowness else "means"
        what = what if self.speeds is None else f"delays at {span(self.speeds)} km/s"
        where = (
            "on one shell" if self.kernels is None else f"under {len(self.kernels)} depth kernel(s)"
        )
        return f"{len(self.rows):,} great circles, {self._lengths()}: {what}, {where}"
