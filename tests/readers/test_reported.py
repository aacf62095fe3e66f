"""Small made-up files, each after a kind that users have and that is easily misread."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import noted, refused
from small_results import reconstructed

from b3inv._api.radius import choose_radial_map
from b3inv._api.settings import Settings
from b3inv._files.readers import read

FILES = Path(__file__).with_name("reported")


def radii(observations):
    return choose_radial_map(observations, Settings())(observations.layout.vertical.values)


@pytest.mark.parametrize("name", ["ocean_as_height.nc", "ocean_negative_down.nc"])
def test_a_sea_starts_at_its_surface_however_it_is_given(name):
    depth, other = read(FILES / "ocean_as_depth.nc"), read(FILES / name)
    np.testing.assert_array_equal(radii(other)[::-1], radii(depth))
    assert noted(other, "declared positive down") == ("negative" in name)
    result = reconstructed(other, L=12, P=20, prior="l1", errors=False)
    assert result.to_xarray(-5, 30, 60).item() == pytest.approx(2.8, abs=0.1)
    assert np.median(result.sigma) == pytest.approx(0.02, abs=0.01)


def test_sea_pressure_grows_from_the_surface():
    floats = read(FILES / "floats_dbar.csv")
    assert floats.values.shape == (1200,)
    assert np.ptp(radii(floats) - floats.layout.vertical.values) < 1e-9


def test_the_sea_floor_is_not_the_vertical_of_a_cast():
    bottles = read(FILES / "bottles.csv", variable="CTDTMP")
    assert (bottles.layout.vertical.name, bottles.layout.vertical.units) == ("CTDPRS", "DBAR")
    assert bottles.values[:8].round(1).tolist() == [19.8, 18.1, 14.8, 11.0, 6.0, 2.7, 1.0, 0.4]
    assert noted(bottles, "not DEPTH")


def test_a_magnitude_is_not_a_radius():
    assert read(FILES / "magnitude_r.csv", variable="value").layout.vertical.name == "cz"


def test_west_longitudes():
    observations = read(FILES / "lon_west.nc")
    surface = observations.to_xarray()[0]
    assert surface.lon[surface.argmax(...)["lon"]] == 60
    assert surface.lon.units == "degrees_east"
    assert noted(observations, "westward")


def test_metres_and_positive_outvote_a_word_in_the_title():
    assert read(FILES / "vertical_log_pressure_height.nc").layout.vertical.kind == "height"


def test_a_rotated_grid_lies_where_its_true_coordinates_say():
    path = FILES / "rotated_no_standard_name.nc"
    expected, found = xr.load_dataset(path).t, read(path).to_xarray()
    xr.testing.assert_allclose(found, expected)


def test_a_stale_valid_range():
    data = xr.load_dataset(FILES / "valid_range_float.nc").t
    np.testing.assert_array_equal(read(data).values, read(FILES / "valid_range_float.nc").values)
    anomaly = (data - data.mean(["lat", "lon"])).assign_attrs(data.attrs)
    assert read(anomaly).observed.sum() == 90


@pytest.mark.parametrize(
    ("name", "options", "shape", "count"),
    [
        ("unwritten_i2_packed.nc", {}, (3, 5, 6), 72),
        ("unsigned_missing.nc", {"missing": 65535}, (3, 5, 6), 84),
        ("hash_rows.csv", {"variable": "value"}, (40,), 40),
        ("missing_zero.csv", {"missing": 0}, (37,), 37),
        ("profiles.nc", {}, (320,), 320),
        ("points.nc", {}, (400,), 400),
        ("groups.nc", {"variable": "model/t"}, (8, 11, 24), 2112),
        ("catalogue.fits", {}, (400,), 400),
        ("shear_header.csv", {"variable": "E1", "imaginary": "E2", "spin": 2}, (40,), 40),
        ("sparse_cube.fits", {}, (2, 192), 60),
    ],
)
def test_counts(name, options, shape, count):
    observations = read(FILES / name, **options)
    assert (observations.values.shape, observations.observed.sum()) == (shape, count)


def test_stacked_files_are_converted():
    paths = [FILES / "stack_kms.nc", FILES / "stack_ms.nc"]
    stack = read(paths)
    assert stack.units == "km/s"
    np.testing.assert_allclose(stack.values[1], read(paths[1]).values[0] / 1000)


def test_one_sky_in_two_conventions():
    paths = [FILES / "qu_cosmo.fits", FILES / "qu_iau.fits"]
    for order, places in ((paths, [1, 2]), (paths[::-1], [1, 2]), (paths, [2, 1])):
        shells = read(order, variable="Q", imaginary="U", radii=places).values
        np.testing.assert_array_equal(shells[0], shells[1])
        np.testing.assert_array_equal(read(order, variable="U", radii=places).values, shells.imag)


def test_every_extension_is_a_shell():
    shells = read(FILES / "shell_per_hdu.fits")
    assert shells.values.mean(axis=1).round(2).tolist() == [0.14, 10.14, 20.14]
    assert noted(shells, "give --radii")


def test_partial_maps():
    listed = read(FILES / "pixel_column_second.fits").values
    assert np.count_nonzero(~np.isnan(listed)) == 70
    assert (np.nanmin(listed), np.nanmax(listed).round(2)) == (5, 7.47)
    run = read(FILES / "implicit_partial.fits").observed
    assert np.flatnonzero(run).tolist() == list(range(8, 28))


def test_keywords_for_each_column():
    model = read(FILES / "emc_geocsv.csv")
    assert (model.observed.sum(), model.units, model.layout.vertical.units) == (360, "km/s", "km")
    assert (model.values.min().round(1), model.values.max().round(1)) == (4.0, 4.3)


def test_each_data_set_has_its_own_units():
    path = FILES / "geocsv_two_datasets.csv"
    both, second = read(path), pd.read_csv(path, skiprows=25)
    np.testing.assert_allclose(both.values[20:], second.vs / 1000)
    np.testing.assert_allclose(both.layout.vertical.values[20:], second.depth / 1000)
    assert (both.values[0], both.units) == (4.451, "km/s")
    assert read(path, select="table=@1").units == "m/s"


def test_ecsv_units():
    catalogue = read(FILES / "catalogue.ecsv")
    assert (catalogue.units, catalogue.layout.vertical.units) == ("mag", "pc")


def test_radii_replace_what_the_levels_declared(tmp_path):
    options = {"radii": "100,2000,9000", "vertical_kind": "height", "vertical_units": "m"}
    reconstructed(FILES / "model_levels.nc", P=3, errors=False, **options).save(
        tmp_path / "result.nc", errors=False
    )
    attrs = xr.load_dataset(tmp_path / "result.nc").lev.attrs
    assert (attrs["units"], attrs["positive"], attrs["standard_name"]) == ("m", "up", "height")
    back = read(tmp_path / "result.nc").layout.vertical
    assert (back.kind, back.units, back.values.tolist()) == ("height", "m", [100, 2000, 9000])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("percent.csv", "mixes percentages.*line 3"),
        ("multi_order.fits", "multi-order map.*flatten it"),
        ("volume.bin", "binary format that is not read"),
    ],
)
def test_what_is_refused_is_named(name, message):
    refused(message, FILES / name)
