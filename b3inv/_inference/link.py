"""Data whose expected value is exp(u), and the Gaussian data that stand for them near one u.

The field gives each datum a logarithm η. Its u is η + t, where t is the learned noise: the field's
detail beyond the band-limits, and any error in proportion to the value. A step of Gauss and Newton
about u replaces the datum y by the working value of a generalised linear model,

    z = u + (y - exp u) / exp u,    of variance var(y) / exp 2u.
"""

import dataclasses
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from flagpy._lowlevel import RealArray

_INNER_STEPS = 24  # of half length, for each datum's own u
_LONGEST_STEP = 2.0  # in u. From below, a whole step would overshoot by decades.


@dataclass(frozen=True, eq=False)
class Link(ABC):
    """`values` are the data, with 1 where nothing is observed. `at` is each datum's u, and
    `is_stated` says whether the user gave the noise."""

    values: RealArray
    at: RealArray
    is_stated: bool

    pace: ClassVar = 1.0  # the part of a step that is taken

    @abstractmethod
    def noise(self, expected: RealArray) -> RealArray | float:
        """Returns the variance of data that have this expected value."""

    @property
    def least(self) -> RealArray | float:
        """The u below which a datum says next to nothing."""
        return -np.inf

    @property
    def working(self) -> RealArray:
        """z"""
        return self.at + self.values * np.exp(-self.at) - 1

    @property
    def variance(self) -> RealArray:
        """That of z."""
        return self.noise(np.exp(self.at)) * np.exp(-2 * self.at)

    def about(self, predicted: RealArray, extra: RealArray) -> Self:
        """Returns it a step nearer to the likeliest u, given η and the variance of t."""
        link = self
        for _ in range(_INNER_STEPS):
            share = extra / (extra + link.variance)
            link = link._towards(predicted + share * (link.working - predicted), 0.5)
        return self._towards(link.at, self.pace)

    def _towards(self, target: RealArray, pace: float) -> Self:
        step = pace * np.clip(target - self.at, -_LONGEST_STEP, _LONGEST_STEP)
        return dataclasses.replace(self, at=np.maximum(self.at + step, self.least))
