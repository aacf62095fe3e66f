"""The posterior itself, by sampling: a check of the credible set, for modest sizes."""

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import (
    ComplexArray,
    RealArray,
    Samples,
    doubles,
    integer,
    is_complex,
)

from .._base import inputs
from .._base.errors import FitWarning
from .._base.threads import single_threaded_blas
from .._inference.solution import Solved, solution_of
from .._ranks.guard import together
from .chains import Chain, Langevin, gaussian_draw
from .dense_summaries import DenseSummaries
from .mapping import error_map_of, posterior_of
from .summaries import Summaries
from .tasks import map_tasks

_FEWEST_EFFECTIVE = 30
_CHUNK = 1024  # samples whose autocorrelations are held at once


class Posterior:
    """Draws from exp(-h), and maps in the field's shape made of them.

    A Gaussian prior gives exact, independent draws, and `WaveletL1` gives Markov chains.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    draws
        Their count, over all the chains.
    chains, warmup
        The count of Markov chains, and the moves that each first spends on tuning.
    seed
        The same seed gives the same draws, also over ranks.
    progress
        Whether to show a bar; by default, on a terminal.
    communicator
        One of mpi4py's, whose ranks share the chains. Each makes the same call.

    Attributes
    ----------
    coefficients
        The draws, chain after chain, of shape (draws, P, L²).
    objectives
        h of each.
    warnings
        Why the draws should not be taken at face value, if so.

    Examples
    --------
    >>> spread = b3inv.Posterior(result, draws=20).std
    """

    def __init__(
        self,
        result: Solved,
        draws: int = 400,
        *,
        chains: int = 4,
        warmup: int = 100,
        seed: int = 0,
        progress: bool | None = None,
        communicator: Any = None,
    ) -> None:
        self._solution = solution = solution_of(result)
        self.result: Any = result
        model = solution.model
        if model.positive:
            raise ValueError("the sampler knows no constraint: solve without positive=True")
        self._chains = integer("chains", chains, 1, 10**6)
        draws = integer("draws", draws, 4 * self._chains, 10**9, ", at least 4 for each chain")
        warmup, seed = integer("warmup", warmup, 0, 10**9), integer("seed", seed, 0, 2**63)
        self._seed = seed
        size = 2 * solution.coefficients.nbytes + 2 * solution.field.nbytes
        with together(communicator) as team:  # each rank keeps them all
            remedy = "ask for fewer, or lower L or P"
            team.require_memory(draws * size, f"keeping {draws} draws", remedy)
        self._exact = model.prior.is_gaussian
        task = self._task(draws, warmup, seed)
        count = draws if self._exact else self._chains
        asked = {"draws": draws, "warmup": warmup, "seed": seed}
        parts = map_tasks(task, count, "sampling", progress, communicator, solution, **asked)
        self.coefficients: ComplexArray = np.concatenate([part.draws for part in parts])[:draws]
        self.objectives: RealArray = np.concatenate([part.objectives for part in parts])[:draws]
        self.warnings = self._doubts(parts)
        for message in self.warnings:
            warnings.warn(message, FitWarning, stacklevel=2)

    def _task(self, draws: int, warmup: int, seed: int) -> Callable[[int], Chain]:
        model, x = self._solution.model, self._solution.coefficients
        likelihood, prior = model.likelihood, model.prior
        if not self._exact:
            count = math.ceil(draws / self._chains)
            return lambda i: Langevin(likelihood, prior, x, np.random.default_rng([seed, i])).run(
                warmup, count
            )
        gaussian = prior.gaussian_model(x, model.real)
        root, wiener = gaussian.root, gaussian.wiener(likelihood)
        assert root is not None

        def exact(i: int) -> Chain:
            drawn, converged = gaussian_draw(wiener, root, np.random.default_rng([seed, i]))
            return Chain(drawn[None], np.array([model.objective(drawn)]), converged)

        return exact

    def _doubts(self, parts: list[Chain]) -> tuple[str, ...]:
        if self._exact:
            failed = sum(not part.accepted for part in parts)
            return (f"the solves of {failed} draws did not converge",) if failed else ()
        least = min(np.quantile(self.effective_size, 0.05), self._effective(self.objectives).item())
        if least >= _FEWEST_EFFECTIVE:
            return ()
        return (
            f"the chains are worth only about {least:.0f} independent draws, for h or for a "
            "twentieth of the field: raise draws and warmup",
        )

    @functools.cached_property
    def fields(self) -> Samples:
        """Every draw as `Result.field` is: on the data's grid, with the mean, and with a draw of
        what lies beyond the band-limits."""
        model = self._solution.model
        if (dense := self._solution.dense) is not None:
            with single_threaded_blas():
                errors = DenseSummaries(dense).error_draws(len(self.objectives), self._seed)
            return self._solution.field + errors
        fields = np.empty((len(self.objectives), *model.phi.at.shape), self._solution.field.dtype)
        for field, x in zip(fields, self.coefficients, strict=True):
            field[...] = model.phi.at.synthesis(x, real=model.real)
        if model.background is not None:
            fields += model.background
        # A prior that was given by hand is band-limited, unless a further noise was learned.
        if model.read_from is not None or (model.learned and model.learned.tail is not None):
            with single_threaded_blas():
                posterior = posterior_of(self._solution, model.likelihood.space)[0]
                tails = Summaries(posterior, error_map_of(self._solution)).tail_draws(self._seed)
                for field, tail in zip(fields, tails, strict=False):
                    field += tail
        return np.exp(fields) if model.is_logarithmic else fields

    @functools.cached_property
    def mean(self) -> Samples:
        return self.fields.mean(axis=0)

    @functools.cached_property
    def std(self) -> RealArray:
        """For a complex field, the variances of both parts add."""
        return self.fields.std(axis=0, ddof=1)

    def quantile(self, q: ArrayLike) -> Samples:
        """Return quantiles of the draws, in the field's shape; of each part of a complex field.

        Parameters
        ----------
        q
            A fraction from 0 to 1; or several, which make a new first axis.

        Examples
        --------
        >>> lower, upper = b3inv.Posterior(result, draws=20).quantile([0.16, 0.84])
        """
        levels = inputs.finite("q", q)
        if is_complex(levels) or not ((levels >= 0) & (levels <= 1)).all():
            raise ValueError(f"q must hold fractions from 0 to 1, not {q!r}")
        return np.quantile(self.fields.view(float), levels, axis=0).view(self.fields.dtype)

    @functools.cached_property
    def effective_size(self) -> RealArray:
        """How many independent draws would give the mean as well, at each sample."""
        count, shape = len(self.objectives), self._solution.field.shape
        if self._exact:
            return np.full(shape, float(count))
        series = doubles(self.fields).reshape(count, -1)
        starts = range(0, series.shape[1], _CHUNK)
        sizes = np.concatenate([self._effective(series[:, i : i + _CHUNK]) for i in starts])
        return sizes.reshape(*shape, -1).min(axis=-1)

    def _effective(self, series: RealArray) -> RealArray:
        length = math.ceil(len(series) / self._chains)
        whole = len(series) // length
        return effective_size(series[: whole * length].reshape(whole, length, -1))

    def __repr__(self) -> str:
        kind = "exact" if self._exact else f"in {self._chains} chains"
        return f"<Posterior: {len(self.objectives)} draws, {kind}>"


def effective_size(chains: RealArray) -> RealArray:
    """For [chain, draw, quantity], by Geyer's initial monotone sequence.

    Deviations are from the mean of all the chains, so chains that disagree count for little.
    """
    count, length = chains.shape[:2]
    spectrum = np.fft.rfft(chains - chains.mean(axis=(0, 1)), 2 * length, axis=1)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).sum(axis=0), axis=0)[: length // 2 * 2]
    correlation = np.divide(
        covariance, covariance[0], np.ones_like(covariance), where=covariance[0] > 0
    )
    pairs = np.minimum.accumulate(np.maximum(correlation[::2] + correlation[1::2], 0), axis=0)
    return count * length / np.maximum(2 * pairs.sum(axis=0) - 1, 1)
