"""The solvers against dense linear algebra, an independent convex solver and one another."""

import numpy as np
import pytest
from dense import dense_data, dense_wavelets
from simulated import experiment, matched_strength, real_basis
from slow import error

import b3inv
import flagpy
from flagpy import _sampling


@pytest.mark.parametrize(
    ("options", "N", "method", "positive"),
    [
        ({"alpha": 0}, 1, "primal-dual", False),
        ({"alpha": 2}, 3, "primal-dual", False),
        ({"alpha": 0}, 2, "forward-backward", False),
        ({"spin": 1, "real": False}, 2, "primal-dual", False),
        ({"real": False}, 1, "forward-backward", False),
        ({"alpha": 0}, 1, "primal-dual", True),
    ],
)
@pytest.mark.filterwarnings("ignore:the model does not fit")
def test_l1_against_cvxpy(options, N, method, positive):
    cp = pytest.importorskip("cvxpy")
    case = experiment(L=4, P=3, seen=0.7, decibels=15, **options)
    wavelets, basis = flagpy.Wavelets(case.ball, N), real_basis(case.ball, np.isrealobj(case.y))
    strength = matched_strength(case, wavelets)
    (A, b), (volumes, psi) = dense_data(case, basis), dense_wavelets(wavelets, basis)
    W, z = volumes[:, None] * psi, cp.Variable(len(basis))
    moduli = cp.norm(cp.vstack([W.real @ z, W.imag @ z]), axis=0)
    samples = np.array([case.ball.synthesis(x).real.ravel() for x in basis]).T
    optimum = cp.Problem(
        cp.Minimize(cp.sum_squares(A @ z - b) / 2 + strength * cp.sum(moduli)),
        [samples @ z >= 0] if positive else [],
    ).solve(solver="CLARABEL")

    prior = b3inv.WaveletL1(wavelets, strength)
    problem = b3inv.Problem(case.phi, case.y, case.sigma, prior, positive=positive)
    tol = 1e-5 if method == "primal-dual" else 1e-4
    result = problem.solve(tol, method=method)
    assert result.converged
    assert result.objective == pytest.approx(optimum, tol)
    assert error(result.coefficients, np.tensordot(z.value, basis, 1)) < 3 * tol**0.5
    assert problem.solve(method=method).objective == pytest.approx(optimum, 1e-3)


@pytest.mark.parametrize("method", ["conjugate-gradient", "primal-dual"])
@pytest.mark.parametrize("options", [{"alpha": 2}, {"spin": -2, "real": False}])
def test_gaussian_against_the_normal_equations(options, method):
    case = experiment(L=5, P=4, **options)
    ball, amplitude = case.ball, np.array([1, 2, 0.5, 3])
    basis = real_basis(ball, np.isrealobj(case.y))
    A, b = dense_data(case, basis)
    plain = [ball.analysis(ball.synthesis(x) / amplitude[:, None, None]) for x in basis]
    whitened = (np.array(plain) / np.sqrt(case.spectrum)).reshape(len(basis), -1)
    z = np.linalg.solve(A.T @ A + (whitened @ whitened.conj().T).real, A.T @ b)
    prior = b3inv.Gaussian(ball, case.spectrum, amplitude)
    result = b3inv.Problem(case.phi, case.y, case.sigma, prior).solve(1e-10, method=method)
    assert error(result.coefficients, np.tensordot(z, basis, 1)) < 1e-4
    minimum = (np.sum((A @ z - b) ** 2) + np.linalg.norm(z @ whitened) ** 2) / 2
    assert result.objective == pytest.approx(minimum, 1e-9)


def l1_problem(factor=1.0, N=1, **options):
    case = experiment(**options)
    wavelets = flagpy.Wavelets(case.ball, N)
    prior = b3inv.WaveletL1(wavelets, factor * matched_strength(case, wavelets))
    return b3inv.Problem(case.phi, case.y, case.sigma, prior)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"alpha": 2, "N": 2},
        {"factor": 30},
        {"factor": 0.1},
        {"decibels": 0},
        {"decibels": 40},
        {"seen": 0.1},
        {"seen": 1.0},
        {"spin": 2, "real": False},
        {"L": 3, "P": 20},
        {"L": 14, "P": 1},
        {"L": 1, "P": 9, "seen": 1.0},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:the model does not fit")
def test_the_tolerance_is_kept(options):
    problem = l1_problem(**options)
    result, best = problem.solve(), problem.solve(2e-5)
    assert result.converged
    assert result.objective <= best.objective * (1 + 1e-3)


def test_the_two_solvers_agree():
    problem = l1_problem(decibels=15)
    first, second = problem.solve(), problem.solve(method="forward-backward")
    assert second.converged
    assert first.objective == pytest.approx(second.objective, 1e-3)
    assert b3inv.snr(first.field, second.field) > 25


@pytest.mark.parametrize("method", ["primal-dual", "forward-backward"])
def test_a_warm_start_is_quicker(method):
    problem = l1_problem(decibels=20)
    best, cold = problem.solve(1e-5), problem.solve(method=method)
    for start in best, best.coefficients:
        warm = problem.solve(method=method, start=start)
        assert warm.iterations < cold.iterations
        assert warm.objective == pytest.approx(best.objective, 1e-3)


@pytest.mark.parametrize("method", ["primal-dual", "forward-backward"])
def test_an_unfinished_solve_says_so(method):
    problem, seen = l1_problem(), []
    with pytest.warns(b3inv.FitWarning, match="max_iterations"):
        short = problem.solve(method=method, max_iterations=7, callback=seen.append)
    assert (short.converged, short.iterations) == (False, 7)
    assert [progress.iteration for progress in seen] == list(range(1, 8))
    assert short.objective == pytest.approx(problem.objective(short.coefficients))
    with pytest.warns(b3inv.FitWarning, match="callback"):
        stopped = problem.solve(method=method, callback=lambda progress: progress.iteration == 3)
    assert (stopped.converged, stopped.iterations) == (False, 3)


@pytest.mark.parametrize("method", ["primal-dual", "forward-backward"])
@pytest.mark.filterwarnings("ignore:the model does not fit")
def test_a_prior_that_allows_only_zero(method):
    problem = l1_problem(factor=1e6)
    result = problem.solve(method=method)
    assert result.converged
    assert result.objective == pytest.approx(problem.objective(0 * result.coefficients), 1e-3)


def test_the_objective_is_the_stated_sum():
    case = experiment(L=5, P=4, alpha=2, tau=0.5)
    wavelets = flagpy.Wavelets(case.ball, N=2)
    sigma = np.linspace(1, 2, 5)[:, None] * case.sigma
    volumes, psi = dense_wavelets(wavelets, [case.truth])
    penalty = 3 * volumes @ np.abs(psi[:, 0])
    misfit = (case.phi.forward(case.field) - case.y) ** 2 / (2 * sigma**2)
    volumes = case.ball.volumes / case.ball.volumes.mean()
    for weighted, weights in (False, 1), (True, volumes):
        prior = b3inv.WaveletL1(wavelets, 3)
        problem = b3inv.Problem(case.phi, case.y, sigma, prior, volume_weighted=weighted)
        assert problem.objective(case.truth) == pytest.approx(np.nansum(weights * misfit) + penalty)


def test_a_prior_of_ones_own():
    class Ridge(b3inv.Prior):
        def penalty(self, flmp):
            return 5 * np.vdot(flmp, flmp).real

        def prox(self, flmp, step):
            return flmp / (1 + 10 * step)

    case = experiment(L=6, P=5)
    own, known = (
        b3inv.Problem(case.phi, case.y, case.sigma, prior).solve(1e-8)
        for prior in (Ridge(case.ball), b3inv.Gaussian(case.ball, 0.1))
    )
    assert own.objective == pytest.approx(known.objective, 1e-7)


def test_zeros_of_a_spectrum_pin_their_modes():
    case = experiment(L=6, P=5, decibels=5)
    low = _sampling.degrees(6) < 4
    prior = b3inv.Gaussian(case.ball, case.spectrum * low)
    result = b3inv.Problem(case.phi, case.y, case.sigma, prior).solve()
    assert not result.coefficients[:, ~low].any()
    assert b3inv.snr(case.field, result.field) > 5
