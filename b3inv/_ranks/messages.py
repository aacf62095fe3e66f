"""Collective calls on flat arrays of doubles, of any size.

MPI before 4.0, which includes Open MPI 5, counts items and offsets in 32 bits. What is larger goes
in pieces. Counts are of doubles, for each rank in turn.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from flagpy._lowlevel import RealArray, Samples

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_MOST = 1 << 27  # doubles in one call: 1 GiB, since some libraries count the bytes in 32 bits too


def _pieces(values: RealArray) -> list[RealArray]:
    return [values[first : first + _MOST] for first in range(0, len(values), _MOST)]


def _pieces_by_rank(parts: RealArray, counts: Samples) -> Iterator[tuple[int, list[RealArray]]]:
    return enumerate(map(_pieces, np.split(parts, np.cumsum(counts))[:-1]))


def allreduce(communicator: "Intracomm", own: RealArray, out: RealArray) -> None:
    for piece, total in zip(_pieces(own), _pieces(out), strict=True):
        communicator.Allreduce(piece, total)


def reduce_scatter(
    communicator: "Intracomm", parts: RealArray, counts: Samples, out: RealArray
) -> None:
    if counts.sum() <= _MOST:
        communicator.Reduce_scatter(parts, out, counts.tolist())
        return
    totals = iter(_pieces(out))
    for rank, pieces in _pieces_by_rank(parts, counts):
        for piece in pieces:
            total = next(totals) if rank == communicator.rank else None
            communicator.Reduce(piece, total, root=rank)


def allgather(communicator: "Intracomm", own: RealArray, counts: Samples, parts: RealArray) -> None:
    if counts.sum() <= _MOST:
        communicator.Allgatherv(own, [parts, counts.tolist()])
        return
    parts[counts[: communicator.rank].sum() :][: len(own)] = own
    for rank, pieces in _pieces_by_rank(parts, counts):
        for piece in pieces:
            communicator.Bcast(piece, root=rank)


def alltoall(
    communicator: "Intracomm", parts: RealArray, sent: Samples, out: RealArray, received: Samples
) -> None:
    """By pairs, whose messages keep their order. A rank knows only its own counts, so to choose
    between that and Alltoallv would cost a further collective call."""
    requests = []
    sides = (communicator.Irecv, out, received), (communicator.Isend, parts, sent)
    for post, values, counts in sides:
        others, own = list(_pieces_by_rank(values, counts)), communicator.rank
        for rank, pieces in others[own:] + others[:own]:  # so that not all begin with rank 0
            requests += [post(piece, rank, 0) for piece in pieces]
    for request in requests:
        request.Wait()
