"""Tells when a run must stop, for its checkpoint to be written within a time limit."""

import contextlib
import math
import re
from collections import deque
from collections.abc import Iterator
from time import monotonic

from flagpy._lowlevel import above

_STEPS_RECALLED = 20
_MARGIN = 2  # times what the next step and a checkpoint are expected to take


def seconds_of(limit: float | str) -> float:
    """From seconds, or from [DAYS-]H:MM:SS as schedulers write it."""
    if not isinstance(limit, str):
        return above("time_limit", limit)
    if clock := re.fullmatch(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)", limit.strip()):
        days, hours, minutes, seconds = map(int, clock.groups("0"))
        return above("time_limit", 60 * (60 * (24 * days + hours) + minutes) + seconds)
    try:
        number = float(limit)
    except ValueError:
        raise ValueError(
            f"time_limit takes seconds or [DAYS-]H:MM:SS, such as 11:50:00, not {limit!r}"
        ) from None
    return above("time_limit", number)


class Deadline:
    def __init__(self, limit: float | str | None) -> None:
        self.seconds = math.inf if limit is None else seconds_of(limit)
        self._step_began = monotonic()
        self._end = self._step_began + self.seconds
        self._steps: deque[float] = deque(maxlen=_STEPS_RECALLED)
        self._longest_write = 0.0

    def begin_step(self) -> None:
        """What came before, such as reading or planning, says nothing of the steps to come."""
        self._step_began = monotonic()

    def end_step(self) -> bool:
        """Whether there is time for another, and for a checkpoint after it."""
        now = monotonic()
        self._steps.append(now - self._step_began)
        self._step_began = now
        return now + _MARGIN * (max(self._steps) + self._longest_write) < self._end

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        began = monotonic()
        yield
        self.begin_step()
        self._longest_write = max(self._longest_write, self._step_began - began)
