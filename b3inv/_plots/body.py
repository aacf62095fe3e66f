"""A field as a solid body: the radius at which each of its levels is drawn."""

from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, above

from .._geometry.layouts import Vertical
from .._geometry.origin import Origin

RESOLUTION = 128
SPARE = 3  # percent of the values that saturate, or one strong layer would pale all the others
# A thinner layer is stretched, to be seen at all. These are parts of the radius or a shorter arc.
_THINNEST, _STRETCHED = 0.05, 0.4


class Body(NamedTuple):
    """`radii` ascend to 1, and `levels` are their vertical values."""

    levels: RealArray
    radii: RealArray
    extent: str = ""


def body_of(origin: Origin, surface: float | None, arc: float = 2 * np.pi) -> Body:
    """Layered data say little between their levels, so the body has only those."""
    layout = origin.layout
    levels = np.unique(layout.vertical.values)
    if len(levels) < 2:
        raise ValueError("these data have a single level, so there is no inside: draw the shell")
    if origin.has_own_grid or layout.kind in ("points", "ball"):
        levels = np.linspace(0 if layout.kind == "ball" else levels[0], levels[-1], RESOLUTION)
    radii, to_scale = _radii(levels, layout.vertical, surface, min(arc, 1))
    extent = layout.vertical.describe() + ("" if to_scale else ", radius not to scale")
    order = np.argsort(radii)
    return Body(levels[order], radii[order], extent)


def _radii(
    levels: RealArray, vertical: Vertical, surface: float | None, arc: float
) -> tuple[RealArray, bool]:
    """As fractions of the outermost, and whether they are to scale."""
    if vertical.kind == "pressure":
        heights = -np.log(levels) if levels[0] > 0 else -levels
    else:
        heights = -levels if vertical.kind == "depth" else levels
    if vertical.kind in ("radius", "distance"):
        zero: float | None = 0.0
    elif vertical.kind == "pressure":
        zero = None
    elif surface is not None:
        zero = above("surface", surface)
        if zero + heights.min() < 0:
            raise ValueError(f"surface is {zero:g}, but the data reach {-heights.min():g} below it")
    else:
        zero = vertical.earth_radius
    if zero is not None and (true := zero + heights).min() >= 0:
        radii = true / true.max()
        if radii.min() < 1 - _THINNEST * arc or surface is not None:
            return radii, True
    return np.interp(heights, (heights.min(), heights.max()), (1 - _STRETCHED * arc, 1)), False
