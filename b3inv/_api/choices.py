"""Chooses the ball that suits some observations, and lays their vertical axis along its radius."""

import math

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray, core, integer

from .._base.plans import plan
from .._geometry.layouts import BallLayout
from .._geometry.observations import Observations
from .._geometry.radial_map import RadialMap
from .settings import Settings

_LAST_DATUM = 0.9  # of the outermost shell's radius
# Unless L and P are given, these keep a run to about a minute.
_MOST_P, _MOST_L, _MOST_MODES = 32, 128, 100_000
_MODES_PER_DATUM, _MODES_FOR_POINTS = 2, 8000


def choose_radial_map(observations: Observations, settings: Settings) -> RadialMap:
    """The basis is finest near r = 0, so r starts where the detail is: at a layer's surface, or
    at the observer."""
    layout = observations.layout
    vertical, is_ball = layout.vertical, isinstance(layout, BallLayout)
    low, high = float(vertical.values.min()), float(vertical.values.max())
    is_layer = vertical.kind == "radius" and low > 0.3 * high and not is_ball
    sign = -1 if vertical.kind == "pressure" or is_layer else 1
    if settings.direction is not None:
        sign = 1 if settings.direction == "increasing" else -1
    logarithmic = vertical.kind == "pressure" and low > 0
    if settings.origin is not None:
        return RadialMap(settings.origin, sign, logarithmic)
    edge = low if sign > 0 else high
    distances = RadialMap(edge, sign, logarithmic)(_observed_verticals(observations))
    margin = 0.0 if is_ball else _margin(distances, _radial_band_limit(observations, settings))
    origin = edge * math.exp(-sign * margin) if logarithmic else edge - sign * margin
    if sign > 0 and not logarithmic and (is_ball or 0 <= low <= 0.1 * high):
        origin = min(origin, 0.0)
    return RadialMap(origin, sign, logarithmic)


def _margin(distances: RealArray, P: int) -> float:
    """How far before the first datum r starts, so that shells there are no closer than the data.

    Closer shells would be free to oscillate between the levels. They are about sqrt(r R) / P apart.
    """
    distances = distances - distances.min()
    if not distances.any():
        return 0.0
    gap = max(distances[distances > 0].min(), np.quantile(distances, 0.5 / P))
    return float(f"{min(0.7 * (gap * P) ** 2 / distances.max(), 0.6 * distances.max()):.2g}")


def _observed_verticals(observations: Observations) -> RealArray:
    seen = observations.observed
    return np.broadcast_to(observations.layout.verticals, seen.shape)[seen]


def choose_ball(
    observations: Observations, to_radius: RadialMap, spin: int, settings: Settings
) -> Ball:
    layout = observations.layout
    radii = to_radius(layout.vertical.values)
    if isinstance(layout, BallLayout):
        L, P, tau, alpha = layout.L, layout.P, layout.tau, layout.alpha
    else:
        # With α = 2 the basis favours the centre by decades, which data rarely do.
        alpha = 0 if settings.alpha is None else settings.alpha
        P = _radial_band_limit(observations, settings)
        L = _angular_band_limit(observations, P)
        outermost = Ball(1, P, alpha=alpha).radii[-1]
        tau = float(radii.max() / (_LAST_DATUM * outermost)) or 1.0
    return plan(
        Ball,
        L if settings.L is None else settings.L,
        P if settings.P is None else settings.P,
        tau=tau if settings.tau is None else settings.tau,
        alpha=alpha if settings.alpha is None else settings.alpha,
        spin=spin,
        threads=settings.threads,
    )


def _radial_band_limit(observations: Observations, settings: Settings) -> int:
    if settings.P is not None:
        return integer("P", settings.P, 1, core.MAX_BAND_LIMIT)
    verticals = _observed_verticals(observations)
    levels = len(np.unique(verticals))
    # Shells thin out with r, so a few even levels need more of them than their count.
    resolving = levels if levels == 1 else levels + 2
    return max(1, min(resolving, round(len(verticals) ** (1 / 3)), _MOST_P))


def _angular_band_limit(observations: Observations, P: int) -> int:
    """As fine as the spacing and count of the data allow, on the part of the sky they cover."""
    layout, seen = observations.layout, observations.observed
    count = int(np.count_nonzero(seen))
    anywhere = seen if layout.kind == "points" else seen.any(axis=0)
    thetas, phis = (
        np.broadcast_to(angles, anywhere.shape)[anywhere]
        for angles in (layout.colatitudes, layout.longitudes)
    )
    sky = _sky_fraction(thetas, phis)
    modes = _MODES_PER_DATUM * count / sky
    if layout.kind == "points":  # where each mode costs work at every point
        modes = min(modes, max(_MODES_FOR_POINTS, count / (2 * sky)))
    by_count = math.sqrt(modes / P)
    by_sampling = math.sqrt(len(thetas) / (2 * sky))  # the MW grid has 2L² samples
    limit = min(by_count, by_sampling, math.sqrt(_MOST_MODES / P), _MOST_L)
    return max(round(limit), abs(observations.spin) + 2, 4)


def _sky_fraction(thetas: RealArray, phis: RealArray) -> float:
    """The occupied part of equal cells that would each hold at least eight evenly spread data."""
    bands = max(1, min(int(math.sqrt(len(thetas) / 16)), 24))
    cells, _, _ = np.histogram2d(
        np.cos(thetas), phis, (bands, 2 * bands), ((-1, 1), (0, 2 * np.pi))
    )
    return float(np.count_nonzero(cells) / cells.size)
