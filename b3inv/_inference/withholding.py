"""Data that are held back from a solve, and the one rule by which they choose between models.

The evidence of all the data proposes a model: a larger ball, a disc, a local prior. It stands,
unless a rival predicts the withheld data better by more than the standard error of the difference.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex

from .._base.coefficients import squared
from .._geometry.cells import numbered, sky_cells
from .dataset import Dataset
from .gaussian import Draw, GaussianPosterior
from .model import Model
from .poisson import Poisson, count_inside
from .recipe import recipe_for
from .solution import Check

WITHHELD = 0.1
FEWEST_DATA = 20  # of which any are withheld
_CLUSTERED = 3.0  # the variance of the counts in cells, over that of data thinned at random
_PER_CELL = 8  # data, on average, in the cells that are counted
_FEWEST_BLOCKS, _FEWEST_GROUPS = 100, 30
_DRAWS = 4
# Of the withheld data inside their 95% bars. A lower part, or a higher, is far off.
_FAR_OFF = 0.88, 0.995


class Withheld:
    """About a tenth of each data set: single samples; or, where data are clustered, whole columns
    one resolution length across, since a datum's near copies would give it away; or, where data
    share offsets, whole groups of the first term that has enough.

    `asked` is the model as the user gave it, and `settled` is a first fit of it.
    """

    def __init__(self, asked: Model, settled: Model, seed: int) -> None:
        self._seed, rng, units, first = seed, np.random.default_rng(seed), [], 0
        self.in_blocks: list[bool] = []
        for dataset in asked.datasets:
            blocks, count = _blocks(dataset), int(dataset.seen.sum())
            labels = (
                np.arange(count) if blocks is None else numbered(blocks[dataset.seen], (count,))
            )
            count = labels.max() + 1
            chosen = rng.choice(count, max(1, round(WITHHELD * count)), False)
            own = np.full(dataset.seen.shape, -1)
            own[dataset.seen] = np.where(np.isin(labels, chosen), first + labels, -1)
            units.append(own)
            self.in_blocks.append(blocks is not None)
            first += count
        every = np.concatenate(units, axis=None).reshape(asked.seen.shape)
        self.where: NDArray[np.bool_] = every >= 0
        self._unit = np.unique(every[self.where], return_inverse=True)[1]
        pairs = zip(asked.datasets, settled.datasets, strict=True)
        self._weights = np.concatenate([_weights(*pair) for pair in pairs], axis=None)[
            self.where.ravel()
        ]

    def errors(self, model: Model, flmp: ComplexArray) -> RealArray:
        """Returns the squared error of each, in units of a typical datum's variance."""
        return self._weights * squared(model.unexplained(flmp)[self.where])

    def overturns(self, rival: RealArray, proposed: RealArray, price: float = 0.0) -> bool:
        """Whether a rival's `errors` are less than those of the proposed model, beyond chance.

        `price` is the part of the error that the proposal must save, to be worth its cost.
        """
        gains = np.bincount(self._unit, proposed * (1 + price) - rival)
        return len(gains) > 1 and bool(gains.mean() > gains.std(ddof=1) / np.sqrt(len(gains)))

    def draws(self, whole: GaussianPosterior) -> list[Draw]:
        """Returns a few draws under the other data."""
        return list(whole.only(~self.where).draws(_DRAWS, np.random.default_rng([self._seed, 1])))

    def checks(
        self,
        whole: GaussianPosterior,
        estimate: ComplexArray,
        gaussian: ComplexArray,
        draws: Sequence[Draw],
    ) -> tuple[Check, ...]:
        """Returns how each set's withheld data fell against their bars, for an estimate from the
        other data whose Gaussian one is `gaussian`."""
        model, likelihood = whole.model, whole.model.likelihood
        noise = np.broadcast_to(np.square(model.noise_size), self.where.shape)
        # The offsets of withheld groups come from their own data.
        if likelihood.nuisance is not None:
            noise = noise * (1 - likelihood.nuisance.leverages(likelihood.precision))

        def seen_as(flmp: ComplexArray) -> RealArray:
            return squared(likelihood.unexplained(model.predict(flmp)))

        drawn = sum(seen_as(whole.space.unpack(draw.error)) for draw in draws) / _DRAWS
        columns = (
            model.unexplained(estimate),
            noise,
            np.asarray(drawn),
            seen_as(estimate - gaussian),
        )
        residuals, noises, variances, shifts = map(model.split, columns)
        checks = []
        for k, at in enumerate(model.split(self.where & model.sound)):
            residual, own, unsure = residuals[k][at], noises[k][at], variances[k][at]
            if isinstance(link := model.datasets[k].link, Poisson):
                spread = np.maximum(own - link.variance[at], 0) + unsure
                inside = count_inside(link.values[at], link.working[at] + residual, spread)
                checks.append(Check(len(residual), inside, self.in_blocks[k]))
            else:
                checks.append(_check(residual, own, unsure, shifts[k][at], self.in_blocks[k]))
        return tuple(checks)


def _weights(asked: Dataset, settled: Dataset) -> RealArray:
    """The stated inverse variances, scaled to the learned noise. Wild data count for nothing."""
    if asked.link is not None:  # its learned noise is a part of what is expected
        return settled.sound / np.square(settled.noise_size)
    stated = np.square(1.0 if asked.sigma is None else asked.sigma)
    stated = np.broadcast_to(
        stated / (1.0 if asked.weights is None else asked.weights), asked.seen.shape
    )
    excess = np.mean((np.square(settled.noise_size) / stated)[asked.seen])
    return settled.sound / (stated * excess * (2 if is_complex(asked.data) else 1))


def _check(
    residual: Samples, noise: RealArray, drawn: RealArray, shifted: RealArray, in_blocks: bool
) -> Check:
    from scipy.special import stdtrit

    if not len(residual):
        return Check(0, 0, in_blocks)
    parts = 2 if is_complex(residual) else 1
    variance = noise + (drawn + shifted) / parts
    # A few draws leave the variance unsure, as in Student's t. Their part of it is taken in the
    # mean, which gives Satterthwaite's degrees of freedom.
    freedom = parts * _DRAWS / max(float(np.mean(drawn / parts / variance)) ** 2, 1e-6)
    bars = stdtrit(freedom, 0.975) * np.sqrt(variance)
    inside = np.abs(residual.view(float).reshape(len(bars), parts)) <= bars[:, None]
    return Check(inside.size, int(inside.sum()), in_blocks)


def is_far_off(check: Check) -> bool:
    """Whether the part inside is so, and beyond three standard errors of the count too."""
    if not check.withheld:
        return False
    part, scatter = check.inside / check.withheld, 3 * (0.95 * 0.05 / check.withheld) ** 0.5
    return not min(_FAR_OFF[0], 0.95 - scatter) <= part <= max(_FAR_OFF[1], 0.95 + scatter)


def _blocks(dataset: Dataset) -> Samples | None:
    """Returns a label for each datum, if they are clustered."""
    phi, seen = dataset.phi, dataset.seen
    for codes in () if dataset.terms is None else dataset.terms.codes:
        if len(np.unique(codes[seen])) >= _FEWEST_GROUPS:
            return np.where(codes < 0, -1 - np.arange(seen.size).reshape(seen.shape), codes)
    # Stars and galaxies crowd as the places do where predictions are wanted, and are no copies.
    if phi.data_places is None or recipe_for([type(phi)]).integrals_are_the_goal:
        return phi.blocks
    _, thetas, phis = phi.data_places.places

    def cells(side: float) -> Samples:
        return numbered(sky_cells(thetas, phis, side)[0], seen.shape)

    cell = cells(max(np.sqrt(4 * np.pi * _PER_CELL / seen.sum()), np.pi / phi.ball.L)).ravel()
    counts = np.bincount(cell, seen.ravel())
    # A grid's own crowding, as at its poles, is no clustering.
    offered = np.bincount(cell) * (counts > 0) if seen.ndim > 1 else np.ones(len(counts))
    expected = offered * counts.sum() / offered.sum()
    used = expected > 0
    if np.mean((counts - expected)[used] ** 2 / expected[used]) < _CLUSTERED:
        return None
    blocks = cells(np.pi / phi.ball.L)
    return blocks if len(np.unique(blocks[seen])) >= _FEWEST_BLOCKS else None
