"""Sees that an error on one rank ends all, and leaves none waiting."""

import contextlib
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from .launch import warn_of_binding
from .team import ALONE, Team, rest

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# How long a rank that has failed waits for the others to fail too, in seconds.
_GRACE, _GRACE_FOR_CTRL_C = 3.0, 0.4


def _print_traceback(rank: int, error: BaseException) -> None:
    trace = "".join(traceback.format_exception(error))
    print(f"{trace}b3inv: rank {rank} failed, so all are ended", file=sys.stderr, flush=True)


@contextlib.contextmanager
def together(
    communicator: "Intracomm | Team | None",
    report: Callable[[int, BaseException], None] = _print_traceback,
) -> Iterator[Team]:
    """An error that every rank meets is raised on each. Any other would leave ranks waiting for
    ever, so it is reported, and ends the whole MPI job."""
    if isinstance(communicator, Team):  # it is guarded further out
        yield communicator
        return
    if communicator is not None:
        MPI = sys.modules.get("mpi4py.MPI")
        if MPI is None or not isinstance(communicator, MPI.Intracomm):
            raise TypeError(
                f"communicator must be mpi4py's, such as MPI.COMM_WORLD, not {communicator!r}"
            )
    if communicator is None or communicator.size == 1:
        if communicator is not None:
            warn_of_binding()
        yield ALONE
        return
    working, failing = communicator.Dup(), communicator.Dup()
    try:
        if communicator.rank == 0:
            warn_of_binding()
        yield Team(working)
        rest(working.Ibarrier(), float("inf"))  # no rank goes on while another may yet fail
    except BaseException as error:
        by_hand = isinstance(error, KeyboardInterrupt)
        if not rest(failing.Ibarrier(), _GRACE_FOR_CTRL_C if by_hand else _GRACE):
            report(communicator.rank, error)
            time.sleep(0.1)  # for the launcher to pass the message on
            communicator.Abort(130 if by_hand else 1)
        raise
    finally:
        working.Free()
        failing.Free()
