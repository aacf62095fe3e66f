"""Counts of objects in cells: y ~ Poisson(exp u), where exp η is the exposure times the density."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flagpy._lowlevel import RealArray

from .._base.coefficients import row_sums
from .._geometry.observations import Observations
from .link import Link

_PRIOR_COUNT = 0.5  # Jeffreys's, so that an empty level has a rate
_NODES = 21  # of Gauss and Hermite's rule


@dataclass(frozen=True, eq=False)
class Poisson(Link):
    @classmethod
    def of(cls, observations: Observations, even: RealArray) -> Self:
        """Returns it about the mean of the counts and of those that `even_counts` gives."""
        values = np.where(observations.observed, observations.values, 1.0)
        return cls(values, np.log((values + even) / 2), is_stated=False)

    def noise(self, expected: RealArray) -> RealArray:
        return expected


def even_counts(observations: Observations, density: RealArray, by_level: bool) -> RealArray:
    """Returns the counts that the exposure and this density give, scaled to the data's total: on
    each level, or in all."""
    assert observations.exposure is not None
    seen = observations.observed
    shape = observations.exposure * density
    verticals = observations.layout.vertical.values * by_level
    level = np.unique(verticals, return_inverse=True)[1]
    found, offered = (
        np.bincount(level, row_sums(np.where(seen, each, 0)))
        for each in (observations.values, shape)
    )
    rates = (found + _PRIOR_COUNT) / np.where(offered > 0, offered, 1)
    return np.where(seen, shape * rates[level].reshape(-1, *[1] * (seen.ndim - 1)), 1.0)


def count_inside(counts: RealArray, predicted: RealArray, variance: RealArray) -> int:
    """Returns how many lie in their central 95%, if u is normal with this mean and variance. A
    count that straddles an end is inside by its share of probability (Czado et al. 2009)."""
    from scipy.special import pdtr

    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    rates = np.exp(predicted[:, None] + np.sqrt(variance)[:, None] * nodes)
    below, up_to = (
        pdtr(np.maximum(k, 0)[:, None], rates) @ weights / weights.sum() * (k >= 0)
        for k in (counts - 1, counts)
    )
    overlap = np.maximum(np.minimum(up_to, 0.975) - np.maximum(below, 0.025), 0)
    return round(float(np.sum(overlap / np.maximum(up_to - below, 1e-300))))
