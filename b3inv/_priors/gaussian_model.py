"""The Gaussian that stands for a prior, wherever one is needed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray

from .._base.coefficients import modes_by_degree, sum_over_orders
from .._operators.likelihood import Likelihood
from .._solvers.conjugate_gradient import Wiener
from .spectrum import covariance_root

_LEAST_POWER = 1e-3  # of the mean: modes that an estimate lacks must stay possible


@dataclass(frozen=True, eq=False)
class GaussianModel:
    """Blocks for every degree: a root of the covariance, or else the precision."""

    root: RealArray | None = None
    precision: RealArray | None = None

    @classmethod
    def like(cls, ball: Ball, flmp: ComplexArray, real: bool) -> Self:
        """With the spectrum of this field."""
        modes = np.maximum(modes_by_degree(ball, real), 1)
        power = sum_over_orders(ball, np.abs(flmp) ** 2) / modes
        return cls(covariance_root(ball, power + _LEAST_POWER * (power.mean() or 1.0), None))

    def wiener(self, likelihood: Likelihood, mean: RealArray | None = None) -> Wiener:
        """`mean` stands for the likelihood in the preconditioner: by default, its mean blocks."""
        degrees = likelihood.space.degrees
        if self.root is not None:
            return Wiener.from_root(likelihood, self.root[degrees], mean)
        assert self.precision is not None
        return Wiener.from_precision(likelihood, self.precision[degrees], mean)
