"""What surface waves of one period see, and no one field of the S speed explains.

The crust's thickness, the sea and radial anisotropy each change the phase speed otherwise than the
layered model's kernels say. A field would fit that by swinging from depth to depth, far below the
crust. So each wave gets a coarse map of its own, in percent of its phase speed, as columns of Z.
"""

from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.cells import unit_vectors
from .._geometry.layouts import ArcLayout
from .._geometry.paths.curves import along_arcs
from .effects import Effect

_NODES = (
    48  # about 30° apart on the globe: only at such scales are the data precise enough to swing
)
# Of a node, in percent: a tenth of the anomalies. Larger maps would take them from the field.
_LARGEST = 0.25
_SAMPLES = 12  # along each path
_PATHS_AT_ONCE = 5000


def map_nodes(layout: ArcLayout) -> tuple[RealArray, float]:
    """Returns unit vectors that are spread evenly among the paths, each as far as it can be from
    those before it; and the chord over which each has an effect."""
    start, end = layout.ends[:, :: 1 + len(layout.rows) // _PATHS_AT_ONCE]
    places = np.concatenate([start, end, start + end])
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    nodes, gaps = list[RealArray](), np.full(len(places), 2.0)
    while len(nodes) < _NODES and gaps.max() > 0:
        nodes.append(places[gaps.argmax()])
        spacing, gaps = gaps.max(), np.minimum(gaps, np.linalg.norm(places - nodes[-1], axis=1))
    return np.array(nodes), 1.5 * spacing


def map_effects(layout: ArcLayout, fitted: ArcLayout) -> list[Effect]:
    """Returns the waves' mean changes, and their maps, which have their nodes among the `fitted`
    paths. A coefficient is the delay of a path of the usual time."""
    from scipy.sparse import csr_array, diags_array

    assert fitted.periods is not None
    nodes, reach = map_nodes(fitted)
    usual, waves = float(np.median(fitted.times)), len(fitted.periods)
    means, sizes = _path_means(layout, nodes, reach).tocoo(), diags_array(layout.times / -usual)
    columns = layout.which[means.row] * len(nodes) + means.col
    maps = csr_array((means.data, (means.row, columns)), (len(layout.rows), waves * len(nodes)))
    rows = np.arange(len(layout.rows))
    levels = csr_array((np.ones(len(rows)), (rows, layout.which)), (len(rows), waves))
    return [
        Effect("wave", csr_array(sizes @ levels), [], role="maps"),
        Effect("map", csr_array(sizes @ maps), [], role="maps", largest=_LARGEST / 100 * usual),
    ]


def _path_means(layout: ArcLayout, nodes: RealArray, reach: float) -> Any:
    """Returns [path, node]: the mean of each node's bump, where the bumps add up to 1."""
    from scipy.sparse import csr_array, vstack

    parts, ends, lengths = [], layout.ends, layout.angles_between(layout.ends)
    for first in range(0, len(lengths), _PATHS_AT_ONCE):
        own = slice(first, first + _PATHS_AT_ONCE)
        angles = np.outer(lengths[own], (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
        path = np.repeat(np.arange(len(angles)), _SAMPLES)
        places = unit_vectors(*along_arcs(ends[:, own], path, angles.ravel()))
        bumps = np.maximum(1 - 2 * (1 - places @ nodes.T) / reach**2, 0) ** 2
        bumps /= np.maximum(bumps.sum(axis=1, keepdims=True), 1e-300)
        parts.append(csr_array(bumps.reshape(len(angles), _SAMPLES, -1).mean(axis=1)))
    return vstack(parts)
