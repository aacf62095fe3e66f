"""Few samples are solved by dense algebra."""

import functools
import signal

import numpy as np
import pytest
import xarray as xr
from kinds_of_data import DRIFT, scattered, ships_and_floats, two_sets, written
from scipy.special import gamma, kv
from scipy.stats import multivariate_normal
from small_results import command

import b3inv
from b3inv._dense import conditioned
from b3inv._dense.covariance import JITTER, DenseCovariance, group_priors
from b3inv._dense.field import detail_priors, local_priors
from b3inv._dense.hyperprior import Hyperprior
from b3inv._dense.likelihood import blocks_of, negative_log_likelihood
from b3inv._dense.matern import Matern
from b3inv._dense.samples import Sites
from b3inv._inference.solution import solution_of

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")


@functools.cache
def both():
    return two_sets(80)


def survey(count, value, seed=0, noise=0.05):
    """A region of 10° by 12°."""
    rng = np.random.default_rng(seed)
    depth, north, east = rng.uniform([0, 30, 10], [1000, 40, 22], (count, 3)).T
    values = value(depth, north, east) + noise * rng.standard_normal(count)
    return written("survey", {"depth": depth, "lat": north, "lon": east, "v": values})


def ridges(depth, north, east):
    """They run from south-west to north-east."""
    across = (north - 35) - (east - 16) * np.cos(np.radians(35))
    return np.sin(across) + 0.5 * np.cos(2.3 * across + depth / 900)


@pytest.mark.parametrize("nu", [0.5, 1.3, 2.5, 25])
def test_the_correlation_is_materns(nu):
    d = np.geomspace(1e-4, 30, 200)
    x = np.sqrt(2 * nu) * d
    np.testing.assert_allclose(
        Matern(nu)(d**2), 2 ** (1 - nu) / gamma(nu) * x**nu * kv(nu, x), atol=1e-8
    )


def test_the_likelihood_is_the_normal_density_and_has_its_gradient():
    fitted = solution_of(both()).dense.conditioned.covariance
    data, scales = fitted.data, fitted.scales
    prior = Hyperprior(group_priors(data, scales) | detail_priors() | local_priors(scales))
    point, direction = np.random.default_rng(0).normal(0, 0.2, (2, len(prior.start)))

    def scored(step):
        covariance = DenseCovariance(
            data, scales, prior.named(prior.start + point + step * direction)
        )
        return negative_log_likelihood(covariance, blocks_of(data.sites), prior), covariance

    here, covariance = scored(0)
    density = multivariate_normal(cov=covariance.of_data()).logpdf(data.values - scales.mean_value)
    assert here.cost == pytest.approx(-density - len(data.values) * np.log(2 * np.pi) / 2)
    slope = (scored(1e-4)[0].cost - scored(-1e-4)[0].cost) / 2e-4
    assert here.gradient @ direction == pytest.approx(slope, 1e-3)


def test_the_estimate_the_bars_the_draws_and_the_resolution_are_the_textbooks():
    result, (ships, floats) = both(), ships_and_floats(80)
    solution = solution_of(result)
    covariance = solution.dense.conditioned.covariance
    sites, level, (of_ships, of_age) = (
        covariance.data.sites,
        covariance.scales.mean_value,
        covariance.effect_deviations,
    )
    K, given = (
        covariance.between(sites, sites),
        result.field - solution.dense.estimate(result.problem.phi.field_places),
    )
    Z = np.zeros((160, 4))
    Z[np.arange(80), ships.ship], Z[80:, 3] = of_ships, of_age * floats.age / floats.age.std(ddof=0)
    total = K + Z @ Z.T + np.diag(covariance.noise)
    total += JITTER * np.diag(total.diagonal())
    gain = np.linalg.solve(total, K).T
    errors, y = K - gain @ K, np.r_[ships.v, floats.v] - given - level

    np.testing.assert_allclose(result.field, given + level + gain @ y, atol=1e-6)
    np.testing.assert_allclose(result.field_std, errors.diagonal() ** 0.5, rtol=1e-4)
    weights = np.random.default_rng(0).standard_normal(160)
    exact = np.sqrt(weights @ errors @ weights)
    assert b3inv.Uncertainty(result).mean(weights).std == pytest.approx(exact, 1e-4)
    drawn = b3inv.Posterior(result, 64).fields @ weights
    assert drawn.std() == pytest.approx(exact, 4 / np.sqrt(2 * 64))
    drift = result.datasets[1].terms["age"]
    assert abs(drift.item() - DRIFT) < 3 * drift["std"].item()

    recovery = b3inv.Resolution(result)._recovered(
        lambda z, theta, phi: np.cos(theta) + 0 * z * phi
    )
    node = recovery.output[2, 3, 4]
    place = Sites.at(
        solution.model.origin.to_radius(node.depth.values),
        *np.radians([90 - node.latitude, node.longitude]),
    )
    heights = sites.directions[:, 2]
    expected = covariance.between(place, sites) @ np.linalg.solve(total, heights - heights.mean())
    assert node.item() == pytest.approx(heights.mean() + expected.item(), abs=1e-6)


def test_a_stretch_along_any_bearing_is_learned():
    lines, path = [], survey(250, ridges)
    dense, on_ball = (
        b3inv.reconstruct(path, tell=lines.append),
        b3inv.reconstruct(path, prior="gaussian"),
    )
    assert (dense.method, on_ball.method) == ("dense", "conjugate-gradient")
    assert int(lines[-1].split("bearing of ")[1].split("°")[0]) == pytest.approx(45, abs=5)
    places = np.random.default_rng(1).uniform([0, 30, 10], [1000, 40, 22], (500, 3)).T
    (value, std), truth = dense.predict(*places), ridges(*places)
    assert np.std(value - truth) < np.std(on_ball.predict(*places).value - truth) / 2
    assert np.mean(np.abs(value - truth) < 1.96 * std) > 0.88


def test_a_constant_moves_the_field_and_nothing_else():
    plain, raised = (
        b3inv.reconstruct(survey(150, lambda *at, c=c: c + ridges(*at))).predict(500, [31, 36], 15)
        for c in (0, 10)
    )
    np.testing.assert_allclose(raised.value - 10, plain.value, atol=1e-4)
    np.testing.assert_allclose(raised.std, plain.std, rtol=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_profile_has_no_feature(seed):
    result = b3inv.reconstruct(survey(150, lambda z, *_: 30 * np.exp(-z / 400), seed))
    assert not any(each.significant for each in b3inv.Uncertainty(result).features(2))


def test_many_sites_heed_the_nearest_data_and_err_on_the_safe_side(monkeypatch):
    result = b3inv.reconstruct(survey(400, lambda z, a, o: np.sin(a + z / 300) * np.cos(o)))
    axes = np.linspace(0, 1000, 6), np.linspace(30, 40, 20), np.linspace(10, 22, 20)
    exact = result.to_xarray(*axes, variable="std")
    for name, value in {"_MOST_OPERATIONS": 0, "_NEAREST": 190, "_ANCHORS": 40}.items():
        monkeypatch.setattr(conditioned, name, value)
    ratios = result.to_xarray(*axes, variable="std") / exact
    assert ratios.min() > 1 - 1e-6  # fewer data cannot say more
    assert ratios.median() < 1.114  # as good as a map from draws must be


def test_it_is_stored_whole(tmp_path):
    both().save(path := tmp_path / "dense.nc")
    loaded, file = b3inv.load(path), xr.load_dataset(path)
    np.testing.assert_allclose(loaded.predict(30, 10, 50), both().predict(30, 10, 50))
    np.testing.assert_allclose(file.field_std, both().field_std, rtol=2**-23)  # as it is stored
    assert loaded.datasets[1].sigma == pytest.approx(both().datasets[1].sigma)


def test_it_is_exported_as_it_predicts(tmp_path, capsys):
    fits, healpy = (pytest.importorskip(name) for name in ("astropy.io.fits", "healpy"))
    both().save(path := tmp_path / "dense.nc")
    words = "export", path, "--at", 30, "--nside", 2, "-o", tmp_path / "shells.fits"
    assert command(capsys, *words)[0] == 0
    east, north = healpy.pix2ang(2, np.arange(48), lonlat=True)
    expected = both().predict(30, north, east).value
    np.testing.assert_allclose(fits.getdata(words[-1])["SHELL1"], expected, rtol=1e-5)


def test_it_resumes_and_a_callback_stops_it(tmp_path):
    path, kept, stages = survey(100, ridges), {"checkpoint": tmp_path / "work", "resume": True}, []

    def after_the_ball(progress):
        stages.append(progress.stage)
        return stages[-2:] == ["solving", "learning"]

    stopped = b3inv.reconstruct(path, callback=after_the_ball)
    assert (stopped.converged, stopped.method) == (False, "dense")
    with pytest.raises(SystemExit):
        b3inv.reconstruct(
            path,
            **kept,
            callback=lambda p: after_the_ball(p) and signal.raise_signal(signal.SIGTERM),
        )
    steps = []
    resumed = b3inv.reconstruct(path, **kept, callback=steps.append)
    assert not steps
    np.testing.assert_array_equal(resumed.field, b3inv.reconstruct(path).field)


def test_it_says_why_it_cannot_be_used():
    path = written("few", scattered(30, 0)[0].assign(v=np.arange(30.0)))
    with pytest.raises(ValueError, match="--method dense does not go with --positive"):
        b3inv.reconstruct(path, method="dense", positive=True)
