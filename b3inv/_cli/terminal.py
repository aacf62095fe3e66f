"""What the command shows: reports on standard output; progress and complaints on standard error."""

import math
import sys
import time
from typing import TYPE_CHECKING, Any, Self

from .._base.text import printable

if TYPE_CHECKING:
    from .._solvers.driver import Progress

_EXPECTED = (ValueError, TypeError, OSError, MemoryError, ImportError, ArithmeticError)
_SECONDS_BETWEEN_LINES = 10


def say(text: str) -> None:
    """Prints lines of `label: text`, with the texts aligned."""
    for line in text.splitlines():
        label, colon, rest = line.partition(": ")
        aligned = f"{label + ':':<11} {rest.lstrip()}" if colon and label.isalpha() else line
        print(printable(aligned), flush=True)


def say_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(printable("  ".join(map(str.rjust, row, widths))))


def complain(kind: str, message: str) -> None:
    print(f"b3inv: {kind}: {printable(' '.join(message.split()))}", file=sys.stderr, flush=True)


def explain(error: Exception) -> str:
    """An exception as one line for the user."""
    if isinstance(error, OSError) and error.strerror and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError) and "GB" not in str(error):
        return "out of memory: lower L, P or N, or thin the data"
    if isinstance(error, _EXPECTED):
        return str(error)
    return f"unexpected {type(error).__name__}: {error} (B3INV_TRACEBACK=1 shows where)"


class Meter:
    """A solver's callback: a bar for each stage on a terminal, and otherwise a few plain lines.

    The bar measures how far the estimated error has come from 1 to `tol`, in its logarithm.
    """

    def __init__(self, tol: float, quiet: bool = False) -> None:
        self._tol, self._quiet = tol, quiet
        self._stage, self._shown = "", 0.0
        self._bar: Any = None

    def __call__(self, progress: "Progress") -> None:
        if self._quiet:
            return
        if progress.stage != self._stage:
            self._begin(progress.stage)
        measured = math.isfinite(progress.objective) and math.isfinite(progress.error)
        state = f"iteration {progress.iteration}"
        state += f", h = {progress.objective:.7g}, error {progress.error:.1e}" if measured else ""
        if self._bar is not None:
            self._bar.set_postfix_str(state, refresh=False)
            self._bar.update(max(self._done(progress, measured) - self._bar.n, 0))
        elif time.monotonic() - self._shown > _SECONDS_BETWEEN_LINES:
            print(f"{self._stage}: {state}", file=sys.stderr, flush=True)
            self._shown = time.monotonic()

    def tell(self, text: str) -> None:
        self.close()
        if not self._quiet:
            say(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._stage = None, ""

    def _done(self, progress: "Progress", measured: bool) -> float:
        if measured and self._tol < 1:
            return min(math.log(max(progress.error, self._tol)) / math.log(self._tol), 1)
        # Learning has no h, and no set number of rounds.
        return 0 if math.isfinite(progress.objective) else 1 - 0.85**progress.iteration

    def _begin(self, stage: str) -> None:
        self.close()
        self._stage, self._shown = stage, time.monotonic()
        if sys.stderr.isatty():
            from tqdm import tqdm

            layout = "{desc:<16}{percentage:3.0f}% |{bar:20}| {elapsed}{postfix}"
            self._bar = tqdm(total=1.0, desc=stage, bar_format=layout, leave=False, miniters=0)
        else:
            print(f"{stage}...", file=sys.stderr, flush=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
