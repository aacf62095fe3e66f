"""Times a test and 512 intervals at L = P = 32, N = 3.

Usage: python benchmarks/uncertainty_speed.py
"""

import time
from collections.abc import Callable

import numpy as np
from uncertainty import random_field

import b3inv
import flagpy


def timed(name: str, work: Callable[[], object]) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{name}: {wall:.2f} s, with {cpu:.2f} s of CPU time", flush=True)


def main() -> None:
    ball, rng = flagpy.Ball(32, 32, alpha=0), np.random.default_rng(0)
    y = random_field(ball, rng) + 0.1 * rng.standard_normal(ball.shape)
    prior = b3inv.WaveletL1(flagpy.Wavelets(ball, N=3))
    result = b3inv.Problem(b3inv.Sensing(ball), y, 0.1, prior).solve()
    credible = b3inv.CredibleSet(result)
    region, labels = credible.peaks()[0].region, credible.cells(25, 8)
    labels[labels >= 512] = -1
    print(f"threads: {ball.threads}")
    timed("a test", lambda: b3inv.CredibleSet(result).test(region))
    timed(f"{labels.max() + 1} intervals by shift", lambda: credible.intervals(labels))
    timed("and by constant", lambda: credible.intervals(labels, "constant"))


if __name__ == "__main__":
    main()
