"""The sparse kernel of many paths on a grid of nodes, as `runs.h` keeps it."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flagpy import _core
from flagpy._checks import RealArray, Samples, Shape

SPARE_NODES = _core.RUN  # zeros, which follow the last node in every array of them


class Runs(NamedTuple):
    starts: NDArray[np.int64]
    scales: RealArray
    nodes: NDArray[np.int32]
    weights: NDArray[np.int16]

    @classmethod
    def of(cls, shape: Shape, first_steps: Samples, steps: RealArray) -> Self:
        """`steps` has rows of the fractional level, θ, φ and the weight."""
        rings, _, levels = shape
        limits = np.array([levels - 1, np.pi, 2 * np.pi])[:, None]
        if math.prod(shape) >= 2**31 or not ((steps[:3] >= 0) & (steps[:3] <= limits)).all():
            raise ValueError("these paths do not fit their grid of nodes: lower L or P")
        rows, room = len(first_steps) - 1, 4 * steps.shape[1]
        starts, scales = np.empty(rows + 1, np.int64), np.empty(rows)
        nodes, weights = np.empty(room, np.int32), np.empty((room, _core.RUN), np.int16)
        _core.build_runs(starts, scales, nodes, weights, rings, levels, first_steps, steps)
        return cls(starts, scales, nodes[: starts[-1]].copy(), weights[: starts[-1]].copy())

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        starts = np.r_[0, np.concatenate([np.diff(part.starts) for part in parts]).cumsum()]
        _, scales, nodes, weights = map(np.concatenate, zip(*parts, strict=True))
        return cls(starts, scales, nodes, weights)

    def times(self, values: RealArray) -> RealArray:
        data = np.empty(len(self.scales))
        _core.apply_runs(*self, False, values, data)
        return data

    def add_adjoint(self, data: RealArray, values: RealArray) -> None:
        _core.apply_runs(*self, True, values, np.array(data))
