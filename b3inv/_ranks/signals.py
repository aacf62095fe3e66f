"""The signals by which a user or a scheduler asks a run to stop, and how it then ends."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterable, Iterator

Handler = Callable[[int, object], None]
# Open MPI's launcher kills its ranks a second after SIGTERM, but merely passes SIGUSR1 on.
FROM_SCHEDULERS = signal.SIGTERM, signal.SIGUSR1
OUT_OF_TIME = 124  # the exit status, as that of the command `timeout`

_ours: list[Handler] = []


@contextlib.contextmanager
def handled(
    handler: Handler, numbers: Iterable[int] = (signal.SIGINT, *FROM_SCHEDULERS)
) -> Iterator[None]:
    """These signals go to `handler` meanwhile. Only the main thread can ask for that."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # SIGUSR1 has no fixed meaning, so a program that has a use for it keeps it.
    is_free = signal.getsignal(signal.SIGUSR1) in (signal.SIG_DFL, signal.SIG_IGN, *_ours)
    before = {n: signal.signal(n, handler) for n in numbers if n != signal.SIGUSR1 or is_free}
    _ours.append(handler)
    try:
        yield
    finally:
        _ours.pop()
        for number, former in before.items():
            signal.signal(number, signal.SIG_DFL if former is None else former)


def cause(status: int) -> str:
    """Of an exit status: 128 plus a signal's number, or `OUT_OF_TIME`."""
    return "the time limit" if status == OUT_OF_TIME else signal.Signals(status - 128).name


class Stopped(BaseException):
    """A signal or the time limit ended a solve, once its checkpoint was written."""

    code: int  # the exit status


class Interrupted(Stopped, KeyboardInterrupt):
    code = 128 + signal.SIGINT


class Terminated(Stopped, SystemExit):
    code = 128 + signal.SIGTERM


def stopped(status: int, message: str) -> Stopped:
    stop = (Interrupted if status == Interrupted.code else Terminated)(message)
    stop.code = status
    return stop
