"""Regular grids, in round numbers, on which a field is reported."""

import numpy as np

from flagpy._lowlevel import RealArray

from .cells import longitude_span
from .layouts import GridLayout, Vertical
from .layouts.layout import EAST, NORTH
from .origin import Origin

_FEWEST_LEVELS = 20


def angular_axes(origin: Origin, longest: float) -> tuple[RealArray, RealArray]:
    """Latitudes and longitudes over the sphere, or over a region that was spread. `longest` is the
    step that the ball allows, in degrees of its own."""
    if origin.to_sphere is None:
        step = next((step for step in (5, 2, 1) if step <= longest), 0.5)
        return np.arange(-90.0, 90 + step / 2, step), np.arange(0.0, 360, step)
    thetas, phis = origin.directions()
    finest = longest / origin.to_sphere.stretch[0]
    north = _steps(90 - np.degrees(thetas.max()), 90 - np.degrees(thetas.min()), finest)
    west, width = np.degrees(longitude_span(phis))
    west = (west + 180) % 360 - 180
    east = _steps(west, west + width, min(finest / np.sin(thetas).max(), 5))
    return north[np.abs(north) <= 90], east[east < east[0] + 360]


def regular_layout(
    vertical: Vertical, north: RealArray, east: RealArray, keeps_levels: bool = False
) -> GridLayout:
    """With the levels of `vertical` if it `keeps_levels`, or else round ones that cover them."""
    levels = np.unique(vertical.values)
    if len(levels) > 1 and not keeps_levels:
        levels = _steps(levels[0], levels[-1], (levels[-1] - levels[0]) / _FEWEST_LEVELS)
    names, attrs = [vertical.name, "latitude", "longitude"], [vertical.attrs(), NORTH, EAST]
    radians = [np.pi / 180] * 2
    return GridLayout(
        levels, north, east, names, attrs, names, vertical.kind, vertical.units, radians, False
    )


def _steps(low: float, high: float, longest: float) -> RealArray:
    """Round numbers that cover the range."""
    decade = 10 ** np.floor(np.log10(longest))
    step = decade * max(each for each in (1, 2, 5) if each * decade <= longest * (1 + 1e-9))
    return np.round(
        np.arange(np.floor(low / step + 1e-6), np.ceil(high / step - 1e-6) + 1) * step, 12
    )
