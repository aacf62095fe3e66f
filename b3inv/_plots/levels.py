"""Which levels a picture shows, and what they are called."""

import numpy as np

from flagpy._lowlevel import RealArray, Samples, coordinates

from .._geometry.layouts import Vertical
from .._geometry.layouts.layout import span

_SLAB = 0.2  # the fraction of a table's points that a map shows


def level_of(vertical: Vertical, asked: float | None) -> float:
    """By default, the middle one."""
    if asked is None:
        return float(np.quantile(vertical.values, 0.5, method="lower"))
    return float(coordinates("vertical", asked, -np.inf, np.inf, "finite").item())


def spread(vertical: Vertical, count: int) -> list[float]:
    """At most `count` levels, evenly spread through their list."""
    levels = np.unique(vertical.values)
    picked = levels[np.unique(((np.arange(count) + 0.5) / count * len(levels)).astype(int))]
    if len(levels) > 100:  # they are scattered, and a round number is as good as any
        digits = 2 - int(np.floor(np.log10(np.ptp(picked) or np.ptp(levels))))
        picked = np.unique(np.clip(np.round(picked, digits), levels[0], levels[-1]))
    return picked.tolist()


def slab(levels: RealArray, level: float) -> Samples:
    """The indices of the scattered points that lie nearest."""
    distance = np.abs(levels - level)
    return np.flatnonzero(distance <= np.quantile(distance, _SLAB))


def describe(vertical: Vertical, levels: RealArray | float) -> str:
    levels = np.atleast_1d(levels)
    if np.ptp(levels):
        levels = np.round(levels, 2 - int(np.floor(np.log10(np.ptp(levels)))))
    return f"{vertical.name} {span(levels)} {vertical.units}".rstrip()
