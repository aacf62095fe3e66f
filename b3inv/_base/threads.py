"""Shares the cores among NumPy's BLAS, the C core's pool, and independent pieces of work."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from flagpy._lowlevel import core

T = TypeVar("T")
U = TypeVar("U")


class _Users:
    """The limit is the whole process's: the first solve sets it, and the last one lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.count = 0
        self.limits: dict[bool, Any] = {}  # by whether SciPy's own copy of BLAS was loaded


_users, _worker = _Users(), threading.local()
os.register_at_fork(after_in_child=lambda: _users.__init__())  # type: ignore[misc]


@functools.cache
def _controller(with_scipy: bool) -> ThreadpoolController:
    return ThreadpoolController()


@contextlib.contextmanager
def single_threaded_blas() -> Iterator[None]:
    """So that two pools never compete, and sums are the same whatever the thread count."""
    with _users.lock:
        if (with_scipy := "scipy.linalg" in sys.modules) not in _users.limits:
            _users.limits[with_scipy] = _controller(with_scipy).limit(limits=1, user_api="blas")
        _users.count += 1
    try:
        yield
    finally:
        with _users.lock:
            _users.count -= 1
            while _users.count == 0 and _users.limits:
                _users.limits.popitem()[1].restore_original_limits()


@contextlib.contextmanager
def side_by_side(count: int) -> Iterator[Callable[..., Iterator[Any]]]:
    """Gives a `map` that runs so many calls at once, each on one core.

    Much of a solve is NumPy between the transforms, so whole solves divide better than their steps.
    """
    if count == 1:
        yield map
        return
    ended = threading.Event()

    def begin() -> None:
        _worker.ended = ended
        core.forgo_pool()

    pool = ThreadPoolExecutor(count, initializer=begin)
    try:
        yield pool.map
    finally:
        ended.set()
        pool.shutdown(cancel_futures=True)


def is_abandoned() -> bool:
    """Whether this call runs side by side, and nobody waits for it any more, as after Ctrl-C."""
    return hasattr(_worker, "ended") and bool(_worker.ended.is_set())


def threads_here(threads: int) -> int:
    """For another library: 1 in a call that runs side by side."""
    return 1 if hasattr(_worker, "ended") else threads


def on_threads(action: Callable[[T], U], tasks: Sequence[T], threads: int) -> list[U]:
    """For dense algebra, whose bits must not depend on the count of threads as BLAS's would."""
    with side_by_side(max(min(threads, len(tasks)), 1)) as each:
        return list(each(action, tasks))
