"""Φ in its several forms."""

import numpy as np
import pytest
import scipy.sparse
import slow
from scipy.sparse.linalg import LinearOperator
from simulated import experiment, smooth_field
from slow import error, noise

import b3inv
import flagpy
from b3inv._operators.divided import divide
from b3inv._ranks.space import Space


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("elsewhere", [True, False])
def test_sensing_and_its_adjoint(real, elsewhere):
    ball, rng = flagpy.Ball(7, 5, spin=0 if real else 1), np.random.default_rng(0)
    at = ball.at([0, 2, 9], [0.1, 1, 2, 3], [-1, 0, 0.5, 4, 5]) if elsewhere else ball
    kernel = b3inv.skewed_gaussian(ball) if real else noise(rng, ball.coefficient_shape)
    phi = b3inv.Sensing(ball, kernel, rng.random(at.shape) < 0.6, at if elsewhere else None)
    x, y = noise(rng, ball.shape, real), noise(rng, at.shape, real)
    axes = at.radii, at.thetas, at.phis
    expected = slow.synthesis(kernel * ball.analysis(x), 7, 1, 2, ball.spin, *axes) * phi.mask
    assert error(phi.forward(x), expected) < 1e-12
    assert np.isrealobj(phi.forward(x)) == np.isrealobj(phi.adjoint(y)) == real
    assert np.vdot(y, phi.forward(x)) == pytest.approx(np.vdot(phi.adjoint(y), x), 1e-12)
    operator = phi.as_linear_operator()
    assert error(operator @ x.ravel(), expected[phi.mask]) < 1e-12
    assert error(operator.H @ y[phi.mask], phi.adjoint(y)) < 1e-14


@pytest.mark.parametrize(("spin", "real"), [(0, True), (0, False), (-2, False)])
def test_the_solvers_own_form_of_it(spin, real):
    ball, rng = flagpy.Ball(13, 5, spin=spin), np.random.default_rng(0)
    at = ball.at([9, 0, 2], [0.1, 1, 2, 3], [-1, 0, 0.5, 4, 5])
    kernel = b3inv.skewed_gaussian(ball) * np.exp(0.3j * np.array(slow.indices(13))[:, 1])
    space = Space(ball, real)
    divided = divide(b3inv.Sensing(ball, kernel, at=at), space, real)
    flmp, y = slow.coefficients(rng, ball, real), noise(rng, at.shape, real)
    x = space.pack(flmp)
    assert error(space.unpack(x), flmp) < 1e-15
    assert space.inner(x, x) == pytest.approx(np.vdot(flmp, flmp).real, 1e-14)
    expected = slow.synthesis(kernel * flmp, 13, 1, 2, spin, at.radii, at.thetas, at.phis)
    assert error(divided.predict(x), expected) < 1e-12
    assert space.inner(divided.pull(y), x) == pytest.approx(np.vdot(y, expected).real, 1e-12)


def test_direct_inversion_is_exact_on_clean_whole_data():
    case = experiment(seen=1.0)
    assert error(case.phi.direct_inversion(case.phi.forward(case.field)), case.field) < 1e-12


def test_snr():
    assert b3inv.snr([3, 4], [3, 4.05]) == pytest.approx(40)


def test_shear_is_the_second_derivative_of_the_potential():
    """κ = -∇²ψ has E-modes ψ sqrt((l+2)!/(l-2)!), and HEALPix's Q + iU is -E times ₂Y_lm."""
    ducc0 = pytest.importorskip("ducc0")
    ball = flagpy.Ball(9, 1)
    kappa = slow.coefficients(np.random.default_rng(1), ball, real=True)
    m, l = np.triu_indices(9)
    potential = kappa[0, l * l + l + m] / np.maximum(l * (l + 1), 1)
    E = potential * np.sqrt(np.maximum((l + 2) * (l + 1) * l * (l - 1), 0))
    Q, U = ducc0.sht.synthesis_2d(
        alm=np.array([E, 0 * E]), spin=2, lmax=8, geometry="MW", ntheta=9, nphi=17
    )
    shear = b3inv.Shear(ball).forward(kappa, harmonic=True) / ball.radial_basis(ball.radii).item()
    assert error(shear, Q + 1j * U) < 1e-12


@pytest.mark.parametrize("l1", [True, False])
def test_convergence_from_shear(l1):
    ball, rng = flagpy.Ball(14, 4, alpha=0), np.random.default_rng(2)
    kappa = smooth_field(rng, ball)[0]
    kappa[:, :4] = 0
    grid = ball.at(ball.radii, np.linspace(0.1, 3, 20), np.linspace(0, 6, 30))
    phi = b3inv.Shear(ball, mask=rng.random(grid.shape) < 0.7, at=grid)
    shear = phi.forward(kappa, harmonic=True)
    sigma = 0.1 * shear.std()
    prior = b3inv.WaveletL1(flagpy.Wavelets(ball)) if l1 else b3inv.Gaussian(ball)
    result = b3inv.Problem(phi, shear + sigma * noise(rng, grid.shape), sigma, prior).solve()
    assert np.isrealobj(result.field)
    assert b3inv.snr(kappa[:, 4:], result.coefficients[:, 4:]) > 20
    assert np.linalg.norm(result.coefficients[:, :4]) < 0.3 * np.linalg.norm(kappa)


@pytest.mark.parametrize("l1", [True, False])
def test_a_users_operator_gives_what_sensing_gives(l1):
    case = experiment()
    prior = b3inv.WaveletL1(flagpy.Wavelets(case.ball)) if l1 else b3inv.Gaussian(case.ball)
    built_in = b3inv.Problem(case.phi, case.y, case.sigma, prior).solve()
    phi, y = b3inv.OperatorSensing(case.ball, case.phi.as_linear_operator()), case.y[case.phi.mask]
    same = b3inv.Problem(phi, y, case.sigma, built_in.problem.prior).solve()
    assert same.objective == pytest.approx(built_in.objective, 1e-3)
    learned = b3inv.Problem(phi, y, case.sigma, prior).solve()
    assert b3inv.snr(case.field, learned.field) > b3inv.snr(case.field, built_in.field) - 1.5


def test_complex_measurements_of_a_real_field():
    case, rng = experiment(L=5, P=4), np.random.default_rng(3)
    matrix = noise(rng, (120, case.field.size))
    y = matrix @ case.field.ravel() + 0.01 * noise(rng, 120)
    phi = b3inv.OperatorSensing(case.ball, matrix, real=True)
    result = b3inv.Problem(phi, y, 0.01, b3inv.Gaussian(case.ball)).solve()
    assert np.isrealobj(result.field)
    assert b3inv.snr(case.field, result.field) > 30


def test_a_users_operator_is_checked():
    ball = flagpy.Ball(3, 2)
    doubling = scipy.sparse.eye(30) * 2
    assert b3inv.OperatorSensing(ball, doubling).shape == (30,)
    with pytest.raises(ValueError, match="dot test"):
        b3inv.OperatorSensing(ball, LinearOperator((30, 30), lambda x: 2 * x, lambda y: y / 2))
    with pytest.raises(ValueError, match="rmatvec"):
        b3inv.OperatorSensing(ball, LinearOperator((30, 30), lambda x: 2 * x))
    with pytest.raises(ValueError, match="30 samples"):
        b3inv.OperatorSensing(ball, np.eye(7))
    with pytest.raises(TypeError, match="LinearOperator"):
        b3inv.OperatorSensing(ball, print)


def test_shear_under_a_kernel_that_differs_between_m_and_minus_m():
    """The real field's steps must weigh both orders. Conjugate gradients need no such steps."""
    ball, rng = flagpy.Ball(6, 3, alpha=0), np.random.default_rng(0)
    phi = b3inv.Shear(ball, np.exp(np.array(slow.indices(6))[:, 1] / 2))
    problem = b3inv.Problem(phi, noise(rng, ball.shape), 1.0, b3inv.Gaussian(ball, 1.0))
    found = problem.solve(1e-6, method="primal-dual")
    assert found.objective == pytest.approx(problem.solve(1e-10).objective, 1e-6)
