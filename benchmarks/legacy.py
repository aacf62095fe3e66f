"""Times loops of one-shot legacy calls against the same work on plans that are kept.

Usage: OMP_NUM_THREADS=1 python benchmarks/legacy.py [L ...]
"""

import ctypes
import sys
import time
from collections.abc import Callable, Iterator
from ctypes import byref, c_double, c_int64, c_void_p
from functools import partial
from typing import Any, TypeAlias

import numpy as np

import flagpy
import pyflag
import pyflaglet
from flagpy._c_flags import c_prefix

Call: TypeAlias = Callable[[], object]
Case: TypeAlias = tuple[str, Call, Call]

REAL, COMPLEX = 1, 2
N = 3
SECONDS_FOR_EACH_CASE = 0.6


def library(name: str) -> ctypes.CDLL:
    return ctypes.CDLL(str(next((c_prefix() / "lib").glob(f"lib{name}.*"))))


def pointer(values: np.ndarray[Any, Any]) -> c_void_p:
    return values.ctypes.data_as(c_void_p)  # which keeps the array alive


def noise(size: int) -> np.ndarray[Any, Any]:
    return np.random.default_rng(0).standard_normal(2 * size).view(complex)


def in_turn(*calls: Call) -> Call:
    return lambda: [call() for call in calls]


def c_cases(L: int) -> Iterator[Case]:
    core, flag, flaglet = map(library, ("b3core", "flag", "flaglet"))
    ball, wavelets, tau, two = c_void_p(), c_void_p(), c_double(0.5), c_double(2)
    core.b3_ball_create(byref(ball), c_int64(L), c_int64(L), tau, 0, c_int64(0), 0)
    core.b3_wavelets_create(byref(wavelets), ball, c_int64(N), two, two, c_int64(0), c_int64(0), 0)
    nodes = pointer(pyflag.flag_sl_sampling(tau.value, L)[0])
    f, scal = (pointer(noise(pyflag.flag_f_size(L, L))) for _ in range(2))
    flmp, wav = pointer(noise(L**3)), pointer(noise(core.b3_wavelets_size(wavelets)))

    for kind, suffix, spin in [(COMPLEX, "", [0]), (REAL, "_real", [])]:
        analysis = partial(core.b3_ball_analysis, ball, kind, f, flmp)
        synthesis = partial(core.b3_ball_synthesis, ball, kind, flmp, f)
        expand = partial(core.b3_wavelets_analysis, wavelets, kind, flmp, wav, scal)
        collect = partial(core.b3_wavelets_synthesis, wavelets, kind, wav, scal, flmp)
        name = f"flag_core_analysis{suffix}"
        yield name, partial(flag[name], flmp, f, L, tau, L, *spin), analysis
        name = f"flag_core_synthesis{suffix}"
        yield name, partial(flag[name], f, flmp, nodes, L, L, tau, L, *spin), synthesis

        fields = (2, L, 0, N, 2, L, 0, 0, 0, kind == REAL, tau.value)
        par = pointer(np.array([fields], dtype="i4," * 10 + "f8"))
        note = ", reality" if kind == REAL else ""
        legacy = partial(flaglet.flaglet_analysis, wav, scal, f, par)
        yield f"flaglet_analysis{note}", legacy, in_turn(analysis, expand)
        legacy = partial(flaglet.flaglet_synthesis, f, wav, scal, par)
        yield f"flaglet_synthesis{note}", legacy, in_turn(collect, synthesis)
    core.b3_wavelets_destroy(wavelets)
    core.b3_ball_destroy(ball)


def python_cases(L: int) -> Iterator[Case]:
    ball = flagpy.Ball(L, L, tau=0.5, alpha=0)
    wavelets = flagpy.Wavelets(ball, N)
    f, flmp, rest = noise(pyflag.flag_f_size(L, L)), noise(L**3), (L, 0.5, L, 0, 0)
    w = wavelets.analysis(f)
    par = pyflaglet.flaglet_parameters(2, L, 0, N, 2, L, 0, 0, 0, 0, 0.5)
    for legacy, planned in [
        (partial(pyflag.flag_analysis, f, *rest), partial(ball.analysis, f)),
        (partial(pyflag.flag_synthesis, flmp, ball.radii, L, *rest), partial(ball.synthesis, flmp)),
        (partial(pyflaglet.flaglet_forward, f, par), partial(wavelets.analysis, f)),
        (
            partial(pyflaglet.flaglet_inverse, w.flat, w.scaling, par),
            partial(wavelets.synthesis, w),
        ),
    ]:
        yield f"{legacy.func.__name__} (Python)", legacy, planned


def best_times(*calls: Call) -> list[float]:
    """The calls take turns, so that a busy spell of the machine falls on all alike."""
    rounds: list[list[float]] = []
    end = time.perf_counter() + SECONDS_FOR_EACH_CASE
    while len(rounds) < 5 or time.perf_counter() < end:
        rounds.append([])
        for call in calls:
            start = time.process_time()
            call()
            rounds[-1].append(time.process_time() - start)
    return [min(times) for times in zip(*rounds, strict=True)]


def main() -> None:
    print(f"{'CPU time, ms':32}{'L = P':>6}{'legacy':>10}{'plan':>10}{'ratio':>7}")
    for L in map(int, sys.argv[1:] or (16, 32, 64)):
        for cases in (c_cases, python_cases):
            for name, *calls in cases(L):
                legacy, planned = (1e3 * seconds for seconds in best_times(*calls))
                print(f"{name:32}{L:6}{legacy:10.3f}{planned:10.3f}{legacy / planned:7.2f}")


if __name__ == "__main__":
    main()
