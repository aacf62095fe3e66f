"""The unknown as the solvers hold it: packed, and divided among the ranks by degree.

These are the only collective calls that solvers, priors and the learning make.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, Frame, RealArray, Samples, Shape, core, doubles

from .team import ALONE, Sum, T, Team

_SLAB = 1 << 16  # coefficients for each rank in one exchange, which bounds buffers and messages
_FEWEST_ROWS = 8  # in an exchange, for a rank's threads to divide


class Space:
    """A vector is [p, column], with the orders of each of this rank's degrees in turn.

    A real field keeps only m ≥ 0, times √2 where m > 0, so that lengths are those of its
    coefficients. Blocks are those of `degrees`. All ranks must call the methods in step.

    Conjugate gradients can blow rounding up to the size of their own error. So nothing here but
    `collect` has bits that depend on the count of ranks.
    """

    def __init__(self, ball: Ball, real: bool, team: Team = ALONE) -> None:
        self.ball, self.real, self.team = ball, real, team
        l = np.arange(ball.L, dtype=np.int64)
        widths = l + 1 if real else 2 * l + 1
        # Dealt back and forth, so that ranks get as many degrees, and as many orders.
        turn = l[::-1] % (2 * team.size)
        owners = np.minimum(turn, 2 * team.size - 1 - turn)
        self._counts = np.bincount(owners, widths, team.size).astype(np.int64)
        firsts, dealt = np.cumsum(self._counts) - self._counts, np.argsort(owners, kind="stable")
        columns = np.empty_like(l)
        columns[dealt] = np.cumsum(widths[dealt]) - widths[dealt]
        self._places = np.stack([firsts[owners], self._counts[owners], columns - firsts[owners]], 1)
        self._first, self._width = int(firsts[team.rank]), int(widths.sum())

        self.degrees = l[owners == team.rank]
        self.starts = np.r_[0, np.cumsum(widths[self.degrees])]  # of each degree's columns
        self.shape = ball.P, int(self.starts[-1])
        self.slot = np.repeat(np.arange(len(self.degrees)), widths[self.degrees])  # of each column
        within = np.arange(self.shape[1]) - self.starts[self.slot]
        self._l = self.degrees[self.slot]
        self._m = within if real else within - self._l
        self.columns = (np.cumsum(widths) - widths)[self._l] + within  # those of a lone process

    def total(self, own: Sum) -> Sum:
        """The sum of every rank's number, or small array."""
        return self.team.total(own)

    def gathered(self, own: T) -> list[T]:
        """Every rank's value."""
        return self.team.everyone(own)

    def on_rank_0(self, own: T) -> list[T]:
        """Every rank's value there, and none on the others."""
        return self.team.gathered(own)

    def dealt(self, values: list[T]) -> T:
        """The one of rank 0's values that is meant for this rank."""
        return self.team.dealt(values)

    def exchanged(self, sent: list[ComplexArray], shapes: list[Shape]) -> list[ComplexArray]:
        """From an array for each rank to the array from each, which have these shapes."""
        sizes = np.array([math.prod(shape) for shape in shapes])
        flat = self.team.exchanged(
            np.concatenate(sent, axis=None), np.array([each.size for each in sent]), sizes
        )
        return list(map(np.reshape, np.split(flat, np.cumsum(sizes)[:-1]), shapes))

    def agreed(self, value: T) -> T:
        """Rank 0's value. A decision must rest on this, as unlike CPUs round differently."""
        return self.team.agreed(value)

    def any(self, flag: bool) -> bool:
        return self.total(float(flag)) > 0

    def once(self, action: Callable[[], T]) -> T:
        """Rank 0 acts, and all get what it returns or raises."""
        return self.team.lead(action)

    def counted_once(self, value: float) -> float:
        """What each rank adds to a `total`, of a value that all of them know."""
        return value / self.team.size

    def own_part(self, frame: Frame) -> Frame:
        """The wavelet samples that this rank holds."""
        return frame.part(self.team.rank, self.team.size)

    def zeros(self) -> ComplexArray:
        return np.zeros(self.shape, np.complex128)

    def identity_blocks(self) -> RealArray:
        return np.tile(np.eye(self.ball.P), (len(self.degrees), 1, 1))

    def by_column(self, values: Samples) -> Samples:
        """From a last axis over l² + l + m. A real field's column stands for m and -m."""
        centre = self._l * (self._l + 1)
        own = values.take(centre + self._m, -1)
        return (own + values.take(centre - self._m, -1).conj()) / 2 if self.real else own

    def all_degrees(self, own: RealArray) -> RealArray:
        """From a small array whose first axis is this rank's degrees, to one with every l."""
        return self.team.assembled(own, self.degrees, self.ball.L)

    def overlaps(self, a: ComplexArray, b: ComplexArray) -> RealArray:
        """Re Σ conj(a) b over the orders, as [l, row]."""
        products = a.view(np.float64) * b.view(np.float64)
        return self.all_degrees(np.add.reduceat(products, 2 * self.starts[:-1], axis=1).T)

    def inner(self, a: ComplexArray, b: ComplexArray) -> float:
        products = np.einsum("pc,pc->c", a.view(np.float64), b.view(np.float64))
        return float(self.all_degrees(np.add.reduceat(products, 2 * self.starts[:-1])).sum())

    def apply(self, blocks: RealArray, x: ComplexArray) -> ComplexArray:
        out = np.empty(self.shape, np.complex128)
        core.apply_blocks(blocks, self.starts, None, doubles(x), doubles(out), self.ball.threads)
        return out

    def radial(self, matrix: RealArray, x: ComplexArray) -> ComplexArray:
        """matrix @ x, which BLAS would round by the count of columns."""
        out = np.empty((len(matrix), self.shape[1]), np.complex128)
        core.radial_product(
            np.ascontiguousarray(matrix), doubles(x), doubles(out), self.ball.threads
        )
        return out

    def pack(self, flmp: ComplexArray) -> ComplexArray:
        """The vector of coefficients that every rank has; of their real part, if `real`."""
        x = np.empty(self.shape, np.complex128)
        for rows, parts in self._slabs(x):
            self._pack(flmp[rows], parts)
            own = x[rows]
            own[...] = parts[len(own) * self._first :][: own.size].reshape(own.shape)
        return x

    def collect(self, flmp: ComplexArray) -> ComplexArray:
        """The vector of the sum of all the ranks' coefficients."""
        x = np.empty(self.shape, np.complex128)
        for rows, parts in self._slabs(x):
            self._pack(flmp[rows], parts)
            self.team.add_and_deal(parts, len(x[rows]) * self._counts, x[rows])
        return x

    def unpack(self, x: ComplexArray) -> ComplexArray:
        """The whole field's coefficients, on every rank."""
        flmp = np.empty(self.ball.coefficient_shape, np.complex128)
        for rows, parts in self._slabs(x):
            self.team.join(x[rows], len(x[rows]) * self._counts, parts)
            self._unpack(parts, flmp[rows])
        return flmp

    def to_rows(self, x: ComplexArray, counts: Samples) -> ComplexArray:
        """From a rank's columns of all rows to [its rows, l² + l + m]. Each has `counts` rows."""
        own = counts[self.team.rank]
        flm = np.empty((own, self.ball.L**2), np.complex128)
        self._unpack(self.team.exchanged(x, counts * self.shape[1], own * self._counts), flm)
        return flm

    def from_rows(self, flm: ComplexArray, counts: Samples) -> ComplexArray:
        """The adjoint of `to_rows`."""
        parts = np.empty(len(flm) * self._width, np.complex128)
        self._pack(flm, parts)
        x = self.team.exchanged(parts, len(flm) * self._counts, counts * self.shape[1])
        return x.reshape(counts.sum(), self.shape[1])

    def _pack(self, flm: ComplexArray, parts: ComplexArray) -> None:
        core.pack(self._places, self.real, doubles(flm), doubles(parts), self.ball.threads)

    def _unpack(self, parts: ComplexArray, flm: ComplexArray) -> None:
        core.unpack(self._places, self.real, doubles(parts), doubles(flm), self.ball.threads)

    def _slabs(self, x: ComplexArray) -> Iterator[tuple[slice, ComplexArray]]:
        """Some rows, and room for each rank's part of them in turn. Alone, x is its own room."""
        if self.team.size == 1:
            yield slice(None), x.reshape(-1)
            return
        P = self.ball.P
        step = min(P, max(_SLAB * self.team.size // self._width, _FEWEST_ROWS))
        room = np.empty(step * self._width, np.complex128)
        for first in range(0, P, step):
            yield slice(first, first + step), room[: min(step, P - first) * self._width]
