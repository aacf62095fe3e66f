"""--lognormal and --counts, against the exact likelihood and a sampler of it."""

import functools
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cluster_cases import B3INV, mpiexec
from kinds_of_data import scattered, written
from scipy import optimize, stats

import b3inv
from b3inv._cli import main
from b3inv._inference.poisson import count_inside
from b3inv._inference.solution import solution_of
from b3inv._operators.log_sightlines import log_integrals

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
SMALL = {"L": 3, "P": 3, "unmodelled": False}


def density(table):
    north, east = np.radians(table.latitude), np.radians(table.longitude)
    return np.exp(1.2 * np.sin(north) + np.cos(north) * np.cos(east) * table.distance)


def samples(count=150):
    table, rng = scattered(count, 1, "distance", (0.1, 1))
    return table.assign(v=rng.normal(density(table), 0.2))


def stars(count=150):
    table, rng = scattered(count, 2, "distance", (0.1, 1))
    parts = np.arange(0.5, 50) / 50
    mean = np.mean([density(table.assign(distance=table.distance * s)) for s in parts], axis=0)
    return table.assign(v=rng.normal(table.distance * mean, 0.05))


def count_grid(rate=3.0):
    axes = {"distance": [0.3, 0.6, 0.9], "latitude": np.arange(-75.0, 90, 30)}
    axes["longitude"] = np.arange(0.0, 360, 45)
    table = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame()
    expected = rate * density(table) * np.cos(np.radians(table.latitude)) / table.distance
    return (
        expected.to_xarray()
        .copy(data=np.random.default_rng(3).poisson(expected).reshape(3, 6, 8))
        .rename("n")
    )


def catalogue(count=6000):
    table, rng = scattered(count, 4, "distance", (0.1, 1))
    return table[9 * rng.random(count) < density(table)]


@functools.cache
def solved(kind):
    if kind == "counts":
        return b3inv.reconstruct(count_grid(), counts=True, **SMALL)
    if kind == "samples":
        return b3inv.reconstruct(written("ln", samples()), lognormal=True, sigma=0.2, **SMALL)
    path = written("ln_stars", stars())
    return b3inv.reconstruct(path, lognormal=True, sightlines=True, sigma=0.05, **SMALL)


def exact_posterior(kind):
    """Returns -log p of whitened coefficients, the field's logarithm from them at a few places,
    their count, and those places. Sightlines are summed by Gauss's rule in r."""
    solution = solution_of(solved(kind))
    model, origin, ball = solution.model, solution.model.origin, solution.model.ball
    space, root = model.likelihood.space, model.learned.root(ball)
    units = np.eye(2 * np.prod(space.shape)).view(complex).reshape(-1, *space.shape)
    units = [u for u in units if np.allclose(space.pack(space.unpack(u)), u)]
    basis = [space.unpack(space.apply(root, u)) for u in units]
    basis = [x for x in basis if np.abs(model.phi.field_places.synthesis(x, True)).max() > 1e-12]

    def matrix(places):
        return np.array([places.synthesis(x, True).ravel() for x in basis])

    field, y = matrix(model.phi.field_places), origin.observations.values.ravel()
    mean = np.broadcast_to(model.background, solution.field.shape).ravel()
    if kind == "sightlines":
        layout, (parts, weights) = origin.observations.layout, np.polynomial.legendre.leggauss(6)
        parts, weights = (parts[:, None] + 1) / 2, weights[:, None] / 2
        places = np.broadcast_arrays(
            layout.verticals * parts, layout.colatitudes, layout.longitudes
        )
        nodes = matrix(origin.at_points(ball, *(each.ravel() for each in places)))
        lengths = layout.verticals * np.exp(origin.mean_at(*places)) * weights

    def surprise(z):
        if kind == "counts":
            logarithm = z @ field + model.datasets[0].of_mean.ravel()
            misfit = np.exp(logarithm) - y * logarithm
        elif kind == "samples":
            misfit = (np.exp(z @ field + mean) - y) ** 2 / (2 * 0.2**2)
        else:
            summed = (np.exp(z @ nodes).reshape(*z.shape[:-1], 6, -1) * lengths).sum(-2)
            misfit = (summed - y) ** 2 / (2 * 0.05**2)
        return misfit.sum(-1) + (z**2).sum(-1) / 2

    few = slice(None, None, 1 + len(mean) // 500)
    return surprise, lambda z: z @ field[:, few] + mean[few], len(basis), few


@pytest.mark.parametrize("kind", ["samples", "sightlines", "counts"])
def test_the_estimate_and_its_bars_are_those_of_a_sampler(kind):
    result, (surprise, logarithm, size, few) = solved(kind), exact_posterior(kind)
    assert size == result.problem.dimension
    solution = solution_of(result)
    std = solution.errors.map.deviation_at(solution.model.phi.field_places).ravel()[few]
    estimate = np.log(result.field).ravel()[few]
    mode = optimize.minimize(surprise, np.zeros(size))
    assert np.sqrt(np.mean(((logarithm(mode.x) - estimate) / std) ** 2)) < 0.2

    # Metropolis's rule, in many chains that start at the mode.
    rng, steps = np.random.default_rng(0), 1e-3 * np.eye(size)
    pairs = steps[:, None] + steps, steps[:, None] - steps
    bends = [surprise(mode.x + each) + surprise(mode.x - each) for each in pairs]
    stride = 2.4 / size**0.5 * np.linalg.cholesky(np.linalg.inv((bends[0] - bends[1]) / 4e-6)).T
    z, draws = np.tile(mode.x, (40, 1)), []
    for step in range(600):
        tried = z + rng.normal(size=z.shape) @ stride
        z = np.where((rng.exponential(size=40) > surprise(tried) - surprise(z))[:, None], tried, z)
        draws += [logarithm(z)] * (step >= 200 and step % 20 == 0)
    errors = (np.concatenate(draws) - estimate) / std
    assert 0.92 < np.mean(np.abs(errors) < 1.96) < 0.98


def test_the_derivative_along_sightlines():
    solution = solution_of(solved("sightlines"))
    model, x = solution.model, solution.coefficients
    places = np.array([0.3, 0.9]), np.array([0.5, 2.0]), np.array([1.0, 4.0])
    low, here, high = (
        log_integrals(model.ball, model.origin, s * x, *places) for s in (0.999, 1, 1.001)
    )
    change = (high.logarithms - low.logarithms) / 0.002
    np.testing.assert_allclose(here.derivative.synthesis(x, True), change, rtol=1e-4)
    distances = np.linspace(0, 0.9, 400)
    summed = np.trapezoid(solved("sightlines").predict(distances, 30, 50).value, distances)
    found = solved("sightlines").predict([0.9, 0], 30, 50, integral=True)
    np.testing.assert_allclose(found.value, [summed, 0], rtol=1e-4)


@pytest.mark.parametrize("kind", ["samples", "sightlines", "counts"])
def test_a_saved_result_answers_alike(kind, tmp_path):
    result = solved(kind)
    result.save(tmp_path / "a.nc")
    with warnings.catch_warnings(action="error"):
        loaded = b3inv.load(tmp_path / "a.nc")
    for name in ("field", "field_std", "field_lower", "field_upper", "sigma"):
        np.testing.assert_allclose(getattr(loaded, name), getattr(result, name), rtol=1e-6)
    np.testing.assert_allclose(loaded.datasets[0].residual, result.datasets[0].residual, atol=1e-6)
    with xr.open_dataset(tmp_path / "a.nc") as stored:
        for end in ("lower", "upper"):
            np.testing.assert_allclose(stored[f"field_{end}"], result.to_xarray(variable=end), 1e-3)
        assert (stored.field > 0).all()


def test_the_command_reports_tests_and_draws(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    solved("sightlines").save("dust.nc")
    stars(5).to_csv("places.csv", index=False)
    for words, expected in [
        ("info dust.nc", "the prior is on the field's logarithm"),
        ("predict dust.nc places.csv", "integral_lower"),
        ("features dust.nc", "e-folds"),
        ("export dust.nc -o grid.nc", "wrote"),
    ]:
        assert not main(words.split())
        assert expected in capsys.readouterr().out
    assert type(b3inv.plot.shell(solved("counts"), 0.6).collections[0].norm).__name__ == "LogNorm"


def test_means_are_geometric_and_recoveries_are_of_the_logarithm():
    result = solved("counts")
    errors, one = b3inv.Uncertainty(result), np.zeros(result.field.shape, bool)
    one[1, 0, 0] = True
    found = errors.mean(one)
    assert found.value == pytest.approx(result.field[one].item())
    assert found.lower * found.upper == pytest.approx(found.value**2)
    assert errors.features(1)[0].significant
    assert b3inv.Resolution(result).checkerboard((120, 2)).output.min() < 0
    with pytest.raises(ValueError, match="is not for --lognormal"):
        b3inv.CredibleSet(result)


def test_counts_are_over_their_mean_unless_the_fall_is_given():
    areas = np.cos(np.radians(np.arange(-75, 90, 30)))[:, None] * np.ones(8)
    means = np.average(solved("counts").field, (1, 2), areas[None].repeat(3, 0))
    np.testing.assert_allclose(means, 1, rtol=1e-6)
    given = b3inv.reconstruct(count_grid(30), counts=True, mean=1.0, errors=False, **SMALL)
    expected = count_grid(30).values.sum((1, 2))
    found = np.average(given.field, (1, 2), areas[None].repeat(3, 0))
    np.testing.assert_allclose(found, expected / expected.mean(), rtol=4 / expected.min() ** 0.5)


def test_a_catalogue_is_binned_under_its_mask():
    pytest.importorskip("ducc0")
    table = catalogue(60_000)
    north = table[table.latitude > 0]
    assert "plainly empty" in " ".join(b3inv.read(written("north", north), counts=True).notes)
    axes = [("latitude", np.arange(-89.0, 90, 2)), ("longitude", np.arange(1.0, 360, 2))]
    mask = xr.DataArray(np.repeat([0, 0.5], 45)[:, None] * np.ones(180), axes, name="part")
    counts = b3inv.read(written("all", table), counts=True, mask=mask)
    assert np.nansum(counts.values) == pytest.approx(len(north), rel=0.005)
    shell = (counts.exposure * counts.observed)[-1]
    assert shell.mean() == pytest.approx(0.5, abs=0.01)
    assert "plainly empty" not in " ".join(counts.notes)


def test_counts_beside_samples_take_their_units():
    sets = [b3inv.read(count_grid(30), counts=True), b3inv.read(written("few", samples(60)))]
    result, (places, _) = (
        b3inv.reconstruct(sets, L=4, P=4),
        scattered(300, 9, "distance", (0.3, 0.9)),
    )
    found = result.predict(places.distance, places.latitude, places.longitude)
    assert np.mean((found.lower < density(places)) & (density(places) < found.upper)) > 0.85


def test_positive_keeps_the_link_that_the_data_favour():
    table, rng = scattered(300, 5, "distance", (0.1, 1))
    skewed = table.assign(v=density(table) ** 2 * rng.lognormal(0, 0.3, 300))
    even = table.assign(v=rng.normal(np.log(density(table)) + 2, 0.5))
    for data, is_logarithmic in (skewed, True), (even, False):
        result = b3inv.reconstruct(written("positive", data), positive=True, L=4, P=3, errors=False)
        assert solution_of(result).model.is_logarithmic == is_logarithmic


def test_a_run_goes_on_from_its_checkpoint(tmp_path):
    options = {"lognormal": True, "sightlines": True, "errors": False, "L": 3, "P": 3}
    path, rounds = written("again", stars()), iter(range(10**6))
    whole = b3inv.reconstruct(path, **options)
    options["checkpoint"] = tmp_path / "run"
    assert not b3inv.reconstruct(path, callback=lambda _: next(rounds) >= 7, **options).converged
    np.testing.assert_array_equal(
        b3inv.reconstruct(path, resume=True, **options).field, whole.field
    )


@pytest.mark.parametrize(
    "flags", ["--sightlines --lognormal", pytest.param("--counts", marks=pytest.mark.exhaustive)]
)
def test_ranks_give_the_same_field(flags, tmp_path, monkeypatch):
    pytest.importorskip("ducc0")
    monkeypatch.chdir(tmp_path)
    stars().to_csv("in.csv", index=False)
    words = f"reconstruct in.csv {flags} -L 3 -P 3 --no-errors -o".split()
    assert not main([*words, "one.nc"])
    subprocess.run([*mpiexec(2), *B3INV, *words, "two.nc", "--mpi"], check=True, timeout=120)
    np.testing.assert_allclose(b3inv.load("two.nc").field, b3inv.load("one.nc").field, rtol=1e-6)


def test_the_check_of_counts_is_calibrated():
    rng, count = np.random.default_rng(0), 20_000
    means = rng.normal(-1, 2, count)
    counts = rng.poisson(np.exp(rng.normal(means, 0.3)))
    low, high = stats.binom.interval(0.9999, count, 0.95)
    assert low < count_inside(counts, means, np.full(count, 0.09)) < high


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (1, {"lognormal": True, "prior": "l1"}, "Gaussian prior on the logarithm"),
        (1, {"lognormal": True, "kernel": {"l": 3}}, "does not go with --kernel"),
        (1, {"lognormal": True, "mean": -1.0}, "--mean must be positive"),
        (-1, {"lognormal": True}, "needs some positive data"),
        (0.3, {"counts": True}, "whole numbers"),
        (1, {"counts": True, "sigma": 1.0}, "does not go with --sigma"),
        (1, {"counts": True, "lognormal": False}, "needs the log link"),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(ValueError, match=message):
        b3inv.reconstruct(change * count_grid(), **options)
