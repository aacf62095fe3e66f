"""The mean of the data as a function of the vertical coordinate."""

from dataclasses import dataclass

import numpy as np

from flagpy._lowlevel import RealArray

from .observations import Observations

_LEAST_DATA = 20  # behind each knot
_MOST_KNOTS_FOR_POINTS = 32


@dataclass(frozen=True, eq=False)
class Profile:
    """Linear between its knots, and onward beyond them."""

    knots: RealArray
    means: RealArray

    def __call__(self, vertical: RealArray) -> RealArray:
        if len(self.knots) == 1:
            return np.full(np.shape(vertical), self.means[0])
        left = np.clip(np.searchsorted(self.knots, vertical) - 1, 0, len(self.knots) - 2)
        slopes = np.diff(self.means) / np.diff(self.knots)
        values: RealArray = self.means[left] + slopes[left] * (vertical - self.knots[left])
        return values


def radial_mean(observations: Observations) -> Profile:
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


def choose_background(observations: Observations, setting: str) -> Profile | None:
    """With "auto", the radial mean if it holds more power than what varies about it."""
    if setting == "radial" and np.iscomplexobj(observations.values):
        raise ValueError("--background radial needs real data")
    if setting == "none" or np.iscomplexobj(observations.values):
        return None
    seen, profile = observations.observed, radial_mean(observations)
    mean = np.broadcast_to(profile(observations.layout.verticals), seen.shape)[seen]
    is_large = np.linalg.norm(mean) > np.linalg.norm(observations.values[seen] - mean)
    return profile if is_large or setting == "radial" else None
