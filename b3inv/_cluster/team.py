"""The ranks that share a piece of work. A team of one needs no MPI."""

import contextlib
import os
import pickle
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm, Request

    from flagpy._checks import RealArray

T = TypeVar("T")
_LONGEST_MESSAGE = 1 << 27  # doubles; many MPI libraries count bytes in 32 bits
# How long a rank that has failed waits for the others to fail too, in seconds.
_GRACE, _GRACE_FOR_CTRL_C = 3.0, 0.4


class Team:
    """Every rank must call each method, in the same order."""

    def __init__(self, communicator: "Intracomm | None" = None) -> None:
        self.communicator: Any = communicator
        self.rank = 0 if communicator is None else communicator.rank
        self.size = 1 if communicator is None else communicator.size
        self.leads = self.rank == 0

    @property
    def _objects(self) -> Any:
        """The communicator, for Python objects that hold arrays of any size."""
        from mpi4py.util.pkl5 import Intracomm

        return Intracomm(self.communicator)

    def agreed(self, value: T) -> T:
        """Rank 0's value."""
        return value if self.size == 1 else self._objects.bcast(value)

    def everyone(self, value: T) -> list[T]:
        """Each rank's value."""
        return [value] if self.size == 1 else self._objects.allgather(value)

    def check_same(self, **arguments: object) -> None:
        """Ranks that differ in these would part ways, and wait for each other for ever."""
        first, *others = self.everyone(arguments)
        for name in arguments:
            if any(other[name] != first[name] for other in others):
                raise ValueError(f"{name} must be the same on every rank")

    def lead(self, action: Callable[[], T]) -> T:
        """Rank 0 acts while the others rest. All get what it returns or raises."""
        if self.size == 1:
            return action()
        value = failure = None
        if self.leads:
            try:
                value = action()
            except BaseException as error:
                failure = error
        _rest(self.communicator.Ibarrier(), float("inf"))
        value, theirs = self.agreed((value, _portable(failure)))
        if theirs is not None:
            raise failure or theirs
        return value  # type: ignore[return-value]

    def add_up(self, values: "RealArray") -> None:
        """Sums a flat array over the ranks, in place."""
        if self.size == 1:
            return
        from mpi4py.MPI import IN_PLACE

        for first in range(0, len(values), _LONGEST_MESSAGE):
            self.communicator.Allreduce(IN_PLACE, values[first : first + _LONGEST_MESSAGE])

    def cores(self) -> int:
        """The threads that this rank can run without taking a core from another."""
        from flagpy._core import default_threads

        if self.size == 1:
            return default_threads()
        from mpi4py.MPI import COMM_TYPE_SHARED

        affinity = getattr(os, "sched_getaffinity", lambda _: range(os.cpu_count() or 1))
        own = set(affinity(0))
        node = self.communicator.Split_type(COMM_TYPE_SHARED)
        claims = Counter(core for cores in node.allgather(own) for core in cores)
        node.Free()
        return max(1, min(int(sum(1 / claims[core] for core in own) + 1e-9), default_threads()))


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
        yield Team()
        return
    working, failing = communicator.Dup(), communicator.Dup()
    try:
        yield Team(working)
        _rest(working.Ibarrier(), float("inf"))  # no rank goes on while another may yet fail
    except BaseException as error:
        by_hand = isinstance(error, KeyboardInterrupt)
        if not _rest(failing.Ibarrier(), _GRACE_FOR_CTRL_C if by_hand else _GRACE):
            report(communicator.rank, error)
            time.sleep(0.1)  # for the launcher to pass the message on
            communicator.Abort(130 if by_hand else 1)
        raise
    finally:
        working.Free()
        failing.Free()


def _rest(request: "Request", seconds: float) -> bool:
    """Whether it completed in time. MPI's own wait would hold a core, and be deaf to signals."""
    began = time.monotonic()
    while not request.Test():
        if (waited := time.monotonic() - began) > seconds:
            return False
        time.sleep(min(waited / 20, 0.005))
    return True


def _portable(error: BaseException | None) -> BaseException | None:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"rank 0 met {error!r}")
