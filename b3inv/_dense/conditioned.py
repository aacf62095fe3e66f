"""The posterior of m + x and of b, by Cholesky's factor of the data's covariance Σ."""

import functools
from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.spatial import KDTree

from flagpy._lowlevel import RealArray

from .._base.threads import on_threads
from .covariance import DenseCovariance
from .samples import Rows, Sites, bisected

_SITES_AT_ONCE = 1000
# Exact variances take n² operations at each site. Beyond this many in all, as for a picture, a
# patch of sites uses only the data nearest to it, and a few from all over that tell the mean.
_MOST_OPERATIONS = 6e10
_NEAREST, _ANCHORS = 500, 100


class Conditioned:
    """The posterior under one covariance. Its results have the same bits for any `threads`."""

    def __init__(self, covariance: DenseCovariance, threads: int) -> None:
        self.covariance, self._sites, self._threads = covariance, covariance.data.sites, threads
        self._total = covariance.of_data()
        self._root = cholesky(self._total, lower=True, check_finite=False)
        self.alpha = self.solved(covariance.data.values - covariance.scales.mean_value)

    def solved(self, values: RealArray) -> RealArray:
        """Returns Σ⁻¹ values."""
        return np.asarray(cho_solve((self._root, True), values, check_finite=False))

    @functools.cached_property
    def inverse(self) -> RealArray:
        half = np.tril(lapack.dpotri(self._root, lower=True)[0])
        return half + np.tril(half, -1).T

    def mean(self, sites: Sites, values: RealArray | None = None) -> RealArray:
        """Returns the estimate at the sites, from the data or from other values in their place."""
        level = self.covariance.scales.mean_value if values is None else float(values.mean())
        alpha = self.alpha if values is None else self.solved(values - level)

        def of_piece(rows: Rows) -> RealArray:
            return level + self.covariance.between(sites.take(rows), self._sites) @ alpha

        return self._in_pieces(of_piece, _in_order(len(sites.verticals)))

    def variances(self, sites: Sites) -> tuple[RealArray, RealArray]:
        """Returns the variance of the estimate's error, and the prior variance of x."""
        count, everything = len(sites.verticals), np.arange(len(self.alpha))
        field, of_mean = self.covariance.variances(sites)
        if count * len(everything) ** 2 <= _MOST_OPERATIONS or len(everything) <= 2 * _NEAREST:
            explained = self._in_pieces(
                lambda rows: self._explained(sites.take(rows), everything, self._root),
                _in_order(count),
            )
        else:
            explained = self._explained_nearby(sites)
        return np.maximum(field + of_mean - explained, 0), field

    def errors_among(self, sites: Sites) -> RealArray:
        """Returns the covariance of the estimate's errors at the sites."""
        whitened = _whitened(self._root, self.covariance.between(sites, self._sites))
        return self.covariance.between(sites, sites) - whitened.T @ whitened

    def withheld(self, rows: Rows) -> tuple[RealArray, RealArray]:
        """Returns these data less their prediction from all the others, and its deviation."""
        covariance = np.linalg.inv(self.inverse[np.ix_(rows, rows)])
        return covariance @ self.alpha[rows], np.sqrt(covariance.diagonal())

    def coefficients(self) -> tuple[RealArray, RealArray]:
        """Returns the estimate of b, and its deviation."""
        means, variances, covariance = [], [], self.covariance
        for size, (columns, _) in zip(
            covariance.effect_deviations, covariance.data.effects, strict=True
        ):
            cross = size**2 * columns.toarray().T
            means.append(cross @ self.alpha)
            variances.append(size**2 - np.square(_whitened(self._root, cross)).sum(axis=0))
        return np.concatenate(means), np.sqrt(np.concatenate(variances).clip(0))

    def _explained(self, sites: Sites, data: Rows, root: RealArray) -> RealArray:
        cross = self.covariance.between(sites, self._sites.take(data))
        return np.asarray(np.square(_whitened(root, cross)).sum(axis=0))

    def _explained_nearby(self, sites: Sites) -> RealArray:
        finest, count = self.covariance.fields[-1], len(self.alpha)
        asked, known = (finest.at(each).coordinates for each in (sites, self._sites))
        anchors = np.random.default_rng(0).permutation(count)[:_ANCHORS]

        def of_piece(rows: Rows) -> RealArray:
            distances = KDTree(asked[rows]).query(known)[0]
            data = np.union1d(anchors, np.argsort(distances, kind="stable")[:_NEAREST])
            root = cholesky(self._total[np.ix_(data, data)], lower=True, check_finite=False)
            return self._explained(sites.take(rows), data, root)

        # A patch must be so small that it holds far fewer data than it is conditioned on.
        patches = max(len(asked) // (4 * _SITES_AT_ONCE), 16 * count // _NEAREST)
        return self._in_pieces(of_piece, bisected(asked, np.arange(len(asked)), patches))

    def _in_pieces(self, of_piece: Callable[[Rows], RealArray], pieces: list[Rows]) -> RealArray:
        found = np.empty(sum(map(len, pieces)))
        for rows, values in zip(pieces, on_threads(of_piece, pieces, self._threads), strict=True):
            found[rows] = values
        return found


def _in_order(count: int) -> list[Rows]:
    return np.split(np.arange(count), range(_SITES_AT_ONCE, count, _SITES_AT_ONCE))


def _whitened(root: RealArray, cross: RealArray) -> RealArray:
    """Returns root⁻¹ crossᵀ."""
    return np.asarray(solve_triangular(root, cross.T, lower=True, check_finite=False))
