"""Samples or integrals of a log-normal field: y = exp(u) + n, with Gaussian noise n."""

import dataclasses
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.observations import Observations
from .link import Link

_FAINTEST = 0.05  # of the noise's deviation: the weight of a datum there is 1 / 400
_FIRST_QUANTILE = 0.02  # of positive data: an unknown noise starts at half of that value
_MOST_CHANGE = 4.0  # of an unknown variance in one step


@dataclass(frozen=True, eq=False)
class LogNormal(Link):
    """n has the variance `shape` times `scale`. The scale is learned unless σ `is_stated`."""

    shape: RealArray | float
    scale: float

    pace: ClassVar = 0.7  # whole steps go to and fro at data below zero

    @classmethod
    def of(cls, observations: Observations) -> Self:
        """Returns it about the data themselves, or about the noise where they are less."""
        seen, sigma, weights = observations.observed, observations.sigma, observations.weights
        values = np.where(seen, observations.values, 1.0)
        if sigma is not None:
            shape, scale = sigma**2, 1.0
        else:
            shape, known = 1.0 if weights is None else 1 / weights, values[seen]
            least = np.quantile(known[known > 0], _FIRST_QUANTILE) / 2
            scale = float(np.mean(np.r_[least, known[known < 0]] ** 2))
        at = np.log(np.maximum(values, np.sqrt(shape * scale)))
        return cls(values, at, sigma is not None, shape, scale)

    def noise(self, expected: RealArray) -> RealArray | float:
        return self.shape * self.scale

    @property
    def least(self) -> RealArray | float:
        return np.log(_FAINTEST * np.sqrt(self.shape * self.scale))

    def rescaled(self, found: RealArray, simulated: RealArray) -> Self:
        """Takes a step in the scale. The marginal likelihood is stationary where βᵀ ∂Σ β is the
        same for the data as for simulations, and these are the squares of β in each."""
        ratio = np.sum(self.variance * found) / np.sum(self.variance * simulated)
        change = float(np.clip(ratio, 1 / _MOST_CHANGE, _MOST_CHANGE))
        return dataclasses.replace(self, scale=self.scale * change)
