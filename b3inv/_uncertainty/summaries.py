"""Linear summaries of the field, Σ w f, with their errors."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples, basis_of, degrees

from .._base.coefficients import apply_blocks, draw, inner
from .._geometry.evaluators import Evaluator
from .._inference.error_map import ErrorMap
from .._inference.gaussian import GaussianPosterior
from .._priors.growth import TAIL_SLOPE


class Spread(NamedTuple):
    """Of a summary's real part, and of its imaginary part if the field is complex."""

    variance: RealArray
    removed: float  # the part of the prior's variance


class Summaries:
    def __init__(self, posterior: GaussianPosterior, errors: ErrorMap) -> None:
        self._posterior, self._errors, self._model = posterior, errors, posterior.model
        self._places = posterior.model.phi.field_places
        self._units = (1,) if posterior.model.real else (1, 1j)

    @property
    def deviation(self) -> RealArray:
        """That of the errors that are drawn, on the field's own places."""
        return self._errors.deviation_at(self._places)

    @property
    def fitted_modes(self) -> float | None:
        """None if nothing was learned."""
        learned = self._posterior.learned
        return None if learned is None else sum(noise.fitted_modes for noise in learned.noises)

    def error_draws(self, count: int, seed: int) -> Iterator[Samples]:
        return (error for _, error in self.draws(count, seed))

    def spreads(self, each: Iterable[RealArray]) -> list[Spread]:
        """For these weights. Each part takes one solve, and several are solved together."""
        posterior, units, rest = self._posterior, self._units, iter(each)
        found: list[Spread] = []
        while some := list(itertools.islice(rest, math.ceil(posterior.at_once / len(units)))):
            pulled = [self._places.synthesis_adjoint(weights) for weights in some]
            variances = posterior.variances([a * unit for a in pulled for unit in units])
            found += map(self._spread, some, pulled, variances.reshape(len(some), -1, 2))
        return found

    def _spread(self, weights: RealArray, a: ComplexArray, variances: RealArray) -> Spread:
        (errors, priors), offset = variances.T, self._errors.offset
        tail = self._tail_variance(weights)
        shifts = np.array(
            [0.0 if offset is None else inner(a * unit, offset) for unit in self._units]
        )
        removed = (priors - errors).sum() / ((priors + tail).sum() or 1.0)
        return Spread(errors + tail + shifts**2, float(np.clip(removed, 0, 1)))

    def draws(self, count: int, seed: int, care: float = 1) -> Iterator[tuple[Samples, Samples]]:
        """On the field's own places: a field from the prior, and the estimate's error of it."""
        posterior, rng = self._posterior, np.random.default_rng([seed, 2])
        for drawn in posterior.draws(count, rng, care):
            field, error = (
                self._places.synthesis(posterior.space.unpack(each), self._model.real)
                for each in drawn[:2]
            )
            yield field, error

    def tail_draws(self, seed: int) -> Iterator[Samples]:
        rng, real, shape = np.random.default_rng([seed, 3]), self._model.real, self._places.shape
        while True:
            if self._wide is None:
                white = rng.standard_normal((*shape, len(self._units)))
                yield self._tail * white.view(float if real else complex)[..., 0]
            else:
                places, root, scale = self._wide
                beyond = apply_blocks(places.ball, root, draw(places.ball, real, rng))
                yield self._tail * scale * places.synthesis(beyond, real)

    @functools.cached_property
    def _tail(self) -> RealArray:
        """The deviation of each real part beyond the band-limits."""
        return np.sqrt(self._errors.tail_at(self._places) / len(self._units))

    @functools.cached_property
    def _wide(self) -> tuple[Evaluator, RealArray, RealArray] | None:
        """A field of unit variance beyond the band, as thick as the last degree's: its places, its
        root, and a factor at each radius. None where the tail is taken to be white."""
        ball, learned = self._model.ball, self._posterior.learned
        if learned is None or learned.covariance is None or self._places.is_own_grid:
            return None
        wide = Ball(**basis_of(ball) | {"L": 2 * ball.L}, threads=ball.threads)
        l, last = np.arange(wide.L), self._posterior.root[-1]
        spectrum = np.where(l >= ball.L, (1.0 + l) ** TAIL_SLOPE, 0)
        spectrum /= spectrum[degrees(wide.L)].sum() / (4 * math.pi)
        radii = self._places.places[0]
        levels, level = np.unique(radii, return_inverse=True)
        sizes = np.linalg.norm(ball.radial_basis(levels) @ last, axis=1)[level].reshape(radii.shape)
        return (
            self._places.bare.on(wide),
            np.sqrt(spectrum)[:, None, None] * last,
            1 / np.maximum(sizes, 1e-300),
        )

    def _tail_variance(self, weights: RealArray) -> float:
        scaled = weights * self._tail
        if self._wide is None or not scaled.any():
            return float(np.sum(scaled**2))
        places, root, scale = self._wide
        turned = np.ascontiguousarray(root.transpose(0, 2, 1))
        whitened = apply_blocks(places.ball, turned, places.synthesis_adjoint(scaled * scale))
        return inner(whitened, whitened)
