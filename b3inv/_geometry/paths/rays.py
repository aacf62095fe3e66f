"""Seismic rays. To first order, a change of speed by f percent delays one by -∫ f dt / 100."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .curves import Curves, Fineness, Steps, along_arcs, distances, divided
from .layers import Layers, core_radius
from .ray_table import DIRECT, REFLECTED, TWICE, Arrivals, RayTable, depth_part

PHASES = {
    "P": DIRECT, "Pdiff": DIRECT, "PcP": REFLECTED, "PP": TWICE,
    "S": DIRECT, "Sdiff": DIRECT, "ScS": REFLECTED, "SS": TWICE,
}  # fmt: skip
_DEPTH_STEPS = 65536  # sources are put at so many depths, which moves a time by under 0.02 s
_COVER = 1.0  # km of weathered rock and sediment
_SAME_SOURCE = 0.01  # of the radius, in depth


def parts_of(phase: str) -> list[str]:
    """One phase, or the two of a difference. None at all if it is not known."""
    parts = [part.strip() for part in phase.split("-")]
    return parts if len(parts) <= 2 and set(parts) <= PHASES.keys() else []


class Traced(NamedTuple):
    """One phase, for the rows whose datum adds it or takes it away."""

    phase: int
    rows: Samples
    sign: int
    table: RayTable
    arrivals: Arrivals


class Rays(Curves):
    """`model` has rows of descending radii, P speeds and S speeds; a wave that it lacks is NaN.
    `which` gives each ray's entry in `phases`."""

    def __init__(
        self,
        ends: RealArray,
        depths: RealArray,
        phases: Sequence[str],
        which: Samples,
        model: RealArray,
    ) -> None:
        self._ends, self._phases, self._which, self._model = ends, phases, which, model
        self._surface = float(model[0, 0])
        self._core = core_radius(model)
        self._depths = np.rint(depths / self._surface * _DEPTH_STEPS) * self._surface / _DEPTH_STEPS
        self._distances = distances(ends)

    def __len__(self) -> int:
        return len(self._depths)

    @property
    def ends(self) -> RealArray:
        return self._ends

    @property
    def kinds(self) -> Samples:
        layer = (self._depths / (_SAME_SOURCE * self._surface)).astype(np.intp)
        return layer * len(self._phases) + self._which

    @functools.cached_property
    def _traced(self) -> list[Traced]:
        @functools.cache
        def table(wave: str) -> RayTable:
            return RayTable(Layers(self._model[0], self._model[1 + "PS".index(wave)], self._core))

        traced = []
        for number, phase in enumerate(self._phases):
            rows = np.flatnonzero(self._which == number)
            for sign, part in zip((1, -1), parts_of(phase), strict=False):
                own = table(part[0])
                arrivals = own.first_arrivals(
                    PHASES[part], self._depths[rows], self._distances[rows]
                )
                traced.append(Traced(number, rows, sign, own, arrivals))
        return traced

    @functools.cached_property
    def times(self) -> RealArray:
        """Through the model itself. NaN where the phase does not exist."""
        times = np.where([bool(parts_of(each)) for each in self._phases], 0, np.nan)[self._which]
        for _, rows, sign, _, arrivals in self._traced:
            times[rows] += sign * np.where(np.isfinite(arrivals.times), arrivals.times, np.nan)
        return times

    def climbs(self, heights: RealArray) -> RealArray:
        """The time that each ray gains on its way to a station at this height above the surface.

        The wave front is taken as a sphere, which is right to first order in the height, and exact
        in a uniform model. A slow cover follows the hills, so they have the speed beneath it.
        """
        gains = np.zeros(len(self))
        for _, rows, sign, table, arrivals in self._traced:
            radius = self._surface - _COVER
            slowness = table.layers.eta(table.layers.layer_of(radius), radius) / radius
            flattest = slowness * self._surface
            cosines = np.sqrt(np.maximum(1 - (arrivals.parameters / flattest) ** 2, 0))
            below, rise = arrivals.times, heights[rows] * slowness
            gains[rows] += sign * (np.sqrt(below**2 + 2 * below * rise * cosines + rise**2) - below)
        return gains

    @functools.cached_property
    def greatest_depths(self) -> RealArray:
        deepest = self._depths.copy()
        for _, rows, _, table, arrivals in self._traced:
            lowest = self._surface - table.layers.lowest(arrivals.parameters)
            deepest[rows] = np.maximum(deepest[rows], np.where(arrivals.turns > 0, lowest, 0))
        return deepest

    @property
    def span(self) -> tuple[float, float]:
        return 0.0, float(self.greatest_depths.max())

    def steps(self, rows: Samples, fineness: Fineness) -> Steps:
        pieces: list[tuple[Samples, ...]] = []
        for traced in self._traced:
            asked = np.flatnonzero(self._which[rows] == traced.phase)
            own = np.searchsorted(traced.rows, rows[asked])
            for turns in np.unique(traced.arrivals.turns[own]):
                alike = traced.arrivals.turns[own] == turns
                for ray, *rest in self._pieces(traced, own[alike], int(turns), fineness):
                    pieces.append((asked[alike][ray], *rest))
        path, depths, angles, times = map(np.concatenate, zip(*pieces, strict=True))
        order = np.argsort(path, kind="stable")
        places = along_arcs(self._ends[:, rows], path[order], angles[order])
        return Steps(path[order], depths[order], *places, times[order] / -100)

    def _pieces(
        self, traced: Traced, own: Samples, turns: int, fineness: Fineness
    ) -> Iterator[tuple[Samples, RealArray, RealArray, RealArray]]:
        """The ray, depth, angle from the source and signed time of each step."""
        rows, table = traced.rows[own], traced.table
        total, p, _, along = (each[own] for each in traced.arrivals)
        deepest = np.maximum(self._surface - table.layers.lowest(p), 1e-9 * self._surface)
        source = 2 / np.pi * np.arcsin(np.sqrt(np.minimum(self._depths[rows] / deepest, 1)))
        across = np.max(self._distances[rows] - along) / max(2 * turns, 1)
        count = max(fineness.downward, int(1.5 * across / fineness.angle) + 1)
        even = np.broadcast_to(np.linspace(0, 1, count + 1), (len(rows), count + 1))

        def leg(u: RealArray) -> RealArray:
            """[angle, time or depth, ray, step]"""
            depths = deepest[:, None] * depth_part((u[:, 1:] + u[:, :-1]) / 2)
            return np.array([*np.abs(np.diff(table.shapes(p, u))), depths])

        legs = [leg(source[:, None] + (min(turns, 1) - source[:, None]) * even)]
        if turns:
            down = leg(even)
            legs += [down[..., ::-1], down, down[..., ::-1]][: 2 * turns - 1]
        angles, times, depths = np.concatenate(legs, axis=2)
        # Between the table's rays, the sums are a little off.
        for steps, whole in ((angles, self._distances[rows] - along), (times, total - p * along)):
            steps *= (whole / np.maximum(steps.sum(axis=1), 1e-300))[:, None]
        middles = angles.cumsum(axis=1) - angles / 2
        middles[:, count:] += along[:, None]
        yield (
            np.repeat(np.arange(len(rows)), depths.shape[1]),
            depths.ravel(),
            middles.ravel(),
            traced.sign * times.ravel(),
        )

        counts = np.ceil(2 * along / fineness.angle).astype(np.intp)
        ray, part = divided(counts)
        reached = angles[:, :count].sum(axis=1)[ray] + part * along[ray]
        yield ray, deepest[ray], reached, traced.sign * (p * along)[ray] / counts[ray]
