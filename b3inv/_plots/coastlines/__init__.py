"""The Earth's coastlines. Made with Natural Earth: see the README beside this file."""

import functools
from importlib.resources import files
from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray, read_only

from ..._geometry.layouts import Layout
from ..style import Look
from ..world import is_earth, is_earths

PEN: dict[str, Any] = {"color": "0.1", "linewidth": 0.45, "gid": "coastlines"}


@functools.cache
def coastlines(fine: bool = False) -> RealArray:
    """[longitude or latitude, point] in degrees, with NaN between lines."""
    scale = "fine" if fine else "coarse"
    with (files(__name__) / "natural_earth.npz").open("rb") as stream, np.load(stream) as stored:
        points = stored[f"{scale}_steps"].cumsum(axis=1) / 100
        return read_only(np.insert(points, stored[f"{scale}_ends"], np.nan, axis=1))


def has_coasts(layout: Layout, look: Look, surface: float | None = None) -> bool:
    """`surface` is the body's radius, if it was given."""
    if look.coastlines is not None:
        return look.coastlines
    return not look.sky and is_earth(layout) and (surface is None or is_earths(surface, layout))
