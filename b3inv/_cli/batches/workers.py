"""Hands each job to whichever process is free: local ones, or MPI ranks.

At a signal or the time limit the jobs in hand stop, with a checkpoint if they keep one, and no more
start.
"""

import contextlib
import math
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import TYPE_CHECKING, Any, NamedTuple

from ..._ranks.signals import OUT_OF_TIME, Stopped, handled
from .manifest import Job
from .records import Records, Row

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Report = Callable[[Job, Row], None]


class Means(NamedTuple):
    """What each process of one node has for its jobs."""

    threads: int
    end: float = math.inf  # of the time limit, by the node's monotonic clock


class _Stop:
    """This process's own."""

    status = 0  # with which to exit
    in_job = False


def _on_signal(number: int, _: object) -> None:
    _Stop.status = _Stop.status or 128 + number
    if _Stop.in_job:
        raise SystemExit(128 + number)


def _work(job: Job, records: Records, means: Means) -> Row:
    from .attempt import attempt

    if (seconds := means.end - time.monotonic()) <= 0:
        _Stop.status = _Stop.status or OUT_OF_TIME
    try:
        try:
            _Stop.in_job = True
            if not _Stop.status:
                return attempt(job, records, means.threads, seconds)
        finally:
            _Stop.in_job = False
    except Stopped as stop:
        _Stop.status = _Stop.status or stop.code
    except KeyboardInterrupt:
        _Stop.status = _Stop.status or 128 + signal.SIGINT
    except SystemExit:
        _Stop.status = _Stop.status or 128 + signal.SIGTERM
    return {"status": "pending", "exit": _Stop.status}


def run_locally(
    jobs: list[Job], records: Records, report: Report, processes: int, means: Means
) -> int:
    """Returns the exit status of a run that stops, or 0. A process that dies fails only its job."""
    waiting = deque(jobs)
    children: dict[Any, BaseProcess] = {}  # by their pipes
    busy: dict[Any, Job] = {}
    stopped = 0

    def stop(number: int, _: object) -> None:
        nonlocal stopped
        stopped = stopped or 128 + number
        for child in list(children.values()):
            child.terminate()

    def hand_out(pipe: Any = None) -> None:
        if waiting and not stopped:
            pipe = pipe or _start(children, records, means)
            busy[pipe] = waiting.popleft()
            with contextlib.suppress(OSError):  # a death shows when its answer is read
                pipe.send(busy[pipe])

    with handled(stop), _thread_limit(means.threads):
        try:
            for _ in range(processes):
                hand_out()
            while busy:
                pipe: Any = wait(list(busy))[0]
                job = busy.pop(pipe)
                try:
                    row = pipe.recv()
                except (EOFError, OSError):
                    (child := children.pop(pipe)).join()
                    pipe = None
                    row = {"status": "pending"} if stopped else _lost(job, records, child.exitcode)
                stopped = stopped or row.get("exit", 0)
                report(job, row)
                hand_out(pipe)
        finally:
            for child in children.values():
                child.kill()
                child.join()
    return stopped


def _lost(job: Job, records: Records, status: int | None) -> Row:
    from .attempt import failed

    advice = ": if memory ran out, lower --processes" if status == -signal.SIGKILL else ""
    return failed(job, records, f"its process ended with status {status}{advice}")


def _start(children: dict[Any, BaseProcess], records: Records, means: Means) -> Any:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_serve, args=(theirs, records, means), daemon=True)
    child.start()
    theirs.close()
    children[ours] = child
    return ours


def _serve(pipe: Any, records: Records, means: Means) -> None:
    def end_with_parent() -> None:
        """Or a rerun would race with what is left of a batch that was killed."""
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    with handled(_on_signal), contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pipe.send(_work(pipe.recv(), records, means))


@contextlib.contextmanager
def _thread_limit(threads: int) -> Iterator[None]:
    """For processes that start meanwhile."""
    before = os.environ.get("OMP_NUM_THREADS")
    os.environ["OMP_NUM_THREADS"] = str(threads)
    try:
        yield
    finally:
        del os.environ["OMP_NUM_THREADS"]
        os.environ.update({} if before is None else {"OMP_NUM_THREADS": before})


def run_on_ranks(
    jobs: list[Job], records: Records, report: Report, communicator: "Intracomm", means: Means
) -> int:
    """Returns the exit status of a run that stops, or 0. Only rank 0's jobs and report are used.

    The executor feeds the other ranks from the list's head. Rank 0 works too, from its tail.
    """
    from mpi4py.futures import MPICommExecutor
    from threadpoolctl import threadpool_limits

    def finished(job: Job, future: Future[Row]) -> None:
        if not future.cancelled():
            _Stop.status = _Stop.status or future.result().get("exit", 0)
            report(job, future.result())

    # Rank 0's polling takes time from its own job; the others poll only when they have none.
    os.environ.setdefault("MPI4PY_FUTURES_BACKOFF", "0.005" if communicator.rank == 0 else "0.0002")
    executor: Any
    global _rank_means
    _rank_means, _Stop.status = means, 0
    with (
        handled(_on_signal),
        threadpool_limits(means.threads),
        MPICommExecutor(communicator) as executor,
    ):
        if executor is not None:
            futures = [executor.submit(_work_on_rank, job, records) for job in jobs]
            for job, future in zip(jobs, futures, strict=True):
                future.add_done_callback(partial(finished, job))
            for job, future in zip(jobs[::-1], futures[::-1], strict=True):
                if future.cancel() and not _Stop.status:
                    report(job, _work(job, records, means))
            for future in futures:
                if not future.cancelled():
                    future.result()
    return _Stop.status


_rank_means = Means(1)  # nodes may differ


def _work_on_rank(job: Job, records: Records) -> Row:
    return _work(job, records, _rank_means)
