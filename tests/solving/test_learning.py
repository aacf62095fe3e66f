"""What the data decide: the strength, the spectrum and the noise."""

import numpy as np
import pytest
from simulated import experiment, smooth_field
from slow import error

import b3inv
import flagpy

PRIORS = {"l1": lambda ball: b3inv.WaveletL1(flagpy.Wavelets(ball)), "gaussian": b3inv.Gaussian}
each_prior = pytest.mark.parametrize("prior", PRIORS.values(), ids=PRIORS)


def solved(case, prior, sigma="known", **options):
    sigma = case.sigma if isinstance(sigma, str) else sigma
    return b3inv.Problem(case.phi, case.y, sigma, prior, **options).solve()


@each_prior
@pytest.mark.parametrize(
    "options",
    [{"alpha": 0}, {"alpha": 2}, {"spin": 2, "real": False}, {"real": False}, {"decibels": 5}],
    ids=str,
)
def test_learning_nears_the_filter_that_knows_the_spectrum(options, prior):
    case = experiment(L=14, P=12, **options)
    limit = b3inv.snr(case.field, solved(case, b3inv.Gaussian(case.ball, case.spectrum)).field)
    result = solved(case, prior(case.ball))
    assert result.converged
    assert b3inv.snr(case.field, result.field) > limit - 1.5
    assert b3inv.CredibleSet(result).contains(case.truth)
    assert 0.8 < result.reduced_chi2 < 1.3


@each_prior
def test_sigma_is_estimated(prior):
    case = experiment(L=14, P=12, seen=0.8)
    result = solved(case, prior(case.ball), sigma=None)
    assert result.sigma == pytest.approx(case.sigma, 0.1)
    known = b3inv.snr(case.field, solved(case, prior(case.ball)).field)
    assert b3inv.snr(case.field, result.field) > known - 0.5


def test_a_sigma_for_each_sample_and_relative_weights():
    case = experiment(L=12, P=10, decibels=60, seen=0.8)
    rng = np.random.default_rng(1)
    sigma = np.where(rng.random(case.y.shape) < 0.5, 1, 30) * 0.02 * case.field.std()
    case.y += sigma * rng.standard_normal(sigma.shape)
    scores = {
        name: b3inv.snr(case.field, solved(case, b3inv.Gaussian(case.ball), s, **more).field)
        for name, s, more in [
            ("flat", None, {}),
            ("each", sigma, {}),
            ("relative", None, {"weights": 7 / sigma**2}),
        ]
    }
    assert scores["each"] > scores["flat"] + 5
    assert scores["relative"] > scores["each"] - 1


def test_structure_beyond_the_band_limit_counts_as_noise():
    fine, rng = flagpy.Ball(24, 6, alpha=0), np.random.default_rng(2)
    ball = flagpy.Ball(8, 6, alpha=0)
    rough = fine.synthesis(fine.analysis(rng.standard_normal(fine.shape)), real=True)
    smooth = ball.at(fine.radii, fine.thetas, fine.phis)
    truth = smooth.synthesis(experiment(L=8, P=6).truth, real=True)
    y = truth + 0.3 * truth.std() * rough
    stated, phi = 0.01 * truth.std(), b3inv.Sensing(ball, at=smooth)
    with pytest.warns(b3inv.FitWarning, match="does not fit.*treated as noise"):
        result = b3inv.Problem(phi, y, stated, b3inv.Gaussian(ball), unmodelled=True).solve()
    assert result.sigma == pytest.approx((y - truth).std(), 0.15)
    assert result.reduced_chi2 > 100


def test_an_overstated_sigma_is_reported():
    case = experiment()
    with pytest.warns(b3inv.FitWarning, match="fit too well"):
        solved(case, b3inv.Gaussian(case.ball), 5 * case.sigma)


@pytest.mark.parametrize(
    "prior",
    [*PRIORS.values(), lambda ball: b3inv.WaveletL1(flagpy.Wavelets(ball), "marginal")],
    ids=[*PRIORS, "marginal"],
)
@pytest.mark.parametrize(("factor", "tau"), [(1e-9, 1), (1e9, 1), (1, 1e6), (1, 1e-6)])
def test_units_change_nothing(prior, factor, tau):
    case = experiment(L=8, P=7)
    ball = flagpy.Ball(8, 7, alpha=0, tau=tau)
    phi = b3inv.Sensing(ball, case.phi.kernel, case.phi.mask)
    # The path of conjugate gradients magnifies rounding, so compare where it ends.
    tol = 1e-10 if prior is b3inv.Gaussian else 1e-3
    plain = b3inv.Problem(case.phi, case.y, case.sigma, prior(case.ball)).solve(tol)
    scaled = b3inv.Problem(phi, factor * case.y, factor * case.sigma, prior(ball)).solve(tol)
    assert scaled.objective == pytest.approx(plain.objective, 1e-6)
    assert error(scaled.field / factor, plain.field) < 1e-5


def test_marginal_stays_stable_when_its_strength_leaps():
    """Two levels leave most of P = 20 to the prior, so the first λ is far too low."""
    ball, rng = flagpy.Ball(8, 20, alpha=0), np.random.default_rng(0)
    at = ball.at([3, 40], ball.thetas, ball.phis)
    y = at.synthesis(smooth_field(rng, ball)[0], real=True)
    prior = b3inv.WaveletL1(flagpy.Wavelets(ball), "marginal")
    problem = b3inv.Problem(b3inv.Sensing(ball, at=at), y, 0.3 * y.std(), prior)
    with pytest.warns(b3inv.FitWarning):
        result = problem.solve(max_iterations=25)
    assert result.objective < 10 * result.problem.objective(np.zeros(ball.coefficient_shape))


def test_marginal_warns_when_it_collapses():
    case = experiment(alpha=2, decibels=10)
    prior = b3inv.WaveletL1(flagpy.Wavelets(case.ball), "marginal")
    with pytest.warns(b3inv.FitWarning, match="collapsed toward the zero field"):
        result = solved(case, prior, volume_weighted=True)
    assert not result.converged


@each_prior
@pytest.mark.parametrize("alpha", [0, 2])
def test_one_bright_blob(prior, alpha):
    """Far from the fields that a spectrum describes, the amplitude must not run off."""
    ball = flagpy.Ball(16, 16, alpha=alpha)
    r, theta, phi = np.ix_(ball.radii / ball.radii[-1], ball.thetas, ball.phis)
    cosine = np.cos(theta) * np.cos(1.3) + np.sin(theta) * np.sin(1.3) * np.cos(phi - 1.5)
    blob = np.exp((cosine - 1) / 0.3**2 - (r - 0.3) ** 2 / (2 * 0.08**2))
    y = blob + 0.005 * np.random.default_rng(3).standard_normal(ball.shape)
    result = b3inv.Problem(b3inv.Sensing(ball), y, 0.005, prior(ball)).solve()
    assert b3inv.snr(blob, result.field) > b3inv.snr(blob, y) + 4


@each_prior
@pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
def test_data_that_are_all_zero_or_all_noise(prior):
    case = experiment()
    noise = np.random.default_rng(4).standard_normal(case.y.shape)
    assert not b3inv.Problem(case.phi, 0 * noise, 1, prior(case.ball)).solve().field.any()
    assert b3inv.Problem(case.phi, noise, 1, prior(case.ball)).solve().field.std() < 0.5


@each_prior
def test_positivity_helps_a_positive_field(prior):
    ball, rng = flagpy.Ball(12, 8, alpha=0), np.random.default_rng(5)
    r, theta, phi = np.ix_(ball.radii / ball.radii[-1], ball.thetas, ball.phis)
    truth = np.exp(6 * (np.sin(theta) * np.cos(phi) - 1) - 3 * r)
    y = truth + 0.15 * rng.standard_normal(ball.shape)
    free, held = (
        b3inv.Problem(b3inv.Sensing(ball), y, 0.15, prior(ball), positive=flag).solve()
        for flag in (False, True)
    )
    assert held.converged
    assert free.field.min() < -0.01
    assert ball.synthesis(held.coefficients, real=True).min() > -1e-3 * held.field.max()
    assert b3inv.snr(truth, held.field) > b3inv.snr(truth, free.field)
