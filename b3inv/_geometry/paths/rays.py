"""Seismic rays. To first order, a change of speed by f percent delays one by -∫ f dt / 100."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .arrivals import Arrivals, Tracer
from .curves import Curves, Fineness, Steps, along_arcs, distances, divided, headings
from .layers import Layers
from .phases import Phase, Point, Route, parts_of
from .planet import Planet
from .ray_table import RayTable, depth_part

_SAME_SOURCE = 0.01  # of the radius, in depth
_FEW_LAYERS = 48  # a ray that turns below so many takes its shape from the table's rays
_NEGLIGIBLE_HILLS = 0.01  # of the greatest depth: lower ones see the field at sea level
_BOUNDARIES = Point.SEA_LEVEL, Point.MOHO, Point.CORE, Point.INNER_CORE


class Traced(NamedTuple):
    """Rays that follow one route, for the rows whose datum adds their time or takes it away."""

    rows: Samples
    sign: int
    tracer: Tracer
    route: Route
    arrivals: Arrivals


class Rays(Curves):
    """The rays through a layered planet, which is raised to the highest of their ends.

    Args:
        depths: [source or station, ray], below the planet's sea level.
        which: Each ray's entry in `phases`.
        angles: The distances over which the rays are traced, if not those between their `ends`.
        sensing: For P or for S, the anomaly of that wave over the field, if it is not 1.
    """

    def __init__(
        self,
        ends: RealArray,
        depths: RealArray,
        phases: Sequence[str],
        which: Samples,
        planet: Planet,
        angles: RealArray | None = None,
        sensing: Mapping[str, float] | None = None,
    ) -> None:
        self._sensing = sensing or {}
        self._ends, self._phases, self._which = ends, phases, which
        self._radii = planet.sea_level - depths
        self._planet = planet.raised_to(self._radii.max())
        self._distances = distances(ends) if angles is None else angles

    def __len__(self) -> int:
        return len(self._which)

    @property
    def ends(self) -> RealArray:
        return self._ends

    @property
    def kinds(self) -> Samples:
        layer = np.maximum(1 - self._radii[0] / self._planet.sea_level, 0) // _SAME_SOURCE
        return layer.astype(np.intp) * len(self._phases) + self._which

    @functools.cached_property
    def _traced(self) -> list[Traced]:
        planet, tables = self._planet, dict[tuple[str, Point, float], RayTable]()

        def table(phase: Phase, top: float) -> RayTable:
            if (key := (phase.wave, phase.floor, top)) not in tables:
                speeds, floor = planet.speeds_of(phase), planet.floor_of(phase)
                tables[key] = RayTable(Layers(planet.rows[0], speeds, top, floor))
            return tables[key]

        traced, surface = [], planet.rows[0, 0]
        for number, name in enumerate(self._phases):
            if not (own := np.flatnonzero(self._which == number)).size:
                continue
            for sign, phase in zip((1, -1), parts_of(name), strict=False):
                if not planet.carries(phase):
                    continue
                boundaries = {each: planet.radius_of(each, phase.wave) for each in _BOUNDARIES}
                highest = self._radii[:, own].max(axis=0)
                if Point.SEA_LEVEL in phase.routes[0]:
                    highest = np.maximum(highest, planet.sea_level)
                # Rays that stay under a lid are not among those that come from the surface.
                is_hidden = table(phase, surface).layers.is_under_a_lid(highest)
                tops = np.where(is_hidden & (highest > planet.floor_of(phase)), highest, surface)
                for top in np.unique(tops):
                    tracer, rows = Tracer(table(phase, top), phase, boundaries), own[tops == top]
                    found = tracer.first_arrivals(self._radii[:, rows], self._distances[rows])
                    for index, route in enumerate(phase.routes):
                        if (alike := (found.routes == index) & np.isfinite(found.times)).any():
                            arrivals = Arrivals(*(each[alike] for each in found))
                            traced.append(Traced(rows[alike], sign, tracer, route, arrivals))
        return traced

    @functools.cached_property
    def times(self) -> RealArray:
        """Through the model itself. NaN where the phase does not exist."""
        times, found = np.zeros((2, len(self)))
        for each in self._traced:
            times[each.rows] += each.sign * each.arrivals.times
            found[each.rows] += 1
        needed = np.array([len(parts_of(name)) or np.nan for name in self._phases])
        return np.where(found == needed[self._which], times, np.nan)

    @functools.cached_property
    def source_slopes(self) -> RealArray:
        """[east or north or down, ray]: the change of each time as its source moves, in s/km."""
        slopes, toward = np.zeros((3, len(self))), headings(self._ends)
        for each in self._traced:
            rows, p, layers = each.rows, each.arrivals.parameters, each.tracer.table.layers
            source, following = (self._radii_of(point, each) for point in each.route[:2])
            eta = layers.eta(layers.layer_of(source), source)
            downward = np.sqrt(np.maximum(eta**2 - p**2, 0)) * np.sign(source - following)
            slopes[:, rows] -= each.sign * np.r_[p * toward[:, rows], [downward]] / source
        return slopes

    @functools.cached_property
    def greatest_depths(self) -> RealArray:
        return self._deepest(is_sensed=False)

    def _deepest(self, is_sensed: bool) -> RealArray:
        """An S wave that crosses the core as P does not sense the field there."""
        lowest = self._radii.min(axis=0)
        for each in self._traced:
            points = set(each.route)
            for point in {Point.CORE} if is_sensed and Point.CORE in points else points:
                lowest[each.rows] = np.minimum(lowest[each.rows], self._radii_of(point, each))
        return self._planet.sea_level - lowest

    @functools.cached_property
    def span(self) -> tuple[float, float]:
        top, bottom = self._planet.sea_level - self._radii.max(), self._deepest(True).max()
        return (float(top) if -top > _NEGLIGIBLE_HILLS * bottom else 0.0), float(bottom)

    def _radii_of(
        self, point: Point, traced: Traced, own: Samples | slice = slice(None)
    ) -> RealArray:
        rows = traced.rows[own]
        if point is Point.LOWEST:
            lowest = traced.tracer.table.layers.lowest(traced.arrivals.parameters[own])
            return np.minimum(lowest, self._radii[:, rows].min(axis=0))
        if point in (Point.SOURCE, Point.STATION):
            return self._radii[int(point is Point.STATION), rows]
        return np.full(len(rows), traced.tracer.boundaries[point])

    def steps(self, rows: Samples, fineness: Fineness) -> Steps:
        pieces: list[tuple[Samples, ...]] = []
        for traced in self._traced:
            own = np.minimum(np.searchsorted(traced.rows, rows), len(traced.rows) - 1)
            asked = np.flatnonzero(traced.rows[own] == rows)
            lowest = self._radii_of(Point.LOWEST, traced, own[asked])
            is_deep = traced.tracer.table.layers.layer_of(lowest) >= _FEW_LAYERS
            for alike in (asked[is_deep], asked[~is_deep]):
                if alike.size:
                    ray, *rest = self._pieces(traced, own[alike], fineness)
                    pieces.append((alike[ray], *rest))
        path, radii, parts, times = map(np.concatenate, zip(*pieces, strict=True))
        order = np.argsort(path, kind="stable")
        path, ends = path[order], self._ends[:, rows]
        depths = np.maximum(self._planet.sea_level - radii[order], self.span[0])
        places = along_arcs(ends, path, parts[order] * distances(ends)[path])
        return Steps(path, depths, *places, times[order] / -100)

    def _pieces(
        self, traced: Traced, own: Samples, fineness: Fineness
    ) -> tuple[Samples, RealArray, RealArray, RealArray]:
        """Returns each step's ray, radius, part of the distance, and signed time."""
        total, p, _, level = (each[own] for each in traced.arrivals)
        distance = self._distances[traced.rows[own]]
        legs = list(self._legs(traced, own, fineness.downward))
        angles, times, radii, senses = np.concatenate(legs, axis=2)
        # Between the table's rays, the sums are a little off.
        for steps, whole in ((angles, distance - level), (times, total - p * level)):
            steps *= (whole / np.maximum(steps.sum(axis=1), 1e-300))[:, None]
        if level.any():
            lowest, first = self._radii_of(Point.LOWEST, traced, own), legs[0].shape[2]
            angles, times, radii, senses = (
                np.insert(steps, first, new, axis=1)
                for steps, new in (
                    (angles, level),
                    (times, p * level),
                    (radii, lowest),
                    (senses, 1),
                )
            )
        # A ray runs far at one depth along the top of a fast layer, so such steps are cut up.
        counts = np.maximum(np.ceil(angles / fineness.angle), 1) * (senses * times > 0)
        counts = counts.astype(np.intp).ravel()
        step, part = divided(counts)
        ray = step // angles.shape[1]
        reached = angles.cumsum(axis=1).ravel()[step] - (1 - part) * angles.ravel()[step]
        parts = reached / np.maximum(distance, 1e-300)[ray]
        factor = traced.sign * self._sensing.get(traced.tracer.phase.wave, 1.0)
        return ray, radii.ravel()[step], parts, factor * times.ravel()[step] / counts[step]

    def _legs(self, traced: Traced, own: Samples, count: int) -> Iterator[RealArray]:
        """Yields [angle or time or radius or whether it senses the field, ray, step]."""
        table, p = traced.tracer.table, traced.arrivals.parameters[own]
        layers, every = table.layers, np.arange(len(own))[:, None]
        for points in itertools.pairwise(traced.route):
            ends = layers.surface - np.array([self._radii_of(each, traced, own) for each in points])
            deepest = np.maximum(ends.max(axis=0), 1e-300)
            start, end = 2 / np.pi * np.arcsin(np.sqrt(np.maximum(ends, 0) / deepest))[..., None]
            senses = {*points} != {Point.CORE, Point.LOWEST}
            u = start + (end - start) * np.linspace(0, 1, count + 1 if senses else 2)
            crossed = int(layers.layer_of(layers.surface - deepest.max())) + 1
            if Point.LOWEST in points and crossed > _FEW_LAYERS:
                reached = table.shapes(p, u)
            else:
                totals = layers.totals(p, crossed)
                radii = layers.surface - deepest[:, None] * depth_part(u)
                reached = layers.descent(p[:, None], totals, every, radii)
            middles = layers.surface - deepest[:, None] * depth_part((u[:, 1:] + u[:, :-1]) / 2)
            yield np.array([*np.abs(np.diff(reached)), middles, np.full(middles.shape, senses)])
