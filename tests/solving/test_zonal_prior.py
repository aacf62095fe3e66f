"""The Gaussian prior that is stretched from east to west."""

import functools

import numpy as np
import pytest
from fields import decibels, on_grid, thinned
from kinds_of_data import written
from simulated import real_basis
from small_posteriors import tiny

import b3inv
from b3inv._api.bearing import grain_of
from b3inv._api.spreading import along_grain, spreadings
from b3inv._inference.solution import solution_of
from b3inv._priors.zonal import ZonalGaussian

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
DEGREES = np.sqrt(np.arange(16)).astype(int)
VARIANCE = 3 / (1 + np.abs(np.arange(16) - DEGREES * (DEGREES + 1))) ** 2


def stretched(ball):
    return ZonalGaussian(ball, np.tile([[1, 0.5], [0.5, 2.0]], (ball.L, 1, 1)), VARIANCE)


def test_both_solvers_and_the_errors_match_dense_algebra():
    result = tiny(stretched, L=4, P=2)
    problem, ball = result.problem, result.problem.phi.ball
    basis, seen = real_basis(ball, True), ~np.isnan(problem.y)
    spread = problem.prior.covariance[0] @ basis * VARIANCE
    C = np.einsum("ipl,jpl->ij", basis.conj(), spread).real
    A = np.array([problem.phi.predict(x, True)[seen] for x in basis]).T / 0.2
    S = np.array([ball.synthesis(x, real=True).ravel() for x in basis]).T
    covariance = np.linalg.inv(A.T @ A + np.linalg.inv(C))

    np.testing.assert_allclose(
        result.field.ravel(), S @ covariance @ A.T @ problem.y[seen] / 0.2, atol=1e-3
    )
    other = problem.solve(1e-6, method="primal-dual")
    assert other.objective == pytest.approx(result.objective, 1e-5)
    ratios = result.field_std.ravel() / np.sqrt(np.einsum("ij,jk,ik->i", S, covariance, S))
    assert np.sqrt(np.mean((ratios - 1) ** 2)) < 3 / np.sqrt(
        2 * solution_of(result).errors.map.draws
    )
    weights = np.random.default_rng(0).standard_normal(ball.shape)
    a = weights.ravel() @ S
    assert b3inv.Uncertainty(result).mean(weights).std == pytest.approx(
        (a @ covariance @ a) ** 0.5, 0.01
    )


def bands(depth, north, east):
    shifted = np.radians(north + 6 * np.sin(np.radians(east)) * np.cos(np.radians(north)))
    return sum(np.cos(k * shifted + k * k + depth / 500) for k in (3, 7, 11, 16)) / 2


@functools.cache
def banded(prior):
    return b3inv.reconstruct(thinned(on_grid(bands), 0.15, 0.3), sigma=0.3, L=22, P=4, prior=prior)


def test_it_is_chosen_for_bands_and_is_saved_whole(tmp_path):
    truth, result = on_grid(bands), banded("auto")
    assert type(result.problem.prior) is ZonalGaussian
    assert decibels(truth, result.to_xarray()) > decibels(truth, banded("gaussian").to_xarray()) + 1
    result.save(tmp_path / "zonal.nc")
    loaded = b3inv.load(tmp_path / "zonal.nc")
    np.testing.assert_array_equal(loaded.problem.prior.variance, result.problem.prior.variance)


def test_a_region_is_turned_so_that_its_grain_runs_east():
    rng = np.random.default_rng(0)
    north, east = rng.uniform(-5, 5, (2, 3100))
    values = np.sin(north - east) + np.cos(2.3 * (north - east)) + 0.1 * rng.standard_normal(3100)
    table = written("grain", {"depth": 0 * north, "lat": north, "lon": east, "v": values})
    origin = solution_of(b3inv.reconstruct(table, L=4, prior="gaussian", errors=False)).model.origin
    maps = spreadings(*origin.directions(), is_grid=False)
    to_sphere = along_grain(maps, *origin.directions(), grain_of(origin))[0]
    ridge = to_sphere(np.radians([92, 88]), np.radians([-2, 2]))
    assert np.ptp(ridge.thetas) < np.tan(np.radians(5)) * np.ptp(ridge.phis)
