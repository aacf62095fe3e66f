"""The Gaussian prior, with a strength that varies from place to place."""

import dataclasses
import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, Samples, Shape, coefficients_of

from .._base import inputs
from .._base.coefficients import apply_blocks, inner, zeros
from .._ranks.space import Space
from .._solvers.local_weights import LocalTerm, LocalWeights
from .._solvers.term import Term
from .gaussian import Gaussian
from .gaussian_model import GaussianModel
from .line import Line, QuadraticLine


class LocalGaussian(Gaussian):
    """`variance` multiplies that of the whitened field. It is on [ring, longitude], with L
    Gauss-Legendre rings from north to south, and the ball's own longitudes."""

    def __init__(self, ball: Ball, covariance: ArrayLike, variance: ArrayLike) -> None:
        super().__init__(ball, covariance=covariance)
        self.variance = inputs.positive("variance", variance, self._shape)

    @property
    def _shape(self) -> Shape:
        return self.ball.shape[1:]

    def penalty(self, flmp: ArrayLike) -> float:
        whitened = self._whitened(coefficients_of(self.ball, flmp))
        return inner(whitened, whitened) / 2

    def gaussian_model(self, estimate: ComplexArray, real: bool) -> GaussianModel:
        return dataclasses.replace(super().gaussian_model(estimate, real), local=self.variance)

    def line(self, real: bool) -> Line:
        return QuadraticLine(self._whitened)

    def _weights(self, space: Space) -> LocalWeights:
        weights = self.gaussian_model(zeros(self.ball), space.real).weights(space)
        assert weights is not None
        return weights

    @functools.cached_property
    def _whole(self) -> LocalWeights:
        return self._weights(Space(self.ball, real=False))

    def _whitened(self, flmp: ComplexArray) -> Samples:
        whole = self._whole
        maps = whole.spread_out(apply_blocks(self.ball, whole.whitening, flmp), False)
        return maps * np.sqrt(whole.areas / self.variance)

    def term(self, space: Space) -> Term:
        return LocalTerm(self._weights(space))

    def to_record(self) -> dict[str, Any]:
        return {"covariance": self.covariance, "variance": self.variance}

    def describe_strength(self) -> str:
        low, high = np.sqrt([self.variance.min(), self.variance.max()])
        return f"the prior's deviation runs from {low:.2g} to {high:.2g} times the uniform one's"
