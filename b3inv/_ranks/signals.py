"""The signals by which a user or a scheduler asks a run to stop."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def handled(handler: Callable[[int, object], None]) -> Iterator[None]:
    """SIGINT and SIGTERM go to `handler` meanwhile. Only the main thread can ask for that."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, former in before.items():
            signal.signal(number, signal.SIG_DFL if former is None else former)


class Stopped(BaseException):
    """A signal ended a solve, once its checkpoint was written."""

    code: int


class Interrupted(Stopped, KeyboardInterrupt):
    code = 128 + signal.SIGINT


class Terminated(Stopped, SystemExit):
    code = 128 + signal.SIGTERM
