"""How the data cover the ball: the isotropic picture of Φ†DΦ that preconditions every solver."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples, degrees, rings

from .._base.coefficients import modes_by_degree, row_sums, scaled, squared, sum_over_orders
from .._geometry.evaluators import Evaluator
from .._ranks.space import Space

_MOST_LEVELS = 2048


class Coverage(Protocol):
    """From the data that a space holds, it gives the whole data's blocks for its degrees."""

    def by_order(self) -> RealArray | None:
        """The part of `peak_blocks` that each column needs, if the kernel depends on m."""

    def mean_blocks(self, precision: RealArray) -> RealArray:
        """Φ† diag(precision) Φ, averaged over all rotations of the ball."""

    def peak_blocks(self, weights: RealArray) -> RealArray:
        """About an upper bound of Φ† diag(weights) Φ, for weights from `spread`."""

    def spread(self, precision: RealArray, y: Samples) -> tuple[RealArray, RealArray]:
        """The precision spread evenly over each shell, and the signal-to-noise of a mode there.

        Crowded data, as at a grid's poles, get less, so that Φ†DΦ is nearly isotropic.
        """


class Pulling(Protocol):
    """What probing needs of a `Divided`."""

    space: Space
    shape: tuple[int, ...]

    def own(self, values: Samples) -> Samples: ...

    def sum(self, values: Samples) -> float: ...

    def pull_batch(self, batch: Sequence[Samples]) -> list[ComplexArray]: ...


def levels_of(ball: Ball, radii: RealArray) -> tuple[RealArray, Samples, Samples]:
    """The distinct radii, or few enough near them; each radius's level; and each level's shell."""
    levels, level = np.unique(radii, return_inverse=True)
    if len(levels) > _MOST_LEVELS:
        # The basis oscillates about evenly in sqrt(r).
        spacing = np.sqrt(levels[-1]) / _MOST_LEVELS
        rounded, level = np.unique(np.rint(np.sqrt(radii) / spacing), return_inverse=True)
        levels = (rounded * spacing) ** 2
    edges = ((np.sqrt(ball.radii[1:]) + np.sqrt(ball.radii[:-1])) / 2) ** 2
    return levels, level, np.searchsorted(edges, levels)


class PlacedCoverage:
    """For data that are values of the blurred field at known places, or sums along their radii.

    All the data nearest to one shell must be among the `rows` of one space.
    """

    def __init__(
        self, space: Space, evaluator: Evaluator, rows: slice, kernel: Samples | None
    ) -> None:
        self._space, self._evaluator, self._rows, self._kernel = space, evaluator, rows, kernel
        ball = self._ball = evaluator.ball
        radii = evaluator.places[0]
        levels, level, self._nearest_shell = levels_of(ball, radii)
        if (factors := evaluator.factors) is None:
            self._basis = ball.radial_basis(levels)
        else:
            shells = np.zeros(len(factors.table), np.intp)
            shells[factors.rows] = self._nearest_shell[level.ravel()]
            self._basis, level, self._nearest_shell = factors.table, factors.rows, shells
        self._level = level.reshape(radii.shape)[rows]

    def _by_level(self, values: RealArray) -> RealArray:
        totals = row_sums(values)
        own: RealArray = np.bincount(self._level.ravel(), totals, len(self._basis)).astype(float)
        return self._space.total(own)

    def _by_shell(self, values: RealArray) -> RealArray:
        totals = np.bincount(self._nearest_shell, self._by_level(values), self._ball.P)
        return np.maximum(totals, np.finfo(float).tiny)

    def _blocks(self, level_totals: RealArray, peak: bool) -> RealArray:
        ball = self._ball
        gain = np.ones((ball.P, ball.L))
        if self._kernel is not None:
            power = np.abs(self._kernel) ** 2
            gain = (
                _peak_over_orders(ball, power)
                if peak
                else sum_over_orders(ball, power) / (2 * np.arange(ball.L) + 1)
            )
        gain[:, : abs(ball.spin)] = 0
        gram = self._basis.T @ (level_totals[:, None] / (4 * np.pi) * self._basis)
        return scaled(gram, np.sqrt(gain.T[self._space.degrees]))

    def mean_blocks(self, precision: RealArray) -> RealArray:
        return self._blocks(self._by_level(precision), peak=False)

    def by_order(self) -> RealArray | None:
        if self._kernel is None:
            return None
        power = np.abs(self._kernel) ** 2
        peak = _peak_over_orders(self._ball, power)[:, degrees(self._ball.L)]
        parts = np.divide(power, peak, out=np.zeros(power.shape), where=peak > 0).max(axis=0)
        parts = np.where(peak.any(axis=0), np.maximum(parts, 1e-12), 1)
        return self._space.by_column(parts) if parts.min() < 0.5 else None

    def _solid_angles(self, precision: RealArray) -> RealArray:
        """The part of its shell that each datum speaks for: small in a crowd, 0 if unobserved."""
        ball = self._ball
        if self._evaluator.is_own_grid:
            return np.where(precision > 0, rings(ball.L)[2][:, None], 0)
        # Cells of equal area, each about four resolution elements.
        thetas, phis = (
            each[self._rows] if each.ndim == precision.ndim else each
            for each in self._evaluator.places[1:]
        )
        bands = max(1, round(ball.L * np.pi**0.5 / 4))
        edges = np.cos(np.linspace(0, np.pi, bands + 1))
        sectors = np.maximum(1, np.rint(-np.diff(edges) * ball.L**2 / 8)).astype(np.intp)
        band = np.clip((thetas / np.pi * bands).astype(np.intp), 0, bands - 1)
        sector = (phis / (2 * np.pi) % 1 * sectors[band]).astype(np.intp) % sectors[band]
        cell = (
            self._nearest_shell[self._level] * sectors.sum() + sectors.cumsum()[band] - 1 - sector
        )
        crowd = np.bincount(cell.ravel(), precision.ravel())[cell]
        area = (-np.diff(edges) * 2 * np.pi / sectors)[band]
        own = area * precision / np.maximum(crowd, np.finfo(float).tiny)
        angles: RealArray = np.minimum(own, 4 * np.pi / ball.L**2)
        return angles

    def peak_blocks(self, weights: RealArray) -> RealArray:
        # The bound must hold where the data are, however little of the shell that is.
        covered = self._by_shell(self._solid_angles(weights)) / (4 * np.pi)
        return self._blocks(self._by_level(weights) / covered[self._nearest_shell], peak=True)

    def spread(self, precision: RealArray, y: Samples) -> tuple[RealArray, RealArray]:
        weights = self._solid_angles(precision)
        angle = self._by_shell(weights)
        modes = angle * self._ball.L**2 / (4 * np.pi)
        signal_to_noise = self._by_shell(precision * squared(y)) / modes
        shell = self._nearest_shell[self._level]
        weights *= (self._by_shell(precision) / angle)[shell]
        return weights, signal_to_noise[shell]


def _peak_over_orders(ball: Ball, values: RealArray) -> RealArray:
    return np.maximum.reduceat(values, np.arange(ball.L) ** 2, axis=1)


class SummedCoverage:
    """For several data sets. `split` takes their joint values to each one's."""

    def __init__(
        self, parts: Sequence[Coverage], split: Callable[[Samples], list[Samples]]
    ) -> None:
        self._parts, self._split = parts, split

    def _each(self, values: Samples) -> Iterator[tuple[Coverage, Samples]]:
        return zip(self._parts, self._split(values), strict=True)

    def by_order(self) -> None:
        return None

    def mean_blocks(self, precision: RealArray) -> RealArray:
        return np.sum([part.mean_blocks(own) for part, own in self._each(precision)], axis=0)

    def peak_blocks(self, weights: RealArray) -> RealArray:
        return np.sum([part.peak_blocks(own) for part, own in self._each(weights)], axis=0)

    def spread(self, precision: RealArray, y: Samples) -> tuple[RealArray, RealArray]:
        pairs = [
            np.broadcast_arrays(*part.spread(own, values))
            for (part, own), values in zip(self._each(precision), self._split(y), strict=True)
        ]
        weights, ratios = (np.concatenate(each, axis=None) for each in zip(*pairs, strict=True))
        return weights, ratios


class ProbedCoverage:
    """For any operator: the covariance of its adjoint applied to noise."""

    _PROBES = 8

    def __init__(self, divided: Pulling) -> None:
        self._divided, self._space, self._ball = divided, divided.space, divided.space.ball

    def mean_blocks(self, precision: RealArray) -> RealArray:
        rng, root, divided = np.random.default_rng(0), np.sqrt(precision), self._divided
        return self.of_probes(lambda: root * divided.own(rng.choice([-1.0, 1.0], divided.shape)))

    def of_probes(self, probe: Callable[[], Samples]) -> RealArray:
        """Each probe is a draw whose covariance is the data's precision."""
        ball, space = self._ball, self._space
        sums = np.zeros((ball.L, ball.P, ball.P))
        probes = self._divided.pull_batch([probe() for _ in range(self._PROBES)])
        for pulled in map(space.unpack, probes):
            for l in range(ball.L):
                orders = pulled[:, l * l : (l + 1) ** 2].view(float)
                sums[l] += orders @ orders.T
        # Low degrees have too few orders for a P x P covariance: they pool theirs.
        counts = self._PROBES * modes_by_degree(ball, real=True)
        few = slice(abs(ball.spin), abs(ball.spin) + 1 + ball.P // 4)
        sums[few], counts[few] = sums[few].sum(axis=0), counts[few].sum()
        return space.agreed(sums / np.maximum(counts, 1)[:, None, None])[space.degrees]

    peak_blocks = mean_blocks

    def by_order(self) -> None:
        return None

    def spread(self, precision: RealArray, y: Samples) -> tuple[RealArray, RealArray]:
        total = self._divided.sum
        modes = min(total(precision > 0), self._ball.P * self._ball.L**2)
        return precision.copy(), np.asarray(total(precision * squared(y)) / max(modes, 1))
