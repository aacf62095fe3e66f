"""Passes the wavelet dual between the ranks' parts and a checkpoint's flat layout."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from flagpy._lowlevel import Frame, RealArray, Samples, doubles

from .._ranks.team import Team

_PIECE = 1 << 21  # samples that pass through rank 0 at a time


def whole_size(frame: Frame) -> int:
    return frame.wavelets.size + math.prod(frame.wavelets.ball.shape)


def gathered(frame: Frame, values: Samples, team: Team) -> Iterator[RealArray]:
    """On rank 0, the whole frame's flat layout, piece by piece. The others only take part."""
    for own, _, _ in _pieces(frame, values):
        parts = team.gathered(own)
        if team.leads:
            yield doubles(np.concatenate(parts, axis=1))


def scatter(frame: Frame, values: Samples, team: Team, read: Callable[[int], bytes]) -> None:
    """The reverse. Rank 0 reads the bytes."""
    for own, shape, cuts in _pieces(frame, values):
        parts = []
        if team.leads:
            whole = np.frombuffer(read(math.prod(shape) * own.itemsize), own.dtype).reshape(shape)
            parts = np.split(whole, cuts[1:-1], axis=1)
        own[...] = team.dealt(parts)


def _pieces(
    frame: Frame, values: Samples
) -> Iterator[tuple[Samples, tuple[int, int, int], Samples]]:
    """Views [sphere, own ring, longitude], each with its whole shape and its cuts."""
    offset = 0
    for (shells, orientations, own_rings, longitudes), cuts in zip(
        frame.shapes, frame.cuts, strict=True
    ):
        shape, rings = (shells * orientations, own_rings, longitudes), (longitudes + 1) // 2
        scale = values[offset : offset + math.prod(shape)].reshape(shape)
        offset += scale.size
        spheres = max(1, _PIECE // (rings * longitudes))
        for first in range(0, len(scale), spheres):
            own = scale[first : first + spheres]
            yield own, (len(own), rings, longitudes), cuts
