"""Time, peak memory and tables."""

import multiprocessing
import platform
import re
import time
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_info

from flagpy import _core

Key = TypeVar("Key", bound=Hashable)
Call = Callable[[], object]
TABLES: list[list[str]] = []


def seconds(call: Call, clock: Callable[[], float] = time.perf_counter) -> float:
    start = clock()
    call()
    return clock() - start


def race(
    calls: dict[Key, Call],
    rounds: int = 7,
    pick: Callable[..., Any] = min,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[Key, float]:
    """They take turns, so that all meet the machine's slow spells. Each round gives its best time.

    Where times must be close, pick their median: a rare fast spell can favour one call's least.
    """
    times: dict[Key, list[float]] = {key: [] for key in calls}
    for _ in range(rounds):
        for key, call in calls.items():
            taken = [seconds(call, clock)]
            while sum(taken) < 0.03:
                taken.append(seconds(call, clock))
            times[key].append(min(taken))
    return {key: float(pick(each)) for key, each in times.items()}


def _status(key: str) -> int:
    return 1024 * int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _peak(prepare: Callable[..., Call], arguments: tuple[Any, ...]) -> tuple[int, Any]:
    call = prepare(*arguments)
    Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    before = _status("VmRSS")
    result = call()
    return _status("VmHWM") - before, result if isinstance(result, float | tuple) else None


def peak_bytes(prepare: Callable[..., Call], *arguments: Any) -> tuple[int, Any]:
    """What the call that `prepare` returns adds to a fresh process's memory, at its peak."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_peak, (prepare, arguments))


def describe_machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    matrix = np.ones((1024, 1024))
    rate = 2 * 1024**3 / race({0: lambda: matrix @ matrix})[0] / 1e9
    blas = next((pool.get("architecture") for pool in threadpool_info()), "unknown")
    return (
        f"{names[0] if names else platform.machine()}, {_core.default_threads()} CPUs; "
        f"our kernels: {_core.instruction_set()}; BLAS kernel: {blas}; "
        f"DGEMM on one thread: {rate:.0f} GFLOP/s"
    )


def figure(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return (
        f"{value:.0e}"
        if 0 < abs(value) < 1e-3
        else f"{value:.3g}"
        if value < 999
        else f"{value:,.0f}"
    )


def table(title: str, header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
    names = list(map(str, header))
    lines = [f"| {' | '.join(names)} |", f"|{'---|' * len(names)}"]
    print("", title, "", *lines, sep="\n")
    for row in rows:
        lines.append(f"| {' | '.join(map(figure, row))} |")
        print(lines[-1], flush=True)
    TABLES.append(lines)


def rewrite(*pages: Path) -> None:
    """Each table that was printed takes the place of the pages' table with the same header."""
    for lines in TABLES:
        for page in pages:
            text = page.read_text()
            if found := re.search(rf"^{re.escape(lines[0])}\n(\|.*\n)*", text, re.MULTILINE):
                page.write_text(text.replace(found[0], "\n".join(lines) + "\n"))
                break
        else:
            raise ValueError(f"no page has a table with the header {lines[0]}")
