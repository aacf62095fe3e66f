"""Linear interpolation between knots, as a matrix of hat functions. It is flat beyond the ends."""

from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray, Samples

_MANY = 1000  # places, for which one search is cheaper than one for each knot


def hats(places: RealArray, knots: RealArray) -> RealArray:
    """Returns the dense matrix [knot, place]."""
    if np.size(places) < _MANY:
        return np.array([np.interp(places, knots, row) for row in np.eye(len(knots))])
    below, above, part = brackets(np.ravel(places), knots)
    matrix, every = np.zeros((len(knots), len(part))), np.arange(len(part))
    matrix[above, every] = part
    matrix[below, every] = 1 - part
    return matrix.reshape(len(knots), *np.shape(places))


def brackets(places: RealArray, knots: RealArray) -> tuple[Samples, Samples, RealArray]:
    """Returns the knots on either side of each place, and the weight of the second."""
    position = np.interp(places, knots, np.arange(len(knots)))
    below = np.floor(position).astype(np.intp)
    return below, np.minimum(below + 1, len(knots) - 1), position - below


def sparse_hats(places: RealArray, knots: RealArray) -> Any:
    """Returns SciPy's sparse matrix [place, knot]."""
    from scipy.sparse import csr_array

    below, above, part = brackets(places, knots)
    rows = np.tile(np.arange(len(places)), 2)
    return csr_array(
        (np.r_[1 - part, part], (rows, np.r_[below, above])), (len(places), len(knots))
    )
