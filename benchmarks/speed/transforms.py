"""The ball's transforms: against the peers, one another, and their own trend."""

import time
from functools import partial
from typing import Any

import numpy as np
import peers
from measuring import Call, peak_bytes, race, table

import flagpy

SIZES = (32, 64, 128, 256)
GEMM_SIZE = 768
DIRECTIONS = ("synthesis", "analysis")


def _race_peers(L: int) -> tuple[dict[tuple[str, str, int], float], list[list[Any]], list[Any]]:
    """Each one's best times, the rows of the table, and our share of DGEMM's rate."""
    ball, flmp = peers.problem(L)
    made = {
        (name, way): make(ball, flmp)
        for name, ways in peers.MAKERS.items()
        for way, make in enumerate(ways)
        if name != "pyssht" or L < 256
    }
    errors = {key: transform.error() for key, transform in made.items()}
    calls = {(key, to): getattr(made[key], to) for key in made for to in DIRECTIONS}
    matrix, out = np.ones((2, GEMM_SIZE, GEMM_SIZE))
    calls["dgemm"] = partial(np.matmul, matrix, matrix.copy(), out=out)
    found = race(calls, {32: 21, 64: 15, 128: 7}.get(L, 5), np.median, time.thread_time)
    times, rows = {}, []
    for name in dict.fromkeys(name for name, _ in made):
        ways = [key for key in made if key[0] == name]
        times |= {(name, to, L): min(found[key, to] for key in ways) for to in DIRECTIONS}
        fastest = min(ways, key=lambda key: found[key, "synthesis"])
        rows.append(
            [
                L,
                name,
                *(1e3 * times[name, to, L] for to in DIRECTIONS),
                *(times[name, to, L] / times["b3inv", to, L] for to in DIRECTIONS),
                max(errors[key] for key in ways),
                peak_bytes(peers.first_synthesis, *fastest, L)[0] / 1e6,
            ]
        )
    rate = 2 * GEMM_SIZE**3 / found["dgemm"]
    # A product for each degree and order, and one for each order and shell, as if both were dense.
    flops = 2 * (2 * L * L) * L * (L + 1)
    shares = [f"{flops / times['b3inv', to, L] / rate:.0%}" for to in DIRECTIONS]
    return times, rows, [L, rate / 1e9, *shares]


def against_peers(plot: str | None) -> None:
    by_size, rows, shares = zip(*map(_race_peers, SIZES), strict=True)
    times = {key: taken for each in by_size for key, taken in each.items()}
    table(
        "Real fields, L = P, one thread. The peak is a first synthesis's, its output included.",
        [
            "L",
            "by",
            "synthesis, ms",
            "analysis, ms",
            "synthesis / ours",
            "analysis / ours",
            "round-trip error",
            "peak, MB",
        ],
        [row for each in rows for row in each],
    )
    table(
        "Our share of DGEMM's rate, counting 4L³(L + 1) operations.",
        ["L", "DGEMM, GFLOP/s", *DIRECTIONS],
        shares,
    )
    if plot is not None:
        _draw(times, plot)


def _draw(times: dict[tuple[str, str, int], float], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for axis, way in zip(figure.subplots(1, 2, sharey=True), DIRECTIONS, strict=True):
        for name in peers.MAKERS:
            sizes = [L for L in SIZES if (name, way, L) in times]
            label = "SHTns (Gauss grid)" if name == "shtns" else name
            style = "o-" if name == "b3inv" else ".--"
            axis.loglog(sizes, [1e3 * times[name, way, L] for L in sizes], style, label=label)
        axis.set(title=f"Real {way}, one thread", xlabel="L = P")
        axis.set_xticks(SIZES, map(str, SIZES))
        axis.set_xticks([], minor=True)
        axis.grid(alpha=0.3)
    figure.axes[0].set_ylabel("milliseconds")
    figure.axes[0].legend()
    figure.savefig(path, dpi=100)


def _call(name: str, L: int, P: int, real: bool = True, spin: int = 0, threads: int = 1) -> Call:
    ball = flagpy.Ball(L, P, spin=spin, threads=threads)
    flmp = np.ones(ball.coefficient_shape, complex)
    f = np.ones(ball.shape, float if real else complex)
    if name in ("synthesis", "analysis_adjoint"):
        return partial(getattr(ball, name), flmp, real, out=f)
    return partial(getattr(ball, name), f, out=flmp)


def _planned(call: Any, L: int) -> None:
    ball = flagpy.Ball(L, L, threads=1)
    getattr(ball, call.func.__name__)(*call.args, **call.keywords)


def operators() -> None:
    columns = []
    for L in SIZES:
        calls = {name: _call(name, L, L) for name in DIRECTIONS}
        calls |= {f"{name}_adjoint": _call(f"{name}_adjoint", L, L) for name in DIRECTIONS}
        calls["complex synthesis"] = _call("synthesis", L, L, real=False)
        calls["spin-2 synthesis"] = _call("synthesis", L, L, real=False, spin=2)
        calls["spin-2 analysis"] = _call("analysis", L, L, real=False, spin=2)
        for name in DIRECTIONS:
            calls[f"{name} on two threads"] = _call(name, L, L, threads=2)
        rounds = {32: 15, 64: 15, 128: 5}.get(L, 3)
        times = race(calls, rounds, np.median)
        # Apart, since a plan that ends gives up the workspace that the others share.
        for name in DIRECTIONS:
            times |= race(
                {f"a new plan and its first {name}": partial(_planned, calls[name], L)}, 3
            )
        columns.append({name: taken / times["synthesis"] for name, taken in times.items()})
    rows = ([name, *(column[name] for column in columns)] for name in list(columns[0])[1:])
    table("Times over that of a real synthesis on one thread.", ["L = P", *SIZES], rows)


def cliffs() -> None:
    anchors = [(L, L) for L in (16, 32, 64, 128)]
    others = [(L, L) for L in (31, 33, 48, 63, 65, 84, 100)]
    others += [(32, 128), (64, 16), (64, 33), (128, 8), (128, 32)]
    rows = []
    for way in DIRECTIONS:
        times = race({size: _call(way, *size) for size in anchors + others}, 15, np.median)
        # The time for each sample, against the length of the sums behind it.
        cost = {(L, P): np.log(taken / (P * L**2)) for (L, P), taken in times.items()}
        known = np.log([L + P for L, P in anchors]), [cost[size] for size in anchors]
        trend = [np.interp(np.log(L + P), *known) for L, P in others]
        rows.append([way, *np.exp([cost[size] for size in others] - np.array(trend))])
    table(
        "Times over the trend through L = P = 16, 32, 64 and 128.",
        ["L, P", *(f"{L}, {P}" for L, P in others)],
        rows,
    )
