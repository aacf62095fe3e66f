"""The Gaussian prior whose strength varies from place to place."""

import functools

import numpy as np
import pytest
import slow
from fields import by_area, decibels, on_grid, thinned, waves, with_eddies
from scipy.linalg import sqrtm
from small_posteriors import Dense, tiny

import b3inv
from b3inv._inference.gaussian import GaussianPosterior
from b3inv._inference.solution import solution_of
from b3inv._priors.local import LocalGaussian

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")


def uneven_prior(ball):
    rng = np.random.default_rng(0)
    root = rng.standard_normal((ball.L, ball.P, 2 * ball.P)) / 2
    return LocalGaussian(ball, root @ root.transpose(0, 2, 1), rng.uniform(0.2, 3, ball.shape[1:]))


def from_the_definition(result):
    """Dense matrices, whose Q gives the whitened field over the root of its variance."""
    dense, prior = Dense(result), result.problem.prior
    ball = prior.ball
    cosines, weights = np.polynomial.legendre.leggauss(ball.L)
    scale = np.sqrt(weights[:, None] * 2 * np.pi / len(ball.phis) / prior.variance)
    maps = 0
    for i, (l, m) in enumerate(slow.indices(ball.L)):
        wave = np.outer(
            slow.harmonic(ball.spin, l, m, np.arccos(-cosines)), np.exp(1j * m * ball.phis)
        )
        whitened = dense.basis[:, :, i] @ np.linalg.inv(sqrtm(prior.covariance[l]))
        maps = maps + whitened[:, :, None, None] * wave * scale
    dense.Q = maps.reshape(len(maps), -1).view(float).T
    return dense


@pytest.mark.parametrize(("real", "spin"), [(True, 0), (False, 2)])
def test_both_solvers_and_the_errors_match_dense_algebra(real, spin):
    result = tiny(uneven_prior, real, L=4, P=2, spin=spin)
    dense = from_the_definition(result)
    covariance = dense.covariance()
    u = covariance @ dense.A.T @ dense.b
    h = (np.sum((dense.A @ u - dense.b) ** 2) + np.sum((dense.Q @ u) ** 2)) / 2
    assert slow.error(result.field, dense.S @ u) < 1e-4
    assert result.objective == pytest.approx(h, 1e-6)
    assert result.problem.solve(1e-6, method="primal-dual").objective == pytest.approx(h, 1e-5)

    model = solution_of(result).model
    posterior = GaussianPosterior(model, model.likelihood.space)
    prior = np.linalg.inv(dense.Q.T @ dense.Q)
    assert posterior.variances([dense.basis[3]])[0] == pytest.approx(
        (covariance[3, 3], prior[3, 3]), 1e-3
    )
    draws = posterior.draws(200, np.random.default_rng(0), care=10)
    fields = np.array([posterior.space.unpack(draw.field).ravel() for draw in draws])
    whitened = (fields @ dense.basis.reshape(len(u), -1).conj().T).real @ np.linalg.cholesky(
        np.linalg.inv(prior)
    )
    assert np.abs(whitened.T @ whitened / 200 - np.eye(len(u))).max() < 4.5 * (2 / 200) ** 0.5


@functools.cache
def eddies(prior):
    return b3inv.reconstruct(thinned(with_eddies()[0], 0.3, 0.1), prior=prior, sigma=0.1)


def test_it_gains_where_a_field_is_patchy_and_its_bars_follow():
    (truth, near), local, uniform = with_eddies(), eddies("auto"), eddies("gaussian")
    assert (type(local.problem.prior), local.strength_choice) == (LocalGaussian, "auto")
    assert decibels(truth, local.to_xarray()) > decibels(truth, uniform.to_xarray()) + 0.5

    def inside(result, where):
        z = (result.to_xarray() - truth) / result.to_xarray(variable="std")
        return by_area((abs(z) < 1.96).where(where))

    assert inside(local, near > 0.3) > inside(uniform, near > 0.3) + 0.25
    assert 0.95 < inside(local, near < 0.05) < inside(uniform, near < 0.05)


def test_a_result_is_saved_whole_and_can_be_tested(tmp_path):
    result = eddies("auto")
    result.save(tmp_path / "local.nc")
    loaded = b3inv.load(tmp_path / "local.nc")
    np.testing.assert_array_equal(loaded.problem.prior.variance, result.problem.prior.variance)
    np.testing.assert_array_equal(loaded.field_constraint, result.field_constraint)
    (peak,) = b3inv.Uncertainty(loaded).features(1)
    assert peak.significant
    credible = b3inv.CredibleSet(loaded)
    assert credible.test(peak.region).objective > loaded.objective


def test_where_the_data_say_nothing_the_constraint_knows_it():
    """It compares the error with the prior's variance there, which the rough place raises."""
    data = thinned(with_eddies()[0], 0.25, 0.1).where(lambda v: v.latitude > -20)
    result = b3inv.reconstruct(data, prior="local", sigma=0.1, L=14, P=4)
    constraint = result.to_xarray(variable="constraint")
    assert constraint.sel(latitude=slice(-90, -70)).mean() < 0.5
    assert constraint.sel(latitude=slice(10, 30), longitude=slice(100, 130)).mean() > 0.8
    variance = result.problem.prior.variance
    assert 0.6 < variance[-2:].mean() < 1.2 < 3 < variance.max()  # a gap may hold anything


def test_an_even_field_keeps_the_uniform_prior():
    data = thinned(on_grid(waves(), step=8.0), 0.25, 0.1)
    result = b3inv.reconstruct(data, errors=False, sigma=0.1, L=24, P=8)
    assert "local" not in solution_of(result).model.origin.withheld_errors


def test_a_callback_stops_its_learning():
    stages = []

    def stops(progress):
        stages.append(progress.stage)
        return stages[-2:] == ["trying gaussian", "learning"]

    data = thinned(with_eddies()[0], 0.25, 0.1)
    result = b3inv.reconstruct(data, prior="local", sigma=0.1, L=10, P=3, callback=stops)
    assert not result.converged
    assert "callback" in result.reason
