"""Small problems, one for each kind of solver state, and ways to start real processes."""

import os
import shutil
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest

import b3inv
import flagpy

CASES = {
    "l1": {},
    "complex": {},
    "positive": {},
    "marginal": {},
    "learned": {},
    "forward-backward": {"method": "forward-backward"},
    "gaussian": {},
    "gaussian-dual": {"method": "primal-dual"},
    "own-prior": {},
}
B3INV = [sys.executable, "-m", "b3inv"]


class Ridge(b3inv.Prior):
    def penalty(self, flmp):
        return float(np.vdot(flmp, flmp).real) / 2

    def prox(self, flmp, step):
        return flmp / (1 + step)


def problem(case, L=7, P=5, scale=1.0):
    """It has no random numbers, so a stored checkpoint belongs to it for good."""
    ball = flagpy.Ball(L, P, alpha=0, spin=int(case == "complex"), threads=1)
    r, theta, phi = np.ix_(ball.radii, ball.thetas, ball.phis)
    k = np.arange(np.prod(ball.shape)).reshape(ball.shape)
    y = np.exp(-r / 4) * (0.3 + np.sin(theta) * np.cos(phi - 1)) + (k**3 % 101 - 50) / 600
    y = np.where(k**2 % 7 < 3, y * (1 + 0.5j if case == "complex" else 1), np.nan)
    if case.startswith("gaussian"):
        prior = b3inv.Gaussian(ball, 1 / np.add.outer(1.0 + np.arange(P), np.arange(L)) ** 3)
    elif case == "own-prior":
        prior = Ridge(ball)
    else:
        strength = {"marginal": "marginal", "learned": "auto"}.get(case, 2.0)
        prior = b3inv.WaveletL1(flagpy.Wavelets(ball, N=2), strength)
    return b3inv.Problem(b3inv.Sensing(ball), y * scale, 0.05, prior, positive=case == "positive")


def solved(case, given=None, **options):
    """By default, after a fixed count of iterations."""
    options = {"tol": 1e-14, "max_iterations": 12 if "forward" in case else 50} | options
    with warnings.catch_warnings(action="ignore", category=b3inv.FitWarning):
        return (given or problem(case)).solve(**CASES[case] | options)


def uncertainty(l1, gaussian, communicator=None):
    """Intervals, chains and exact draws. Three ranks outnumber the chains."""
    with warnings.catch_warnings(action="ignore", category=b3inv.FitWarning):
        credible = b3inv.CredibleSet(l1)
        intervals = credible.intervals(credible.cells(90, layers=1), communicator=communicator)
        chains, exact = (
            b3inv.Posterior(result, 8, chains=2, warmup=3, communicator=communicator).coefficients
            for result in (l1, gaussian)
        )
    return intervals.lower, intervals.upper, chains, exact


def signal_at(stage, iteration, number=signal.SIGTERM):
    def callback(progress):
        if (progress.stage, progress.iteration) == (stage, iteration):
            signal.raise_signal(number)

    return callback


def mpiexec(ranks):
    pytest.importorskip("mpi4py")
    folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if (program := shutil.which("mpiexec", path=folders)) is None:
        pytest.skip("there is no mpiexec: pip install mpich")
    # mpi4py looks only in its own environment, and the launcher may come from another.
    if (library := Path(program).parents[1] / "lib" / "libmpi.so.12").exists():
        os.environ.setdefault("MPI4PY_LIBMPI", str(library))
    return [program, "-n", str(ranks)]


def start(*words, **environment):
    """In a process group of its own, with these tests' helpers on its path."""
    paths = [str(Path(__file__).parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    return subprocess.Popen(
        [str(word) for word in words],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)} | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def finish(process):
    """The exit status, the standard output and the standard error. A hang fails the test."""
    try:
        output, errors = process.communicate(timeout=120)
    finally:
        process.kill()
    return process.returncode, output, errors


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        if process.poll() is not None or time.monotonic() > deadline:
            process.kill()
            pytest.fail(f"the process ended or stalled first: {finish(process)}")
        time.sleep(0.002)
