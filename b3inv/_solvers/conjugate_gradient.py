"""The Wiener estimate by preconditioned conjugate gradients (Hestenes & Stiefel 1952).

It solves (C⁻¹ + Φ†DΦ) x = Φ†Dy. With G the isotropic mean of Φ†DΦ, the preconditioner is
R = (C⁻¹ + G)⁻¹. The iteration carries b = R⁻¹x beside x, so that C⁻¹x = b - Gx is known without
inverting a covariance that may span twenty decades, or hold zeros.
"""

from typing import ClassVar, NamedTuple, Self

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import inverse
from .._base.threads import is_abandoned
from .._operators.likelihood import Likelihood
from .coarse import CoarseSpace, affordable_size
from .driver import Estimate
from .local_weights import LocalPart, LocalWeights
from .state import PLAIN, VECTOR, Stateful

_REMEMBERED = 2  # descents, since they go up and down


class Wiener(NamedTuple):
    """What is common to all solves with one likelihood and one prior."""

    likelihood: Likelihood
    mean: RealArray  # G
    preconditioner: RealArray  # R
    coarse: CoarseSpace | None = None
    local: LocalPart | None = None  # where the prior differs from C from place to place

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

    def with_coarse_space(self, size: int | None = None) -> Self:
        """For solves that must converge, on data that do not cover the ball evenly."""
        size = size or affordable_size(self.likelihood)
        return self._replace(
            coarse=CoarseSpace.of(self.likelihood, self.mean, self.preconditioner, size)
        )

    def with_weights(self, weights: LocalWeights | None) -> Self:
        return self._replace(local=None if weights is None else LocalPart(weights, self.mean))

    def start(self, x: ComplexArray, prior_gradient: ComplexArray) -> ComplexArray:
        """The b for an x that solved a nearby problem, whose C⁻¹x this was."""
        return self.likelihood.space.apply(self.mean, x) + prior_gradient


class ConjugateGradient(Stateful):
    """`y` replaces the likelihood's data, `start` is a b, and `force` adds to Φ†Dy.

    Those two, like x and b, are vectors of the likelihood's space. Unless it `begins` by itself,
    it waits for its data through `weighed` and `begin`.
    """

    carries: ClassVar = {
        "x": VECTOR,
        "b": VECTOR,
        "_residual": VECTOR,
        "_direction": VECTOR,
        "_direction_b": VECTOR,
        "_size": PLAIN,
        "objective": PLAIN,
        "descents": PLAIN,
        "iterations": PLAIN,
    }

    def __init__(
        self,
        wiener: Wiener,
        y: Samples | None = None,
        start: ComplexArray | None = None,
        force: ComplexArray | None = None,
        *,
        begins: bool = True,
    ) -> None:
        self._wiener = wiener
        likelihood = wiener.likelihood
        space = self.space = likelihood.space
        self.b = space.zeros() if start is None else start.copy()
        self.x = space.zeros() if start is None else space.apply(wiener.preconditioner, self.b)
        prior_gradient = space.zeros() if start is None else self.whole_prior_gradient()
        self.objective = 0.0 if start is None else space.inner(self.x, prior_gradient) / 2
        self._residual = -prior_gradient if force is None else force - prior_gradient
        if begins:
            misfit = likelihood.y if y is None else y
            misfit = misfit if start is None else misfit - likelihood.predict(self.x)
            self.begin(likelihood.pull(self.weighed(misfit)))
        self.iterations = 0
        self._direction, self._direction_b = space.zeros(), space.zeros()
        self._size = np.inf
        self.descents = np.full(_REMEMBERED, np.inf)  # of h, with the last step's first

    def weighed(self, misfit: Samples) -> Samples:
        """Returns W misfit, and adds the data's term to h."""
        likelihood = self._wiener.likelihood
        weighed = likelihood.weigh(misfit)
        self.objective += likelihood.sum((misfit.conj() * weighed).real) / 2
        return weighed

    def begin(self, pulled: ComplexArray) -> None:
        """Takes Φ† of what `weighed` returned."""
        self._residual += pulled

    @property
    def descent(self) -> float:
        return float(self.descents[0])

    @property
    def remaining(self) -> float:
        """An estimate of h - min h: the descents still to come (Strakoš & Tichý 2002), were they
        to go on at their recent pace for half as long again."""
        return float(self.descents.mean()) * max(self.iterations / 2, 2) if self.descent else 0.0

    def run(self, tolerance: float, most_steps: int) -> bool:
        """Whether h came within this distance of its minimum."""
        while self.remaining > tolerance and self.iterations < most_steps and not is_abandoned():
            self.step()
        return self.remaining <= tolerance

    def coefficients(self) -> ComplexArray:
        return self.space.unpack(self.x)

    def prior_gradient(self) -> ComplexArray:
        """C⁻¹x"""
        return self.b - self.space.apply(self._wiener.mean, self.x)

    def whole_prior_gradient(self) -> ComplexArray:
        """With any local weights."""
        gradient, local = self.prior_gradient(), self._wiener.local
        return gradient if local is None else gradient + local.weights.beyond_isotropic(self.x)

    def best_prior_gradient(self) -> ComplexArray:
        """The solution's C⁻¹x, which is also its Φ†D(y - Φx), from a mixture of the two.

        h hardly sees the error of the first where C is small, nor of the second where G is.
        """
        wiener, space = self._wiener, self.space
        correction = space.apply(wiener.mean, space.apply(wiener.preconditioner, self._residual))
        return self.prior_gradient() + self._residual - correction

    def step(self) -> None:
        if (direction := self.next_direction()) is not None:
            self.advance(self._wiener.likelihood.curvature(direction))

    def next_direction(self) -> ComplexArray | None:
        """The first half of a step. Returns None once the residual is down to rounding."""
        wiener, space = self._wiener, self.space
        adjusted = wiener.coarse.adjusted(self._residual) if wiener.coarse else self._residual
        if wiener.local is not None:
            adjusted = adjusted + wiener.local.adjustment(self._residual)
        preconditioned = space.apply(wiener.preconditioner, adjusted)
        size = space.inner(self._residual, preconditioned)
        self.descents = np.r_[0.0, self.descents[:-1]]
        self.iterations += 1
        if size <= 1e-28 * abs(self.objective):
            return None
        for direction, new in (
            (self._direction, preconditioned),
            (self._direction_b, adjusted),
        ):
            direction *= size / self._size
            direction += new
        self._size = size
        return self._direction

    def advance(self, image: ComplexArray) -> None:
        """The second half, from Φ†WΦ times that direction."""
        wiener, space, size = self._wiener, self.space, self._size
        image += self._direction_b
        image -= space.apply(wiener.mean, self._direction)
        if wiener.local is not None:
            image += wiener.local.weights.beyond_isotropic(self._direction)
        length = size / space.inner(self._direction, image)
        self.x += length * self._direction
        self.b += length * self._direction_b
        self._residual -= length * image
        self.descents[0] = length * size / 2
        self.objective -= self.descent

    def estimate(self) -> Estimate:
        # No linear summary is further than sqrt(2 (h - min h)) error bars from its final value.
        drift = self.iterations * self.descent if self.iterations else np.inf
        return Estimate(self.x, self.objective, drift=drift, unsettled=(2 * self.remaining) ** 0.5)
