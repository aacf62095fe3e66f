"""Data that are sparse sums of the field's values."""

import functools
import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, Samples, Shape, is_complex

from .._base import inputs
from .._geometry.evaluators import At, Evaluator, evaluator_of, point_evaluator
from .habit import Habit
from .operator import Operator

_MOST_BLOCKS, _LEAST_ROWS = 8, 2000
_ACCURACY = 1e-8


class Summed(Operator):
    """Φ = A E: the field at some `nodes`, and a sparse matrix on them.

    A is held in blocks of rows, which threads and ranks share. They do not depend on the count of
    threads, so the bits do not either.
    """

    habit = Habit(
        modes_per_datum=0.08, most_first_P=18, grows_P=False, freedom=0.5, most_over_even=3
    )

    def __init__(self, ball: Ball, count: int, mask: ArrayLike | None, at: At | None) -> None:
        self._count = count
        super().__init__(ball, mask, at)
        blocks = min(1 + count // _LEAST_ROWS, _MOST_BLOCKS)
        self.edges = np.linspace(0, count, blocks + 1).astype(np.intp)
        self._matrices: dict[int, Any] = {}

    @property
    def nodes(self) -> Evaluator:
        raise NotImplementedError

    def matrix(self, rows: slice) -> Any:
        """These rows of A, in SciPy's CSR form."""
        raise NotImplementedError

    @property
    def data_places(self) -> None:
        return None

    @property
    def shape(self) -> Shape:
        return (self._count,)

    def predict(self, flmp: ComplexArray, real: bool) -> Samples:
        return self.predict_rows(flmp, real, slice(0, self._count))

    def pull(self, values: Samples) -> ComplexArray:
        return self.pull_rows(values, slice(0, self._count))

    def predict_rows(self, flmp: ComplexArray, real: bool, rows: slice) -> Samples:
        """For rows that begin and end at `edges`."""
        field = self.nodes.synthesis(flmp, real).ravel()
        parts = self._each_block(rows, lambda matrix, _: _product(matrix, field))
        return np.concatenate([field[:0], *parts])

    def pull_rows(self, values: Samples, rows: slice) -> ComplexArray:
        total = np.zeros(math.prod(self.nodes.shape), values.dtype)
        for part in self._each_block(rows, lambda matrix, own: _product(matrix.T, values[own])):
            total += part
        return self.nodes.synthesis_adjoint(total)

    def _each_block(self, rows: slice, action: Callable[[Any, slice], Samples]) -> list[Samples]:
        def run(block: tuple[int, int]) -> Samples:
            first, end = block
            if first not in self._matrices:
                self._matrices[first] = self.matrix(slice(first, end))
            return action(self._matrices[first], slice(first - rows.start, end - rows.start))

        blocks = [
            b for b in itertools.pairwise(self.edges.tolist()) if rows.start <= b[0] < rows.stop
        ]
        if min(self.ball.threads, len(blocks)) <= 1:
            return list(map(run, blocks))
        with ThreadPoolExecutor(self.ball.threads) as pool:
            return list(pool.map(run, blocks))


def _product(matrix: Any, values: Samples) -> Samples:
    """SciPy would copy a real matrix to multiply complex values."""
    if is_complex(values):
        return matrix @ values.real + 1j * (matrix @ values.imag)
    return matrix @ values


class KernelSensing(Summed):
    """Each datum is a weighted sum of the field's values, as under a finite-frequency kernel.

    Args:
        kernel: A real matrix, sparse or dense, with a row for each datum and a column for each
            value. Its entries include the volumes of their cells.
        on: Where those values lie: a grid from `ball.at`, flattened; or (radii, thetas, phis) of
            points. By default, the ball's own samples.
        at: Where the result is reported. By default on that grid, or for points on the ball's own.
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
        matrix = kernel if issparse(kernel) else inputs.finite("kernel", kernel)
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
