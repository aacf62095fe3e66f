"""The marginal likelihood of the data, with its gradient and its average information."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular

from flagpy._lowlevel import RealArray

from .covariance import JITTER, DenseCovariance
from .hyperprior import Hyperprior
from .part import Part
from .process import Differential
from .samples import Rows, Sites, bisected

_MOST_AT_ONCE = 600  # data; beyond, the cubic cost of the exact likelihood buys little
_ANCHORS, _BLOCK = 120, 320


class RowBlock(NamedTuple):
    """Rows whose log density counts `weight` times. The first `given` are conditioned on."""

    rows: Rows
    weight: int = 1
    given: int = 0


class NegativeLogLikelihood(NamedTuple):
    """Minus the log likelihood, and its gradient and approximate Hessian in the parameters."""

    cost: float
    gradient: RealArray
    information: RealArray


def blocks_of(sites: Sites) -> list[RowBlock]:
    """For many data: compact blocks, independent given anchors that are spread over all of them.

    That is a proper density. The blocks show the short scales, and the anchors the long.
    """
    count = len(sites.verticals)
    if count <= _MOST_AT_ONCE:
        return [RowBlock(np.arange(count))]
    anchors, rest = np.split(np.random.default_rng(0).permutation(count), [_ANCHORS])
    pieces = bisected(sites.directions, rest, -(-len(rest) // _BLOCK))
    blocks = [RowBlock(np.r_[anchors, piece], 1, _ANCHORS) for piece in pieces]
    return [RowBlock(anchors, 1 - len(pieces)), *blocks]


def negative_log_likelihood(
    covariance: DenseCovariance, blocks: list[RowBlock], hyperprior: Hyperprior
) -> NegativeLogLikelihood:
    """The information is the mean of the observed and the expected (Gilmour et al. 1995), which
    needs no more than ∂Σ α. The cost is infinite if rounding leaves Σ indefinite."""
    parts, count = covariance.parts(), len(hyperprior.centre)
    values = covariance.data.values - covariance.scales.mean_value
    cost, gradient, information = 0.0, np.zeros(count), np.zeros((count, count))
    for rows, weight, given in blocks:
        total, differentials = _summed(parts, rows)
        root, failed = lapack.dpotrf(total.T, lower=True, overwrite_a=True)
        if failed:
            return NegativeLogLikelihood(np.inf, gradient, information)
        alpha = lapack.dpotrs(root, values[rows], lower=True)[0]
        cost += weight * (values[rows] @ alpha / 2 + np.log(root.diagonal()).sum())
        half = lapack.dpotri(root, lower=True)[0]
        weights = half.T + half
        weights.flat[:: len(rows) + 1] /= 2
        weights -= np.outer(alpha, alpha)
        products = np.zeros((len(rows), count))
        for part, differential in zip(parts, differentials, strict=True):
            if part.groups:
                at = np.concatenate([hyperprior.indices[name] for name in part.groups])
                traces, changes = differential(weights, alpha)
                products[:, at] += changes[:, part.entries]
                gradient[at] += weight * traces[part.entries] / 2
        whitened = solve_triangular(root, products, lower=True, check_finite=False)[given:]
        information += whitened.T @ whitened / 2
    return NegativeLogLikelihood(cost, gradient, information)


def _summed(parts: list[Part], rows: Rows) -> tuple[RealArray, list[Differential]]:
    total, differentials = np.zeros((len(rows), len(rows))), []
    for part in parts:
        value, differential = part.among(rows)
        differentials.append(differential)
        if value.ndim == 1:
            total.flat[:: len(rows) + 1] += value
        else:
            total += value
    total.flat[:: len(rows) + 1] *= 1 + JITTER
    return total, differentials
