"""The HEALPix and scattered-point samplers, against the definition and their own adjoints."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import slow

from b3inv._geometry.evaluators import HealpixEvaluator, healpix_base, point_evaluator
from b3inv._geometry.evaluators.nufft import NufftEvaluator
from b3inv._geometry.evaluators.points import TableEvaluator
from flagpy import Ball

pytest.importorskip("ducc0")

SPINS = [0, 1, 2, -1, -2, 5]


def slow_sum(ball, flmp, radii, thetas, phis):
    flm = slow.laguerre(ball.P, ball.tau, ball.alpha, radii) @ flmp
    return sum(
        column * slow.harmonic(ball.spin, l, m, thetas) * np.exp(1j * m * phis)
        for column, (l, m) in zip(flm.T, slow.indices(ball.L), strict=True)
    )


def noise(shape, seed=0):
    return slow.noise(np.random.default_rng(seed), shape)


def scattered(count, outermost=12.0):
    rng = np.random.default_rng(1)
    radii, thetas, phis = rng.uniform(0, [outermost, np.pi, 2 * np.pi], (count, 3)).T
    radii[0], thetas[1:4] = 0, (0, np.pi / 2, np.pi)
    return radii, thetas, phis


def on_healpix(ball, shells):
    radii = np.linspace(0.5, 9, shells)
    thetas, phis = healpix_base(3).pix2ang(np.arange(108)).T
    places = [x.ravel() for x in np.broadcast_arrays(radii[:, None], thetas, phis)]
    return HealpixEvaluator(ball, radii, 3), places


MAKERS = {
    "few shells": lambda ball: on_healpix(ball, 2),
    "many shells": lambda ball: on_healpix(ball, 6),
    "table": lambda ball: (TableEvaluator(ball, *scattered(600)), scattered(600)),
    "nufft": lambda ball: (NufftEvaluator(ball, *scattered(600)), scattered(600)),
}


def distance(a, b):
    return np.linalg.norm(np.ravel(a) - np.ravel(b)) / np.linalg.norm(b)


def check_adjoint(sampler):
    flmp, f = noise((sampler.ball.P, sampler.ball.L**2)), noise(sampler.shape, 2)
    forward = np.vdot(f, sampler.synthesis(flmp))
    assert np.vdot(sampler.synthesis_adjoint(f), flmp) == pytest.approx(forward, rel=1e-11)
    real = np.vdot(f.real, sampler.synthesis(flmp, real=True))
    assert np.vdot(sampler.synthesis_adjoint(f.real), flmp).real == pytest.approx(real, rel=1e-11)


@pytest.mark.parametrize("spin", SPINS)
@pytest.mark.parametrize("method", MAKERS)
def test_agrees_with_the_definition_and_its_adjoint(method, spin):
    ball = Ball(7, 4, tau=0.7, alpha=2 * (spin % 2), spin=spin)
    sampler, places = MAKERS[method](ball)
    tolerance = 3e-10 if method == "nufft" else 1e-13
    flmp, f = noise((4, 49)), noise(sampler.shape).real
    expected = slow_sum(ball, flmp, *places)
    assert distance(sampler.synthesis(flmp), expected) < tolerance
    real = sampler.synthesis(flmp, real=True)
    assert (real.dtype, real.shape) == (np.float64, sampler.shape)
    assert distance(real, expected.real) < tolerance
    assert distance(sampler.synthesis_adjoint(f), sampler.synthesis_adjoint(f + 0j)) < tolerance
    check_adjoint(sampler)


@pytest.mark.parametrize(("L", "P"), [(1, 1), (1, 3), (2, 1)])
@pytest.mark.parametrize("method", MAKERS)
def test_smallest_sizes(method, L, P):
    ball = Ball(L, P)
    sampler, places = MAKERS[method](ball)
    flmp = noise((P, L * L))
    assert distance(sampler.synthesis(flmp), slow_sum(ball, flmp, *places)) < 3e-10
    check_adjoint(sampler)


@pytest.mark.parametrize("outermost", [0.0, 3.0, 110.0, 900.0])
def test_point_methods_agree_over_any_range_of_radii(outermost):
    ball, places = Ball(12, 32, alpha=0), scattered(300, outermost)
    flmp = noise((32, 144))
    expected = TableEvaluator(ball, *places).synthesis(flmp)
    assert distance(NufftEvaluator(ball, *places).synthesis(flmp), expected) < 3e-10


@pytest.mark.parametrize("method", MAKERS)
def test_odd_arrays_threads_and_copies_give_the_same_result(method):
    sampler, _ = MAKERS[method](Ball(5, 3, threads=1))
    flmp = noise((3, 25))
    field = sampler.synthesis(flmp)
    odd = np.asfortranarray(flmp.astype(">c16"))
    odd.flags.writeable = False
    np.testing.assert_array_equal(sampler.synthesis(odd), field)
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(sampler.synthesis, [flmp] * 6):
            np.testing.assert_array_equal(result, field)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(sampler)).synthesis(flmp), field)
    with pytest.raises(ValueError, match="flmp must have shape"):
        sampler.synthesis(flmp[1:])
    with pytest.raises(ValueError, match="f must have shape"):
        sampler.synthesis_adjoint(field[1:])


@pytest.mark.parametrize(
    "places", [([1], [4], [0]), ([-1], [1], [0]), ([1], [1], [np.nan]), ([1, 2], [1], [0])]
)
def test_impossible_points_are_refused(places):
    with pytest.raises(ValueError, match="thetas"):
        point_evaluator(Ball(3, 3), *places)


def test_a_million_points_are_right_and_need_no_table():
    ball, places = Ball(32, 32, alpha=0), scattered(10**6, 100.0)
    flmp = noise((32, 1024))
    tracemalloc.start()
    field = point_evaluator(ball, *places).synthesis(flmp, real=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300e6
    few = point_evaluator(ball, *(x[:500] for x in places))
    assert distance(field[:500], few.synthesis(flmp, real=True)) < 3e-10
