"""The field's strongest peaks, each with the connected structure round it."""

from dataclasses import dataclass, field

import numpy as np

from flagpy._lowlevel import RealArray, Samples, is_complex

from .places import Indices, Places, Region

_CORE = 0.5  # of the peak's height: above this, ripples do not divide a structure


@dataclass(frozen=True, eq=False)
class Peak:
    """`index` is the peak's place in the field, and `height` its departure from the median."""

    index: tuple[int, ...]
    height: float | complex
    region: Region = field(repr=False)


def find_peaks(
    places: Places, field: Samples, count: int, level: float, within: Region | None = None
) -> list[Peak]:
    """A structure is all that is joined to its peak above half its height, and the slopes that
    fall from there to `level` of it. Structures do not overlap, nor leave `within`."""
    values = _departures(field) if within is None else _departures(field) * within.ravel()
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
        heights = _heights(values, summit)
        region = _flood(neighbours, np.where(taken, -np.inf, heights), summit, level)
        taken |= region
        index = tuple(int(i) for i in np.unravel_index(summit, places.shape))
        peaks.append(Peak(index, values[summit].item(), region.reshape(places.shape)))
    return peaks


def structure_near(places: Places, field: Samples, start: int, level: float) -> Region:
    """The structure round the peak or trough that is reached uphill from the sample `start`."""
    values, neighbours = _departures(field), places.neighbours
    if values[start] == 0:
        raise ValueError("the estimate has no peak or trough there: give the region a size")
    heights = _heights(values, start)
    while (
        heights[higher := neighbours[start, heights[neighbours[start]].argmax()]] > heights[start]
    ):
        start = higher
    return _flood(neighbours, _heights(values, start), start, level).reshape(places.shape)


def _departures(field: Samples) -> Samples:
    return (field if is_complex(field) else field - np.median(field)).ravel()


def _heights(values: Samples, summit: int) -> RealArray:
    """Relative to the summit's, so that a trough is a peak."""
    return np.abs(values / values[summit]) if is_complex(values) else values / values[summit]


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
