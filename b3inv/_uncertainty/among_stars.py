"""The exact variances of many sightlines, from the covariance of a few thousand stars.

Between lines with radial factors s and t, an angle γ apart, the prior's covariance is
Σ (2l + 1) / 4π P_l(cos γ) sᵀ C_l t. One factorisation then answers for every line (kriging).
"""

from typing import NamedTuple, Self

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .._geometry.cells import unit_vectors
from .._geometry.evaluators import Evaluator, PointEvaluator
from .._inference.gaussian import GaussianPosterior

# Beyond these, the matrix outweighs the rest of the run's memory, or takes longer than draws.
_MOST_STARS, _MOST_PAIRS = 6000, 40_000_000
_ROWS, _COLUMNS = 64, 256  # of a block, whose recurrence stays in cache
_LINES_AT_ONCE = 1024


class _Lines(NamedTuple):
    directions: RealArray
    factors: RealArray

    @classmethod
    def of(cls, places: Evaluator | None) -> Self | None:
        if not isinstance(places, PointEvaluator) or places.factors is None:
            return None
        return cls(unit_vectors(*places.places[1:]), places.factors.table[places.factors.rows])

    def only(self, rows: Samples | slice) -> "_Lines":
        return _Lines(self.directions[rows], self.factors[rows])


def exact_variances(posterior: GaussianPosterior, places: Evaluator) -> RealArray | None:
    """Returns [of the error or under the field's prior, line]. None unless the stars are few and
    are all the data, and the prior is the same everywhere."""
    from scipy.linalg import cholesky, solve_triangular

    likelihood, field_root = posterior.wiener.likelihood, posterior.field_prior.root
    stars, lines = _Lines.of(likelihood.phi.data_places), _Lines.of(places)
    is_plain = posterior.wiener.local is None and likelihood.nuisance is None
    layered = likelihood.phi.layered_kernel(True)
    is_plain &= layered is not None and layered[0] is None  # so that Φ is its places alone
    if stars is None or lines is None or field_root is None or not is_plain:
        return None
    seen, count = np.flatnonzero(likelihood.precision), places.shape[0]
    if len(seen) > _MOST_STARS or len(seen) * count > _MOST_PAIRS:
        return None
    stars, blocks = stars.only(seen), _by_degree(posterior.root)
    among = _covariance(blocks, stars, stars, is_lower=True)
    among[np.diag_indices_from(among)] += 1 / likelihood.precision[seen]
    try:
        factor = cholesky(among.T, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:  # the noise is lost in rounding
        return None
    error, prior = (
        (lines.factors @ each.sum(axis=0) * lines.factors).sum(axis=1)
        for each in (blocks, _by_degree(field_root))
    )
    for first in range(0, count, _LINES_AT_ONCE):
        few = slice(first, first + _LINES_AT_ONCE)
        across = _covariance(blocks, lines.only(few), stars, is_lower=False)
        explained = solve_triangular(factor, across.T, "T", overwrite_b=True, check_finite=False)
        error[few] -= np.square(explained).sum(axis=0)
    return np.array([np.maximum(error, 0), prior])


def _by_degree(root: RealArray) -> RealArray:
    """Returns (2l + 1) / 4π C_l."""
    weights = (2 * np.arange(len(root)) + 1) / (4 * np.pi)
    return weights[:, None, None] * root @ root.transpose(0, 2, 1)


def _covariance(blocks: RealArray, these: _Lines, those: _Lines, is_lower: bool) -> RealArray:
    """Returns [these, those]; if it `is_lower`, only the blocks of its lower triangle."""
    matrix = np.zeros((len(these.factors), len(those.factors)))
    for top in range(0, len(matrix), _ROWS):
        rows = slice(top, top + _ROWS)
        left = these.factors[rows] @ blocks
        for first in range(0, top + _ROWS if is_lower else matrix.shape[1], _COLUMNS):
            columns = slice(first, first + _COLUMNS)
            cosines = these.directions[rows] @ those.directions[columns].T
            right = np.ascontiguousarray(those.factors[columns].T)
            later, total = np.zeros(cosines.shape), np.zeros(cosines.shape)
            for l in reversed(range(len(blocks))):  # Clenshaw's recurrence
                later *= -(l + 1) / (l + 2)
                later += left[l] @ right
                later += (2 * l + 1) / (l + 1) * cosines * total
                later, total = total, later
            matrix[rows, columns] = total
    return matrix
