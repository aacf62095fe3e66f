"""The sparse kernel of many paths on a grid of nodes, as `runs.h` keeps it."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flagpy import _core
from flagpy._checks import RealArray, Samples, Shape


class Runs(NamedTuple):
    """Some rows of the kernel. Rows 2k and 2k + 1 share their nodes, so they had best be alike."""

    starts: NDArray[np.int64]
    scales: RealArray
    nodes: NDArray[np.int32]
    weights: NDArray[np.int16]
    datum: NDArray[np.int64]

    @classmethod
    def of(cls, shape: Shape, datum: Samples, first_steps: Samples, steps: RealArray) -> Self:
        """`steps` has rows of the fractional level, θ, φ and the weight."""
        rings, _, levels = shape
        least, most = steps[:3].min(axis=1, initial=0), steps[:3].max(axis=1, initial=0)
        fits = (least >= 0).all() and (most <= [levels - 1, np.pi, 2 * np.pi]).all()
        if math.prod(shape) >= 2**31 or not fits:
            raise ValueError("these paths do not fit their grid of nodes: lower L or P")
        rows, room = len(datum), 4 * steps.shape[1]
        made = cls(
            np.empty((rows + 1) // 2 + 1, np.int64),
            np.empty(rows),
            np.empty(room, np.int32),
            np.empty((room, 2 * _core.RUN), np.int16),
            np.ascontiguousarray(datum, np.int64),
        )
        _core.build_runs(made, rings, levels, first_steps, steps)
        count = made.starts[-1]
        return made._replace(nodes=made.nodes[:count], weights=made.weights[:count])

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        """All but the last must have an even count of rows."""
        assert not any(len(part.datum) % 2 for part in parts[:-1])
        starts = np.r_[0, np.concatenate([np.diff(part.starts) for part in parts]).cumsum()]
        _, scales, nodes, weights, datum = map(np.concatenate, zip(*parts, strict=True))
        return cls(starts, scales, nodes, weights, datum)


def apply_runs(
    blocks: list[Runs],
    factors: RealArray,
    maps: RealArray,
    data: RealArray,
    *,
    adjoint: bool,
    is_single: bool,
    threads: int,
) -> None:
    """From maps [vector and p, ring, longitude] to data [vector, datum], or back.

    `factors` [level, p] take the maps to the nodes. The maps are overwritten in both directions.
    """
    assert len(data) <= (_core.MOST_VECTORS if is_single else 1)
    assert maps.shape == (len(data) * factors.shape[1], maps.shape[1], 2 * maps.shape[1])
    gains = np.ones(len(data))
    if is_single:  # whose range is small
        given = data if adjoint else maps.reshape(len(data), -1)
        sizes = [each.scales.max() for each in blocks] if adjoint else np.abs(factors)
        largest = np.maximum(given.max(axis=1), -given.min(axis=1)) * np.max(sizes, initial=0)
        gains = np.ldexp(1.0, -np.clip(np.frexp(largest)[1], -1000, 1000))
    _core.apply_runs(blocks, factors, adjoint, is_single, gains, maps, data, threads)
