"""A grid from which the field is interpolated linearly, so that a path has a sparse kernel.

Linear interpolation damps what is fine. So the nodes hold not the field's values, but those whose
interpolation is closest to the field. The error that is left averages out along a path.
"""

import math
from collections.abc import Sequence

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import (
    ComplexArray,
    RealArray,
    Runs,
    Samples,
    apply_runs,
    available_memory,
    core,
    spheres,
    spheres_adjoint,
)

RINGS_PER_DEGREE, LEVELS_PER_ORDER = 2, 1.5
_SAMPLES_PER_LEVEL = 16
_PART_OF_MEMORY = 0.25  # of what is free: the most that a pass of many vectors may take


def hat_factors(ball: Ball, low: float, high: float, refined: float) -> RealArray:
    """[level, p]: the best fit of each K_p between levels that are even in sqrt(r)."""
    if high <= low:
        return ball.radial_basis(np.array([low]))
    count = int((LEVELS_PER_ORDER * ball.P + 4) * refined)
    places = (np.arange((count - 1) * _SAMPLES_PER_LEVEL) + 0.5) / _SAMPLES_PER_LEVEL
    hats = np.maximum(1 - np.abs(places[:, None] - np.arange(count)), 0)
    radii = (low**0.5 + places / (count - 1) * (high**0.5 - low**0.5)) ** 2
    return np.linalg.lstsq(hats, ball.radial_basis(radii), rcond=None)[0]


class Nodes:
    """The grid [ring, longitude, level], and the passes through it to some rows of a kernel.

    A pass takes one vector in double precision, or up to `width` in single precision.
    """

    def __init__(self, ball: Ball, factors: RealArray, refined: float) -> None:
        rings = max(int(RINGS_PER_DEGREE * ball.L * refined), 16)
        self.shape = rings, 2 * rings, len(factors)
        self._ball, self._factors = ball, np.ascontiguousarray(factors)
        angles = np.arange(2 * rings) * np.pi / rings
        self._grid = ball.at(ball.radii[:1], angles[:rings] + np.pi / rings / 2, angles)
        self.width, room = core.MOST_VECTORS, available_memory() * _PART_OF_MEMORY
        while self.width > 2 and self._bytes(self.width) > room:
            self.width //= 2

    def _bytes(self, vectors: int) -> int:
        maps = 8 * vectors * self._ball.P * math.prod(self.shape[:2])
        return maps + core.runs_bytes(math.prod(self.shape), vectors)

    def predict(
        self, batch: Sequence[ComplexArray], blocks: list[Runs], count: int, is_single: bool
    ) -> list[Samples]:
        """Returns the `count` sums of each field's real part."""
        found: list[Samples] = []
        for some in self._passes(batch, is_single):
            maps = spheres(self._grid, np.concatenate(some), True)
            data = np.zeros((len(some), count))
            self._apply(blocks, maps, data, False, is_single)
            found.extend(data)
        return found

    def pull(
        self, batch: Sequence[Samples], blocks: list[Runs], is_single: bool
    ) -> list[ComplexArray]:
        """The adjoint of `predict`, for real data."""
        found: list[ComplexArray] = []
        for some in self._passes(batch, is_single):
            maps = np.empty((len(some) * self._ball.P, *self.shape[:2]))
            self._apply(blocks, maps, np.array(some, float), True, is_single)
            found.extend(np.split(spheres_adjoint(self._grid, maps), len(some)))
        return found

    def _passes(self, batch: Sequence[Samples], is_single: bool) -> list[Sequence[Samples]]:
        width = self.width if is_single else 1
        return [batch[first : first + width] for first in range(0, len(batch), width)]

    def _apply(
        self, blocks: list[Runs], maps: RealArray, data: RealArray, adjoint: bool, is_single: bool
    ) -> None:
        threads = self._ball.threads
        apply_runs(
            blocks, self._factors, maps, data, adjoint=adjoint, is_single=is_single, threads=threads
        )
