"""Whole jobs, from the input file to the result with its error map, beside kriging.

Usage: python benchmarks/jobs.py [rival | threads | questions | rays | large | demo ...]
All but the last two need the files in ../shared.
"""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from speed.measuring import describe_machine, table
from thinned import SHARED, case, kriged, rival_points

import b3inv
import flagpy
from b3inv._geometry.evaluators import point_evaluator

# A small process stands between, as a child's peak memory starts from its parent's.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=sys.stderr, check=True)
taken, used = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
print(taken, (used.ru_utime + used.ru_stime) / taken, used.ru_maxrss / 1e6)
"""


class Cost(NamedTuple):
    seconds: float
    busy: float  # cores
    gigabytes: float


def timed_command(*words, threads: int) -> Cost:
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "b3inv", *map(str, words)]
    run = subprocess.run(command, env=os.environ | limits, stdout=subprocess.PIPE, check=True)
    return Cost(*map(float, run.stdout.split()))


def reconstructed(path, *flags, threads: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return timed_command("reconstruct", path, *flags, "-o", f"{folder}/out.nc", threads=threads)


def rival() -> None:
    from threadpoolctl import threadpool_limits

    def seconds(action):
        began = time.perf_counter()
        with threadpool_limits(1):
            action()
        return time.perf_counter() - began

    def rows():
        ours = reconstructed(SHARED / "reference/mantle_sparse.nc", threads=1).seconds
        theirs = seconds(lambda: kriged(case("S362ANI")))
        yield ["mantle_sparse.nc", ours, theirs, theirs / ours]
        ours = reconstructed(SHARED / "data/argo.csv.gz", threads=1).seconds
        argo = b3inv.read(SHARED / "data/argo.csv.gz")
        layout = argo.layout
        places = np.array([layout.input_vertical, layout.input_latitude, layout.input_longitude])
        theirs = seconds(lambda: rival_points(places, argo.values, places[:, ::10]))
        yield ["argo.csv.gz", ours, theirs, theirs / ours]

    table("Seconds on one thread.", ["", "b3inv", "kriging", "ratio"], rows())


def threads() -> None:
    def rows():
        for path in ("reference/mantle_sparse.nc", "data/S362ANI_vs.nc", "data/argo.csv.gz"):
            one, two = (reconstructed(SHARED / path, threads=count) for count in (1, 2))
            yield [
                path.split("/")[1],
                one.seconds,
                two.seconds,
                one.seconds / two.seconds,
                two.busy,
            ]

    table("Seconds.", ["", "one thread", "two", "ratio", "cores busy"], rows())


def _rays(path, folder, is_fixed=False) -> Cost:
    model = SHARED / "data/PREM_VOIGT_S.txt"
    flags = "--rays", "S", "--model", model, "--terms", "event,station"
    flags += ("-L", 44, "-P", 18, "--force") if is_fixed else ()
    return timed_command("reconstruct", path, *flags, "-o", f"{folder}/mantle.nc", threads=1)


def questions() -> None:
    def costs(folder):
        yield "the S times", _rays(SHARED / "data/houser_S.csv.gz", folder)
        for flags in ("--at -20,10,2700 --size 50,600", "--peaks 8"):
            words = "features", f"{folder}/mantle.nc", *flags.split()
            yield f"features {flags}", timed_command(*words, threads=1)

    with tempfile.TemporaryDirectory() as folder:
        rows = ([name, c.seconds * c.busy, c.gigabytes] for name, c in costs(folder))
        table("On one thread.", ["", "CPU seconds", "GB"], rows)


def rays() -> None:
    """With a tenth of the events, and at the same band-limits."""
    times = pd.read_csv(SHARED / "data/houser_S.csv.gz")
    events = times.event.unique()
    with tempfile.TemporaryDirectory() as folder:
        few = times[times.event.isin(events[::10])]
        few.to_csv(path := f"{folder}/few.csv", index=False)
        costs = [_rays(each, folder, True) for each in (path, SHARED / "data/houser_S.csv.gz")]
    rows = [
        [len(own), c.seconds * c.busy, c.gigabytes]
        for own, c in zip((few, times), costs, strict=True)
    ]
    table("On one thread.", ["rays", "CPU seconds", "GB"], rows)


def large() -> None:
    ball, rng = flagpy.Ball(96, 24, tau=12.0, alpha=0), np.random.default_rng(0)
    l, p = np.sqrt(np.arange(ball.L**2)).astype(int), np.arange(ball.P)[:, None]
    flmp = ball.analysis(rng.standard_normal(ball.shape))
    flmp *= 30 / np.abs(flmp) / (3 + l) ** 1.7 / (1 + p / 4) ** 1.5

    def rows(folder):
        for count in (100_000, 1_000_000):
            depth, east = rng.uniform(0, 700, count), rng.uniform(0, 360, count)
            north = np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
            at = point_evaluator(ball, depth, np.radians(90 - north), np.radians(east))
            value = at.synthesis(flmp, True)
            value += 0.3 * value.std() * rng.standard_normal(count)
            columns = {"depth": depth, "latitude": north, "longitude": east, "value": value}
            pd.DataFrame(columns).to_csv(
                path := f"{folder}/points.csv", index=False, float_format="%.6g"
            )
            cost = reconstructed(path, "-L", 64, "-P", 32, threads=2)
            yield [f"{count:,} points, L = 64, P = 32", cost.seconds, cost.gigabytes]
        axes = {
            "depth": np.linspace(10, 700, 30),
            "latitude": np.arange(-89.5, 90),
            "longitude": np.arange(360.0),
        }
        grid = ball.at(
            axes["depth"], np.radians(90 - axes["latitude"]), np.radians(axes["longitude"])
        )
        value = grid.synthesis(flmp, True)
        value += 0.3 * value.std() * rng.standard_normal(value.shape)
        value[rng.random(value.shape) > 0.1] = np.nan
        xr.DataArray(value, axes, name="value").to_netcdf(path := f"{folder}/grid.nc")
        cost = reconstructed(path, "-L", 128, threads=2)
        yield ["a tenth of a 1° grid with 30 levels, L = 128", cost.seconds, cost.gigabytes]

    with tempfile.TemporaryDirectory() as folder:
        table("Large jobs, on two threads.", ["", "seconds", "GB"], rows(folder))


def demo() -> None:
    with tempfile.TemporaryDirectory() as folder:
        costs = [timed_command("demo", "-o", f"{folder}/{i}.png", threads=2) for i in range(3)]
    table("b3inv demo, on two threads.", ["seconds"], [[min(each.seconds for each in costs)]])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rival, threads, questions, rays, large, demo)}
    print(describe_machine())
    for name in sys.argv[1:] or parts:
        parts[name]()
