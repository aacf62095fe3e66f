"""The HEALPix and scattered-point samplers, against the definition and their own adjoints."""

import itertools
import pickle
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import slow

from b3inv._geometry.evaluators import (
    HealpixEvaluator,
    PointEvaluator,
    healpix_base,
    point_evaluator,
)
from flagpy import Ball
from flagpy._lowlevel import PointShare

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


def at_points(ball, count, levels=None, accuracy=1e-13):
    radii, thetas, phis = scattered(count)
    places = np.resize(radii[:levels], count), thetas, phis
    return point_evaluator(ball, *places, accuracy=accuracy), places


def on_healpix(ball, shells):
    pytest.importorskip("ducc0")
    radii = np.linspace(0.5, 9, shells)
    thetas, phis = healpix_base(3).pix2ang(np.arange(108)).T
    places = [x.ravel() for x in np.broadcast_arrays(radii[:, None], thetas, phis)]
    return HealpixEvaluator(ball, radii, 3), places


MAKERS = {
    "few shells": lambda ball: on_healpix(ball, 2),
    "many shells": lambda ball: on_healpix(ball, 6),
    "points": lambda ball: at_points(ball, 600),
    "few points": lambda ball: at_points(ball, 90),
    "points on levels": lambda ball: at_points(ball, 600, 3),
}


def distance(a, b):
    return np.linalg.norm(np.ravel(a) - np.ravel(b)) / np.linalg.norm(b)


def check_adjoint(sampler):
    flmp, f = noise((sampler.ball.P, sampler.ball.L**2)), noise(sampler.shape, 2)
    forward = np.vdot(f, sampler.synthesis(flmp))
    assert np.vdot(sampler.synthesis_adjoint(f), flmp) == pytest.approx(forward, rel=1e-12)
    real = np.vdot(f.real, sampler.synthesis(flmp, real=True))
    assert np.vdot(sampler.synthesis_adjoint(f.real), flmp).real == pytest.approx(real, rel=1e-12)


@pytest.mark.parametrize("spin", SPINS)
@pytest.mark.parametrize("method", MAKERS)
def test_agrees_with_the_definition_and_its_adjoint(method, spin):
    ball = Ball(7, 4, tau=0.7, alpha=2 * (spin % 2), spin=spin)
    sampler, places = MAKERS[method](ball)
    tolerance = 1e-13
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
def test_points_over_any_range_of_radii(outermost):
    ball, places = Ball(12, 32, alpha=0), scattered(600, outermost)
    flmp = noise((32, 144))
    found = point_evaluator(ball, *places, accuracy=1e-10).synthesis(flmp)
    assert distance(found, slow_sum(ball, flmp, *places)) < 1e-10


def test_points_where_the_radial_seed_underflows():
    ball, (radii, thetas, phis) = Ball(1, 900, alpha=0), scattered(600, 2000.0)
    radii, flmp = radii + 1500, noise((900, 1))
    expected = ball.radial_basis(radii) @ flmp / np.sqrt(4 * np.pi)
    found = point_evaluator(ball, radii, thetas, phis, accuracy=1e-10).synthesis(flmp)
    assert distance(found, expected) < 1e-10


@pytest.mark.parametrize("accuracy", [1e-2, 1e-4, 1e-6, 1e-9, 1e-12])
@pytest.mark.parametrize(
    ("spin", "count", "levels"), [(0, 700, 2), (0, 4000, None), (2, 700, None)]
)
def test_points_have_the_accuracy_asked_for_and_an_exact_adjoint(accuracy, spin, count, levels):
    ball = Ball(18, 11, tau=0.3, alpha=0, spin=spin)
    sampler, places = at_points(ball, count, levels, accuracy)
    flmp = noise((11, 324))
    expected = slow_sum(ball, flmp, *(x[:700] for x in places))
    assert distance(sampler.synthesis(flmp)[:700], expected) < accuracy
    check_adjoint(sampler)


@pytest.mark.parametrize("budget", ["0", "256"])
@pytest.mark.parametrize("spin", [0, -1])
@pytest.mark.parametrize("zone", [(0, 0.2), (1.0, 1.6), (1.5, 2.9), (2.2, 2.2)])
def test_points_in_one_zone_with_and_without_tables(zone, spin, budget, monkeypatch):
    monkeypatch.setenv("B3INV_TABLE_MIB", budget)
    ball, (radii, _, phis) = Ball(17, 3, alpha=0, spin=spin), scattered(200)
    places, flmp = (radii, np.linspace(*zone, 200), 40 * phis - 100), noise((3, 289))
    sampler = point_evaluator(ball, *places, accuracy=1e-11)
    assert distance(sampler.synthesis(flmp), slow_sum(ball, flmp, *places)) < 2e-11
    check_adjoint(sampler)


@pytest.mark.parametrize("spin", [0, 2])
@pytest.mark.parametrize("count", [2, 150, 400])
def test_own_radial_factors_and_weighted_sums(count, spin):
    ball, rng = Ball(6, 11, spin=spin), np.random.default_rng(3)
    (radii, thetas, phis), flmp = scattered(400), noise((11, 36))
    factors, weights = rng.normal(size=(count, 11)), rng.normal(size=400)
    rows, offsets = rng.integers(count, size=400), [0, 0, 1, 90, 90, 333, 400]
    harmonics = [
        slow.harmonic(spin, l, m, thetas) * np.exp(1j * m * phis) for l, m in slow.indices(6)
    ]
    values = np.einsum("ip,pk,ki->i", factors[rows], flmp, harmonics)
    sums = [weights[a:b] @ values[a:b] for a, b in itertools.pairwise(offsets)]
    own = {"factors": factors[rows]} if count == 400 else {"factors": factors, "rows": rows}
    plain = PointEvaluator(ball, radii, thetas, phis, 1e-12, **own)
    summed = PointEvaluator(
        ball, radii, thetas, phis, 1e-12, offsets=offsets, weights=weights, **own
    )
    factors[:] = weights[:] = np.nan
    for sampler, expected in (plain, values), (pickle.loads(pickle.dumps(summed)), sums):
        assert distance(sampler.synthesis(flmp), expected) < 2e-12
        check_adjoint(sampler)


@pytest.mark.parametrize("levels", [None, 3, 40])
@pytest.mark.parametrize("real", [True, False])
def test_points_have_the_same_bits_on_any_count_of_threads(levels, real):
    flmp, f = noise((13, 900)), noise(20_000, 2)
    results = []
    for threads in 1, 2, 7:
        sampler, _ = at_points(Ball(30, 13, threads=threads), len(f), levels, 1e-6)
        results += [
            (sampler.synthesis(flmp, real), sampler.synthesis_adjoint(f.real if real else f))
        ]
    np.testing.assert_equal(results[1:], results[:1] * 2)


@pytest.mark.parametrize("parts", [2, 5, 40])
@pytest.mark.parametrize(
    ("spin", "real", "levels"), [(0, True, None), (0, False, 3), (2, False, None), (-1, True, 3)]
)
def test_processes_share_points_without_changing_a_bit(spin, real, levels, parts):
    """Threads stand for the ranks. Forty outnumber the orders and the rings."""
    radii, thetas, phis = scattered(3000)
    places = np.resize(radii[:levels], 3000), thetas**2 / 4, phis
    sampler = PointEvaluator(Ball(9, 10, spin=spin), *places, offsets=np.arange(0, 3001, 3))
    flmp, f = noise((10, 81)), noise(1000).real if real else noise(1000)
    mail, barrier = [None] * parts, threading.Barrier(parts, timeout=60)

    def exchange(part, sent, shapes):
        mail[part] = sent
        barrier.wait()
        received = [each[part].reshape(shape) for each, shape in zip(mail, shapes, strict=True)]
        barrier.wait()
        return received

    shares = [
        PointShare(sampler.points, real, k, parts, partial(exchange, k)) for k in range(parts)
    ]
    with ThreadPoolExecutor(parts) as pool:
        found = shares[0].data(list(pool.map(PointShare.values, shares, [flmp] * parts)))
        pulled = sum(pool.map(PointShare.values_adjoint, shares, shares[0].data_adjoint(f)))
    np.testing.assert_array_equal(found, sampler.synthesis(flmp, real))
    np.testing.assert_array_equal(pulled, sampler.synthesis_adjoint(f))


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


@pytest.mark.parametrize(
    "options",
    [
        {"accuracy": 0.5},
        {"accuracy": np.nan},
        {"rows": [0, 0]},
        {"factors": np.ones((2, 4))},
        {"factors": np.ones((1, 3))},
        {"factors": np.full((2, 3), np.inf)},
        {"rows": [0, 2], "factors": np.ones((2, 3))},
        {"rows": [0.0, 1.0], "factors": np.ones((2, 3))},
        {"offsets": [0, 3]},
        {"offsets": [0, 2, 1, 2]},
        {"weights": [1.0]},
        {"weights": [1.0, 1j]},
    ],
)
def test_impossible_factors_and_sums_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        PointEvaluator(Ball(3, 3), [1, 2], [1, 2], [0, 0], **options)


def test_a_million_points_are_right_and_need_no_table():
    ball, places = Ball(32, 32, alpha=0), scattered(10**6, 100.0)
    flmp = noise((32, 1024))
    tracemalloc.start()
    field = point_evaluator(ball, *places, accuracy=1e-10).synthesis(flmp, real=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300e6
    assert distance(field[:500], slow_sum(ball, flmp, *(x[:500] for x in places)).real) < 1e-10
