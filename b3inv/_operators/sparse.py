"""Data that are sparse sums of the field's values."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples, Shape, is_complex

from .._base import inputs
from .._base.threads import on_threads
from .._geometry.evaluators import At, Evaluator, evaluator_of, point_evaluator
from .operator import Operator

T = TypeVar("T")
U = TypeVar("U")

_MOST_BLOCKS, _LEAST_ROWS = 32, 2000
_SUMS = 4  # separate ones in the adjoint, and so the most threads that it keeps busy
_ACCURACY = 1e-8


class Summed(Operator):
    """Φ = A E: the field at some `nodes`, and a sparse matrix on them.

    A is held in blocks of rows, which threads and ranks share. They do not depend on the count of
    threads, so the bits do not either.
    """

    def __init__(self, ball: Ball, count: int, mask: ArrayLike | None, at: At | None) -> None:
        self._count = count
        super().__init__(ball, mask, at)
        blocks = min(1 + count // _LEAST_ROWS, _MOST_BLOCKS)
        edges = [2 * (count * k // blocks // 2) for k in range(blocks)] + [count]  # rows may pair
        self._blocks = [slice(*pair) for pair in itertools.pairwise(edges)]
        self._matrices: dict[int, Any] = {}

    @property
    def nodes(self) -> Evaluator:
        raise NotImplementedError

    def matrix(self, rows: slice) -> Any:
        """Returns these rows of A, as a sparse array of SciPy's."""
        raise NotImplementedError

    @property
    def data_places(self) -> None:
        return None

    @property
    def shape(self) -> Shape:
        return (self._count,)

    @functools.cached_property
    def order(self) -> Samples:
        """The datum of each row of A. Rows that touch the same nodes are best kept together."""
        return np.arange(self._count)

    def predict(self, flmp: ComplexArray, real: bool, rank: int = 0, ranks: int = 1) -> Samples:
        """With 0 in the rows of other ranks."""
        return self.predict_rows([flmp], real, self.blocks_of(rank, ranks), False)[0]

    def pull(self, values: Samples, rank: int = 0, ranks: int = 1) -> ComplexArray:
        return self.pull_rows([values], self.blocks_of(rank, ranks), False)[0]

    def predict_batch(self, batch: Sequence[ComplexArray], real: bool) -> list[Samples]:
        if not self.keeps_algebra_of(Summed):
            return super().predict_batch(batch, real)
        return self.predict_rows(batch, real, self._blocks, True)

    def pull_batch(self, batch: Sequence[Samples]) -> list[ComplexArray]:
        if not self.keeps_algebra_of(Summed):
            return super().pull_batch(batch)
        return self.pull_rows(batch, self._blocks, True)

    def blocks_of(self, rank: int, ranks: int) -> list[slice]:
        return self._blocks[rank::ranks]

    def predict_rows(
        self, batch: Sequence[ComplexArray], real: bool, blocks: list[slice], is_rough: bool
    ) -> list[Samples]:
        """Returns Φx for each x, with 0 in the rows of other blocks. If it `is_rough`, single
        precision will do."""

        def of_part(part: RealArray) -> RealArray:
            data = np.zeros(self._count)
            found = self._each(blocks, lambda block: self._matrix(block) @ part)
            for block, values in zip(blocks, found, strict=True):
                data[self.order[block]] = values
            return data

        return [_by_parts(of_part, self.nodes.synthesis(flmp, real).ravel()) for flmp in batch]

    def pull_rows(
        self, batch: Sequence[Samples], blocks: list[slice], is_rough: bool
    ) -> list[ComplexArray]:
        """The adjoint of `predict_rows`."""

        def of_part(part: RealArray) -> RealArray:
            def summed(some: list[slice]) -> RealArray:
                total = np.zeros(math.prod(self.nodes.shape))
                for block in some:
                    total += self._matrix(block).T @ part[self.order[block]]
                return total

            sums = [blocks[i::_SUMS] for i in range(max(min(_SUMS, len(blocks)), 1))]
            return functools.reduce(operator.iadd, self._each(sums, summed))

        return [self.nodes.synthesis_adjoint(_by_parts(of_part, values)) for values in batch]

    def _matrix(self, block: slice) -> Any:
        if block.start not in self._matrices:
            self._matrices[block.start] = self.matrix(block)
        return self._matrices[block.start]

    def _each(self, tasks: list[T], action: Callable[[T], U]) -> list[U]:
        return on_threads(action, tasks, self.ball.threads)


def _by_parts(real_map: Callable[[RealArray], RealArray], values: Samples) -> Samples:
    if is_complex(values):
        return real_map(values.real) + 1j * real_map(values.imag)
    return real_map(values)


class KernelSensing(Summed):
    """Each datum is a weighted sum of the field's values, as under a finite-frequency kernel.

    Parameters
    ----------
    ball
        The field's basis.
    kernel
        A real matrix, sparse or dense, with a row for each datum and a column for each value. Its
        entries include the volumes of their cells.
    on
        Where those values lie: a grid from `ball.at`, flattened; or (radii, thetas, phis) of
        points, with angles in radians. By default, the ball's own samples.
    mask
        True for each datum that was observed. By default all were.
    at
        Where the result is reported. By default on that grid, or for points on the ball's own.

    Examples
    --------
    >>> ball = flagpy.Ball(4, 3)
    >>> whole = b3inv.KernelSensing(ball, ball.volumes.reshape(1, -1))  # the field's integral
    """

    def __init__(
        self,
        ball: Ball,
        kernel: Any,
        on: At | tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
        mask: ArrayLike | None = None,
        at: At | None = None,
    ) -> None:
        from scipy.sparse import csr_array, issparse

        inputs.instance("ball", ball, Ball)
        if isinstance(on, tuple | list):
            if len(on) != 3:
                raise ValueError("on must be a grid from ball.at, or (radii, thetas, phis)")
            self._nodes: Evaluator = point_evaluator(ball, on[0], on[1], on[2], _ACCURACY)
        else:
            self._nodes = evaluator_of(ball if on is None else on)
            inputs.same_ball("on", self._nodes.ball, ball)
            at = on if at is None else at
        matrix: Any = kernel if issparse(kernel) else inputs.finite("kernel", kernel)
        count = math.prod(self._nodes.shape)
        if matrix.ndim != 2 or matrix.shape[1] != count or not matrix.shape[0]:
            raise ValueError(
                f"kernel has shape {matrix.shape}, but needs a row for each datum, and a column "
                f"for each of the {count} values that `on` gives"
            )
        matrix = csr_array(matrix)
        if np.iscomplexobj(matrix.data) or not inputs.finite("kernel", matrix.data).any():
            raise ValueError(
                "kernel must be real, and not all zero; for a complex one, use OperatorSensing"
            )
        self._kernel = matrix.astype(float)
        super().__init__(ball, matrix.shape[0], mask, at)

    @property
    def nodes(self) -> Evaluator:
        return self._nodes

    def matrix(self, rows: slice) -> Any:
        return self._kernel[rows]

    @functools.cached_property
    def span(self) -> tuple[float, float]:
        radii = np.broadcast_to(self._nodes.places[0], self._nodes.shape).ravel()
        used = radii[np.unique(self._kernel.indices)]
        return float(used.min()), float(used.max())
