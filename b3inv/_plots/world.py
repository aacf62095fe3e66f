"""Whose sphere a field is on: the Earth's, or the sky. These are guesses, as files seldom say."""

from .._geometry.layouts import GridLayout, HealpixLayout, Layout
from .._geometry.origin import Origin


def is_earths(radius: float, layout: Layout) -> bool:
    earths = layout.vertical.earth_radius
    return earths is not None and 0.98 < radius / earths < 1.02  # Venus has 0.95


def is_earth(layout: Layout) -> bool:
    vertical = layout.vertical
    if isinstance(layout, HealpixLayout) and layout.frame:
        return False
    if vertical.kind in ("depth", "height", "pressure"):
        return True
    if isinstance(layout, GridLayout) and layout.names[0] not in layout.dims:
        return layout.attrs[1].get("units") == "degrees_north"  # a single map that follows CF
    return vertical.kind == "radius" and is_earths(vertical.values.max(), layout)


def is_sky(origin: Origin) -> bool:
    """Whether the sphere is seen from inside."""
    if origin.frame or origin.layout.vertical.kind == "distance":
        return True
    return any(e.layout.kind == "healpix" and not is_earth(e.layout) for e in origin.every)
