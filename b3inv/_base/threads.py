"""Keeps NumPy's BLAS on one thread during a solve, so that two pools never compete for the cores
and sums come out the same whatever the thread count."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any

from threadpoolctl import ThreadpoolController


class _Users:
    """The limit is the whole process's: the first solve sets it, and the last one lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.count = 0
        self.limits: dict[bool, Any] = {}  # by whether SciPy's own copy of BLAS was loaded


_users = _Users()
os.register_at_fork(after_in_child=lambda: _users.__init__())  # type: ignore[misc]


@functools.cache
def _controller(with_scipy: bool) -> ThreadpoolController:
    return ThreadpoolController()


@contextlib.contextmanager
def single_threaded_blas() -> Iterator[None]:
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
