"""Regions in the data's own coordinates: degrees of latitude and longitude, and the vertical."""

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, above, is_complex

from .._base import inputs
from .._geometry.cells import unit_vectors
from .._geometry.layouts import Layout
from .._geometry.layouts.layout import colatitude_of, longitude_of, span
from .places import Region

_EDGE = 1 + 1e-6  # samples on the boundary are inside, whatever the rounding


class Centre:
    """A place, and how far each sample lies from it."""

    def __init__(self, layout: Layout, at: ArrayLike) -> None:
        place = inputs.finite("at", at)
        if place.shape != (3,) or is_complex(place) or abs(place[0]) > 90:
            raise ValueError(
                f"at must be a latitude from -90 to 90, a longitude and a {layout.vertical.name}"
            )
        self._layout, self._level = layout, float(place[2])
        self._theta, self._phi = colatitude_of(place[:1])[0], longitude_of(place[1:2])[0]
        directions = unit_vectors(layout.colatitudes, layout.longitudes)
        chords = np.linalg.norm(directions - unit_vectors(self._theta, self._phi), axis=-1)
        self._arcs = 2 * np.arcsin(np.minimum(chords / 2, 1))
        self._rises = layout.verticals - self._level

    def nearest(self, resolution: float) -> int:
        """The flat index of the nearest sample. `resolution` is an angle, in radians."""
        levels = self._layout.vertical.values
        spread = float(np.ptp(levels)) or 1.0
        distances = np.hypot(self._arcs / np.pi, self._rises / spread)
        beyond = max(levels.min() - self._level, self._level - levels.max())
        if self._arcs.min() > 2 * resolution or beyond > 0.1 * spread:
            raise ValueError(f"that place is outside the data, which cover {self._extent()}")
        return int(distances.argmin())

    def region(self, size: ArrayLike, surface: float | None) -> Region:
        widths = np.atleast_1d(inputs.finite("size", size))
        if widths.shape not in ((1,), (2,), (3,)) or is_complex(widths) or (widths <= 0).any():
            raise ValueError(
                "size must be a sphere's diameter; or degrees across and a thickness; or a box's "
                "degrees of latitude, degrees of longitude and thickness: all of them positive"
            )
        layout, halves = self._layout, widths / 2 * _EDGE
        if len(widths) == 1:
            inside = self._distances(surface) <= halves[0]
        elif len(widths) == 2:
            inside = np.hypot(np.degrees(self._arcs) / halves[0], self._rises / halves[1]) <= 1
        else:
            east = (np.degrees(layout.longitudes - self._phi) + 180) % 360 - 180
            inside = np.degrees(abs(layout.colatitudes - self._theta)) <= halves[0]
            inside = inside & (abs(east) <= halves[1]) & (abs(self._rises) <= halves[2])
        if not inside.any():
            raise ValueError(
                f"no sample lies in that region: enlarge it, or move it within {self._extent()}"
            )
        return np.broadcast_to(inside, layout.shape).copy()

    def _distances(self, surface: float | None) -> RealArray:
        """Along straight lines, in the vertical's units."""
        vertical = self._layout.vertical
        zero = vertical.earth_radius if surface is None else above("surface", surface)
        if vertical.kind in ("radius", "distance"):
            zero = 0
        if zero is None or vertical.kind == "pressure":
            raise ValueError(
                f"the radius at {vertical.name} 0 is unknown, so a sphere has no shape: give "
                "the size as degrees across and a thickness"
                + ("" if vertical.kind == "pressure" else ", or give the radius as surface")
            )
        sign = -1 if vertical.kind == "depth" else 1
        radii, radius = zero + sign * self._layout.verticals, zero + sign * self._level
        return np.sqrt(self._rises**2 + 4 * abs(radii * radius) * np.sin(self._arcs / 2) ** 2)

    def _extent(self) -> str:
        layout = self._layout
        return (
            f"latitudes {span(90 - np.degrees(layout.colatitudes))}, longitudes "
            f"{span(np.degrees(layout.longitudes))} and {layout.vertical.describe()}"
        )
