"""Φ†DΦ on a grid, against the points themselves."""

import numpy as np
import pytest
from slow import error, noise

import b3inv
import flagpy
from b3inv._geometry.evaluators import point_evaluator
from b3inv._operators import gridded
from b3inv._operators.likelihood import Likelihood
from b3inv._ranks.space import Space
from b3inv._solvers.batch import solve_batch
from b3inv._solvers.conjugate_gradient import ConjugateGradient, Wiener


def in_one_half(ball, count, accuracy):
    rng = np.random.default_rng(0)
    radii = rng.uniform(0, 1.5 * ball.radii[-1], count)
    places = radii, rng.uniform(0, np.pi / 2, count), rng.uniform(0, 2 * np.pi, count)
    return b3inv.Sensing(ball, at=point_evaluator(ball, *places, accuracy)), rng


@pytest.mark.parametrize(
    ("P", "alpha", "spin", "real"), [(5, 0, 0, True), (4, 2, 0, False), (1, 2, 2, False)]
)
def test_it_is_the_sum_over_the_points(P, alpha, spin, real, monkeypatch):
    monkeypatch.setattr(gridded, "_FEWEST_POINTS", 0)
    monkeypatch.setattr(gridded, "_FOR_A_MODE", 0)
    phi, rng = in_one_half(flagpy.Ball(7, P, tau=3, alpha=alpha, spin=spin), 1000, 1e-11)
    precision, x = rng.uniform(0, 5, 1000), noise(rng, phi.ball.coefficient_shape)
    expected = phi.pull(precision * phi.predict(x, real))
    assert error(phi.normal(precision, real)(x), expected) < 1e-8  # ten times that of the weights


@pytest.mark.parametrize(("signal", "is_used"), [(20, True), (1000, False)])
def test_a_draw_moves_by_under_a_tenth_of_an_error_bar_beside_a_gap(signal, is_used):
    phi, rng = in_one_half(ball := flagpy.Ball(6, 3, alpha=0), 50_000, 1e-6)
    space, root = Space(ball, True), np.tile(np.eye(3), (6, 1, 1))
    y = phi.predict(noise(rng, ball.coefficient_shape), True)
    likelihood = Likelihood.of(phi, y, np.full(y.shape, signal**2 / np.mean(y**2)), space)
    x = space.pack(noise(rng, ball.coefficient_shape))
    assert np.array_equal(likelihood.curvatures([x])[0], likelihood.curvature(x)) != is_used
    if is_used:
        wiener = Wiener.from_root(likelihood, root).with_coarse_space()
        (rough,) = solve_batch(wiener, [y], lambda solve: solve.remaining < 1e-6)
        exact = ConjugateGradient(wiener)
        assert exact.run(1e-6, 1000)
        moved = rough.x - exact.x
        assert space.inner(moved, moved + likelihood.curvature(moved)) < 0.1**2
