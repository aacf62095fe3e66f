"""The field at scattered points, against a synthesis on the ball's own grid."""

import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import Call, peak_bytes, race, table

import flagpy
from b3inv._geometry.evaluators import point_evaluator

ARGO = Path(__file__).resolve().parents[3] / "shared" / "data" / "argo.csv.gz"
# The points, L, P and the accuracy.
CASES = [
    (300, 12, 6, 1e-6),
    (20_000, 40, 27, 1e-6),
    (100_000, 64, 32, 1e-6),
    (1_000_000, 64, 32, 1e-6),
    (1_000_000, 64, 32, 1e-4),
    (1_000_000, 64, 32, 1e-10),
    ("Argo", 90, 5, 1e-6),
    ("Argo", 200, 5, 1e-6),
]


def _places(points: int | str, ball: flagpy.Ball) -> Any:
    outermost = 0.9 * ball.radii[-1]
    if isinstance(points, str):
        longitude, latitude, depth, _ = np.loadtxt(ARGO, delimiter=",", skiprows=1).T
        return outermost * depth / depth.max(), np.radians(90 - latitude), np.radians(longitude)
    radii, heights, phis = (
        np.random.default_rng(0).uniform([0, -1, 0], [outermost, 1, 2 * np.pi], (points, 3)).T
    )
    return radii, np.arccos(heights), phis


def _pair(at: Any, flmp: Any) -> None:
    at.synthesis_adjoint(at.synthesis(flmp, True))


def _first_pair(points: int | str, L: int, P: int, accuracy: float) -> Call:
    ball = flagpy.Ball(L, P, alpha=0, threads=1)
    places, flmp = _places(points, ball), np.ones(ball.coefficient_shape, complex)
    return lambda: _pair(point_evaluator(ball, *places, accuracy), flmp)


def _row(points: int | str, L: int, P: int, accuracy: float) -> list[Any]:
    ball, wider = (flagpy.Ball(L, P, alpha=0, threads=threads) for threads in (1, 2))
    places = _places(points, ball)
    flmp = np.random.default_rng(1).normal(size=(P, 2 * L * L)).view(complex)
    at, on_two = (point_evaluator(each, *places, accuracy) for each in (ball, wider))
    f = at.synthesis(flmp, True)
    exact = point_evaluator(ball, *(x[:5000] for x in places), 1e-13).synthesis(flmp, True)
    calls = {
        "grid": partial(ball.synthesis, flmp, True, out=np.empty(ball.shape)),
        "forward": partial(at.synthesis, flmp, True),
        "adjoint": partial(at.synthesis_adjoint, f),
    }
    times = race(calls, 15, np.median, time.thread_time)
    wall = race({1: partial(_pair, at, flmp), 2: partial(_pair, on_two, flmp)}, 7, np.median)
    first = race({0: _first_pair(points, L, P, accuracy)}, 3, np.median, time.thread_time)[0]
    return [
        f"{len(f):,}" + (f", {points}" if isinstance(points, str) else ""),
        f"{L}, {P}",
        accuracy,
        float(np.linalg.norm(f[:5000] - exact) / np.linalg.norm(exact)),
        1e3 * times["forward"],
        1e3 * times["adjoint"],
        times["forward"] / times["grid"],
        wall[1] / wall[2],
        1e3 * first,
        peak_bytes(_first_pair, points, L, P, accuracy)[0] / 1e6,
    ]


def points() -> None:
    table(
        "Real fields at points. The last two columns count a plan and both directions.",
        [
            "points",
            "L, P",
            "accuracy",
            "error",
            "evaluation, ms",
            "adjoint, ms",
            "evaluation, in grid syntheses",
            "gain from two threads",
            "first, ms",
            "peak, MB",
        ],
        (_row(*case) for case in CASES if case[0] != "Argo" or ARGO.exists()),
    )
