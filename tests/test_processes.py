"""Threads, forks, pickles, signals and memory."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from simulated import experiment
from slow import noise

import b3inv
import flagpy

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc, or sets CPU affinity")


def python(code, **environment):
    command = [sys.executable, "-P", "-c", textwrap.dedent(code)]
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def auto_problem(threads=None, **options):
    case = experiment(threads=threads, **options)
    prior = b3inv.WaveletL1(flagpy.Wavelets(case.ball, 2))
    return b3inv.Problem(case.phi, case.y, case.sigma, prior)


def test_the_same_bits_for_any_thread_count():
    results = [
        auto_problem(threads, L=24, P=16, decibels=10).solve(0.03) for threads in (1, 2, 3, 3)
    ]
    for result in results[1:]:
        np.testing.assert_array_equal(result.coefficients, results[0].coefficients)


def test_one_plan_from_several_threads():
    def work(wavelets, f):
        return wavelets.synthesis(wavelets.analysis(f))

    fields = noise(np.random.default_rng(0), (12, 20, 24, 47), real=True)
    shared, own = (flagpy.Wavelets(flagpy.Ball(24, 20, threads=2), 2) for _ in range(2))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(work, [shared] * 12, fields))
    np.testing.assert_array_equal(found, [work(own, f) for f in fields])


def test_one_problem_from_several_threads():
    problem = auto_problem()
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda _: problem.solve().objective, range(3)))
    assert found == [auto_problem().solve().objective] * 3


@pytest.mark.filterwarnings("ignore:.*use of fork")
def test_use_after_fork():
    ball = flagpy.Ball(40, 40, threads=2)
    f = noise(np.random.default_rng(1), ball.shape)
    expected = ball.analysis(f)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: np.testing.assert_array_equal(ball.analysis(f), expected)
    )
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def test_pickles():
    problem = auto_problem()
    result = problem.solve()
    again = pickle.loads(pickle.dumps(problem)).solve()
    np.testing.assert_array_equal(again.coefficients, result.coefficients)
    loaded = pickle.loads(pickle.dumps(result))
    assert loaded.problem.objective(loaded.coefficients) == pytest.approx(result.objective, 1e-14)
    wavelets = problem.prior.wavelets
    grid, w = wavelets.ball.at([1, 2], [1], [0, 3]), wavelets.analysis(result.field)
    grid_2, wavelets_2, w_2 = pickle.loads(pickle.dumps((grid, wavelets, w)))
    np.testing.assert_array_equal(
        grid_2.synthesis(again.coefficients), grid.synthesis(result.coefficients)
    )
    np.testing.assert_array_equal(wavelets_2.synthesis(w_2), wavelets.synthesis(w))


@on_linux
def test_default_threads_follow_affinity_and_the_environment():
    ask = "import flagpy; print(flagpy.Ball(1, 1).threads)"
    assert python(ask, OMP_NUM_THREADS="1") == "1"
    assert python(ask, OMP_NUM_THREADS="") == str(min(len(os.sched_getaffinity(0)), 256))
    pin = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); "
    assert python(pin + ask, OMP_NUM_THREADS="8") == "1"


@on_linux
def test_memory_does_not_grow():
    growth = python("""
        import numpy as np, flagpy
        def resident():
            return int(open("/proc/self/statm").read().split()[1]) * 4096
        kept = flagpy.Wavelets(flagpy.Ball(6, 5), 2)
        f = np.ones(kept.ball.shape)
        for call in range(10_500):
            if call == 500:
                before = resident()
            wavelets = kept if call % 20 else flagpy.Wavelets(flagpy.Ball(6, 5), 2)
            wavelets.synthesis(wavelets.analysis(f))
        print(resident() - before)
    """)
    assert int(growth) < 2**19


def test_ctrl_c_stops_a_solve():
    code = """
        import signal, numpy as np, b3inv, flagpy
        # A shell starts background jobs with SIGINT ignored, and Python leaves it so.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        ball = flagpy.Ball(32, 32)
        y = np.random.default_rng(0).standard_normal(ball.shape)
        prior = b3inv.WaveletL1(flagpy.Wavelets(ball, 3), 0.01)
        def announce(progress):
            print(progress.iteration, flush=True)
        try:
            b3inv.Problem(b3inv.Sensing(ball), y, 1, prior).solve(1e-15, callback=announce)
        except KeyboardInterrupt:
            print("stopped")
    """
    command = [sys.executable, "-P", "-c", textwrap.dedent(code)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        lines = child.communicate(timeout=60)[0].split()
    assert lines[-1] == "stopped"
    assert len(lines) < 30  # iterations since the signal


@on_linux
def test_work_that_cannot_fit_is_refused_at_once():
    messages = python(
        """
        import resource, numpy as np, b3inv, flagpy
        resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
        ball = flagpy.Ball(128, 128, threads=1)
        prior = b3inv.WaveletL1(flagpy.Wavelets(ball, 20), 1)
        y = np.zeros(ball.shape)
        for attempt in (
            lambda: prior.wavelets.analysis(y),
            lambda: b3inv.Problem(b3inv.Sensing(ball), y, 1, prior).solve(),
            lambda: flagpy.Ball(1024, 1024).synthesis(np.broadcast_to(0j, (1024, 1024**2))),
            lambda: b3inv.skewed_gaussian(flagpy.Ball(1024, 1024)),
        ):
            try:
                attempt()
            except MemoryError as error:
                print(error)
    """,
        OPENBLAS_NUM_THREADS="1",
    ).splitlines()
    assert len(messages) == 4
    assert all("GB of memory" in message and "lower L" in message for message in messages)
