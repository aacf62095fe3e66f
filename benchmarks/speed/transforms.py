"""The ball's transforms: against the peers, one another, and their own trend."""

from functools import partial
from typing import Any

import numpy as np
import peers
from measuring import Call, peak_bytes, race, table

import flagpy

SIZES = (32, 64, 128, 256)
DIRECTIONS = ("synthesis", "analysis")


def against_peers(plot: str | None) -> None:
    times: dict[tuple[str, str, int], float] = {}
    rows = []
    for L in SIZES:
        names = [name for name in peers.MAKERS if name != "pyssht" or L < 256]
        ball, flmp = peers.problem(L)
        made = {name: peers.MAKERS[name](ball, flmp) for name in names}
        errors = {name: transform.error() for name, transform in made.items()}
        calls = {(name, way, L): getattr(made[name], way) for name in names for way in DIRECTIONS}
        times |= race(calls, rounds=9 if L < 128 else 3)
        del made, calls
        for name in names:
            own = [times[name, way, L] for way in DIRECTIONS]
            ratios = [times[name, way, L] / times["b3inv", way, L] for way in DIRECTIONS]
            peak = peak_bytes(peers.first_synthesis, name, L)[0] / 1e6
            rows.append([L, name, *(1e3 * each for each in own), *ratios, errors[name], peak])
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
        rows,
    )
    if "ducc0" in peers.MAKERS:
        ratios = [times["ducc0", "synthesis", L] / times["b3inv", "synthesis", L] for L in SIZES]
        print(f"\nSynthesis against ducc0, geometric mean: {np.exp(np.log(ratios).mean()):.2f}")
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
