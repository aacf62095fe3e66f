"""The Wiener estimate by preconditioned conjugate gradients (Hestenes & Stiefel 1952).

It solves (C⁻¹ + Φ†DΦ) x = Φ†Dy. With G the isotropic mean of Φ†DΦ, the preconditioner is
R = (C⁻¹ + G)⁻¹. The iteration carries b = R⁻¹x beside x, so that C⁻¹x = b - Gx is known without
inverting a covariance that may span twenty decades, or hold zeros.
"""

from typing import ClassVar, NamedTuple, Self

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import inverse
from .._operators.likelihood import Likelihood
from .coarse import CoarseSpace
from .driver import Estimate
from .state import PLAIN, VECTOR, Stateful


class Wiener(NamedTuple):
    """What is common to all solves with one likelihood and one prior."""

    likelihood: Likelihood
    mean: RealArray  # G
    preconditioner: RealArray  # R
    coarse: CoarseSpace | None = None

    @classmethod
    def from_root(
        cls, likelihood: Likelihood, root: RealArray, mean: RealArray | None = None
    ) -> Self:
        """For the covariance C = root rootᵀ."""
        mean = likelihood.mean_blocks() if mean is None else mean
        # Any G gives the same solution. With fewer levels than P it is singular, and precise data
        # would then leave R too inexact for b - Gx.
        mean = mean * (1 + 1e-6 * np.eye(likelihood.ball.P))
        turned = root.transpose(0, 2, 1)
        whitened = turned @ mean @ root + np.eye(likelihood.ball.P)
        return cls(likelihood, mean, root @ inverse(whitened, ridge=0) @ turned)

    @classmethod
    def from_precision(
        cls, likelihood: Likelihood, precision: RealArray, mean: RealArray | None = None
    ) -> Self:
        mean = likelihood.mean_blocks() if mean is None else mean
        return cls(likelihood, mean, inverse(mean + precision))

    def with_coarse_space(self, size: int) -> Self:
        """For solves that must converge, on data that do not cover the ball evenly."""
        return self._replace(
            coarse=CoarseSpace.of(self.likelihood, self.mean, self.preconditioner, size)
        )

    def start(self, x: ComplexArray, prior_gradient: ComplexArray) -> ComplexArray:
        """The b for an x that solved a nearby problem, whose C⁻¹x this was."""
        return self.likelihood.space.apply(self.mean, x) + prior_gradient


class ConjugateGradient(Stateful):
    """`y` replaces the likelihood's data, `start` is a b, and `force` adds to Φ†Dy.

    Those two, like x and b, are vectors of the likelihood's space.
    """

    carries: ClassVar = {
        "x": VECTOR,
        "b": VECTOR,
        "_residual": VECTOR,
        "_direction": VECTOR,
        "_direction_b": VECTOR,
        "_size": PLAIN,
        "objective": PLAIN,
        "descent": PLAIN,
        "iterations": PLAIN,
    }

    def __init__(
        self,
        wiener: Wiener,
        y: Samples | None = None,
        start: ComplexArray | None = None,
        force: ComplexArray | None = None,
    ) -> None:
        self._wiener = wiener
        likelihood = wiener.likelihood
        space = self.space = likelihood.space
        self.b = space.zeros() if start is None else start.copy()
        self.x = space.apply(wiener.preconditioner, self.b)
        misfit = (likelihood.y if y is None else y) - likelihood.predict(self.x)
        prior_gradient = self.prior_gradient()
        self.objective = likelihood.half_square(misfit) + space.inner(self.x, prior_gradient) / 2
        misfit *= likelihood.precision
        self._residual = likelihood.pull(misfit)
        self._residual += -prior_gradient if force is None else force - prior_gradient
        self.iterations = 0
        self._direction, self._direction_b = space.zeros(), space.zeros()
        self._size = np.inf
        self.descent = np.inf  # of h, in the last step

    def coefficients(self) -> ComplexArray:
        return self.space.unpack(self.x)

    def prior_gradient(self) -> ComplexArray:
        """C⁻¹x"""
        return self.b - self.space.apply(self._wiener.mean, self.x)

    def step(self) -> None:
        wiener, space = self._wiener, self.space
        adjusted = wiener.coarse.adjusted(self._residual) if wiener.coarse else self._residual
        preconditioned = space.apply(wiener.preconditioner, adjusted)
        size = space.inner(self._residual, preconditioned)
        self.descent = 0.0
        self.iterations += 1
        if size <= 1e-28 * abs(self.objective):
            return
        for direction, new in (
            (self._direction, preconditioned),
            (self._direction_b, adjusted),
        ):
            direction *= size / self._size
            direction += new
        self._size = size
        image = wiener.likelihood.curvature(self._direction)
        image += self._direction_b
        image -= space.apply(wiener.mean, self._direction)
        length = size / space.inner(self._direction, image)
        self.x += length * self._direction
        self.b += length * self._direction_b
        self._residual -= length * image
        self.descent = length * size / 2
        self.objective -= self.descent

    def estimate(self) -> Estimate:
        return Estimate(self.x, self.objective, drift=self.iterations * self.descent)
