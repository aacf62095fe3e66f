"""The mean profile, where it would hide the rest of a picture that crosses levels."""

import functools
from collections.abc import Callable

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.layouts.layout import colatitude_of
from .._geometry.origin import Origin
from .._inference.solution import Solution
from .chart import GLOBE, centres, region_of


def hiding_mean(solution: Solution) -> Callable[[RealArray], RealArray] | None:
    """Returns the mean m, averaged over each level, if it is larger than what varies about it, or
    if the user asked for a radial background. An anomaly or a density is drawn as it is."""
    origin = solution.model.origin
    if origin.is_logarithmic or (origin.background is None and origin.mean is None):
        return None
    if any(each.operator == "sightlines" for each in origin.every):
        return None
    profile = functools.partial(_level_means, origin)
    if solution.model.read_from is None or origin.settings.get("background") == "radial":
        return profile
    means = np.broadcast_to(profile(origin.layout.verticals), solution.field.shape)
    return profile if np.linalg.norm(means) > np.linalg.norm(solution.field - means) else None


def _level_means(origin: Origin, levels: RealArray) -> RealArray:
    """Of m, over the field's region."""
    means = np.zeros(levels.shape) if origin.background is None else origin.background(levels)
    if (given := origin.mean) is None:
        return means
    west, east, south, north = region_of(origin) or GLOBE
    thetas = colatitude_of(centres(np.linspace(south, north, 19)))[:, None]
    phis = np.radians(centres(np.linspace(west, east, 37)))
    values, areas = np.broadcast_arrays(
        given(given.levels[:, None, None], thetas, phis), np.sin(thetas)
    )
    return means + np.interp(levels, given.levels, np.average(values, (1, 2), areas))
