"""Observations of every layout, sampled, stored in netCDF and restored."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest
import slow
import xarray as xr
from input_files import assert_holds_field, grid, healpix_map, write_healpix

from b3inv import InputError
from b3inv._files.observations import restore_observations, store_observations
from b3inv._files.readers import read
from flagpy import Ball

FIRST_LAYOUTS = ["grid", "healpix", "points", "ball"]
LAYOUTS = [*FIRST_LAYOUTS, "profiles"]


def example(kind, folder):
    if kind == "grid":
        data = grid(np.float32([70, 10]), np.array([90, 0, -30]), np.arange(0, 361, 120)).T
        data.depth.attrs |= {"actual_range": np.array([10.0, 70.0]), "bounds": "edges"}
        return read(data, sigma=0 * data + 2)
    if kind == "healpix":
        columns = {f"R{r}": healpix_map(r, nested=True) for r in (2, 1)}
        path = write_healpix(folder / "a.fits", columns, ORDERING="NESTED")
        mask = write_healpix(folder / "w.fits", {"W": np.arange(48.0)})
        return read(path, radii=[2, 1], mask=mask)
    if kind == "points":
        (folder / "a.csv").write_text("lon,lat,r/R,v\n100,-20,0.5,3\n,,,4\n-5,10,0.7,6\n")
        return read(folder / "a.csv", vertical="r/R", sigma=0.25)
    if kind == "profiles":
        coords = {
            "cast": [7, 9],
            "lat": ("cast", [-20.0, 10]),
            "lon": ("cast", [100.0, -5]),
            "depth": (("cast", "level"), [[1, 4, 9], [2, 5, np.nan]], {"units": "m"}),
        }
        return read(xr.DataArray([[1.0, 2, 3], [4, 5, 6]], coords, ("cast", "level")))
    np.savez(folder / "a.npz", y=np.arange(30).reshape(2, 3, 5) * (1 + 2j), spin=-1, tau=0.5)
    return read(folder / "a.npz")


@pytest.mark.parametrize("kind", LAYOUTS)
def test_round_trip_beside_a_field(tmp_path, kind):
    original = example(kind, tmp_path)
    field = original.layout.to_xarray(original.values.real)
    store_observations(original).assign(field=field).to_netcdf(tmp_path / "result.nc")
    stored = xr.load_dataset(tmp_path / "result.nc")
    for restored in restore_observations(stored), pickle.loads(pickle.dumps(original)):
        np.testing.assert_equal(dataclasses.asdict(restored), dataclasses.asdict(original))
        xr.testing.assert_identical(restored.layout.to_xarray(restored.values.real), field)
        assert restored.describe() == original.describe()
    np.testing.assert_array_equal(stored.field, field)


def test_format_3_stays_readable():
    restored = restore_observations(xr.load_dataset(Path(__file__).with_name("observations_v3.nc")))
    assert restored.values.tolist() == [3, 6]
    assert restored.covariates["age"].tolist() == [0.5, 2]
    assert restored.covariates["date"].astype(str).tolist()[1] == "2021-07-01T00:00:00"


def test_format_2_stays_readable(tmp_path):
    restored = restore_observations(xr.load_dataset(Path(__file__).with_name("observations_v2.nc")))
    xr.testing.assert_identical(restored.to_xarray(), example("profiles", tmp_path).to_xarray())


@pytest.mark.parametrize("kind", FIRST_LAYOUTS)
def test_format_1_stays_readable(tmp_path, kind):
    stored = xr.load_dataset(Path(__file__).parent / "observations_v1.nc", group=kind)
    restored, expected = restore_observations(stored), example(kind, tmp_path)
    np.testing.assert_allclose(restored.values, expected.values)
    assert restored.layout.same_places(expected.layout)
    if kind in ("grid", "healpix"):
        assert_holds_field(restored)


def test_newer_and_incomplete_forms_are_refused(tmp_path):
    stored = store_observations(example("grid", tmp_path))
    with pytest.raises(InputError, match="damaged"):
        restore_observations(stored.drop_vars("observations_values"))
    stored["observations"].attrs["format_version"] += 1
    with pytest.raises(InputError, match="upgrade"):
        restore_observations(stored)


@pytest.mark.parametrize("kind", LAYOUTS)
def test_a_layout_samples_the_field_at_its_own_places(tmp_path, kind):
    layout = example(kind, tmp_path).layout
    ball = Ball(3, 2, tau=0.5)
    flmp = slow.coefficients(np.random.default_rng(0), ball)
    scale = 1 if kind == "ball" else 0.1
    sampler = layout.evaluator(ball, lambda vertical: scale * vertical)
    assert (sampler is ball) == (kind == "ball")
    places = np.broadcast(scale * layout.verticals, layout.colatitudes, layout.longitudes)
    expected = [slow.synthesis(flmp, 3, 0.5, 2, 0, *np.array(place)[:, None]) for place in places]
    assert sampler.shape == layout.shape
    assert slow.error(sampler.synthesis(flmp), expected) < 1e-12
