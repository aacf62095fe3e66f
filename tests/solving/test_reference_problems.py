"""The paper's experiment at full size, against stored solutions."""

from types import SimpleNamespace

import numpy as np
import pytest
from shared_files import shared_file

import b3inv
import flagpy


@pytest.fixture(scope="module", params=[0, 2])
def stored(request):
    d = SimpleNamespace(**np.load(shared_file(f"reference/problem_alpha{request.param}.npz")))
    d.ball = flagpy.Ball(d.L, d.P, alpha=d.alpha)
    d.wavelets = flagpy.Wavelets(d.ball, d.N)
    d.phi = b3inv.Sensing(d.ball, d.kernel, d.mask)
    d.field = d.ball.synthesis(d.truth, real=True)
    d.problem = lambda prior: b3inv.Problem(d.phi, d.y, d.sigma, prior)
    return d


def test_kernel_and_direct_inversion(stored):
    np.testing.assert_allclose(b3inv.skewed_gaussian(stored.ball), stored.kernel, 1e-13)
    direct = b3inv.snr(stored.field, stored.phi.direct_inversion(stored.y))
    assert direct == pytest.approx(-3.2 if stored.alpha else -2.6, abs=0.06)


def test_objective_and_default_solve(stored):
    problem = stored.problem(b3inv.WaveletL1(stored.wavelets, stored.lam))
    assert problem.objective(stored.solution) == pytest.approx(stored.objective, 1e-9)
    result = problem.solve()
    assert result.converged
    assert result.objective == pytest.approx(stored.objective, 1e-3)
    assert result.objective == pytest.approx(problem.objective(result.coefficients), 1e-12)


@pytest.mark.exhaustive
def test_marginalised_strength(stored):
    result = stored.problem(b3inv.WaveletL1(stored.wavelets, "marginal")).solve()
    assert result.converged
    assert result.strength == pytest.approx(stored.lam, 0.1)
    assert b3inv.snr(stored.field, result.field) > (14.5 if stored.alpha else 17.3)


@pytest.mark.parametrize(("name", "least"), [("l1", (29.3, 31.5)), ("gaussian", (29.4, 31.3))])
def test_learned_priors(stored, name, least):
    prior = b3inv.WaveletL1(stored.wavelets) if name == "l1" else b3inv.Gaussian(stored.ball)
    result = stored.problem(prior).solve()
    assert b3inv.snr(stored.field, result.field) >= least[stored.alpha // 2]
    assert b3inv.CredibleSet(result, 0.99).contains(stored.truth)
