"""Many regions at once: a partition into cells, or the user's own."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray

from .._geometry.cells import numbered, sky_cells
from .places import Indices, Places


def cells(places: Places, degrees: float, layer_of_sample: Indices) -> Indices:
    """Numbers, from 0, for cells of nearly equal area that are about `degrees` across."""
    thetas, phis = places.true_angles
    cell, count = sky_cells(thetas, phis, math.radians(degrees))
    return numbered(layer_of_sample * count + cell, places.shape)


def even_layers(radii: RealArray, count: int) -> Indices:
    """Layers that hold equally many of the distinct radii."""
    levels, level = np.unique(radii, return_inverse=True)
    return level.reshape(radii.shape) * count // len(levels)


def thick_layers(levels: RealArray, thickness: float) -> Indices:
    """Counted from the least level. The greatest does not start a layer of its own."""
    steps = (levels - levels.min()) / thickness
    layers = np.minimum(np.floor(steps + 1e-6), max(np.ceil(steps.max() - 1e-6) - 1, 0))
    return np.unique(layers, return_inverse=True)[1].reshape(levels.shape)


def members(places: Places, regions: ArrayLike | Iterable[ArrayLike]) -> dict[int, Indices]:
    """Each region's flat indices under its label, from labels or from boolean arrays."""
    if isinstance(regions, Iterable) and getattr(regions, "shape", None) != places.shape:
        found = {i: np.flatnonzero(places.region(region)) for i, region in enumerate(regions)}
    elif (labels := np.asarray(regions)).dtype.kind in "iu" and labels.shape == places.shape:
        order = np.argsort(labels, axis=None, kind="stable")
        numbers, starts = np.unique(labels.ravel()[order], return_index=True)
        groups = zip(numbers.tolist(), np.split(order, starts[1:]), strict=True)
        found = {number: group for number, group in groups if number >= 0}
    else:
        found = {0: np.flatnonzero(places.region(labels))}
    if not found:
        raise ValueError("regions holds no region: give boolean arrays, or labels from 0 up")
    return found
