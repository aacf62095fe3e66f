"""What is needed to go on from a checkpoint of format 1 or 2."""

from typing import Any

import numpy as np

from .._geometry.background import Profile
from .._geometry.observations import Observations

_LEAST_DATA = 20  # behind each knot of the binned mean
_MOST_KNOTS_FOR_POINTS = 32


def migrated(contents: dict[str, Any], version: int) -> dict[str, Any]:
    """Returns the contents in the present format. `learned_from` reads what was learned."""
    if contents.pop("ball_is_fixed", False):  # it was begun in format 1
        version = 1
    stages = contents["stages"]
    # Another rule now chooses among the priors that were tried, so the last solve is only a start.
    if "solving" in stages and stages.keys() & {"trying l1", "trying local"}:
        stages["solving"]["ended"] = False
    return contents | ({"begun_in_format": version} if "problem" in contents else {})


def binned_mean(observations: Observations, setting: str) -> Profile | None:
    """Returns the mean that those releases took out of the data. With "auto" they did so only if
    it held more power than what varies about it."""
    if setting == "none" or np.iscomplexobj(observations.values):
        return None
    seen, profile = observations.observed, _radial_mean(observations)
    mean = np.broadcast_to(profile(observations.layout.verticals), seen.shape)[seen]
    is_large = np.linalg.norm(mean) > np.linalg.norm(observations.values[seen] - mean)
    return profile if is_large or setting == "radial" else None


def _radial_mean(observations: Observations) -> Profile:
    """A knot for each level, where it has data enough; otherwise neighbouring levels share one."""
    layout, seen = observations.layout, observations.observed
    levels, level, counts = np.unique(
        np.broadcast_to(layout.verticals, seen.shape)[seen], return_inverse=True, return_counts=True
    )
    least = _LEAST_DATA
    if layout.kind == "points":
        least = max(least, len(level) // _MOST_KNOTS_FOR_POINTS)
    group_of_level, group, held = np.empty(len(levels), np.intp), 0, 0
    for index, count in enumerate(counts.tolist()):
        group_of_level[index], held = group, held + count
        if held >= least:
            group, held = group + 1, 0
    groups = np.minimum(group_of_level, max(group - 1, 0))[level]  # a short last one joins in

    weights = np.ones(seen.shape) if observations.weights is None else observations.weights
    if observations.sigma is not None:
        weights = weights / np.square(observations.sigma)
    weights = weights[seen]
    knots, means = (
        np.bincount(groups, weights * values) / np.bincount(groups, weights)
        for values in (levels[level], observations.values[seen])
    )
    return Profile(knots, means)
