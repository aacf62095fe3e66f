"""The sources of rays that lie near a section."""

from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.layouts import RayLayout
from .._geometry.layouts.paths import EARTH_RADIUS
from .._geometry.origin import Origin

PEN: dict[str, Any] = {
    "s": 4,
    "facecolor": "black",
    "edgecolor": "white",
    "linewidth": 0.2,
    "gid": "hypocentres",
}
_SWATH = 0.05  # of the section's length, to either side
_WIDEST = 200.0  # km


def hypocentres(
    origin: Origin, first: RealArray, across: RealArray, length: float
) -> tuple[RealArray, RealArray, str]:
    """Their angles along the arc that leaves `first` towards `across`; their depths; and a note."""
    layout = origin.observations.layout
    if not isinstance(layout, RayLayout):
        return np.zeros(0), np.zeros(0), ""
    sources = np.unique(np.c_[layout.ends[0], layout.depths][origin.observations.observed], axis=0)
    places, depths = sources[:, :3], sources[:, 3]
    reach = float(f"{min(_SWATH * length * EARTH_RADIUS, _WIDEST):.1g}")
    along = np.arctan2(places @ across, places @ first) % (2 * np.pi)
    near = (np.abs(places @ np.cross(first, across)) * EARTH_RADIUS <= reach) & (along <= length)
    return along[near], depths[near], f"dots: sources within {reach:g} km" * bool(near.any())
