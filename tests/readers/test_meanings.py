"""What a column means is kept: distances, bins, frames and a vector's parts."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import assert_holds_field, grid, noted, refused
from small_results import command, reconstructed

import b3inv
from b3inv import read

RNG = np.random.default_rng(0)
SKY = {"ra": RNG.uniform(30, 330, 60), "dec": RNG.uniform(-70, 70, 60)}
PARSECS = RNG.uniform(200, 2000, 60)
Z = np.arange(0.025, 2, 0.05)
NEAR, FAR = (np.exp(-((Z - mean) ** 2) / 0.02) for mean in (0.4, 0.9))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(columns, name="t.csv", **style):
    pd.DataFrame(columns).to_csv(name, **{"index": False} | style)
    return name


@pytest.mark.parametrize(
    "columns",
    [
        {"parallax": 1000 / PARSECS, "parallax_error": 100 / PARSECS, "r": 12.0},
        {"plx (arcsec)": 1 / PARSECS, "e_plx (mas)": 100 / PARSECS, "X": 1, "Y": 1, "Z": 0.5},
        {"distmod": 5 * np.log10(PARSECS / 10), "distmod_err": 0.5 / np.log(10)},
        {"d_kpc": PARSECS / 1000, "d_err_pc": PARSECS / 10, "plx": 5.0},
        {"Dist (pc)": PARSECS, "e_Dist": 0.08 * PARSECS, "E_Dist": 0.12 * PARSECS},
    ],
)
def test_a_distance_and_its_error(columns):
    found = read(saved(SKY | columns | {"AV": 1.0}), sightlines=True)
    size = {"pc": 1, "kpc": 1000}[found.layout.vertical.units]
    np.testing.assert_allclose(found.layout.vertical.values * size, PARSECS)
    np.testing.assert_allclose(found.vertical_sigma * size, PARSECS / 10)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("gaia_parallax", 1000 / PARSECS),
        ("plx_dr3", 1000 / PARSECS),
        ("MOD50", 5 * np.log10(PARSECS / 10)),
        ("DM", 5 * np.log10(PARSECS / 10)),
        ("dist_plx", PARSECS),
    ],
)
def test_any_word_of_a_chosen_column_tells_what_it_is(name, values):
    found = read(saved(SKY | {name: values, "E(B-V)": 1.0}), sightlines=True, vertical=name)
    np.testing.assert_allclose(found.layout.vertical.values, PARSECS)
    assert (found.name, found.units) == ("E(B-V)", "")


def test_a_column_that_may_be_no_distance_is_pointed_out():
    table = saved(SKY | {"w": 1000 / PARSECS, "logdist": np.log10(PARSECS), "AV": 1.0})
    assert noted(read(table, sightlines=True, vertical="w"), "--vertical-units mas")
    assert noted(read(table, sightlines=True, vertical="logdist"), "seems to be a logarithm")
    found = read(table, sightlines=True, vertical="w", vertical_units="mas")
    np.testing.assert_allclose(found.layout.vertical.values, PARSECS)


def test_lensing_that_cannot_be_draws_a_warning():
    cumulative = saved({"z": Z, "a": NEAR.cumsum(), "b": FAR.cumsum()}, "nz.csv")
    found = read(saved(SKY | {"bin": [1, 2] * 30, "kappa": 3.0}), source_redshifts=cumulative)
    assert noted(found, "cumulative")
    assert noted(found, "fractions and not percentages")


def test_places_that_are_unlikely_draw_a_warning():
    in_arcseconds = saved(SKY | {"parallax": 1 / PARSECS, "AV": 1.0})
    assert noted(read(in_arcseconds, sightlines=True), "unlikely for a parallax in mas")
    deep = saved({"lon": SKY["ra"], "lat": SKY["dec"], "depth (km)": 200 * PARSECS, "v": 1.0})
    assert noted(read(deep), "beyond the Earth's centre")


@pytest.mark.parametrize("is_read_first", [False, True])
def test_predict_reads_a_table_as_the_fit_did(capsys, is_read_first):
    """The table has a second pair of angles and a second distance, which would win unasked."""
    others = {"GLON": 10.0, "GLAT": 20.0, "dist": 5.0}
    table = saved(others | SKY | {"plx": 1000 / PARSECS, "AV": PARSECS / 1000})
    options = {"longitude": "ra", "latitude": "dec", "vertical": "plx", "sightlines": True}
    options["sigma"] = 0.05
    data, options = (read(table, **options), {}) if is_read_first else (table, options)
    result = reconstructed(data, L=2, P=4, **options)
    result.save("r.nc")
    assert command(capsys, "predict", "r.nc", table, "-o", "out.csv")[0] == 0
    expected = result.predict(PARSECS, SKY["dec"], SKY["ra"], integral=True).value
    np.testing.assert_allclose(pd.read_csv("out.csv").integral, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("columns", "style"),
    [
        ({"z_high": Z + 0.025, "a": NEAR, "b": FAR}, {}),
        ({"zmin": Z - 0.025, "zmax": Z + 0.025, "dz": 0.05, "a": NEAR, "b": FAR}, {}),
        ({"z": Z, "total": NEAR + FAR, "a": NEAR, "err_a": 0.1, "b": FAR}, {}),
        ({"z": Z, "a": NEAR, "a_lo": NEAR / 2, "a_hi": 2 * NEAR, "b": FAR}, {}),
        ({"z": Z, "a": NEAR, "b": FAR}, {"index": True, "header": False}),
    ],
)
def test_the_bins_of_a_file_of_redshifts(columns, style):
    galaxies = saved(SKY | {"bin": [1, 2] * 30, "kappa": 0.1})
    found = read(galaxies, source_redshifts=saved(columns, "nz.csv", **style))
    np.testing.assert_allclose(found.sources, [Z, NEAR, FAR])


def test_a_current_comes_back_in_its_own_components():
    """A solid rotation about an axis in the equator, which has l = 1 alone."""
    north, east = np.radians(SKY["dec"]), np.radians(SKY["ra"])
    u, v = -np.sin(north) * np.cos(east), np.sin(east)
    table = saved({"lon": SKY["ra"], "lat": SKY["dec"], "depth": 5, "u": u, "v": v})
    result = reconstructed(table, variable="u", imaginary="v", spin=1, sigma=1e-3, L=2, P=1)
    np.testing.assert_allclose(result.predict(5, 60, 45).value, -0.6124 + 0.7071j, atol=3e-3)
    assert result.to_xarray().long_name == "u + i v"
    east_north = read(table, variable="u", imaginary="v", spin=1)
    turned = read(table, variable="v", imaginary="u", spin=1, convention="iau")
    assert turned.name == "-v + i u"
    np.testing.assert_allclose(turned.values, -v + 1j * u)
    with pytest.raises(b3inv.InputError, match="as east \\+ i north"):
        reconstructed([east_north, turned])
    mirrored = read(table, variable="v", imaginary="u", spin=1, convention="healpix")
    assert noted(mirrored, "by their names, v and u are in the iau convention")


def test_dates_that_are_not_used_are_pointed_out():
    table = saved(SKY | {"dist": PARSECS, "seen": "2020-01-31", "v": 1.0})
    assert noted(read(table), "give --covariates seen")
    assert not noted(read(table, covariates="seen"), "--covariates")


def test_names_with_marks_and_spaces():
    names = ["!Kung", "%Moon", "HD 3", *(["Vega", "HD 5"] * 30)][:60]
    columns = {"l": SKY["ra"], "b": SKY["dec"], "distance (pc)": PARSECS, "AV": 0.5}
    text = pd.DataFrame({"name": names} | columns).to_csv(index=False)
    for delimiter in (",", ", "):
        with open("t.csv", "w") as stream:
            stream.write(text.replace(",", delimiter))
        np.testing.assert_allclose(read("t.csv").layout.vertical.values, PARSECS)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_zarr():
    pytest.importorskip("zarr")
    data = grid()
    data[0, 0, 0] = np.nan
    packing = {"dtype": "i2", "scale_factor": 1e-3, "_FillValue": -9999}
    data.to_dataset().to_zarr("a.zarr", encoding={"v": packing})
    (data.depth > 20).broadcast_like(data).to_dataset(name="deep").to_zarr("b", group="masks")
    found = read("a.zarr")
    assert_holds_field(found, atol=5e-4)
    assert found.observed.sum() == data.size - 1
    assert read("a.zarr", mask="b:deep").observed.sum() == data.size * 2 / 3
    refused("Zarr store", "a.zarr/v")


def test_a_backslash_in_a_name(tmp_path):
    grid().to_netcdf("in.nc")
    (tmp_path / "in.nc").rename(path := tmp_path / "in\\put.nc")
    result = reconstructed(path, errors=False)
    result.save("out\\put.nc", errors=False)
    xr.testing.assert_equal(b3inv.load("out\\put.nc").to_xarray(), result.to_xarray())
