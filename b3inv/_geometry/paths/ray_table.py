"""The rays of one phase's speed, tabulated by their parameter, and their shapes."""

import functools

import numpy as np

from flagpy._lowlevel import RealArray

from .layers import Layers

BESIDE = 1e-9  # of a parameter: rays are tabulated on both sides of one that grazes a lid
_STEEP_RAYS = 200  # that reach the floor
_MOST_RAYS = 1500
_SHAPE_POINTS = 129


class RayTable:
    """A ray for each layer's bottom, and more where those are far apart.

    Attributes:
        p: The parameters, which ascend.
        totals: Their angles and times, as `Layers.totals` gives them.
        grazing: The number of the ray that just touches the floor.
        is_shadow: Whether no rays lie between each and the next.
    """

    def __init__(self, layers: Layers) -> None:
        self.layers, grazing = layers, layers.least[-1]
        # Below a lid, where η stops falling, the next ray turns far deeper: there is a shadow.
        before = np.r_[np.inf, layers.least[:-1]]
        lids = np.unique(before[(layers.lower > before) | (layers.upper > before * (1 + 1e-6))])
        own = np.unique(np.r_[layers.upper[layers.upper <= before], layers.least])
        kinks = own[np.isin(own, layers.upper) != np.isin(own, layers.lower)]
        stride = 1 + len(own) // _MOST_RAYS
        steep = np.sin(np.linspace(0, np.pi / 2, _STEEP_RAYS if layers.has_floor else 2))
        # Reflections from a jump have parameters between those of its two sides.
        jumps = np.flatnonzero(np.diff(own) > 0.003 * own[-1])
        between = np.linspace(own[jumps], own[jumps + 1], 12).ravel()
        p = np.r_[grazing * steep, own[::stride], own[-1], kinks[:_MOST_RAYS], between]
        self.p = np.unique(np.r_[p[~np.isin(p, lids)], lids * (1 - BESIDE), lids * (1 + BESIDE)])
        self.is_shadow = np.isin(self.p[:-1], lids * (1 - BESIDE))
        self.grazing = int(np.searchsorted(self.p, grazing * (1 - 2 * BESIDE)))
        self.totals = layers.totals(self.p)

    @functools.cached_property
    def _shapes(self) -> RealArray:
        """[angle or time, ray, u], down from the surface."""
        layers, lowest = self.layers, self.layers.lowest(self.p)[:, None]
        parts = depth_part(np.linspace(0, 1, _SHAPE_POINTS))
        radii = layers.surface - (layers.surface - lowest) * parts
        rows = np.arange(len(self.p))[:, None]
        shapes = layers.descent(self.p[:, None], self.totals, rows, radii)
        shapes[..., -1] = self.totals[..., -1]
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
