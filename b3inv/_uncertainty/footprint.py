"""Where the data touch the field: at their places, along their rays, or in their directions."""

import functools
from collections.abc import Iterator

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .._geometry.cells import unit_vectors
from .._geometry.layouts import PathLayout
from .._geometry.paths.curves import Fineness
from .._inference.model import Model
from .._operators.sightlines import Sightlines
from .places import Places, Region

_SHELLS_PER_LENGTH = 2  # in a resolution length along the radius
_STEP = 0.25  # of a resolution length: points along paths are merged in cells of this side
_PATHS_AT_ONCE = 2000
_MOST_SPACINGS = 2000  # data whose distance from their nearest neighbour is measured


class Footprint:
    """That of all the data sets together."""

    def __init__(self, model: Model, places: Places) -> None:
        self._each = [_OfOneSet(model.of_dataset(k), places) for k in range(len(model.datasets))]

    def near(self, where: Region) -> Region:
        """For each of these samples, whether it lies within a resolution length of the data."""
        return np.any([each.within(1.0, where) for each in self._each], axis=0)

    @functools.cached_property
    def surveyed(self) -> Region:
        """The samples within half a resolution length of data, or between sparser ones."""
        return np.any([each.surveyed() for each in self._each], axis=0)


class _OfOneSet:
    """Distances are in resolution lengths of the ball. Data that sum over all depths, as lensing
    and surface waves do, touch every depth in their direction."""

    def __init__(self, model: Model, places: Places) -> None:
        from scipy.spatial import KDTree

        self._model, self._places = model, places
        layout, phi = model.read_from and model.read_from.observations.layout, model.phi
        if isinstance(layout, PathLayout):
            self._has_depth = layout.curves.kernels is None
            touched = _merged(self._along_paths(layout))
        elif phi.data_places is None:  # the user's own operator, which may touch any place
            self._tree = None
            return
        else:
            self._has_depth = phi.is_local or isinstance(phi, Sightlines)
            touched = self._scaled(*_chosen(phi.data_places.places, model.seen))
            if not phi.is_local:
                touched = _merged(_to_observer(_merged(iter([touched]))))
        self._tree = KDTree(touched, balanced_tree=False)

    def surveyed(self) -> Region:
        surveyed = np.zeros(self._places.shape, bool)
        if self._tree is None:
            return ~surveyed
        if self._model.phi.samples_locally and self._model.phi.field_places is self._places.at:
            surveyed |= self._model.seen
        some = self._tree.data[:: 1 + self._tree.n // _MOST_SPACINGS]
        spacing = float(np.median(self._tree.query(some, [2])[0]))
        surveyed[~surveyed] = self.within(max(0.5, 2 * spacing), ~surveyed)
        return surveyed

    def within(self, reach: float, where: Region) -> Region:
        if self._tree is None:
            return np.ones(np.count_nonzero(where), bool)
        asked = self._scaled(*_chosen(self._places.at.places, where))
        return np.isfinite(self._tree.query(asked, distance_upper_bound=reach)[0])

    def _scaled(self, radii: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
        """Rows of three coordinates across the sphere, and one along the radius."""
        across = unit_vectors(thetas, phis) * self._model.ball.L / np.pi
        along = self._places.shell_numbers(radii) / _SHELLS_PER_LENGTH
        return np.c_[across, along * self._has_depth]

    def _along_paths(self, layout: PathLayout) -> Iterator[RealArray]:
        ball, origin = self._model.ball, self._model.origin
        stretch = 1.0 if origin.to_sphere is None else origin.to_sphere.stretch[0]
        fineness = Fineness(np.pi / (ball.L * stretch), 2 * ball.P)
        rows = np.flatnonzero(self._model.seen)
        for some in np.array_split(rows, 1 + len(rows) // _PATHS_AT_ONCE):
            _, levels, thetas, phis, _ = layout.curves.steps(some, fineness)
            if origin.to_sphere is not None:
                thetas, phis, *_ = origin.to_sphere(thetas, phis)
            radii = origin.to_radius(levels) if self._has_depth else np.zeros(len(levels))
            yield self._scaled(radii, thetas, phis)


def _chosen(places: tuple[RealArray, ...], where: Region) -> Iterator[RealArray]:
    return (np.broadcast_to(each, where.shape)[where] for each in places)


def _to_observer(ends: RealArray) -> Iterator[RealArray]:
    """Points at even steps along the radius, from each of these inward."""
    for back in np.arange(0, ends[:, 3].max() + _STEP, 2 * _STEP):
        yield ends[ends[:, 3] >= back] - [0, 0, 0, back]


def _merged(batches: Iterator[RealArray]) -> RealArray:
    """The centres of the small cells that hold any of the points."""

    def distinct(cells: Samples) -> Samples:
        # Four short integers sort far faster as one long one.
        packed = np.ascontiguousarray(cells, np.int16).view(np.int64)
        keys = np.sort(packed, axis=None)  # np.unique hashes, which is slower for so many
        return np.r_[keys[:1], keys[1:][keys[1:] != keys[:-1]]].view(np.int16).reshape(-1, 4)

    return _STEP * distinct(np.concatenate([distinct(np.rint(each / _STEP)) for each in batches]))
