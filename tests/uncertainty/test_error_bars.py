"""Error bars, against dense algebra, samplers, and fields that are known."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from fields import by_area, on_grid, thinned, waves
from small_posteriors import Dense, tiny
from small_results import noisy_grid, reconstructed

import b3inv
import flagpy
from b3inv._base.coefficients import draw
from b3inv._inference.solution import solution_of

pytestmark = pytest.mark.filterwarnings("ignore:the (model|data|learned):b3inv.FitWarning")


def dense_variances(dense, rows):
    """Of each row's product with the real coordinates. Those of both parts add."""
    return np.einsum("ij,jk,ik->i", rows, dense.covariance(), rows.conj()).real


@pytest.mark.parametrize("options", [{}, {"alpha": 2}, {"real": False, "spin": 1}], ids=str)
def test_a_tiny_problem_has_its_closed_form(options):
    result = tiny("gaussian", **options)
    dense, errors = Dense(result), b3inv.Uncertainty(result, draws=200)
    ratios = errors.std.ravel() / np.sqrt(dense_variances(dense, dense.S))
    assert np.sqrt(np.mean((ratios - 1) ** 2)) < 0.06

    weights = np.random.default_rng(0).random((2, *result.field.shape)) ** 8
    weights /= weights.sum(axis=(1, 2, 3), keepdims=True)
    for found, own in (
        (errors.mean(weights[0]), weights[0]),
        (errors.difference(*weights), weights[0] - weights[1]),
    ):
        exact = np.sqrt(dense_variances(dense, own.reshape(1, -1) @ dense.S))[0]
        assert found.std == pytest.approx(exact, 1e-3)
        assert found.value == pytest.approx(np.sum(own * result.field))
    if not options:
        assert found.upper - found.value == pytest.approx(2.5758 * found.std, 1e-4)


@pytest.mark.parametrize(
    ("prior", "clustered"),
    [
        ("gaussian", False),
        ("gaussian", True),
        pytest.param("l1", False, marks=pytest.mark.exhaustive),
    ],
)
def test_the_truth_lies_inside_its_bars(prior, clustered):
    truth = on_grid(waves())
    chance = 0.15
    if clustered:
        chance = 0.5 * (on_grid(waves(1, 2.0))[0].values > 0.6)
    result = b3inv.reconstruct(thinned(truth + 10, chance), sigma=0.2, prior=prior)
    inside = abs(result.to_xarray() - 10 - truth) < 1.96 * result.to_xarray(variable="std")
    assert 0.92 < by_area(inside) < 0.975
    by_level = by_area(inside, ["latitude", "longitude"])
    assert 0.85 < by_level.min() < by_level.max() < 0.995
    (check,) = solution_of(result).checks
    assert 0.88 < check.inside / check.withheld < 0.99
    if clustered:
        gaps = result.to_xarray(variable="constraint").where(
            xr.DataArray(chance == 0, truth[0].coords)
        )
        assert gaps.quantile(0.1) < 0.7 < 0.9 < result.field_constraint.max()
    else:
        errors, known = b3inv.Uncertainty(result), b3inv.read(truth + 10).values
        weights = errors._places.weights
        z = [
            (cell.value - np.average(known[cell.region], weights=weights[cell.region])) / cell.std
            for cell in errors.table()
        ]
        assert 0.85 < np.sqrt(np.mean(np.square(z))) < 1.15


def test_the_maps_own_error_is_stated():
    result = b3inv.reconstruct(thinned(on_grid(waves(), 10), 0.3), sigma=0.2, L=12, P=7)
    rough, fine = b3inv.Uncertainty(result), b3inv.Uncertainty(result, draws=200)
    actual = np.sqrt(np.mean((rough.std / fine.std - 1) ** 2))
    assert actual < 0.12
    assert rough.sampling_error == pytest.approx(actual, 0.35)


@pytest.mark.exhaustive
def test_l1_bars_are_near_the_samplers():
    ball, rng = flagpy.Ball(4, 3, alpha=0, threads=1), np.random.default_rng(0)
    phi = b3inv.Sensing(ball, mask=rng.random(ball.shape) < 0.6)
    field = ball.synthesis(draw(ball, True, rng) / (1 + np.arange(16) ** 0.5), real=True)
    sigma = 0.3 * field.std()  # with more precise data, the chains would mix too slowly
    y = phi.forward(field) + sigma * rng.standard_normal(ball.shape)
    result = b3inv.Problem(phi, y, sigma, b3inv.WaveletL1(flagpy.Wavelets(ball))).solve()
    drawn = b3inv.Posterior(result, 800).fields
    ratios = result.field_std / np.sqrt(np.mean((drawn - result.field) ** 2, axis=0))
    # The Laplace prior has longer tails than the Gaussian from which the bars come.
    assert 0.85 < np.median(ratios) < 1.15
    assert np.quantile(ratios, 0.05) > 0.6


def test_positive_bars_are_not_narrower_than_the_constrained_posterior():
    ball, rng = flagpy.Ball(2, 2, alpha=0, threads=1), np.random.default_rng(3)
    y = np.broadcast_to(0.3 * (1 + np.cos(ball.thetas))[:, None], ball.shape)
    y = y + 0.2 * rng.standard_normal(ball.shape)
    free, positive = (
        b3inv.Problem(b3inv.Sensing(ball), y, 0.2, b3inv.Gaussian(ball, 1), positive=each).solve(
            1e-6
        )
        for each in (False, True)
    )
    assert free.field.min() < 0
    dense = Dense(free)
    moves = rng.multivariate_normal(np.zeros(len(dense.basis)), dense.covariance(), 200_000)
    fields = free.field.ravel() + moves @ dense.S.T
    allowed = fields[(fields >= 0).all(axis=1)]
    ratios = positive.field_std.ravel() / np.sqrt(
        np.mean((allowed - positive.field.ravel()) ** 2, 0)
    )
    assert len(allowed) > 1000
    assert 0.8 < ratios.min() < ratios.max() < 2


@pytest.mark.parametrize("kind", ["shear", "spin", "own"])
def test_other_operators_have_bars_that_hold(kind):
    ball = flagpy.Ball(8, 4, alpha=0, spin=2 * (kind == "spin"), threads=1)
    rng, real = np.random.default_rng(1), kind != "spin"
    if kind == "own":
        phi = b3inv.OperatorSensing(ball, rng.normal(0, 0.1, (150, np.prod(ball.shape))))
    else:
        phi = (b3inv.Sensing if kind == "spin" else b3inv.Shear)(
            ball, mask=rng.random(ball.shape) < 0.4
        )
    errors = []
    for _ in range(6):
        truth = ball.synthesis(draw(ball, real, rng), real=real)
        y = phi.forward(truth)
        y += 0.3 * rng.standard_normal((*y.shape, y.itemsize // 8)).view(y.dtype)[..., 0]
        result = b3inv.Problem(phi, y, 0.3, b3inv.Gaussian(ball, 1)).solve()
        errors.append(np.abs(result.field - truth))
    z = errors / b3inv.Uncertainty(result, draws=24).std
    assert np.sqrt(np.mean(np.square(z))) == pytest.approx(1, abs=0.1)


def test_a_noise_that_is_stated_too_low_is_caught():
    data = thinned(on_grid(waves(), 10), 0.5, sigma=0.6)
    with pytest.warns(b3inv.FitWarning, match="inside their 95% bars, which are too narrow"):
        b3inv.reconstruct(data, sigma=0.05, unmodelled=False, L=6, P=3, prior="gaussian")


def test_memory_does_not_grow_with_the_draws():
    result, peaks = reconstructed(noisy_grid()), []
    for draws in (8, 8, 80):
        tracemalloc.start()
        b3inv.Uncertainty(result, draws=draws)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


@pytest.mark.parametrize("prior", ["l1", "gaussian"])
def test_files_of_format_1_get_bars_on_demand(prior):
    loaded = b3inv.load(Path(__file__).parents[1] / "storage" / f"result_v1_{prior}.nc")
    fresh = reconstructed(noisy_grid(100), sigma=0.05, P=5, kernel="l=30", prior=prior)
    assert np.median(loaded.field_std / fresh.field_std) == pytest.approx(1, abs=0.3)
    assert loaded.predict(35, 20, -60).std == pytest.approx(
        loaded.to_xarray(variable="std").sel(depth=35, latitude=20, longitude=-60).item()
    )
