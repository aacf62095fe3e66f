"""A patch of the sphere that longitude and latitude would distort, in Lambert's equal-area
projection about its middle."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from flagpy._lowlevel import RealArray

from .._geometry.cells import angles_of, local_axes, longitude_span, unit_vectors

_FARTHEST = np.radians(65)  # from the middle; a wider patch is drawn on the whole sphere
_MARGIN = 0.06  # of the longer side
_ROUND_DEGREES = [1, 1.5, 2, 3, 5, 6, 10]


class Patch(NamedTuple):
    axes: RealArray  # rows of the directions east, north and up at its middle
    limits: RealArray  # [x or y, least or greatest], in the projection's plane

    def projected(self, east: RealArray, north: RealArray) -> tuple[RealArray, RealArray]:
        """Of places in degrees."""
        x, y, z = np.moveaxis(
            unit_vectors(np.radians(90 - north), np.radians(east)) @ self.axes.T, -1, 0
        )
        scale = np.sqrt(2 / np.maximum(1 + z, 1e-9))
        return scale * x, scale * y

    def degrees(self, x: RealArray, y: RealArray) -> tuple[RealArray, RealArray]:
        """The inverse of `projected`."""
        squares = x**2 + y**2
        scale = np.sqrt(np.maximum(1 - squares / 4, 0))
        thetas, phis = angles_of(np.stack([scale * x, scale * y, 1 - squares / 2], -1) @ self.axes)
        return np.degrees(phis), 90 - np.degrees(thetas)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The west, east, south and north, in degrees, of all that is in view."""
        east, north = self.degrees(*np.meshgrid(*(np.linspace(a, b, 101) for a, b in self.limits)))
        for pole in (-90.0, 90.0):
            place = np.array(self.projected(np.zeros(()), np.array(pole)))
            if ((self.limits[:, 0] <= place) & (place <= self.limits[:, 1])).all():
                return -180, 180, min(north.min(), pole), max(north.max(), pole)
        west, width = np.degrees(longitude_span(np.radians(east)))
        west = (west + 180) % 360 - 180
        return west, west + width, north.min(), north.max()

    def draw_graticule(self, ax: Axes, longitude: Callable[[float], str]) -> None:
        """Meridians are labelled where they meet the top or the bottom, and parallels on the left.
        Those that meet no such edge are labelled inside."""
        west, east, south, north = self.extent
        pen: dict[str, Any] = {"color": "0.2", "linewidth": 0.3, "alpha": 0.5}
        along = np.linspace(west, east, 361), np.linspace(south, north, 361)
        meridians = np.unique(_ticks(west, east, 7) % 360)
        lines = [self.projected(np.full(361, each), along[1]) for each in meridians]
        side = int(south + north < 0)  # the one further from the pole, where they are apart
        found = [_crossing(y, x, self.limits[1, side], self.limits[0]) for x, y in lines]
        ax.set_xticks(*_labelled(found, [*map(longitude, meridians)]))
        ax.tick_params(top=side, labeltop=side, bottom=not side, labelbottom=not side)
        parallels = [each for each in _ticks(south, north, 5) if abs(each) < 90]
        circles = [self.projected(along[0], np.full(361, each)) for each in parallels]
        found = [_crossing(x, y, ax.get_xlim()[0], self.limits[1]) for x, y in circles]
        names = [f"{each:g}°".replace("-", "−") for each in parallels]
        ax.set_yticks(*_labelled(found, names))
        for (x, y), name, place in zip(circles, names, found, strict=True):
            if place is None:
                at = x[np.abs(x).argmin()], y[np.abs(x).argmin()]
                ax.annotate(name, at, size="x-small", color="0.2", ha="center", va="bottom")
        for line in (*lines, *circles):
            ax.plot(*line, **pen)


def patch_of(thetas: RealArray, phis: RealArray) -> Patch | None:
    """The least view that holds these directions, unless they spread too far or not at all."""
    vectors = unit_vectors(thetas, phis).reshape(-1, 3)
    theta, phi = angles_of(vectors.min(axis=0) + vectors.max(axis=0))
    if min(theta, np.pi - theta) < 0.05:
        phi = np.zeros(())  # round a pole, any longitude could be the middle's
    axes = local_axes(float(theta), float(phi))
    if not np.cos(_FARTHEST) < (vectors @ axes[2]).min() < 1 - 1e-12:
        return None
    thetas, phis = angles_of(vectors)
    places = np.array(Patch(axes, np.zeros(0)).projected(np.degrees(phis), 90 - np.degrees(thetas)))
    limits = np.c_[places.min(axis=1), places.max(axis=1)]
    return Patch(axes, limits + _MARGIN * np.ptp(limits, axis=1).max() * np.array([-1, 1]))


def _ticks(low: float, high: float, count: int) -> RealArray:
    ticks = np.asarray(MaxNLocator(count, steps=_ROUND_DEGREES).tick_values(low, high))
    return np.round(ticks[(low <= ticks) & (ticks <= high)], 9)


def _crossing(across: RealArray, along: RealArray, edge: float, ends: RealArray) -> float | None:
    """Where along an edge a line crosses it, between its ends."""
    for i in np.flatnonzero(np.diff(np.sign(across - edge))):
        part = (edge - across[i]) / (across[i + 1] - across[i])
        if ends[0] < (place := along[i] + part * (along[i + 1] - along[i])) < ends[1]:
            return float(place)
    return None


def _labelled(places: list[float | None], names: list[str]) -> tuple[list[float], list[str]]:
    pairs = [(place, name) for place, name in zip(places, names, strict=True) if place is not None]
    return [place for place, _ in pairs], [name for _, name in pairs]
