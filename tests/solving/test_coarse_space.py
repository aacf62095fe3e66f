"""The exact solve among the modes of low degree, which gaps in the data need."""

import numpy as np
import pytest
from slow import error, noise

import b3inv
import flagpy
from b3inv._geometry.evaluators import HealpixEvaluator, point_evaluator
from b3inv._solvers.conjugate_gradient import ConjugateGradient

PLACES = {
    "own": lambda ball, rng: None,
    "grid": lambda ball, rng: ball.at([4, 0.5, 2, 7], np.linspace(0, 3, 9), np.linspace(0, 6, 14)),
    "healpix": lambda ball, rng: HealpixEvaluator(ball, [0.5, 2, 6], 4),
    "points": lambda ball, rng: point_evaluator(
        ball, rng.choice([0.5, 2, 6], 500), *rng.uniform(0, [3, 6], (500, 2)).T
    ),
}


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("kind", ["real", "turned", "spin", "shear"])
def test_with_every_mode_in_it_a_wide_gap_takes_a_few_steps(places, kind):
    ball, rng = flagpy.Ball(6, 3, alpha=0, spin=-(kind == "spin")), np.random.default_rng(0)
    kernel = b3inv.skewed_gaussian(ball, 3)
    if kind == "turned":
        kernel = kernel * np.exp(0.4j * np.concatenate([np.arange(-l, l + 1) for l in range(6)]))
    phi = (b3inv.Shear if kind == "shear" else b3inv.Sensing)(
        ball, kernel, at=PLACES[places](ball, rng)
    )
    y = noise(rng, phi.shape, kind in ("real", "turned"))
    y = np.where(np.sin(phi.data_places.places[2] + 0.3) > -0.2, y, np.nan)
    model = b3inv.Problem(phi, y, 0.1, b3inv.Gaussian(ball, 100.0))._model
    plain = model.prior.gaussian_model(None, True).wiener(model.likelihood)

    def after(wiener, steps):
        solve = ConjugateGradient(wiener)
        for _ in range(steps):
            solve.step()
        return solve.coefficients()

    exact = after(plain, 3000)
    assert error(after(plain, 6), exact) > 0.1
    assert error(after(plain.with_coarse_space(1000), 6), exact) < 1e-3
