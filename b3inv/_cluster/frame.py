"""The wavelet frame over many ranks. Each holds a run of rings, of equal work."""

import copy
import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from flagpy import Wavelets, _core
from flagpy._checks import ComplexArray, RealArray, Samples, doubles
from flagpy._frame import Frame

from .._priors.prior import Prior
from .._priors.wavelet_l1 import WaveletL1
from .team import Team

T = TypeVar("T")
_PIECE = 1 << 21  # samples that pass through rank 0 at a time


class SharedFrame(Frame):
    """Its sums and its adjoint are those of the whole frame."""

    def __init__(self, wavelets: Wavelets, real: bool, team: Team) -> None:
        super().__init__(wavelets, real, team.rank, team.size)
        self._team = team

    def agreed(self, value: T) -> T:
        return self._team.agreed(value)

    def norms(self, flmp: ComplexArray) -> RealArray:
        norms = super().norms(flmp).copy()
        self._team.add_up(norms)
        return norms

    def dual_step(
        self,
        flmp: ComplexArray,
        z: Samples,
        steps: RealArray,
        bounds: RealArray,
        relaxation: float,
        pulled: ComplexArray,
    ) -> RealArray:
        # The sums ride behind the adjoint, so that one allreduce serves both.
        message = np.zeros(2 * pulled.size + _core.SUMS * len(steps))
        own = message[: 2 * pulled.size].view(np.complex128).reshape(pulled.shape)
        sums = message[2 * pulled.size :].reshape(_core.SUMS, -1)
        sums[:] = super().dual_step(flmp, z, steps, bounds, relaxation, own)
        self._team.add_up(message)
        pulled += own
        return sums.copy()


def shared(prior: Prior, real: bool, team: Team) -> Prior:
    """The prior for the solver alone, since all ranks must use it in step."""
    if team.size == 1 or not isinstance(prior, WaveletL1):
        return prior
    prior = copy.copy(prior)
    prior._frames = {real: SharedFrame(prior.wavelets, real, team)}
    return prior


def whole_size(frame: Frame) -> int:
    return frame.wavelets.size + math.prod(frame.wavelets.ball.shape)


def gathered(frame: Frame, values: Samples, team: Team) -> Iterator[RealArray]:
    """On rank 0, the whole frame's flat layout, piece by piece. The others only take part."""
    for own, _, _ in _pieces(frame, values):
        shares = [own] if team.size == 1 else team.communicator.gather(own)
        if team.leads:
            yield doubles(np.concatenate(shares, axis=1))


def scatter(frame: Frame, values: Samples, team: Team, read: Callable[[int], bytes]) -> None:
    """The reverse. Rank 0 reads the bytes."""
    for own, shape, cuts in _pieces(frame, values):
        shares = None
        if team.leads:
            whole = np.frombuffer(read(math.prod(shape) * own.itemsize), own.dtype).reshape(shape)
            shares = np.split(whole, cuts[1:-1], axis=1)
        own[...] = shares[0] if shares and team.size == 1 else team.communicator.scatter(shares)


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
