"""Wavelets, solves and the command."""

import importlib.util
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import peers
from measuring import Call, peak_bytes, race, seconds, table

import b3inv
import b3inv._inference.solve  # now, so that its import is not counted as memory
import flagpy
from b3inv._base.coefficients import draw
from flagpy._sampling import degrees

REFERENCE = Path(__file__).resolve().parents[3] / "shared" / "reference"


def wavelets() -> None:
    ball, flmp = peers.problem(32)
    frame, f = flagpy.Wavelets(ball, N=3), ball.synthesis(flmp, real=True)
    w = frame.analysis(f)
    calls = {
        "yardstick: ducc0's synthesis": peers.yardstick(),
        "analysis": lambda: frame.analysis(f),
        "its adjoint": lambda: frame.analysis_adjoint(w),
        "synthesis": lambda: frame.synthesis(w),
    }
    if importlib.util.find_spec("pys2let"):
        import pys2let

        shells = f.reshape(32, -1) + 0j
        calls["pys2let's analysis of each shell, with no radial scales"] = lambda: [
            pys2let.analysis_px2wav(shell, 2, 32, 0, 3, 0, 0) for shell in shells
        ]
    times = race(calls, 15)
    unit = next(iter(times.values()))
    table(
        "Wavelets at L = P = 32, N = 3, real, from samples, on one thread.",
        ["", "ms", "yardsticks"],
        ([name, 1e3 * taken, taken / unit] for name, taken in times.items()),
    )


def _solve(stored: dict[str, Any], **options: Any) -> b3inv.Result:
    ball = flagpy.Ball(stored["L"], stored["P"], alpha=stored["alpha"], threads=1)
    prior = b3inv.WaveletL1(flagpy.Wavelets(ball, stored["N"]), stored["lam"])
    phi = b3inv.Sensing(ball, stored["kernel"], stored["mask"])
    return b3inv.Problem(phi, stored["y"], stored["sigma"], prior).solve(**options)


def _time_to_target(stored: dict[str, Any], method: str, patience: float = 45) -> list[Any]:
    start, target = time.perf_counter(), stored["objective"] * 1.001

    def is_over(progress: Any) -> bool:
        return bool(progress.objective <= target) or time.perf_counter() - start > patience

    with warnings.catch_warnings(action="ignore"):
        result = _solve(stored, method=method, callback=is_over, tol=1e-9, max_iterations=10**6)
    excess = float(result.objective / stored["objective"] - 1)
    return [result.iterations, time.perf_counter() - start, excess]


def solves() -> None:
    if not REFERENCE.is_dir():
        print("\nThe solves need the reference problems in ../shared/reference.")
        return
    rows = []
    for alpha in (0, 2):
        stored = dict(np.load(REFERENCE / f"problem_alpha{alpha}.npz"))
        result = _solve(stored)
        times = race({"unit": peers.yardstick(), "solve": lambda s=stored: _solve(s)}, 5, np.median)
        excess = float(result.objective / stored["objective"] - 1)
        runs = {"`solve()`": [result.iterations, times["solve"], excess]}
        for method in ("primal-dual", "forward-backward"):
            runs[f"{method}, to 1e-3 or for 45 s"] = _time_to_target(stored, method)
        rows += [[alpha, name, *run, run[1] / times["unit"]] for name, run in runs.items()]
    table(
        "The reference problems at their stored λ, on one thread, set-up included.",
        ["α", "", "iterations", "seconds", "h above the optimum", "yardsticks"],
        rows,
    )


def _iterations(L: int, N: int) -> Call:
    rng, ball = np.random.default_rng(0), flagpy.Ball(L, L, alpha=0, threads=1)
    spectrum = np.exp(-((4 * degrees(L) / L) ** 2) - (4 * np.arange(L)[:, None] / L) ** 2)
    phi = b3inv.Sensing(ball, b3inv.skewed_gaussian(ball), rng.random(ball.shape) < 0.5)
    y = phi.forward(ball.synthesis(draw(ball, True, rng) * spectrum**0.5, real=True))
    frame, sigma = flagpy.Wavelets(ball, N), y.std() / 20
    problem = b3inv.Problem(
        phi, y + sigma * rng.standard_normal(y.shape), sigma, b3inv.WaveletL1(frame, 9)
    )

    def run() -> tuple[float, int]:
        ticks: list[float] = []
        with warnings.catch_warnings(action="ignore"):
            problem.solve(max_iterations=12, callback=lambda _: ticks.append(time.perf_counter()))
        return float(np.diff(ticks).min()), 8 * (frame.size + y.size)

    return run


def _one_transform(L: int, P: int, name: str) -> Call:
    ball = flagpy.Ball(L, P, threads=1)
    given = np.ones(ball.shape) if name == "analysis" else np.ones((P, L * L), complex)
    real = () if name == "analysis" else (True,)
    return lambda: seconds(lambda: getattr(ball, name)(given, *real))


def growth() -> None:
    rows = []
    for N in (1, 3):
        for L in (32, 70, 128):
            peak, (taken, one_copy) = peak_bytes(_iterations, L, N)
            rows.append(
                [N, L, 1e3 * taken, 1e9 * taken / L**4, peak / 1e6, peak / L**3, peak / one_copy]
            )
    table(
        "An iteration of the ℓ1 solver on one thread, and what a solve adds to the memory.",
        [
            "N",
            "L = P",
            "ms",
            "ns / L⁴",
            "peak, MB",
            "bytes / L³",
            "copies of the wavelet coefficients",
        ],
        rows,
    )
    rows = []
    for L, P in ((128, 128), (256, 256), (1024, 8)):
        for name in ("synthesis", "analysis"):
            peak, taken = peak_bytes(_one_transform, L, P, name)
            both = 32 * P * L * L
            rows.append([L, P, name, taken, (peak + both / 2) / 1e6, peak / both + 0.5])
    table(
        "A plan's first real transform. The peak counts the input, the output and the tables.",
        ["L", "P", "", "seconds", "peak, MB", "over input and output"],
        rows,
    )


def command() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def run(word: str) -> Call:
            words = [sys.executable, "-m", "b3inv", word]
            return lambda: subprocess.run(words, cwd=folder, check=True, capture_output=True)

        times = race({f"`b3inv {word}`": run(word) for word in ("--help", "demo")}, 3)
    table("The whole process, on all cores.", ["", "seconds"], times.items())
