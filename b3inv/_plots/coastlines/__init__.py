"""The Earth's coastlines. Made with Natural Earth: see the README beside this file."""

import functools
from importlib.resources import files
from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray, read_only

from ..._geometry.layouts import GridLayout, HealpixLayout, Layout
from ..style import Look

PEN: dict[str, Any] = {"color": "0.1", "linewidth": 0.45, "gid": "coastlines"}


@functools.cache
def coastlines(fine: bool = False) -> RealArray:
    """[longitude or latitude, point] in degrees, with NaN between lines."""
    scale = "fine" if fine else "coarse"
    with (files(__name__) / "natural_earth.npz").open("rb") as stream, np.load(stream) as stored:
        points = stored[f"{scale}_steps"].cumsum(axis=1) / 100
        return read_only(np.insert(points, stored[f"{scale}_ends"], np.nan, axis=1))


def has_coasts(layout: Layout, look: Look) -> bool:
    return not look.sky and _is_earth(layout) if look.coastlines is None else look.coastlines


def _is_earth(layout: Layout) -> bool:
    """A guess, as files seldom name their planet."""
    vertical = layout.vertical
    if isinstance(layout, HealpixLayout) and layout.frame:
        return False
    if vertical.kind in ("depth", "height", "pressure"):
        return True
    if isinstance(layout, GridLayout) and layout.names[0] not in layout.dims:
        return layout.attrs[1].get("units") == "degrees_north"  # a single map that follows CF
    radius = vertical.earth_radius if vertical.kind == "radius" else None
    return radius is not None and 0.9 < vertical.values.max() / radius < 1.1
