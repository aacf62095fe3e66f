"""Small problems, one for each kind of solver state, and ways to start real processes."""

import os
import shutil
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from fields import thinned, with_eddies
from problems import with_prior

import b3inv
import flagpy
from b3inv._geometry.evaluators import HealpixEvaluator, point_evaluator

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
    "tv": {},
    "synthesis": {},
    "reweighted": {},
    "constrained": {},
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
    elif case == "tv":
        prior = b3inv.TotalVariation(ball, 2.0)
    elif case in ("synthesis", "reweighted"):
        kind = b3inv.WaveletSynthesis if case == "synthesis" else b3inv.ReweightedL1
        prior = kind(flagpy.Wavelets(ball, N=2), 2.0)
    elif case == "constrained":
        prior = b3inv.Constrained(b3inv.WaveletL1(flagpy.Wavelets(ball), 2.0))
    else:
        strength = {"marginal": "marginal", "learned": "auto"}.get(case, 2.0)
        prior = b3inv.WaveletL1(flagpy.Wavelets(ball, N=2), strength)
    return b3inv.Problem(b3inv.Sensing(ball), y * scale, 0.05, prior, positive=case == "positive")


SURVEY = {"variable": "v", "sigma": 0.05, "terms": ["ship"]}


def write_survey(folder):
    """Points in a region, with fine detail, an offset for each ship, and a few wild values."""
    rng, ship = np.random.default_rng(1), np.arange(320) % 5
    east, north, depth = rng.uniform([-40, -20, 10], [40, 20, 70], (len(ship), 3)).T
    values = np.sin(east / 4.2) * np.cos(north / 4.2) + depth / 50 + ship / 4
    values += rng.normal(0, 0.05, len(ship))
    values[::40] += 8
    table, header = np.c_[east, north, depth, values, ship], "longitude,latitude,depth,v,ship"
    np.savetxt(path := folder / "survey.csv", table, delimiter=",", header=header, comments="")
    return path


def with_local_prior(prior="local", **options):
    """With fewer radial orders than three ranks."""
    data = thinned(with_eddies(step=10.0)[0][:2], 0.6, 0.1)
    with (
        warnings.catch_warnings(action="ignore", category=b3inv.FitWarning),
        patch("b3inv._uncertainty.mapping._CHEAP_DRAWS", 4),
    ):
        return b3inv.reconstruct(data, sigma=0.1, L=12, P=2, prior=prior, **options)


def _measured(phi, prior, real=True, sigma=0.1, **options):
    rng = np.random.default_rng(0)
    y = rng.normal(1, 0.3, phi.shape) * (1 if real else np.exp(1j * rng.normal(size=phi.shape)))
    y[rng.random(phi.shape) < 0.3] = np.nan
    return b3inv.Problem(phi, y, sigma, prior, **options)


def _healpix_shear(ball, prior):
    phi = b3inv.Shear(ball, at=HealpixEvaluator(ball, [0.5, 2, 6], 2))
    return _measured(phi, prior, real=False, sigma=None, weights=np.linspace(1, 2, 48))


def _uneven_grid(ball, prior):
    """Its levels crowd on some shells, and are out of order. Its kernel turns the field."""
    at = ball.at([9, 0.1, 0.2, 0.15, 2, 5, 2.1], np.linspace(0, 2, 6), np.linspace(0, 5, 7))
    turn = np.exp(0.4j * np.concatenate([np.arange(-l, l + 1) for l in range(ball.L)]))
    phi = b3inv.Sensing(ball, turn * b3inv.skewed_gaussian(ball), at=at)
    return _measured(phi, prior, sigma=np.linspace(0.1, 0.2, 7)[:, None, None])


def _points(ball, prior):
    places = np.random.default_rng(1).uniform(0, [9, 3, 6], (90, 3)).T
    return _measured(b3inv.Sensing(ball, at=point_evaluator(ball, *places)), prior)


def _own_operator(ball, prior):
    matrix = np.random.default_rng(2).normal(0, 0.1, (70, np.prod(ball.shape)))
    return _measured(b3inv.OperatorSensing(ball, matrix), prior)


def _on_the_ball(ball, prior):
    return _measured(b3inv.Sensing(ball), prior)


# For each way of dividing the data: the problem, L and P. The last leaves a third rank idle.
LAYOUTS = {
    "healpix-shear": (_healpix_shear, 5, 4),
    "uneven-grid": (_uneven_grid, 5, 11),
    "points": (_points, 4, 3),
    "own-operator": (_own_operator, 4, 3),
    "tiny": (_on_the_ball, 2, 1),
}


def solved_on(layout, **options):
    """The estimates with both priors, after a fixed count of iterations."""
    make, L, P = LAYOUTS[layout]
    ball = flagpy.Ball(L, P, alpha=0, threads=1)
    learns = layout in ("healpix-shear", "tiny")
    gaussian = make(ball, b3inv.Gaussian(ball, "auto" if learns else 1.0))
    first = solved("gaussian", gaussian, max_iterations=25, **options)
    l1 = with_prior(gaussian, b3inv.WaveletL1(flagpy.Wavelets(ball), "auto" if learns else 1.0))
    return first, solved("l1", l1, max_iterations=12, **options)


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


def open_mpi():
    """Its launcher and library: those that tests/run keeps apart from MPICH's, or Debian's."""
    if (program := (own := Path(sys.prefix, "openmpi")) / "bin" / "mpiexec").exists():
        return program, next((own / "lib").glob("libmpi.*40*"))
    return (program := shutil.which("mpiexec.openmpi")) and (program, "libmpi.so.40")


def open_mpiexec(ranks, *flags):
    pytest.importorskip("mpi4py")
    if not open_mpi():
        pytest.skip("there is no Open MPI: tests/run installs one")
    program, library = open_mpi()
    one_node = "--oversubscribe", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"
    # Ranks that spin while they wait would take the cores from those that they wait for.
    settings = f"MPI4PY_LIBMPI={library}", "OMPI_MCA_mpi_yield_when_idle=1"
    launcher = "env", *settings, program, "--allow-run-as-root"
    return [*launcher, *one_node, *flags, "-n", str(ranks)]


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
        output, errors = process.communicate(timeout=300)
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
