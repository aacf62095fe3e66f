"""Data that are held back from a solve, to choose between priors and to check the error bars."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex

from .._base.coefficients import squared
from .._geometry.cells import numbered, sky_cells
from .gaussian import Draw, GaussianPosterior
from .model import Model
from .solution import Check

WITHHELD = 0.1
_CLUSTERED = 3.0  # the variance of the counts in cells, over that of data thinned at random
_PER_CELL = 8  # data, on average, in the cells that are counted
_FEWEST_BLOCKS, _FEWEST_GROUPS = 100, 30
_DRAWS = 4
# Of the withheld data inside their 95% bars. A lower part, or a higher, is far off.
_FAR_OFF = 0.88, 0.995


class Withheld:
    """About a tenth of the data: single samples; or, where data are clustered, whole columns one
    resolution length across, since a datum's near copies would give it away; or, where data share
    offsets, whole groups of the first term that has enough."""

    def __init__(self, model: Model, seed: int) -> None:
        blocks = _blocks(model)
        self.in_blocks = blocks is not None
        labels = (
            np.arange(model.seen.sum())
            if blocks is None
            else numbered(blocks[model.seen], (model.seen.sum(),))
        )
        count = labels.max() + 1
        chosen = np.random.default_rng(seed).choice(count, max(1, round(WITHHELD * count)), False)
        self.where: NDArray[np.bool_] = np.zeros(model.seen.shape, bool)
        self.where[model.seen] = np.isin(labels, chosen)
        self._seed = seed

    def errors(self, model: Model, flmp: ComplexArray) -> RealArray:
        """The squared error of each, in units of the noise's variance."""
        misfit = model.likelihood.precision * squared(model.unexplained(flmp))
        return misfit[self.where] / (2 if is_complex(model.data) else 1)

    def draws(self, whole: GaussianPosterior) -> list[Draw]:
        """Under the other data."""
        return list(whole.only(~self.where).draws(_DRAWS, np.random.default_rng([self._seed, 1])))

    def check(
        self,
        whole: GaussianPosterior,
        estimate: ComplexArray,
        gaussian: ComplexArray,
        draws: Sequence[Draw],
    ) -> Check:
        """For an estimate from the other data, whose Gaussian one is `gaussian`."""
        from scipy.special import stdtrit

        model, where = whole.model, self.where
        parts = 2 if is_complex(model.data) else 1
        own, shared = whole.noise
        noise = np.broadcast_to(own + (0 if shared is None else shared), where.shape)[where]
        # The offsets of withheld groups are found from their own data.
        likelihood = model.likelihood
        if likelihood.offsets is not None:
            noise = noise * (1 - likelihood.offsets.leverages(likelihood.precision)[where])

        def seen_as(flmp: ComplexArray) -> RealArray:
            return squared(likelihood.unexplained(model.predict(flmp))[where]) / parts

        drawn = sum(seen_as(whole.space.unpack(draw.error)) for draw in draws) / _DRAWS
        variance = noise + drawn + seen_as(estimate - gaussian)
        # A few draws leave the variance unsure, as in Student's t. Their part of it is taken in
        # the mean, which gives Satterthwaite's degrees of freedom.
        freedom = parts * _DRAWS / max(float(np.mean(drawn / variance)) ** 2, 1e-6)
        bars = stdtrit(freedom, 0.975) * np.sqrt(variance)
        residual = model.unexplained(estimate)[where]
        residual, bars = residual[model.sound[where]], bars[model.sound[where]]
        inside = np.abs(residual.view(float).reshape(len(bars), parts)) <= bars[:, None]
        return Check(inside.size, int(inside.sum()), self.in_blocks)


def is_far_off(check: Check) -> bool:
    """Beyond three standard errors of the count, too."""
    if not check.withheld:
        return False
    part, scatter = check.inside / check.withheld, 3 * (0.95 * 0.05 / check.withheld) ** 0.5
    return not min(_FAR_OFF[0], 0.95 - scatter) <= part <= max(_FAR_OFF[1], 0.95 + scatter)


def _blocks(model: Model) -> Samples | None:
    """A label for each datum, if they are clustered."""
    places, seen = model.phi.data_places, model.seen
    for codes in () if model.terms is None else model.terms.codes:
        if len(np.unique(codes[seen])) >= _FEWEST_GROUPS:
            return np.where(codes < 0, -1 - np.arange(seen.size).reshape(seen.shape), codes)
    # Stars and galaxies crowd as the places do where predictions are wanted, and are no copies.
    if places is None or model.phi.habit.predicts:
        return model.phi.blocks
    _, thetas, phis = places.places

    def cells(side: float) -> Samples:
        return numbered(sky_cells(thetas, phis, side)[0], seen.shape)

    cell = cells(max(np.sqrt(4 * np.pi * _PER_CELL / seen.sum()), np.pi / model.ball.L)).ravel()
    counts = np.bincount(cell, seen.ravel())
    # A grid's own crowding, as at its poles, is no clustering.
    offered = np.bincount(cell) * (counts > 0) if seen.ndim > 1 else np.ones(len(counts))
    expected = offered * counts.sum() / offered.sum()
    used = expected > 0
    if np.mean((counts - expected)[used] ** 2 / expected[used]) < _CLUSTERED:
        return None
    blocks = cells(np.pi / model.ball.L)
    return blocks if len(np.unique(blocks[seen])) >= _FEWEST_BLOCKS else None
