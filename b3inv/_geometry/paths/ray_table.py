"""The rays of one wave, tabulated by their parameter, and the first arrivals among them."""

import functools
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .layers import Layers

DIRECT, REFLECTED, TWICE = "direct", "reflected at the core", "reflected at the surface"
_CORE_RAYS = 200
_MOST_RAYS = 1500
_SHAPE_POINTS = 129
_BESIDE = 1e-9  # of a parameter: rays are tabulated on both sides of one that grazes a lid
_WIDEST_GAP = 10 * _BESIDE**0.5  # in radians; a wider one is a shadow
_FARTHEST_DIFFRACTION = np.radians(60)


class Arrivals(NamedTuple):
    """`times` are infinite where the phase does not exist."""

    times: RealArray
    parameters: RealArray
    turns: Samples  # how often the ray passes its lowest point; 0 if it leaves the source upward
    diffracted: RealArray  # the angle that it runs along the core


class RayTable:
    def __init__(self, layers: Layers) -> None:
        self.layers, grazing = layers, layers.least[-1]
        # Below a lid, where η stops falling, the next ray turns far deeper: there is a shadow.
        before = np.r_[np.inf, layers.least[:-1]]
        lids = np.unique(before[(layers.lower > before) | (layers.upper > before * (1 + 1e-6))])
        own = np.unique(np.r_[layers.upper[layers.upper <= before], layers.least])
        kinks = own[np.isin(own, layers.upper) != np.isin(own, layers.lower)]
        stride = 1 + len(own) // _MOST_RAYS
        steep = grazing * np.sin(np.linspace(0, np.pi / 2, _CORE_RAYS if layers.has_core else 2))
        # Reflections from a jump have parameters between those of its two sides.
        jumps = np.flatnonzero(np.diff(own) > 0.003 * own[-1])
        between = np.linspace(own[jumps], own[jumps + 1], 12).ravel()
        p = np.r_[steep, own[::stride], own[-1], kinks[:_MOST_RAYS], between]
        self.p = np.unique(np.r_[p[~np.isin(p, lids)], lids * (1 - _BESIDE), lids * (1 + _BESIDE)])
        self._is_shadow = np.isin(self.p[:-1], lids * (1 - _BESIDE))
        self._grazing = int(np.searchsorted(self.p, grazing))
        self._totals = layers.totals(self.p)

    def _down_to(self, radius: float) -> tuple[RealArray, RealArray, RealArray]:
        """Of the rays that reach a source: their parameters; and their angles and times from the
        surface to it, and to their lowest points. The last of them is the flattest."""
        layers = self.layers
        layer = layers.layer_of(radius)
        eta = layers.eta(layer, radius)
        flattest = min(eta, layers.upper[layer], layers.least[layer - 1] if layer else np.inf)
        count, last = np.searchsorted(self.p, flattest * (1 - _BESIDE)), np.array([flattest])
        p, further = np.r_[self.p[:count], last], layers.totals(last * (1 - _BESIDE))
        above, whole = (np.c_[self._totals[:, :count, i], further[..., i]] for i in (layer, -1))
        return p, above + layers.gains(p, layer, eta), whole

    def first_arrivals(self, kind: str, depths: RealArray, distances: RealArray) -> Arrivals:
        """Depths are in the model's units, and distances in radians."""
        found = Arrivals(np.full(len(depths), np.inf), *np.zeros((3, len(depths))))
        layers, order = self.layers, np.argsort(depths, kind="stable")
        levels, starts = np.unique(depths[order], return_index=True)
        for depth, rows in zip(levels, np.split(order, starts[1:]), strict=False):
            if 0 <= depth < layers.surface - layers.bottoms[-1]:
                source = self._down_to(layers.surface - depth)
                self._arrive(kind, source, distances[rows], rows, found)
        return found

    def _arrive(
        self,
        kind: str,
        source: tuple[RealArray, RealArray, RealArray],
        distances: RealArray,
        rows: Samples,
        found: Arrivals,
    ) -> None:
        p, above, whole = source
        has_core, grazing = self.layers.has_core, self._grazing
        step = np.arange(len(p) - 1)
        is_lit, hits_core = ~self._is_shadow[: len(step)], (step < grazing) & has_core

        def offer(times: RealArray, parameters: RealArray, turns: int, along: RealArray) -> None:
            earlier = times < found.times[rows]
            for values, new in zip(
                found, np.broadcast_arrays(times, parameters, turns, along), strict=True
            ):
                values[rows[earlier]] = new[earlier]

        none, turns = np.zeros(len(rows)), 2 if kind == TWICE else 1
        downward = 2 * turns * whole - above
        allowed = hits_core if kind == REFLECTED else is_lit & ~hits_core
        offer(*_earliest(p, downward, allowed, distances), turns, none)
        if kind == DIRECT:
            offer(*_earliest(p, above, step >= 0, distances), 0, none)
            # The flattest ray up and the flattest ray down leave a narrow gap, which is run level.
            along, gap = distances - above[0, -1], downward[0, -1] - above[0, -1]
            is_level = (along >= 0) & (along <= gap) & (gap < _WIDEST_GAP)
            offer(np.where(is_level, above[1, -1] + p[-1] * along, np.inf), p[-1], 1, along)
        if kind == DIRECT and has_core and grazing < len(p):
            along = distances - downward[0, grazing]
            exists = (along >= 0) & (along <= _FARTHEST_DIFFRACTION)
            times = np.where(exists, downward[1, grazing] + p[grazing] * along, np.inf)
            offer(times, p[grazing], 1, along)

    @functools.cached_property
    def _shapes(self) -> RealArray:
        """[angle or time, ray, u], down from the surface."""
        layers, lowest = self.layers, self.layers.lowest(self.p)[:, None]
        radii = layers.surface - (layers.surface - lowest) * depth_part(
            np.linspace(0, 1, _SHAPE_POINTS)
        )
        layer = layers.layer_of(radii)
        shapes = np.take_along_axis(self._totals, layer[None], axis=2)
        shapes += layers.gains(self.p[:, None], layer, layers.eta(layer, radii))
        shapes[..., -1] = self._totals[..., -1]
        return shapes

    def shapes(self, p: RealArray, u: RealArray) -> RealArray:
        """[angle or time, ray, point], for `u` of that shape. See `depth_part`."""
        row = np.interp(p, self.p, np.arange(len(self.p)))[:, None]
        i = np.minimum(row.astype(np.intp), len(self.p) - 2)
        j = np.minimum((u * (_SHAPE_POINTS - 1)).astype(np.intp), _SHAPE_POINTS - 2)
        a, b, corner = row - i, u * (_SHAPE_POINTS - 1) - j, i * _SHAPE_POINTS + j
        near, far = corner, corner + _SHAPE_POINTS
        return np.array(
            [
                (1 - a) * (t[near] + b * (t[near + 1] - t[near]))
                + a * (t[far] + b * (t[far + 1] - t[far]))
                for t in self._shapes.reshape(2, -1)
            ]
        )


def depth_part(u: RealArray) -> RealArray:
    """The part of its greatest depth that a ray has reached at u, from 0 to 1. Even steps in u
    follow the ball's resolution near the surface, and are even in angle where the ray turns."""
    return np.sin(np.pi / 2 * u) ** 2


def _earliest(
    p: RealArray, branch: RealArray, allowed: Samples, distances: RealArray
) -> tuple[RealArray, RealArray]:
    """The time and the parameter, between any two `allowed` neighbours. p is the time's slope."""
    angles, times = branch
    low, high = np.minimum(angles[:-1], angles[1:]), np.maximum(angles[:-1], angles[1:])
    order = np.argsort(distances)
    firsts, ends = np.searchsorted(distances[order], (low - 1e-8, high + 1e-8))
    counts = (ends - firsts) * allowed
    i = np.repeat(np.arange(len(counts)), counts)
    row = order[np.arange(len(i)) + (firsts - counts.cumsum() + counts)[i]]
    further, width = distances[row] - angles[i], angles[i + 1] - angles[i]
    part = np.clip(np.divide(further, width, np.zeros(len(i)), where=width != 0), 0, 1)
    slopes = p[i] + part * (p[i + 1] - p[i])
    from_first = times[i] + (p[i] + slopes) / 2 * further
    from_second = times[i + 1] + (p[i + 1] + slopes) / 2 * (further - width)
    candidates = from_first + part * (from_second - from_first)
    found, last_first = np.full((2, len(distances)), np.inf), np.argsort(-candidates)
    found[:, row[last_first]] = candidates[last_first], slopes[last_first]
    return found[0], found[1]
