"""Two-point ray tracing: the earliest ray of a phase, from each source to its station.

Two neighbours in the table of rays bracket the distance. The bracket is halved until it is narrow,
and the time is then interpolated, with the parameter p as its slope.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .phases import STRAIGHT, TURNING, Phase, Point, Route
from .ray_table import BESIDE, RayTable

_ROWS_AT_ONCE = 1000
# A bracket is narrow once its Δp ΔX is this part of the time, and its ΔX this part of the ray. The
# time's error is a small part of that Δp ΔX.
_TIME_WIDTH, _ANGLE_WIDTH = 2e-4, 0.05
_MOST_HALVINGS = 40
_WIDEST_GAP = 10 * BESIDE**0.5  # in radians; a wider one is a shadow
_FARTHEST_DIFFRACTION = np.radians(60)
_CLOSE = 1e-6  # in km, or in radians over 100


class Arrivals(NamedTuple):
    """`times` are infinite where the phase does not exist."""

    times: RealArray
    parameters: RealArray
    routes: Samples  # the number of each ray's route, among those of the phase
    level: RealArray  # the angle that it runs level at its lowest point, as along the core


@dataclass(frozen=True)
class Tracer:
    """`boundaries` has the radii of the model's points."""

    table: RayTable
    phase: Phase
    boundaries: Mapping[Point, float]

    def first_arrivals(self, ends: RealArray, distances: RealArray) -> Arrivals:
        """`ends` has the radii of the sources and of the stations. Distances are in radians."""
        found = Arrivals(np.full(len(distances), np.inf), *np.zeros((3, len(distances))))
        deeper = ends.min(axis=0)
        order = np.argsort(deeper, kind="stable")
        order = order[deeper[order] > self.table.layers.bottoms[-1]]
        for first in range(0, len(order), _ROWS_AT_ONCE):
            rows = order[first : first + _ROWS_AT_ONCE]
            own = self._earliest(ends[:, rows], distances[rows])
            for whole, part in zip(found, own, strict=True):
                whole[rows] = part
        return found._replace(routes=found.routes.astype(np.intp))

    def _earliest(self, ends: RealArray, distances: RealArray) -> RealArray:
        """Returns the four rows of `Arrivals`."""
        table, phase, count = self.table, self.phase, len(distances)
        found = np.zeros((4, count))
        found[0] = np.inf

        def offer(rows: Samples, times: RealArray, *rest: RealArray | float) -> None:
            order = np.argsort(-times)  # of several for one row, the last one is written
            order = order[times[order] < found[0, rows[order]]]
            found[:, rows[order]] = np.array(np.broadcast_arrays(times, *rest))[:, order]

        deeper = ends.min(axis=0)
        flattest = table.layers.flattest(deeper) * (1 - BESIDE)
        last = {route: self._exact(route, flattest, ends) for route in phase.routes}
        for number, route in enumerate(phase.routes):
            rows, brackets = self._brackets(route, ends, distances, flattest, last[route])
            times, p = self._narrowed(route, brackets, ends[:, rows], distances[rows])
            offer(rows, times, p, number, 0.0)
        if not phase.is_direct:
            return found
        # The flattest straight ray and the flattest turning one leave a narrow gap, run level.
        (near, time), (far, _) = last[STRAIGHT], last[TURNING]
        along = distances - near
        is_level = (along >= 0) & (distances <= far) & (far - near < _WIDEST_GAP)
        rows = np.flatnonzero(is_level & self._may_bottom_at(deeper))
        turning = phase.routes.index(TURNING)
        offer(rows, (time + flattest * along)[rows], flattest[rows], turning, along[rows])
        if table.layers.has_floor and self._may_bottom_at(table.layers.bottoms[-1:]).all():
            p = table.p[table.grazing]
            angles, times = self._tabulated(TURNING, np.full(count, table.grazing), ends)
            along = distances - angles
            rows = np.flatnonzero((along >= 0) & (along <= _FARTHEST_DIFFRACTION) & (p < flattest))
            offer(rows, (times + p * along)[rows], p, turning, along[rows])
        return found

    def _may_bottom_at(self, radii: RealArray) -> Samples:
        """A boundary that the model lacks is NaN, and rules out nothing."""
        below, above = (
            np.nan if point is None else self.boundaries[point]
            for point in (self.phase.below, self.phase.above)
        )
        return ~((radii > below - _CLOSE) | (radii < above + _CLOSE))

    def _brackets(
        self,
        route: Route,
        ends: RealArray,
        distances: RealArray,
        flattest: RealArray,
        last: RealArray,
    ) -> tuple[Samples, RealArray]:
        """Returns the row of each pair of rays between which one may arrive, and those rays as
        [steeper or flatter, parameter or angle or time, pair]. `last` is of the `flattest` rays."""
        table, p = self.table, self.table.p
        step, asked = np.arange(len(p) - 1), np.arange(len(distances))
        if route == STRAIGHT:
            allowed = step >= 0
            asked = asked[(distances <= last[0]) & self._may_bottom_at(ends.min(axis=0))]
        elif self.phase.is_reflected:
            allowed = (step < table.grazing) & table.layers.has_floor
        else:
            lowest = table.layers.lowest(p[:-1] + 1e-3 * np.diff(p))
            allowed = (step >= table.grazing) & ~table.is_shadow & self._may_bottom_at(lowest)
        if not (allowed.any() and asked.size):
            return asked[:0], np.zeros((2, 3, 0))
        counts = np.searchsorted(p, flattest[asked])  # of the table's rays that reach both ends
        rays = np.arange(allowed.argmax(), min(step[allowed][-1] + 1, counts.max()) + 1)

        # Rows with the same ends have the same rays.
        _, firsts, same = np.unique([1, 1j] @ ends[:, asked], True, True)

        def angles_to(point: Point) -> RealArray:
            if point is Point.LOWEST:
                return table.totals[0, rays, -1]
            radii = self._radii(point, ends[:, asked[firsts]])
            radii, which = np.unique(radii, return_inverse=True)
            angles = table.layers.descent(p[rays], table.totals, rays, radii[:, None])[0]
            return angles[which] if len(radii) > 1 else angles

        reached = np.where(
            rays < counts[firsts, None], _summed(route, angles_to), last[0, asked[firsts], None]
        )
        # A vertical ray gains no angle, and one through the centre all but π.
        wanted = np.clip(distances[asked], _CLOSE / 1e6, np.pi - _CLOSE)
        row, j = _crossings(reached, same, wanted, allowed[rays[:-1]])
        rows, j = asked[row], rays[j]
        pair = np.array([[p[i], *self._tabulated(route, i, ends[:, rows])] for i in (j, j + 1)])
        is_last = j + 1 == counts[row]
        pair[1][:, is_last] = np.array([flattest, *last])[:, rows[is_last]]
        return rows, pair

    def _narrowed(
        self, route: Route, pair: RealArray, ends: RealArray, distances: RealArray
    ) -> tuple[RealArray, RealArray]:
        """Returns the time and the parameter of the ray within each bracket."""
        extents = np.hypot(distances, np.ptp(ends, axis=0) / ends[0])
        for _ in range(_MOST_HALVINGS):
            slopes, angles, _ = np.abs(pair[1] - pair[0])
            is_wide = slopes * angles > _TIME_WIDTH * pair[:, 2].min(axis=0)
            wide = np.flatnonzero(is_wide | (angles > _ANGLE_WIDTH * extents + _CLOSE / 1e3))
            if not wide.size:
                break
            p = pair[:, 0, wide].mean(axis=0)
            middle = np.array([p, *self._exact(route, p, ends[:, wide])])
            is_flatter = (middle[1] < distances[wide]) != (pair[0, 1, wide] < distances[wide])
            pair[is_flatter.astype(np.intp), :, wide] = middle.T
        (p0, angle0, time0), (p1, angle1, time1) = pair
        further, width = distances - angle0, angle1 - angle0
        part = np.clip(np.divide(further, width, np.zeros(len(p0)), where=width != 0), 0, 1)
        p = p0 + part * (p1 - p0)
        from_first = time0 + (p0 + p) / 2 * further
        from_second = time1 + (p1 + p) / 2 * (further - width)
        return from_first + part * (from_second - from_first), p

    def _tabulated(self, route: Route, rays: Samples, ends: RealArray) -> RealArray:
        """Returns [angle or time, row] of these rays of the table."""
        return self._whole(route, self.table.p[rays], self.table.totals, rays, ends)

    def _exact(self, route: Route, p: RealArray, ends: RealArray) -> RealArray:
        """Returns [angle or time, row] of the rays with these parameters."""
        layers, (distinct, which) = self.table.layers, np.unique(p, return_inverse=True)
        count = int(layers.layer_of(ends.min())) + 1 if route == STRAIGHT else None
        return self._whole(route, p, layers.totals(distinct, count), which, ends)

    def _whole(
        self, route: Route, p: RealArray, totals: RealArray, rows: Samples, ends: RealArray
    ) -> RealArray:
        def down_to(point: Point) -> RealArray:
            if point is Point.LOWEST:
                return totals[:, rows, -1]
            return self.table.layers.descent(p, totals, rows, self._radii(point, ends))

        return _summed(route, down_to)

    def _radii(self, point: Point, ends: RealArray) -> RealArray:
        if point in (Point.SOURCE, Point.STATION):
            return ends[int(point is Point.STATION)]
        return np.full(ends.shape[1], self.boundaries[point])


def _crossings(
    curves: RealArray, which: Samples, wanted: RealArray, allowed: Samples
) -> tuple[Samples, Samples]:
    """Returns each row and allowed j at which its curve passes its wanted value, from j to j + 1.

    Only the rows within the range of all the curves at a step are looked at.
    """
    curves, order = np.where(np.isnan(curves), np.inf, curves), np.argsort(wanted)
    low, high = curves.min(axis=0), curves.max(axis=0)
    bounds = np.minimum(low[:-1], low[1:]), np.maximum(high[:-1], high[1:])
    first, end = np.searchsorted(wanted[order], bounds, "right")
    counts = (end - first) * allowed
    j = np.repeat(np.arange(len(counts)), counts)
    row = order[np.arange(len(j)) + (first + counts - counts.cumsum())[j]]
    passes = (curves[which[row], j] < wanted[row]) != (curves[which[row], j + 1] < wanted[row])
    return row[passes], j[passes]


def _summed(route: Route, down_to: Callable[[Point], RealArray]) -> RealArray:
    """Returns what a ray gains along its route, from its gain on the way down to each point."""
    known = {point: down_to(point) for point in set(route)}
    first, *others = (np.abs(known[b] - known[a]) for a, b in itertools.pairwise(route))
    return sum(others, first)
