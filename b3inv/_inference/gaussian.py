"""The Gaussian model under which errors are found, and exact draws of them.

The error of the Wiener estimate does not depend on the data. So a simulation of x and y gives a
draw of it (Hoffman & Ribak 1991), and one solve gives the variance of any linear summary. The
prior, the noise and the nuisance terms are those of h, so this is the posterior exp(-h).
"""

import copy
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import squared, zeros
from .._priors.gaussian import Gaussian
from .._priors.gaussian_model import GaussianModel, prior_draw
from .._priors.learned import Learned
from .._priors.local import LocalGaussian
from .._priors.zonal import ZonalGaussian
from .._ranks.space import Space
from .._solvers.batch import solve_batch
from .._solvers.conjugate_gradient import ConjugateGradient
from .._solvers.local_weights import LocalWeights
from .._solvers.zonal_weights import ZonalWeights
from .model import Model

_MOST_STEPS = 2000
_MOST_AT_ONCE = 4  # solves, each of which holds its own memory
# A draw is solved until this part of h is left, which is about half the count of fitted modes.
# Against ten times less, the error map of a mantle model moves by under 0.3%. With fewer modes
# than this, what is left may gather in one place, so it must be less.
_DRAW_ERROR, _MANY_MODES = 0.04, 2000
_MEAN_ERROR = 0.05  # of h, for the posterior's mean: its error bars then hardly change
ROUGH_TOLERANCE = 3.0  # likewise, for means whose predictions are compared
_NUISANCE_ERROR = 0.02  # of the part of a covariate's variance that the field adds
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
        if self.wiener.coarse is None and (cover := model.phi.typical_cover) < 1:
            self.wiener = gaussian.wiener(self.wiener.likelihood, cover * self.wiener.mean)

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
        vars(part).pop("rough_mean", None)
        part.model = self.model.only(kept)
        part.wiener = self.wiener._replace(likelihood=part.model.likelihood_on(self.space))
        return part

    def with_weights(self, weights: LocalWeights) -> Self:
        """With a local or a zonal prior, and the same coarse space."""
        assert self.learned is not None
        assert self.learned.covariance is not None
        other = copy.copy(self)
        vars(other).pop("rough_mean", None)
        kind = ZonalGaussian if isinstance(weights, ZonalWeights) else LocalGaussian
        prior = kind(self.model.ball, self.learned.covariance, weights.variance)
        other.model, other.wiener = self.model.with_prior(prior), self.wiener.with_weights(weights)
        return other

    @property
    def field_prior(self) -> GaussianModel:
        """The prior of x alone. Knowing the mean is no knowledge of the field's features."""
        local = None if self.wiener.local is None else self.wiener.local.weights.variance
        of_mean = None if self.learned is None else self.learned.of_mean
        return GaussianModel(self.root, local=local).without(of_mean)

    def mean(self, error: float = _MEAN_ERROR) -> ComplexArray:
        """The coefficients of the Wiener estimate."""
        solve = ConjugateGradient(self.wiener)
        self.converged &= solve.run(error, _MOST_STEPS)
        return solve.coefficients()

    @functools.cached_property
    def _noise(self) -> RealArray:
        """Its deviation, at the data that the solvers hold. Weights by volume change h, but not
        the noise."""
        assert self.model.sigma is not None
        return self.model.narrowed(np.broadcast_to(self.model.sigma, self.model.seen.shape))

    def _simulated_noise(self, rng: np.random.Generator) -> Samples:
        likelihood = self.wiener.likelihood
        return likelihood.simulated_noise(self._noise, rng)

    @property
    def at_once(self) -> int:
        """How many draws are best made together."""
        likelihood = self.wiener.likelihood
        return self.space.agreed(max(likelihood.at_once(_MOST_AT_ONCE), likelihood.phi.batch_size))

    def draws(self, count: int, rng: np.random.Generator, care: float = 1) -> Iterator[Draw]:
        """`care` divides the error that their solves may leave."""

        likelihood = self.wiener.likelihood
        for first in range(0, count, self.at_once):
            simulations = [
                (prior_draw(self.wiener, self._own_root, rng), self._simulated_noise(rng))
                for _ in range(min(self.at_once, count - first))
            ]
            fields, noises = zip(*simulations, strict=True)
            data = [a + b for a, b in zip(likelihood.predict_batch(fields), noises, strict=True)]
            for field, noise, mean in zip(
                fields, noises, self.rough_means(data, care), strict=True
            ):
                yield Draw(field, field - mean, noise)

    @functools.cached_property
    def rough_mean(self) -> ComplexArray:
        """That of `rough_means` for the model's own data."""
        return self.rough_means([self.wiener.likelihood.y])[0]

    def rough_means(self, data: Sequence[Samples], care: float = 1) -> list[ComplexArray]:
        """Returns the Wiener estimate from each of these data, as a vector of the space that is
        solved as far as a draw is."""
        part = _DRAW_ERROR / care * min(1, math.sqrt(self._fitted / _MANY_MODES))
        solves = self._solved(data, None, lambda solve: part * self._fitted / 2)
        return [solve.x for solve in solves]

    def responses(
        self, forces: Sequence[ComplexArray], error: float | None = None
    ) -> list[ConjugateGradient]:
        """Returns the solve of (C⁻¹ + Φ†WΦ) v = force for each, to this relative error in h."""
        part = error or (_DEAR_SUMMARY_ERROR if self.model.phi.is_dear else _SUMMARY_ERROR)
        return self._solved(None, forces, lambda solve: part * abs(solve.objective))

    def _solved(
        self,
        data: Sequence[Samples] | None,
        forces: Sequence[ComplexArray] | None,
        tolerance: Callable[[ConjugateGradient], float],
    ) -> list[ConjugateGradient]:
        def is_done(solve: ConjugateGradient) -> bool:
            return solve.remaining <= tolerance(solve) or solve.iterations >= _MOST_STEPS

        solves = solve_batch(self.wiener, data, is_done, forces=forces)
        self.converged &= all(solve.remaining <= tolerance(solve) for solve in solves)
        return solves

    def nuisance_variances(self, coefficients: Samples) -> RealArray:
        """Returns the variance of each of these coefficients of b.

        With A = Λ⁻¹ + ZᵀN⁻¹Z, it is that of A⁻¹, and what the field's error adds by A⁻¹ZᵀN⁻¹Φ.
        """
        likelihood, variances = self.wiener.likelihood, []
        assert likelihood.nuisance is not None
        design = likelihood.nuisance.design
        for batch in np.array_split(coefficients, math.ceil(len(coefficients) / self.at_once)):
            units = np.arange(len(design.effect)) == batch[:, None]
            rows = [likelihood.elimination.solve(unit.astype(float)) for unit in units]
            weights = [likelihood.precision * likelihood.own(design.apply(row)) for row in rows]
            forces = likelihood.pull_batch([w.astype(likelihood.y.dtype) for w in weights])
            for j, row, solve in zip(
                batch, rows, self.responses(forces, _NUISANCE_ERROR), strict=True
            ):
                variances.append(row[j] - 2 * solve.objective)
        return np.array(variances)

    def variances(self, summaries: Iterable[ComplexArray]) -> RealArray:
        """Returns a row for each a, with the variances of Re Σ conj(a) x: that of its error, and
        that under the `field_prior`."""
        rest, found = iter(summaries), []
        while some := list(itertools.islice(rest, self.at_once)):
            found += self._variances(some)
        return np.array(found)

    def _variances(self, summaries: Sequence[ComplexArray]) -> list[tuple[float, float]]:
        space, likelihood, prior = self.space, self.wiener.likelihood, self.field_prior
        forces, found = [space.pack(a) for a in summaries], []
        solves = self.responses(forces)
        images = likelihood.predict_batch([solve.x for solve in solves])
        for force, solve, image in zip(forces, solves, images, strict=True):
            # With v = (C⁻¹ + Φ†WΦ)⁻¹a, the error is (C⁻¹v)·x - (WΦv)·n.
            weights = likelihood.whole(likelihood.weigh(image))
            variance = space.inner(solve.x, solve.whole_prior_gradient())
            variance += np.sum(squared(self._noise * weights))
            if (nuisance := likelihood.nuisance) is not None:
                variance += np.sum(nuisance.prior * squared(nuisance.design.adjoint(weights)))
            found.append((float(variance), prior.variance_of(force, space)))
        return found
