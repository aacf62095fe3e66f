"""The places of a field's samples: their weights, and which of them are neighbours."""

import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy._lowlevel import RealArray

from .._base import inputs
from .._geometry.cells import unit_vectors
from .._geometry.evaluators import Evaluator
from .._geometry.mapped import MappedEvaluator
from .._inference.model import Model
from .._operators.coverage import PlacedCoverage
from .._ranks.space import Space

Region: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

_NEAREST_ON_SPHERE, _NEAREST_IN_BALL = 8, 14


class Places:
    """`thetas` and `phis` are the ball's angles. `true_angles` differ if a region was spread."""

    def __init__(
        self, at: Evaluator, true_angles: tuple[RealArray, RealArray] | None = None
    ) -> None:
        self.at, self.shape = at, at.shape
        self.radii, self.thetas, self.phis = at.places
        self.true_angles = true_angles or (self.thetas, self.phis)

    @classmethod
    def of(cls, model: Model) -> "Places":
        origin = model.read_from
        if origin is None or origin.to_sphere is None:
            return cls(model.phi.field_places)
        return cls(model.phi.field_places, (origin.layout.colatitudes, origin.layout.longitudes))

    def region(self, values: ArrayLike) -> Region:
        if np.shape(values) != self.shape:
            raise ValueError(
                f"a region must be a boolean array in the field's shape, {self.shape}, "
                f"not of shape {np.shape(values)}"
            )
        return inputs.mask("region", values, self.shape)

    @functools.cached_property
    def coverage(self) -> PlacedCoverage:
        return PlacedCoverage(Space(self.at.ball, real=False), self.at, slice(None), None)

    @functools.cached_property
    def weights(self) -> RealArray:
        """For means over a region: less where samples crowd on their shell, as at the poles."""
        ones = np.ones(self.shape)
        if len(self.shape) == 3 and not self.at.is_own_grid:
            return ones * _ring_areas(self.true_angles[0].ravel())[:, None]
        if len(self.shape) == 2 and isinstance(self.at, MappedEvaluator):
            return ones  # HEALPix pixels
        return self.coverage.spread(ones, ones)[0]

    @functools.cached_property
    def directions(self) -> RealArray:
        """Unit vectors, along a last axis."""
        return unit_vectors(self.thetas, self.phis)

    def shell_numbers(self, radii: RealArray) -> RealArray:
        """Radii in units of the radial resolution, which is about even in sqrt(r)."""
        ball = self.at.ball
        return np.sqrt(radii / ball.radii[-1]) * ball.P

    @functools.cached_property
    def neighbours(self) -> Indices:
        """[sample, k], as flat indices. A sample at an edge has itself for what it lacks."""
        index = np.arange(np.prod(self.shape)).reshape(self.shape)
        if len(self.shape) == 1:
            across = self.directions * self.at.ball.L / np.pi
            return _nearest(np.c_[across, self.shell_numbers(self.radii)], _NEAREST_IN_BALL)
        steps = [(0, step) for step in _adjacent(self.radii.ravel())]
        if len(self.shape) == 2:
            steps += [
                (1, step)
                for step in _nearest(unit_vectors(*self.true_angles), _NEAREST_ON_SPHERE).T
            ]
        else:
            steps += [(1, step) for step in _adjacent(self.true_angles[0].ravel())]
            steps += [(2, step) for step in _adjacent_on_circle(self.true_angles[1].ravel())]
        return np.stack([index.take(step, axis).ravel() for axis, step in steps], axis=1)

    def rim(self, region: Region) -> Region:
        """The samples just outside."""
        touched = np.zeros(self.shape, bool)
        touched.flat[self.neighbours[region.ravel()].ravel()] = True
        return touched & ~region


def _ring_areas(thetas: RealArray) -> RealArray:
    """Each ring reaches halfway to its neighbours."""
    rings, ring = np.unique(thetas, return_inverse=True)
    if len(rings) == 1:
        return np.ones(len(thetas))
    half = np.gradient(rings) / 2
    return (np.cos(np.maximum(rings - half, 0)) - np.cos(np.minimum(rings + half, np.pi)))[ring]


def _adjacent(values: RealArray) -> Indices:
    """The index of the next smaller value, and of the next larger."""
    order = np.argsort(values, kind="stable")
    return np.array([np.r_[order[0], order[:-1]], np.r_[order[1:], order[-1]]])[:, order.argsort()]


def _adjacent_on_circle(phis: RealArray) -> Indices:
    """Longitudes close round the circle, unless one gap is far wider than the others."""
    wrapped = phis % (2 * np.pi)
    order = np.argsort(wrapped, kind="stable")
    gaps = np.diff(wrapped[order], append=wrapped[order[0]] + 2 * np.pi)
    if len(gaps) > 1 and gaps.max() > 2.5 * np.sort(gaps)[-2]:
        return _adjacent((wrapped - wrapped[order[gaps.argmax()]] - gaps.max() / 2) % (2 * np.pi))
    return np.array([np.roll(order, 1), np.roll(order, -1)])[:, order.argsort()]


def _nearest(points: RealArray, count: int) -> Indices:
    from scipy.spatial import KDTree

    points = points.reshape(-1, points.shape[-1])
    found = KDTree(points).query(points, min(count + 1, len(points)))[1]
    return np.reshape(found, (len(points), -1))
