"""Lays the data's vertical axis along the ball's radius."""

import math

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.layouts import BallLayout, Vertical
from .._geometry.observations import Observations
from .._geometry.radial_map import RadialMap
from .choices import observed_verticals, radial_band_limit
from .settings import Settings


def choose_radial_map(observations: Observations, settings: Settings) -> RadialMap:
    """The basis is finest near r = 0, so r starts where the detail is: at a layer's surface, or
    at the observer."""
    layout = observations.layout
    vertical, is_ball = layout.vertical, isinstance(layout, BallLayout)
    low, high = float(vertical.values.min()), float(vertical.values.max())
    sign = -1 if not is_ball and _starts_high(vertical, low, high) else 1
    if settings.direction is not None:
        sign = 1 if settings.direction == "increasing" else -1
    logarithmic = vertical.kind == "pressure" and low > 0
    if settings.origin is not None:
        return RadialMap(settings.origin, sign, logarithmic)
    edge = low if sign > 0 else high
    distances = RadialMap(edge, sign, logarithmic)(observed_verticals(observations))
    margin = 0.0 if is_ball else _margin(distances, radial_band_limit(observations, settings))
    origin = edge * math.exp(-sign * margin) if logarithmic else edge - sign * margin
    if sign > 0 and not logarithmic and (is_ball or 0 <= low <= 0.1 * high):
        origin = min(origin, 0.0)
    if sign < 0 and not logarithmic and 0 >= high >= 0.1 * low:
        origin = max(origin, 0.0)
    return RadialMap(origin, sign, logarithmic)


def _starts_high(vertical: Vertical, low: float, high: float) -> bool:
    """Whether the surface is at the largest vertical value."""
    if vertical.kind == "radius":
        ground = vertical.earth_radius
        is_atmosphere = ground is not None and abs(low - ground) < min(ground / 300, high - ground)
        return low > 0.3 * high and not is_atmosphere
    # The surface is at depth or height 0, so a sea that is given as heights starts at its top.
    return vertical.kind == "pressure" or (vertical.kind != "distance" and -low > high)


def _margin(distances: RealArray, P: int) -> float:
    """How far before the first datum r starts, so that shells there are no closer than the data.

    Closer shells would be free to oscillate between the levels. They are about sqrt(r R) / P apart.
    """
    distances = distances - distances.min()
    if not distances.any():
        return 0.0
    gap = max(distances[distances > 0].min(), np.quantile(distances, 0.5 / P))
    return float(f"{min(0.7 * (gap * P) ** 2 / distances.max(), 0.6 * distances.max()):.2g}")
