"""Φ†DΦ between modes of low degree, for paths on one shell.

Paths leave wide gaps and cross precisely, so without this the solves take hundreds of steps. It
serves a preconditioner, and so the harmonics are only interpolated along the paths.
"""

import numpy as np

from flagpy._lowlevel import RealArray, Samples, degrees

from .._geometry.paths.curves import Steps
from .coupling import Modes, harmonics

_RINGS_PER_DEGREE = 4
_PATHS_AT_ONCE = 2000


def path_harmonics(steps: Steps, count: int, L: int) -> Samples:
    """Returns [path, l² + l + m]: the sums of the real harmonics, as `coupling` defines them."""
    from scipy.sparse import csr_array

    rings = _RINGS_PER_DEGREE * L
    places = np.array([steps.thetas, steps.phis]) * rings / np.pi
    corners = places.astype(np.intp) + np.array([*np.ndindex(2, 2)])[..., None]
    weights = steps.weights * (1 - np.abs(places - corners)).prod(axis=1)
    width = 2 * rings + 2
    used, nodes = np.unique(corners[:, 0] * width + corners[:, 1], return_inverse=True)
    matrix = csr_array(
        (weights.ravel(), (np.tile(steps.path, 4), nodes.ravel())), (count, len(used))
    )
    ring, column = np.divmod(used, width)
    l = degrees(L)
    m = np.arange(L * L) - l * (l + 1)
    thetas = np.minimum(np.arange(rings + 2) * np.pi / rings, np.pi)
    across = harmonics(L, 0, thetas)[l * (l + 1) + np.abs(m)].T.astype(np.float32)
    angles = np.outer(np.arange(width) * np.pi / rings, m)
    along = np.select([m > 0, m < 0], [2**0.5 * np.cos(angles), 2**0.5 * np.sin(angles)], 1)
    return matrix.astype(np.float32) @ (across[ring] * along.astype(np.float32)[column])


def path_coupling(sums: Samples, radial: float, precision: RealArray, modes: Modes) -> RealArray:
    """Returns the matrix of `coupling`, from those sums and the one radial function's value."""
    mode, m = modes.orders
    l, matrix = modes.degrees[mode], np.zeros((len(m), len(m)))
    seen = np.flatnonzero(precision)
    for rows in np.array_split(seen, 1 + len(seen) // _PATHS_AT_ONCE):
        weighted = sums[rows].take(l * (l + 1) + m, axis=1) * np.sqrt(precision[rows, None])
        matrix += weighted.T @ weighted
    sizes = radial * modes.profiles[mode, 0]
    return matrix * np.outer(sizes, sizes)
