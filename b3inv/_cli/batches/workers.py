"""Hands each job to whichever process is free: local ones, or MPI ranks.

At SIGTERM or SIGINT the jobs in hand stop, with a checkpoint if they keep one, and no more start.
"""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import TYPE_CHECKING, Any

from ..._ranks.signals import handled
from .manifest import Job
from .records import Records, Row

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Report = Callable[[Job, Row], None]


class _Stop:
    """This process's own."""

    signal = 0
    in_job = False


def _on_signal(number: int, _: object) -> None:
    _Stop.signal = _Stop.signal or number
    if _Stop.in_job:
        raise SystemExit(128 + number)


def _work(job: Job, records: Records, threads: int) -> Row:
    from .attempt import attempt

    try:
        try:
            _Stop.in_job = True
            if not _Stop.signal:
                return attempt(job, records, threads)
        finally:
            _Stop.in_job = False
    except KeyboardInterrupt:
        _Stop.signal = _Stop.signal or signal.SIGINT
    except SystemExit:
        _Stop.signal = _Stop.signal or signal.SIGTERM
    return {"status": "pending", "signal": int(_Stop.signal)}


def run_locally(
    jobs: list[Job], records: Records, report: Report, processes: int, threads: int
) -> int:
    """Returns the signal that stopped the run, or 0. A process that dies fails only its job."""
    waiting = deque(jobs)
    children: dict[Any, BaseProcess] = {}  # by their pipes
    busy: dict[Any, Job] = {}
    stopped = 0

    def stop(number: int, _: object) -> None:
        nonlocal stopped
        stopped = stopped or number
        for child in list(children.values()):
            child.terminate()

    def hand_out(pipe: Any = None) -> None:
        if waiting and not stopped:
            pipe = pipe or _start(children, records, threads)
            busy[pipe] = waiting.popleft()
            with contextlib.suppress(OSError):  # a death shows when its answer is read
                pipe.send(busy[pipe])

    with handled(stop), _thread_limit(threads):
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
                stopped = stopped or row.get("signal", 0)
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


def _start(children: dict[Any, BaseProcess], records: Records, threads: int) -> Any:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_serve, args=(theirs, records, threads), daemon=True)
    child.start()
    theirs.close()
    children[ours] = child
    return ours


def _serve(pipe: Any, records: Records, threads: int) -> None:
    def end_with_parent() -> None:
        """Or a rerun would race with what is left of a batch that was killed."""
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    with handled(_on_signal), contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pipe.send(_work(pipe.recv(), records, threads))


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
    jobs: list[Job], records: Records, report: Report, communicator: "Intracomm", threads: int
) -> int:
    """Returns the signal that stopped the run, or 0. Only rank 0's jobs and report are used.

    The executor feeds the other ranks from the list's head. Rank 0 works too, from its tail.
    """
    from mpi4py.futures import MPICommExecutor
    from threadpoolctl import threadpool_limits

    def finished(job: Job, future: Future[Row]) -> None:
        if not future.cancelled():
            _Stop.signal = _Stop.signal or future.result().get("signal", 0)
            report(job, future.result())

    # Rank 0's polling takes time from its own job; the others poll only when they have none.
    os.environ.setdefault("MPI4PY_FUTURES_BACKOFF", "0.005" if communicator.rank == 0 else "0.0002")
    executor: Any
    global _rank_threads
    _rank_threads, _Stop.signal = threads, 0
    with (
        handled(_on_signal),
        threadpool_limits(threads),
        MPICommExecutor(communicator) as executor,
    ):
        if executor is not None:
            futures = [executor.submit(_work_on_rank, job, records) for job in jobs]
            for job, future in zip(jobs, futures, strict=True):
                future.add_done_callback(partial(finished, job))
            for job, future in zip(jobs[::-1], futures[::-1], strict=True):
                if future.cancel() and not _Stop.signal:
                    report(job, _work(job, records, threads))
            for future in futures:
                if not future.cancelled():
                    future.result()
    return _Stop.signal


_rank_threads = 1  # nodes may differ


def _work_on_rank(job: Job, records: Records) -> Row:
    return _work(job, records, _rank_threads)
