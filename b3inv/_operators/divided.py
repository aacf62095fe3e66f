"""Φ as the solvers apply it: from the vectors of a space to the rows of data that a rank holds.

As with the space, the bits do not depend on the count of ranks, but for sparse kernels.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from flagpy._lowlevel import ComplexArray, PointShare, RealArray, Samples

from .._base.coefficients import row_sums, zeros
from .._geometry.evaluators import PointEvaluator
from .._ranks.space import Space
from .coverage import Coverage, ProbedCoverage, SummedCoverage, levels_of
from .kernels import blur
from .operator import Operator
from .sparse import Summed
from .stack import Stack


def divide(phi: Operator, space: Space, real_data: bool) -> "Divided":
    if isinstance(phi, Stack):
        return DividedStack(phi, space, real_data)
    if isinstance(phi, Summed) and space.team.size > 1 and phi.keeps_algebra_of(Summed):
        return DividedByBlock(phi, space, real_data)
    if (layered := phi.layered_kernel(space.real)) is None:
        return Divided(phi, space, real_data)
    if not isinstance(phi.data_places, PointEvaluator):
        return DividedByLevel(phi, space, real_data, *layered)
    if space.team.size == 1:
        return Divided(phi, space, real_data)
    return DividedByBand(phi, space, real_data, phi.data_places, *layered)


class Divided:
    """For any operator. Rank 0 has all the data; `rows` are a rank's, along their first axis."""

    def __init__(self, phi: Operator, space: Space, real_data: bool) -> None:
        self.phi, self.space, self.shape, self._real_data = phi, space, phi.shape, real_data

    def counts(self, ranks: int) -> Samples:
        """Of each rank's rows."""
        return np.r_[self.phi.shape[0], np.zeros(ranks - 1, np.intp)]

    @functools.cached_property
    def _counts(self) -> Samples:
        return self.counts(self.space.team.size)

    @functools.cached_property
    def rows(self) -> slice:
        rank = self.space.team.rank
        return slice(int(self._counts[:rank].sum()), int(self._counts[: rank + 1].sum()))

    @functools.cached_property
    def coverage(self) -> Coverage:
        return self.phi.coverage(self.space, self.rows) or ProbedCoverage(self)

    def own(self, values: Samples) -> Samples:
        """This rank's rows of values that broadcast to the whole data."""
        return np.broadcast_to(values, self.phi.shape)[self.rows]

    def sum(self, values: Samples) -> float:
        """Over all the ranks' data."""
        return self.space.total(float(values.sum()))

    def predict(self, x: ComplexArray) -> Samples:
        flmp = self.space.unpack(x)
        return self._on_rank_0(lambda: self.phi.predict(flmp, self._real_data), self._no_data)

    def pull(self, values: Samples) -> ComplexArray:
        """The adjoint of `predict`."""
        space = self.space
        return space.collect(
            self._on_rank_0(lambda: self.phi.pull(values), lambda: zeros(space.ball))
        )

    def predict_batch(self, batch: Sequence[ComplexArray]) -> list[Samples]:
        if not self._is_whole:
            return [self.predict(x) for x in batch]
        return self.phi.predict_batch([self.space.unpack(x) for x in batch], self._real_data)

    def pull_batch(self, batch: Sequence[Samples]) -> list[ComplexArray]:
        if not self._is_whole:
            return [self.pull(values) for values in batch]
        return [self.space.collect(flmp) for flmp in self.phi.pull_batch(batch)]

    @property
    def _is_whole(self) -> bool:
        """Whether the operator's own calls do all the work, so that it can be given batches."""
        return type(self) is Divided and self.space.team.size == 1

    def _on_rank_0(self, action: Callable[[], Samples], others: Callable[[], Samples]) -> Samples:
        """The result stays there, but an error in a user's operator is raised on every rank."""
        found: list[Samples] = []
        self.space.once(lambda: found.append(action()))
        return found[0] if found else others()

    def _no_data(self) -> Samples:
        return np.empty((0, *self.phi.shape[1:]), float if self._real_data else complex)


class DividedStack(Divided):
    """For several data sets, each of which is divided in its own way. Rank 0 has all the data."""

    def __init__(self, phi: Stack, space: Space, real_data: bool) -> None:
        super().__init__(phi, space, real_data)
        self._stack, self._parts = phi, []
        for part, is_real in zip(phi.parts, phi.is_real, strict=True):
            divided = divide(part, space, is_real)
            leaves_rank_0 = isinstance(divided, DividedByLevel)
            self._parts.append(Divided(part, space, is_real) if leaves_rank_0 else divided)

    @functools.cached_property
    def coverage(self) -> Coverage:
        parts = [part.coverage for part in self._parts]
        if any(isinstance(part, ProbedCoverage) for part in parts):
            return ProbedCoverage(self)
        return SummedCoverage(parts, self._stack.split)

    def predict(self, x: ComplexArray) -> Samples:
        return np.concatenate([part.predict(x) for part in self._parts], axis=None)

    def pull(self, values: Samples) -> ComplexArray:
        pairs = zip(self._parts, self._stack.split(values), strict=True)
        return np.sum([part.pull(own) for part, own in pairs], axis=0)

    def predict_batch(self, batch: Sequence[ComplexArray]) -> list[Samples]:
        by_part = [part.predict_batch(batch) for part in self._parts]
        return [np.concatenate(each, axis=None) for each in zip(*by_part, strict=True)]

    def pull_batch(self, batch: Sequence[Samples]) -> list[ComplexArray]:
        by_part = zip(*map(self._stack.split, batch), strict=True)
        pulled = [part.pull_batch(own) for part, own in zip(self._parts, by_part, strict=True)]
        return list(np.sum(pulled, axis=0))


class DividedByBlock(Divided):
    """For a sparse kernel, of which each rank applies some rows. The order of the adjoint's sum
    follows the count of ranks, and so does its rounding. Rank 0 still has all the data."""

    def __init__(self, phi: Summed, space: Space, real_data: bool) -> None:
        super().__init__(phi, space, real_data)
        self._kernel, self._blocks = phi, phi.blocks_of(space.team.rank, space.team.size)

    def predict(self, x: ComplexArray) -> Samples:
        return self.predict_batch([x], is_rough=False)[0]

    def pull(self, values: Samples) -> ComplexArray:
        return self.pull_batch([values], is_rough=False)[0]

    def predict_batch(self, batch: Sequence[ComplexArray], is_rough: bool = True) -> list[Samples]:
        fields = [self.space.unpack(x) for x in batch]
        found = self._kernel.predict_rows(fields, self._real_data, self._blocks, is_rough)
        return [self.space.total(own.view(float)).view(own.dtype)[self.rows] for own in found]

    def pull_batch(self, batch: Sequence[Samples], is_rough: bool = True) -> list[ComplexArray]:
        found = self._kernel.pull_rows(self.space.agreed(batch), self._blocks, is_rough)
        return [self.space.collect(flmp) for flmp in found]


class DividedByBand(Divided):
    """For data at points. A rank takes its own orders m to all the rings, and then all the orders
    to the points in its own band of latitudes. Rank 0 still has all the data."""

    def __init__(
        self,
        phi: Operator,
        space: Space,
        real_data: bool,
        places: PointEvaluator,
        kernel: Samples | None,
    ) -> None:
        super().__init__(phi, space, real_data)
        team, self._kernel = space.team, kernel
        self._share = PointShare(places.points, real_data, team.rank, team.size, space.exchanged)

    def predict(self, x: ComplexArray) -> Samples:
        flmp = self.space.unpack(x)
        if self._kernel is not None:
            blur(self._kernel, flmp, flmp, self.space.ball.threads)
        values = self.space.on_rank_0(self._share.values(flmp))
        return self._share.data(values) if values else self._no_data()

    def pull(self, values: Samples) -> ComplexArray:
        own = self.space.dealt(self._share.data_adjoint(values) if len(values) else [])
        flmp = self._share.values_adjoint(own)
        if self._kernel is not None:
            blur(self._kernel.conj(), flmp, flmp, self.space.ball.threads)
        return self.space.collect(flmp)  # no two ranks have the same order, so the sum is exact


class DividedByLevel(Divided):
    """For data on spheres. A rank takes its own degrees to all the spheres, and then all the
    degrees to its own spheres."""

    def __init__(
        self, phi: Operator, space: Space, real_data: bool, kernel: Samples | None
    ) -> None:
        super().__init__(phi, space, real_data)
        assert phi.data_places is not None
        self._places, self._whole_kernel = phi.data_places, kernel
        self._radii = self._places.places[0].ravel()

    def counts(self, ranks: int) -> Samples:
        """Spheres that are nearest to one shell stay together, for the coverage."""
        _, level, nearest_shell = levels_of(self.space.ball, self._radii)
        shell, rows = nearest_shell[level], np.arange(len(level))
        last = np.zeros(self.space.ball.P, np.intp)
        np.maximum.at(last, shell, rows)
        allowed = np.r_[0, 1 + rows[np.maximum.accumulate(last[shell]) == rows]]
        even = np.linspace(0, len(rows), ranks + 1)
        return np.diff(allowed[np.abs(allowed - even[:, None]).argmin(axis=1)])

    @functools.cached_property
    def _basis(self) -> RealArray:
        if (factors := self._places.factors) is not None:
            return factors.table[factors.rows]
        return self.space.ball.radial_basis(self._radii)

    @functools.cached_property
    def _kernel(self) -> Samples | None:
        return None if self._whole_kernel is None else self.space.by_column(self._whole_kernel)

    def sum(self, values: Samples) -> float:
        return float(self.space.team.assembled(row_sums(values), self.rows, len(self._radii)).sum())

    def predict(self, x: ComplexArray) -> Samples:
        space = self.space
        if self._kernel is not None:
            x = blur(self._kernel, x, np.empty_like(x), space.ball.threads)
        flm = space.to_rows(space.radial(self._basis, x), self._counts)
        return self._places.spheres(flm, self._real_data) if len(flm) else self._no_data()

    def pull(self, values: Samples) -> ComplexArray:
        space = self.space
        flm = self._places.spheres_adjoint(values) if len(values) else np.empty(0, complex)
        x = space.radial(self._basis.T, space.from_rows(flm, self._counts))
        return x if self._kernel is None else blur(self._kernel.conj(), x, x, space.ball.threads)
