"""The sources of rays that lie near a section."""

from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.layouts import RayLayout
from .._geometry.layouts.paths import EARTH_RADIUS
from .._inference.model import Model

PEN: dict[str, Any] = {
    "s": 4,
    "facecolor": "black",
    "edgecolor": "white",
    "linewidth": 0.2,
    "gid": "hypocentres",
}
_SWATH = 0.05  # of the section's length, to either side
_WIDEST = 200.0  # km


def sources_of(model: Model) -> RealArray:
    """A row for each ray of every data set: its source's unit vector, and then its depth. Sources
    that were located are where they moved to."""
    rows = [
        np.column_stack(layout.hypocentres)[each.seen]
        for each in model.datasets
        if isinstance(layout := getattr(each.phi, "layout", None), RayLayout)
    ]
    return np.concatenate([np.zeros((0, 4)), *rows])


def hypocentres(
    model: Model, first: RealArray, across: RealArray, length: float
) -> tuple[RealArray, RealArray, str]:
    """Their angles along the arc that leaves `first` towards `across`; their depths; and a note."""
    sources = np.unique(sources_of(model), axis=0)
    places, depths = sources[:, :3], sources[:, 3]
    reach = float(f"{min(_SWATH * length * EARTH_RADIUS, _WIDEST):.1g}")
    along = np.arctan2(places @ across, places @ first) % (2 * np.pi)
    near = (np.abs(places @ np.cross(first, across)) * EARTH_RADIUS <= reach) & (along <= length)
    return along[near], depths[near], f"dots: sources within {reach:g} km" * bool(near.any())
