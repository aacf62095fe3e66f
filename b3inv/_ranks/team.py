"""The ranks that share a piece of work. A team of one needs no MPI."""

import os
import pickle
import time
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from flagpy._lowlevel import (
    ComplexArray,
    RealArray,
    Samples,
    core,
    default_threads,
    doubles,
    memory_claim,
    require_memory,
    require_shared_memory,
)

from . import messages

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm, Request

T = TypeVar("T")
Sum = TypeVar("Sum", float, RealArray)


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
        rest(self.communicator.Ibarrier(), float("inf"))
        value, theirs = self.agreed((value, _portable(failure)))
        if theirs is not None:
            raise failure or theirs
        return value  # type: ignore[return-value]

    def total(self, own: Sum) -> Sum:
        """The sum over the ranks, of a number or a small array. All get the same bits."""
        if self.size == 1:
            return own
        values = np.array(own, float, order="C")
        total = np.empty_like(values)
        messages.allreduce(self.communicator, values.reshape(-1), total.reshape(-1))
        return total if isinstance(own, np.ndarray) else float(total)

    def assembled(self, own: RealArray, where: Samples | slice, count: int) -> RealArray:
        """A small array of `count` rows, of which each rank gives its own."""
        whole = np.zeros((count, *own.shape[1:]))
        whole[where] = own
        return self.total(whole)

    def add_and_deal(self, parts: ComplexArray, counts: Samples, out: ComplexArray) -> None:
        """The first half of an allreduce: each rank gets the sum of all the parts meant for it.

        The parts lie one after another. A lone process has `out` for its only part.
        """
        if self.size > 1:
            messages.reduce_scatter(self.communicator, doubles(parts), 2 * counts, doubles(out))

    def join(self, own: ComplexArray, counts: Samples, parts: ComplexArray) -> None:
        """The second half: each rank gets every rank's part."""
        if self.size > 1:
            messages.allgather(self.communicator, doubles(own), 2 * counts, doubles(parts))

    def exchanged(self, parts: ComplexArray, sent: Samples, received: Samples) -> ComplexArray:
        """Each rank's part for this one, in turn. The counts are of those for, and from, each."""
        if self.size == 1:
            return parts
        out = np.empty(received.sum(), np.complex128)
        messages.alltoall(self.communicator, doubles(parts), 2 * sent, doubles(out), 2 * received)
        return out

    def gathered(self, value: T) -> list[T]:
        """Each rank's value on rank 0, and none on the others."""
        return [value] if self.size == 1 else self._objects.gather(value) or []

    def dealt(self, values: list[T]) -> T:
        """The one of rank 0's values that is meant for this rank."""
        return values[0] if self.size == 1 else self._objects.scatter(values or None)

    def _on_this_node(self, value: T) -> list[T]:
        """The value of each rank that shares this one's memory."""
        from mpi4py.MPI import COMM_TYPE_SHARED

        node = self.communicator.Split_type(COMM_TYPE_SHARED)
        values: list[T] = node.allgather(value)
        node.Free()
        return values

    def require_memory(self, needed: float, purpose: str, remedy: str = "lower L, P or N") -> None:
        """For what each rank is about to take. If one node lacks it, all ranks raise."""
        claims = self._on_this_node(memory_claim(needed)) if self.size > 1 else []
        refusal = None
        try:
            require_memory(needed, purpose, remedy)
            require_shared_memory(claims, purpose, remedy)
        except MemoryError as error:
            refusal = error
        for each in self.everyone(refusal):
            if each is not None:
                raise each

    def cores(self) -> int:
        """The threads that this rank can run without taking a core from another."""
        if self.size == 1:
            return default_threads()
        affinity = getattr(os, "sched_getaffinity", lambda _: range(os.cpu_count() or 1))
        own = set(affinity(0))
        quota, group = core.cpu_quota()
        neighbours = self._on_this_node((own, group))
        claims = Counter(cpu for cpus, _ in neighbours for cpu in cpus)
        sharing = sum(theirs == group for _, theirs in neighbours)
        fair = min(sum(1 / claims[cpu] for cpu in own), quota / sharing)
        return max(1, min(int(fair + 1e-9), default_threads()))


ALONE = Team()


def rest(request: "Request", seconds: float) -> bool:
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
