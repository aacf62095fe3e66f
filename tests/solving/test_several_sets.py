"""Several data sets of one field, a given mean, and covariates."""

import functools
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from input_files import field
from kinds_of_data import (
    DRIFT,
    KINDS,
    OFFSETS,
    climatology,
    scattered,
    ships_and_floats,
    truth,
    two_sets,
    written,
)
from small_results import command, failure, noisy_grid

import b3inv
from b3inv._inference.solution import solution_of

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
SMALL = {"L": 4, "P": 6}
COUNT = 400


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@functools.cache
def both():
    return two_sets(COUNT, **SMALL)


def test_each_set_has_its_own_noise_terms_and_check():
    ships, floats = both().datasets
    assert (ships.name, floats.name) == ("ships", "floats")
    assert ships.sigma == pytest.approx(0.05, 0.3)
    assert floats.sigma == pytest.approx(0.4, 4 / np.sqrt(2 * COUNT))
    assert floats.residual.std() == pytest.approx(0.4, 4 / np.sqrt(2 * COUNT))
    assert floats.reduced_chi2 == pytest.approx(1, 4 * np.sqrt(2 / COUNT))
    np.testing.assert_allclose(np.diff(ships.terms["ship"]), np.diff(OFFSETS), atol=0.03)
    drift = floats.terms["age"]
    assert abs(drift.item() - DRIFT) < 3 * drift["std"].item() < 0.15
    assert [check.withheld for check in solution_of(both()).checks] == [COUNT // 10] * 2


def test_the_field_has_the_mean_and_bars_that_hold():
    places = scattered(500, 9)[0]
    value, std = both().predict(places.depth, places.latitude, places.longitude)
    assert np.mean(np.abs(value - truth(places)) < 1.96 * std) > 0.85
    assert np.median(std) < 0.2


def test_the_features_of_a_given_mean_are_no_findings():
    """The mean is 6 higher at one pole than at the other, and the data say nothing more."""
    table, rng = scattered(300, 0)
    table["v"] = truth(table) - field(table.depth, table.latitude, table.longitude)
    table["v"] += 0.1 * rng.standard_normal(300)
    errors = b3inv.Uncertainty(b3inv.reconstruct(written("mean", table), mean=climatology()))
    assert not errors.test(table.latitude.values > 30).significant


def test_they_are_stored_each_on_its_own():
    both().save("both.nc")
    loaded, file = b3inv.load("both.nc"), xr.load_dataset("both.nc")
    for before, after in zip(both().datasets, loaded.datasets, strict=True):
        assert (after.name, after.sigma) == (before.name, pytest.approx(before.sigma))
        np.testing.assert_allclose(after.residual, before.residual, atol=1e-6)
        np.testing.assert_allclose(file[f"set_{after.name}_residual"], after.residual, atol=1e-6)
    xr.testing.assert_allclose(loaded.terms["floats/age"], both().terms["floats/age"])
    np.testing.assert_allclose(loaded.predict(30, 10, 50), both().predict(30, 10, 50), 1e-5)
    assert loaded.problem.objective(loaded.coefficients) == pytest.approx(both().objective, 1e-6)


def test_a_job_file_lists_them(capsys):
    for name, table in zip(("ships", "floats"), ships_and_floats(COUNT), strict=True):
        table.to_csv(f"{name}.csv", index=False)
    climatology().to_netcdf("climatology.nc")
    Path("job.toml").write_text(
        'L = 4\nP = 6\nmean = "climatology.nc:v"\nvariable = "v"\n'
        '[[data]]\ninputs = ["ships.csv"]\nterms = ["ship"]\n'
        '[[data]]\ninputs = ["floats.csv"]\ncovariates = ["age"]\n'
    )
    status, report, _ = command(capsys, "reconstruct", "-c", "job.toml", "-o", "out.nc")
    assert status == 0
    assert report.index("ships") < report.index("floats") < report.rindex("age")
    np.testing.assert_allclose(b3inv.load("out.nc").field, both().field, atol=1e-6)
    for words in (["features", "--peaks", 1], ["info"], ["export", "-o", "out.csv"]):
        assert command(capsys, words[0], "out.nc", *words[1:])[0] == 0
    Path("job.toml").write_text('[[data]]\ninputs = ["ships.csv"]\nprior = "l1"\n')
    assert "of the field" in failure(capsys, "reconstruct", "-c", "job.toml", "-o", "other.nc")


def test_a_grid_and_points_are_converted_to_one_unit():
    table, rng = scattered(200, 0)
    values = field(table.depth, table.latitude, table.longitude) + 0.05 * rng.standard_normal(200)
    table = table.assign(**{"depth (m)": 1000 * table.pop("depth"), "v (cm/s)": 100 * values})
    result = b3inv.reconstruct([b3inv.read(noisy_grid()), written("cm", table)], **SMALL)
    assert [each.sigma for each in result.datasets] == pytest.approx([0.05, 0.05], 0.4)
    assert result.predict(30, 10, 50).value == pytest.approx(field(30, 10, 50), abs=0.1)


@pytest.mark.parametrize(
    ("columns", "reason"),
    [({"v": "v (kg)"}, "in m/s, and the other in kg"), ({"depth": "redshift"}, "same vertical")],
)
def test_sets_that_cannot_describe_one_field_are_refused(columns, reason):
    table = scattered(50, 0, span=(0.1, 1))[0].assign(v=np.arange(50.0)).rename(columns=columns)
    with pytest.raises(b3inv.InputError, match=f"cannot describe one field.*{reason}"):
        b3inv.reconstruct([b3inv.read(noisy_grid()), written("other", table)])


def test_sets_that_disagree_and_rows_that_are_copied_draw_warnings():
    table, rng = scattered(60, 0)
    cold, salt = (table.assign(v=mean + rng.normal(0, 0.1, 60)) for mean in (4, 35))
    sets = [{"inputs": written("cold", cold)}, {"inputs": written("salt", salt[:30])}]
    assert any("one quantity" in each for each in b3inv.reconstruct(sets).warnings)
    copied = b3inv.reconstruct(written("copied", cold.iloc[np.arange(120) % 60]))
    assert any("60 rows are exact copies" in each for each in copied.warnings)


def test_a_set_whose_covariate_is_far_from_zero_reports_its_offset():
    ships, floats = ships_and_floats()
    floats = floats.assign(v=floats.v + 2, age=floats.age + 2000)
    sets = [written("ships", ships.assign(v=ships.v - OFFSETS[ships.ship]))]
    sets.append({"inputs": written("floats", floats), "covariates": "age"})
    offset = b3inv.reconstruct(sets, variable="v").terms["floats/offset"]
    assert (
        abs(offset.item() - 2 - DRIFT * (floats.age.mean() - 2000)) < 3 * offset["std"].item() < 0.3
    )


def test_samples_join_integrals():
    """The stars see the density 2 + sin(latitude), and so do a few probes."""
    (stars, options), (probes, rng) = KINDS["sightlines"](), scattered(60, 7, "distance", (1, 7))
    probes["dust"] = 2 + np.sin(np.radians(probes.latitude)) + 0.05 * rng.standard_normal(60)
    sets = [{"inputs": stars, **options}, {"inputs": written("probes", probes)}]
    alone, joint = b3inv.reconstruct(sets[:1], **SMALL), b3inv.reconstruct(sets, **SMALL)
    (_, wide), (value, std) = (each.predict(6, 30, 100) for each in (alone, joint))
    assert abs(value - 2.5) < 3 * std < 3 * wide


def test_a_mean_is_taken_through_integrals():
    """With the true density as the mean, only noise is left, and the field stays near it."""
    stars, options = KINDS["sightlines"]()
    north = np.linspace(-90, 90, 37)
    axes = [("distance", [0.0, 10]), ("latitude", north), ("longitude", [0.0, 120, 240])]
    density = xr.DataArray(np.zeros((2, 1, 3)) + 2 + np.sin(np.radians(north))[:, None], axes)
    result = b3inv.reconstruct(stars, mean=density, **options, **SMALL)
    assert result.problem._model.data.std() == pytest.approx(0.3, 4 / np.sqrt(2 * 120))
    value, std = result.predict(4, [-60, 0, 60], 100)
    assert (np.abs(value - 2 - np.sin(np.radians([-60, 0, 60]))) < 3 * std).all()


@pytest.mark.parametrize("offset", [10, 1e4])
def test_a_constant_moves_the_field_and_nothing_else(offset):
    plain, raised = (b3inv.reconstruct(noisy_grid(c), **SMALL) for c in (0, offset))
    np.testing.assert_allclose(raised.field - offset, plain.field, atol=1e-4)
    np.testing.assert_allclose(raised.field_std, plain.field_std, rtol=1e-3)


def test_dates_give_a_trend_and_a_yearly_cycle_that_vary_with_depth():
    table, rng = scattered(1500, 0)
    days, fading = rng.integers(0, 3652, 1500), (70 - table.depth) / 60
    table["date"] = np.datetime64("2010-01-01") + days
    change = 0.1 * (days - days.mean()) / 365.2425 + 2 * np.cos(2 * np.pi * days / 365.2425)
    steady = field(table.depth, table.latitude, table.longitude)
    table["v"] = steady + fading * change + 0.1 * rng.standard_normal(1500)
    result = b3inv.reconstruct(written("dated", table), covariates="date", **SMALL)
    for name, size in {"date_trend": 0.1, "date_cosine": 2, "date_sine": 0}.items():
        found = result.terms[name]
        assert (np.abs(found - size * (70 - found.level) / 60) < 4 * found["std"]).all()
    assert result.terms["date_cosine"]["std"].max() < 0.05
    assert np.std(result.field - steady) < 0.05
