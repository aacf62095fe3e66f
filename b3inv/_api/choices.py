"""Chooses the ball that suits some observations."""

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


def observed_verticals(observations: Observations) -> RealArray:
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
        P = radial_band_limit(observations, settings)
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


def radial_band_limit(observations: Observations, settings: Settings) -> int:
    if settings.P is not None:
        return integer("P", settings.P, 1, core.MAX_BAND_LIMIT)
    verticals = observed_verticals(observations)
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
