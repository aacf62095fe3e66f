"""Linear summaries of a field that was solved by dense algebra, with their exact errors."""

import functools
import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from flagpy._lowlevel import RealArray

from .._inference.dense import DenseFit
from .summaries import Spread

_ROUNDING = 1e-9  # of the prior's variance


class DenseSummaries:
    """It offers what `Summaries` does. Nothing lies beyond a band-limit here."""

    def __init__(self, fit: DenseFit) -> None:
        places, conditioned = fit.model.phi.field_places, fit.conditioned
        sites, self._shape = fit.sites(places), places.shape
        self._errors = conditioned.errors_among(sites)
        self._prior = conditioned.covariance.of_field(sites)
        # Where next to nothing is unknown, rounding would leave the covariances without a root.
        self._nugget = _ROUNDING * np.add(*conditioned.covariance.variances(sites))
        variance = self._errors.diagonal().clip(0) + self._nugget
        self.deviation = np.sqrt(variance).reshape(self._shape)
        self.fitted_modes: float | None = float(fit.influence.sum())

    def spreads(self, each: Iterable[RealArray]) -> list[Spread]:
        return list(map(self._spread, each))

    def _spread(self, weights: RealArray) -> Spread:
        flat = weights.ravel()
        error, prior = (max(float(flat @ each @ flat), 0) for each in (self._errors, self._prior))
        return Spread(np.array([error]), max(1 - error / prior, 0) if prior else 0.0)

    def draws(
        self, count: int, seed: int, care: float = 1
    ) -> Iterator[tuple[RealArray, RealArray]]:
        """Yields a field from the prior, and an error. Only their sizes are ever compared."""
        return zip(
            _drawn(self._prior_root, count, [seed, 1], self._shape),
            self.error_draws(count, seed),
            strict=True,
        )

    def error_draws(self, count: int, seed: int) -> RealArray:
        return _drawn(self._error_root, count, [seed, 2], self._shape)

    def tail_draws(self, seed: int) -> Iterator[RealArray]:
        return itertools.repeat(np.zeros(()))

    @functools.cached_property
    def _error_root(self) -> RealArray:
        return _root(self._errors, self._nugget)

    @functools.cached_property
    def _prior_root(self) -> RealArray:
        return _root(self._prior, self._nugget)


def _root(covariance: RealArray, nugget: RealArray) -> RealArray:
    """Returns Cholesky's factor with pivots, since close places make the matrix singular."""
    from scipy.linalg import lapack

    factor, order, rank, _ = lapack.dpstrf(covariance + np.diag(nugget), nugget.max(), lower=True)
    return np.tril(factor[:, :rank])[np.argsort(order)]


def _drawn(root: RealArray, count: int, seed: list[int], shape: tuple[int, ...]) -> RealArray:
    units = np.random.default_rng(seed).standard_normal((count, root.shape[1]))
    return (units @ root.T).reshape(count, *shape)
