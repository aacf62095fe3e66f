"""The field's strongest peaks, each with the connected structure round it."""

from dataclasses import dataclass, field

import numpy as np

from flagpy._checks import RealArray, Samples, is_complex

from .places import Indices, Places, Region

_CORE = 0.5  # of the peak's height: above this, ripples do not divide a structure


@dataclass(frozen=True, eq=False)
class Peak:
    """`index` is the peak's place in the field, and `height` its departure from the median."""

    index: tuple[int, ...]
    height: float | complex
    region: Region = field(repr=False)


def find_peaks(places: Places, field: Samples, count: int, level: float) -> list[Peak]:
    """A structure is all that is joined to its peak above half its height, and the slopes that
    fall from there to `level` of it. Structures do not overlap."""
    values = (field if is_complex(field) else field - np.median(field)).ravel()
    size, neighbours = np.abs(values), places.neighbours
    rounding = 1e-9 * np.abs(field).max()  # a pole is stored many times over
    summits = np.flatnonzero((size + rounding >= size[neighbours].max(axis=1)) & (size > rounding))
    taken = np.zeros(size.shape, bool)
    peaks: list[Peak] = []
    for summit in summits[np.argsort(-size[summits], kind="stable")]:
        if len(peaks) == count:
            break
        if taken[summit]:
            continue
        heights = (size if is_complex(values) else values * np.sign(values[summit])) / size[summit]
        region = _flood(neighbours, np.where(taken, -np.inf, heights), summit, level)
        taken |= region
        index = tuple(int(i) for i in np.unravel_index(summit, places.shape))
        peaks.append(Peak(index, values[summit].item(), region.reshape(places.shape)))
    return peaks


def _flood(neighbours: Indices, heights: RealArray, summit: int, level: float) -> Region:
    region = np.zeros(heights.shape, bool)
    front = np.array([summit])
    while front.size:
        region[front] = True
        beside = neighbours[front]
        here, there = heights[front, None], heights[beside]
        passable = (there > level) & ((there <= here + 1e-9) | (here > _CORE))
        front = np.unique(beside[passable & ~region[beside]])
    return region
