"""How many paths cross each cell of each layer."""

import weakref
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .._geometry.cells import sky_cells
from .._geometry.paths.curves import Curves, Fineness
from .._inference.model import Model

_LAYERS, _STEPS_IN_A_LAYER = 16, 4
_PATHS_AT_ONCE = 5000


class Crossings(NamedTuple):
    edges: RealArray  # of the layers
    cells: list[Samples]  # of each layer: for each path and each cell that it crosses, that cell
    paths: Samples  # how many enter each layer


# Following every path takes far longer than drawing, and one pass serves all of a result's maps.
_KEPT: weakref.WeakKeyDictionary[Model, dict[float, Crossings]] = weakref.WeakKeyDictionary()


def crossings(model: Model, curves: Curves, side: float) -> Crossings:
    """For the paths that were observed, and the `sky_cells` of this side."""
    kept = _KEPT.setdefault(model, {})
    if side not in kept:
        kept[side] = _follow(curves, np.flatnonzero(model.seen), side)
    return kept[side]


def layer_of(edges: RealArray, levels: RealArray | float) -> Samples:
    return np.asarray(np.searchsorted(edges[1:-1], levels, "right"))


def _follow(curves: Curves, rows: Samples, side: float) -> Crossings:
    top, bottom = curves.span
    layers = _LAYERS if bottom > top else 1
    edges, paths = np.linspace(top, bottom, layers + 1), np.zeros(layers, int)
    fineness = Fineness(side / 2, _STEPS_IN_A_LAYER * layers)
    cells: list[list[Samples]] = [[] for _ in range(layers)]
    for first in range(0, len(rows), _PATHS_AT_ONCE):
        steps = curves.steps(rows[first : first + _PATHS_AT_ONCE], fineness)
        cell, count = sky_cells(steps.thetas, steps.phis, side)
        kernels = curves.kernels
        within = layer_of(edges, steps.levels if kernels is None else kernels.levels)
        for layer in range(layers):
            inside = within == layer
            if kernels is not None:  # a path is in every layer that its kernel feels
                inside = np.count_nonzero(kernels.weights[:, inside], axis=1)[steps.levels] > 0
            pairs = np.unique(steps.path[inside].astype(np.int64) * count + cell[inside])
            cells[layer].append((pairs % count).astype(np.min_scalar_type(-count)))
            paths[layer] += len(np.unique(pairs // count))
    return Crossings(edges, [np.concatenate(each) for each in cells], paths)
