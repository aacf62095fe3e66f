"""The Gaussian model under which errors are found, and exact draws of them.

The error of the Wiener estimate is e = x - W(Φx + n), whatever the data. So a simulation gives a
draw of it (Hoffman & Ribak 1991), and one solve gives the variance of any linear summary.
"""

import copy
import dataclasses
import functools
import math
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex

from .._base.coefficients import squared, zeros
from .._base.threads import side_by_side
from .._priors.gaussian import Gaussian
from .._priors.gaussian_model import prior_draw
from .._priors.learned import Learned
from .._priors.local import LocalGaussian
from .._ranks.space import Space
from .._solvers.conjugate_gradient import ConjugateGradient
from .._solvers.local_weights import LocalWeights
from .model import Model

_MOST_STEPS = 2000
_MOST_AT_ONCE = 4  # draws, each of which holds a solve's memory
# A draw is solved until this part of h is left, which is about half the count of fitted modes.
# Against ten times less, the error map of a mantle model moves by under 0.3%. With fewer modes
# than this, what is left may gather in one place, so it must be less.
_DRAW_ERROR, _MANY_MODES = 0.04, 2000
_MEAN_ERROR = 0.05  # of h, for the posterior's mean: its error bars then hardly change
ROUGH_MEAN = 3.0  # likewise, for means whose predictions are compared
_SUMMARY_ERROR, _DEAR_SUMMARY_ERROR = 1e-4, 5e-3  # of a variance; where a solve takes many seconds


class Draw(NamedTuple):
    """Vectors of the space, and its rows of data."""

    field: ComplexArray  # from the prior
    error: ComplexArray  # what the estimate from its simulated data missed of it
    noise: Samples  # of those data


class GaussianPosterior:
    """For a settled model with a Gaussian prior. Positivity is left out.

    `converged` stays true while every solve has.
    """

    def __init__(self, model: Model, space: Space) -> None:
        self.model, self.space, self.converged = model, space, True
        self.learned: Learned | None = model.learned
        gaussian = model.prior.gaussian_model(zeros(model.ball), model.real)
        assert gaussian.root is not None
        self.root = gaussian.root
        self._own_root = gaussian.root[space.degrees]
        self.wiener = gaussian.wiener(model.likelihood_on(space)).with_coarse_space()
        gains = np.einsum("lpq,lqp->l", self.wiener.preconditioner, self.wiener.mean)
        modes = space.all_degrees(gains) @ (2 * np.arange(model.ball.L) + 1.0)
        self._fitted = min(float(modes) * (1 if model.real else 2), model.likelihood.count)

    @classmethod
    def of(cls, model: Model, learned: Learned | None, space: Space) -> Self:
        """For a model with any prior, whose place the learned Gaussian takes."""
        if not model.prior.is_gaussian or model.prior.choice == "auto":
            model = model.with_prior(Gaussian(model.ball))
        return cls(dataclasses.replace(model.settled(learned), positive=False), space)

    def only(self, kept: NDArray[np.bool_]) -> Self:
        """With most of the data, and the same preconditioner."""
        part = copy.copy(self)
        vars(part).pop("_noise", None)
        part.model = self.model.only(kept)
        part.wiener = self.wiener._replace(likelihood=part.model.likelihood_on(self.space))
        return part

    def with_weights(self, weights: LocalWeights) -> Self:
        """With a prior that varies from place to place, and the same coarse space."""
        assert self.learned is not None
        assert self.learned.covariance is not None
        other = copy.copy(self)
        prior = LocalGaussian(self.model.ball, self.learned.covariance, weights.variance)
        other.model, other.wiener = self.model.with_prior(prior), self.wiener.with_weights(weights)
        return other

    @property
    def noise(self) -> tuple[RealArray, RealArray | None]:
        """Each datum's own variance, and that which its group shares."""
        learned, sigma = self.learned, self.model.sigma
        if learned is not None and learned.own_variance is not None:
            return learned.own_variance, learned.shared_variance
        assert sigma is not None
        return np.square(sigma), None

    def mean(self, error: float = _MEAN_ERROR) -> ComplexArray:
        """The coefficients of the Wiener estimate."""
        solve = ConjugateGradient(self.wiener)
        self.converged &= solve.run(error, _MOST_STEPS)
        return solve.coefficients()

    @functools.cached_property
    def _noise(self) -> tuple[RealArray, RealArray | None]:
        """Their roots, for the data that the solvers hold."""
        own, shared = map(self.model.narrowed, self.noise)
        return np.sqrt(own), None if shared is None else np.sqrt(shared)

    def _simulated_noise(self, rng: np.random.Generator) -> Samples:
        likelihood, (own, shared) = self.wiener.likelihood, self._noise
        shape, kind = likelihood.phi.shape, likelihood.y.dtype

        def normal(count: int) -> Samples:
            return rng.standard_normal(count * kind.itemsize // 8).view(kind)

        noise = own * normal(math.prod(shape)).reshape(shape)
        if shared is not None:
            groups = likelihood.phi.groups
            noise += shared * normal(groups.max() + 1)[groups]
        return likelihood.own(noise + likelihood.simulated_offsets(rng))

    @property
    def at_once(self) -> int:
        """How many draws are best made together."""
        return self.wiener.likelihood.at_once(_MOST_AT_ONCE)

    def draws(self, count: int, rng: np.random.Generator, care: float = 1) -> Iterator[Draw]:
        """`care` divides the error that their solves may leave."""

        def simulated() -> tuple[ComplexArray, Samples]:
            return prior_draw(self.wiener, self._own_root, rng), self._simulated_noise(rng)

        def solved(simulation: tuple[ComplexArray, Samples]) -> Draw:
            field, noise = simulation
            estimate = self.rough_mean(self.wiener.likelihood.predict(field) + noise, care)
            return Draw(field, field - estimate, noise)

        for first in range(0, count, self.at_once):
            size = min(self.at_once, count - first)
            with side_by_side(size) as each:
                batch = list(each(solved, (simulated() for _ in range(size))))
            yield from batch

    def rough_mean(self, y: Samples | None = None, care: float = 1) -> ComplexArray:
        """A vector of the space, solved as far as a draw is. `y` replaces the data."""
        solve = ConjugateGradient(self.wiener, y)
        part = _DRAW_ERROR / care * min(1, math.sqrt(self._fitted / _MANY_MODES))
        if not solve.run(part * self._fitted / 2, _MOST_STEPS):
            self.converged = False
        return solve.x

    def variances(self, a: ComplexArray) -> tuple[float, float]:
        """Of Re Σ conj(a) x: that of its error, and that under the prior."""
        space, likelihood = self.space, self.wiener.likelihood
        force = space.pack(a)
        solve = self.response(force)
        # With v = (C⁻¹ + Φ†DΦ)⁻¹a, the error is (C⁻¹v)·x - (DΦv)·n.
        weights = likelihood.whole(likelihood.weigh(likelihood.predict(solve.x)))
        own, shared = self._noise
        variance = space.inner(solve.x, solve.whole_prior_gradient())
        variance += np.sum(squared(own * weights))
        if shared is not None:
            groups, scaled = likelihood.phi.groups.ravel(), (shared * weights).ravel()
            parts = (scaled.real, scaled.imag) if is_complex(scaled) else (scaled,)
            variance += sum(np.square(np.bincount(groups, part)).sum() for part in parts)
        if (offsets := likelihood.offsets) is not None:
            variance += np.sum(offsets.prior * squared(offsets.grouping.sums(weights)))
        if self.wiener.local is not None:
            return float(variance), self.wiener.local.weights.variance_of(force)
        whitened = space.apply(np.ascontiguousarray(self._own_root.transpose(0, 2, 1)), force)
        return float(variance), space.inner(whitened, whitened)

    def response(self, force: ComplexArray) -> ConjugateGradient:
        """The solve of (C⁻¹ + Φ†DΦ) v = force."""
        solve = ConjugateGradient(self.wiener, np.zeros_like(self.wiener.likelihood.y), force=force)
        error = _DEAR_SUMMARY_ERROR if self.model.phi.is_dear else _SUMMARY_ERROR
        while solve.remaining > error * abs(solve.objective):
            if solve.iterations >= _MOST_STEPS:
                self.converged = False
                break
            solve.step()
        return solve
