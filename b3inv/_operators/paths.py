"""Integrals of the field along paths."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Runs, Samples, is_complex, require_memory

from .._base import inputs
from .._geometry.cells import angles_of, numbered, sky_cells
from .._geometry.evaluators import At, Evaluator, PointEvaluator
from .._geometry.paths.curves import Curves, Fineness, Steps, distances
from .._geometry.paths.polylines import Polylines
from .._geometry.sphere_map import SphereMap
from .coupling import Modes
from .nodes import LEVELS_PER_ORDER, RINGS_PER_DEGREE, Nodes, hat_factors
from .operator import GROUP_SIDE
from .pairing import paired_order
from .path_coupling import path_coupling, path_harmonics
from .sparse import Summed

# Up to this many steps, each is evaluated for itself, and they are this many times finer.
_MOST_EXACT_STEPS, _FINER = 30_000, 4
# A small ball has finer nodes than it needs, up to this many times, as they cost little there.
_MOST_REFINED, _CHEAP_MODES = 3, 20_000
_ACCURACY = 1e-8
PATHS_AT_ONCE = 500  # even, as rows pair
_BUNDLE = 0.25  # of a path's length: the side of the cells in which ends count as nearby
_MOST_SUMS = 100_000_000  # of paths times modes, for a coarse space
_BYTES_FOR_A_STEP = 30  # of the sparse kernel


class PathSums(Summed):
    """For any curves. `to_radius` and `to_sphere` take their coordinates to the ball's."""

    is_dear = True
    # Paths leave most places and directions far below the mean, and crowd in a few bundles.
    typical_cover = 0.1

    def __init__(
        self,
        ball: Ball,
        curves: Curves,
        to_radius: Callable[[RealArray], RealArray],
        to_sphere: SphereMap | None,
        mask: ArrayLike | None,
        at: At | None,
    ) -> None:
        if inputs.instance("ball", ball, Ball).spin:
            raise ValueError(f"integrals along paths need a ball of spin 0, not {ball.spin}")
        self._curves, self._to_radius, self._to_sphere = curves, to_radius, to_sphere
        self._harmonic_sums: Samples = np.zeros((0, 0))
        super().__init__(ball, len(curves), mask, at)

    @functools.cached_property
    def span(self) -> tuple[float, float]:
        low, high = np.sort(self._to_radius(np.array(self._curves.span)))
        return float(low), float(high)

    @property
    def _refined(self) -> float:
        spare = _CHEAP_MODES / (self.ball.L**2 * max(self.ball.P, 4))
        return float(np.clip(spare ** (1 / 3), 1, _MOST_REFINED))

    def _fineness(self, finer: float) -> Fineness:
        stretch = 1.0 if self._to_sphere is None else self._to_sphere.stretch[0]
        angle = np.pi / (RINGS_PER_DEGREE * self.ball.L * stretch)
        count = int(LEVELS_PER_ORDER * self.ball.P) + 8
        return Fineness(min(angle / finer, 0.1 / finer**0.5), int(count * finer))

    def _steps(self, rows: Samples, finer: float) -> Steps:
        """In the ball's coordinates."""
        steps = self._curves.steps(rows, self._fineness(finer))
        if self._curves.kernels is None:
            steps = steps._replace(levels=self._to_radius(steps.levels))
        if self._to_sphere is None:
            return steps
        thetas, phis, inside, _ = self._to_sphere(steps.thetas, steps.phis)
        return steps._replace(thetas=thetas, phis=phis, weights=steps.weights * inside)

    @functools.cached_property
    def _under_kernels(self) -> RealArray | None:
        """[kernel, p]"""
        if (kernels := self._curves.kernels) is None:
            return None
        return kernels.weights @ self.ball.radial_basis(self._to_radius(kernels.levels))

    @functools.cached_property
    def _exact_steps(self) -> Steps | None:
        some = self.order[:: 1 + len(self.order) // PATHS_AT_ONCE]
        count = len(self._steps(some, 1).path) * len(self.order) / len(some)
        if count * _FINER <= _MOST_EXACT_STEPS:
            return self._steps(self.order, _FINER)
        require_memory(
            int(_BYTES_FOR_A_STEP * count * self._refined),
            "the kernel of these paths",
            "lower L or P",
        )
        return None

    @functools.cached_property
    def nodes(self) -> Evaluator:
        """The steps themselves, where they are few."""
        steps, factors = self._exact_steps, self._under_kernels
        assert steps is not None
        rows = None if factors is None else steps.levels
        places = steps.levels, steps.thetas, steps.phis
        return PointEvaluator(self.ball, *places, _ACCURACY, factors, rows)

    @functools.cached_property
    def _grid(self) -> Nodes | None:
        """What takes their place, where they are many."""
        if self._exact_steps is not None:
            return None
        if (factors := self._under_kernels) is None:
            factors = hat_factors(self.ball, *self.span, self._refined)
        return Nodes(self.ball, factors, self._refined)

    @property
    def batch_size(self) -> int:
        return 1 if self._grid is None else self._grid.width

    def matrix(self, rows: slice) -> Any:
        """On a grid, it is in runs."""
        if self._grid is None:
            from scipy.sparse import csr_array

            steps = self._exact_steps
            assert steps is not None
            starts = np.searchsorted(steps.path, np.arange(len(self._curves) + 1))
            return csr_array((steps.weights, np.arange(starts[-1]), starts))[rows]
        shape, parts = self._grid.shape, []
        for first, end in itertools.pairwise(
            [*range(rows.start, rows.stop, PATHS_AT_ONCE), rows.stop]
        ):
            path, levels, *rest = self._steps(self.order[first:end], self._refined)
            if self._under_kernels is None:
                levels = np.interp(np.sqrt(levels), np.sqrt(self.span), (0, shape[2] - 1))
            starts = np.searchsorted(path, np.arange(end - first + 1))
            table = np.array([levels, *rest], float)
            parts.append(Runs.of(shape, self.order[first:end], starts, table))
        return Runs.stacked(parts)

    def coupling(self, precision: RealArray, modes: Modes, real: bool) -> Samples | None:
        (low, high), L = self.span, int(modes.degrees.max()) + 1
        if not real or self.ball.P > 1 or low < high or len(self._curves) * L**2 > _MOST_SUMS:
            return None
        if self._harmonic_sums.shape[1] < L**2:
            steps = self._steps(np.arange(len(self._curves)), L / self.ball.L)
            self._harmonic_sums = path_harmonics(steps, len(self._curves), L)
        radial = self.ball.radial_basis(np.array([low])).item()
        return path_coupling(self._harmonic_sums, radial, precision, modes)

    def _runs(self, blocks: list[slice]) -> list[Runs]:
        self._each([block for block in blocks if block.start not in self._matrices], self._matrix)
        return [self._matrix(block) for block in blocks]

    def predict_rows(
        self, batch: Sequence[ComplexArray], real: bool, blocks: list[slice], is_rough: bool
    ) -> list[Samples]:
        if self._grid is None:
            return super().predict_rows(batch, real, blocks, is_rough)
        parts = batch if real else [part for flmp in batch for part in (flmp, -1j * flmp)]
        found = self._grid.predict(parts, self._runs(blocks), self._count, is_rough)
        return found if real else _joined(found)

    def pull_rows(
        self, batch: Sequence[Samples], blocks: list[slice], is_rough: bool
    ) -> list[ComplexArray]:
        if self._grid is None:
            return super().pull_rows(batch, blocks, is_rough)
        real = not any(map(is_complex, batch))
        parts = batch if real else [part for values in batch for part in (values.real, values.imag)]
        found = self._grid.pull(parts, self._runs(blocks), is_rough)
        return found if real else _joined(found)

    @functools.cached_property
    def order(self) -> Samples:
        return paired_order(np.hstack(list(self._curves.ends)), self._curves.kinds)

    @functools.cached_property
    def groups(self) -> Samples:
        return self.bundles

    @functools.cached_property
    def bundles(self) -> Samples:
        """Paths with nearby ends share more than the band-limits miss: errors of the sources'
        places, of the crust, and of ray theory."""
        stretch = 1.0 if self._to_sphere is None else self._to_sphere.stretch[0]
        finest, lengths = GROUP_SIDE * np.pi / self.ball.L, distances(self._curves.ends)
        # Ends are nearby for the path's own length, so each octave of lengths has its cells.
        octaves = np.rint(np.log2(np.maximum(_BUNDLE * stretch * lengths / finest, 1)))
        bundles = np.zeros(self.shape, np.intp)
        for octave in np.unique(octaves):
            own = octaves == octave
            bundles[own] = bundles.max() + 1 + self._cells(finest * 2**octave)[own]
        return numbered(self._curves.kinds * (bundles.max() + 1) + bundles, self.shape)

    def _cells(self, side: float) -> Samples:
        """A number for each pair of cells in which paths start and end."""
        thetas, phis = angles_of(self._curves.ends)
        if self._to_sphere is not None:
            thetas, phis, *_ = self._to_sphere(thetas, phis)
        (start, end), count = sky_cells(thetas, phis, side)
        return numbered(start * count + end, self.shape)

    @property
    def blocks(self) -> Samples:
        return self.bundles

    @property
    def noise_axis(self) -> RealArray:
        """The rank of each path's length."""
        lengths = distances(self._curves.ends)
        return np.searchsorted(np.sort(lengths), lengths) / len(lengths)


def _joined(parts: list[Samples]) -> list[Samples]:
    """From real and imaginary parts in turn."""
    return [a + 1j * b for a, b in zip(parts[::2], parts[1::2], strict=True)]


class PathSensing(PathSums):
    """Each datum is ∫ f w ds along a path, which runs straight from each corner to the next.

    Parameters
    ----------
    ball
        The field's basis.
    paths
        For each, an array with rows of r, θ and φ. Angles are in radians.
    weights
        w, for each path: a number, or one for each corner. By default 1.
    mask
        True for each path that was observed. By default all were.
    at
        Where the result is reported: a grid from `ball.at`, or by default the ball's own.

    Examples
    --------
    >>> chord = [(2, np.pi / 2, 0), (2, np.pi / 2, 1)]
    >>> b3inv.PathSensing(flagpy.Ball(4, 3), [chord]).shape
    (1,)
    """

    def __init__(
        self,
        ball: Ball,
        paths: Iterable[ArrayLike],
        weights: Iterable[ArrayLike] | None = None,
        mask: ArrayLike | None = None,
        at: At | None = None,
    ) -> None:
        super().__init__(ball, Polylines(paths, weights), np.asarray, None, mask, at)
