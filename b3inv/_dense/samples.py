"""What the dense solver is given: places, values, the form of the noise and nuisance columns."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import RealArray

from .._geometry.cells import unit_vectors

Rows: TypeAlias = NDArray[np.intp]

_DIRECTIONS_PER_KNOT, _MOST_KNOTS = 8, 80
_LONE_SITE = np.radians(0.1)  # the lateral scale where all the data share one direction


class Sites(NamedTuple):
    """Places in true coordinates: unit vectors (count, 3), and the ball's radius."""

    directions: RealArray
    verticals: RealArray

    @classmethod
    def at(cls, verticals: RealArray, thetas: RealArray, phis: RealArray) -> Self:
        """Takes arrays that broadcast together."""
        verticals, thetas, phis = (
            each.ravel() for each in np.broadcast_arrays(verticals, thetas, phis)
        )
        return cls(unit_vectors(thetas, phis), verticals)

    def take(self, rows: Rows) -> "Sites":
        return Sites(self.directions[rows], self.verticals[rows])


class NoiseForm(NamedTuple):
    """One data set's rows. Their deviation is `relative` if it is stated, or else ∝ `relative`."""

    rows: slice
    relative: RealArray
    is_stated: bool
    may_be_larger: bool = True  # whether an excess over a stated deviation is learned


class NuisanceColumns(NamedTuple):
    """Sparse columns of Z, whose coefficients share one variance. It is learned, or else wide."""

    columns: Any
    is_learned: bool


@dataclass(frozen=True)
class Data:
    sites: Sites
    values: RealArray
    noises: tuple[NoiseForm, ...]
    effects: tuple[NuisanceColumns, ...] = ()


class Scales(NamedTuple):
    """The sizes against which the parameters are measured. A stray row moves none of them far."""

    centre: RealArray  # of the directions
    extent: float  # the median chord from that centre
    spacing: float  # the median chord between neighbouring directions
    low: float  # the range of the vertical coordinate, without strays
    high: float
    mean_value: float
    deviation: float  # that of the values
    lateral: float  # and their deviation about a cubic in the vertical coordinate
    knots: RealArray  # of the local amplitude: rows of a direction and a width

    @classmethod
    def of(cls, data: Data) -> Self:
        from scipy.spatial import KDTree

        (directions, verticals), values = data.sites, data.values
        distinct = np.unique(directions.round(10), axis=0)
        centre, extent, spacing = np.median(distinct, axis=0), _LONE_SITE, _LONE_SITE
        if len(distinct) > 1:
            extent = float(np.median(np.linalg.norm(distinct - centre, axis=1)))
            spacing = min(float(np.median(KDTree(distinct).query(distinct, [2])[0])), extent)
        low, high = _range_without_strays(verticals)
        mean = float(values.mean())
        stated = [float(np.median(each.relative)) for each in data.noises if each.is_stated]
        least = min(stated, default=0.0) or 1e-9 * (abs(mean) or 1.0)
        deviation = max(float(values.std()), least)
        degree = min(3, len(values) // 8)
        cubic = np.vander(((verticals - low) / (high - low)).clip(0, 1), degree + 1)
        rest = values - mean - cubic @ np.linalg.lstsq(cubic, values - mean, rcond=None)[0]
        lateral = max(float(rest.std()), 1e-3 * deviation, least)
        return cls(
            centre, extent, spacing, low, high, mean, deviation, lateral, _knots(distinct, extent)
        )

    def heights(self, verticals: RealArray) -> RealArray:
        """The vertical coordinate, scaled so that the data lie in [0, 1]."""
        return (verticals - self.low) / (self.high - self.low)


def bisected(points: RealArray, rows: Rows, count: int) -> list[Rows]:
    """Returns these rows of the points in so many compact pieces, of nearly equal sizes."""
    if count == 1:
        return [rows]
    own, half = points[rows], count // 2
    widest = np.argmax(np.subtract(*np.quantile(own, [0.9, 0.1], axis=0)))
    ordered = rows[np.argsort(own[:, widest], kind="stable")]
    first, second = np.split(ordered, [len(rows) * half // count])
    return bisected(points, first, half) + bisected(points, second, count - half)


def _range_without_strays(verticals: RealArray) -> tuple[float, float]:
    first, last = np.quantile(verticals, [0.02, 0.98])
    reach = 2 * (last - first) or np.inf
    kept = verticals[(verticals >= first - reach) & (verticals <= last + reach)]
    low, high = float(kept.min()), float(kept.max())
    # One level tells nothing of the vertical scale, so it is taken to tell little of other levels.
    return (low, high) if high > low else (low, low + 0.01 * (abs(low) or 1.0))


def _knots(directions: RealArray, extent: float) -> RealArray:
    """Each is the direction that lies farthest from those before it, and is as wide as that gap."""
    gaps, knots = np.full(len(directions), 2 * extent), []
    for _ in range(min(len(directions) // _DIRECTIONS_PER_KNOT + 1, _MOST_KNOTS)):
        farthest = gaps.argmax()
        knots.append([*directions[farthest], min(gaps[farthest], extent)])
        gaps = np.minimum(gaps, np.linalg.norm(directions - directions[farthest], axis=1))
    return np.array(knots)
