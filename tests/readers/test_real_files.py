"""Public files, checked against other libraries' reading of them and against known facts."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import grid, noted, refused
from shared_files import shared_file

from b3inv._files.readers import read


def on_input_grid(observations):
    return observations.layout.to_xarray(observations.values)


@pytest.mark.parametrize(
    ("name", "shape", "count"),
    [
        ("S362ANI_vs.nc", (25, 91, 180), 25 * (89 * 180 + 2)),
        ("SGLOBE-rani_dvs.nc", (37, 89, 180), 37 * 89 * 180),
    ],
)
def test_mantle_models(name, shape, count):
    path = shared_file(f"data/{name}")
    observations = read(path)
    assert (observations.values.shape, observations.observed.sum()) == (shape, count)
    assert observations.layout.vertical.kind == "depth"
    assert observations.layout.vertical.units in ("km", "kilometer")
    assert not noted(observations, "warning")
    with netCDF4.Dataset(path) as root:
        root.set_auto_maskandscale(False)
        expected = root["v"][:].astype(float)
    if expected.shape[2] == 181:
        expected[..., [0, -1]] = expected[..., [0, -1]].mean(axis=2, keepdims=True)
    np.testing.assert_allclose(on_input_grid(observations), expected, rtol=1e-9)


def test_packed_reanalysis():
    path = shared_file("data/eraint_uvz.nc")
    refused("--variable: z, u, v", path)
    refused("--select month=1", path, variable="z")
    observations = read(path, variable="z", select="month=7")
    assert observations.layout.vertical.kind == "pressure"
    with xr.open_dataset(path, mask_and_scale=False) as raw:
        expected = raw.z[1].values * raw.z.scale_factor + raw.z.add_offset
    expected[:, [0, -1]] = expected[:, [0, -1]].mean(axis=2, keepdims=True)
    np.testing.assert_allclose(on_input_grid(observations), expected, rtol=1e-9)


def test_basins_mask_an_ocean_field():
    path = shared_file("data/basin_mask.nc")
    assert read(path).observed.mean() == pytest.approx(0.54, abs=0.005)
    ocean = grid(np.array([0.1, 3.0]), np.arange(-80, 81, 2.0), np.arange(-180, 180, 2.0))
    wet = on_input_grid(read(ocean, mask=path)).notnull()
    assert wet.sel(latitude=0, longitude=-150).all()  # The Pacific.
    assert not wet.sel(latitude=24, longitude=10).any()  # The Sahara.
    assert wet.sel(latitude=60, longitude=2).values.tolist() == [True, False]  # The North Sea.


def test_shear_pair_with_weights():
    fits = pytest.importorskip("astropy.io.fits")
    folder = shared_file("data/des_shear")
    e1, e2, mask = (sorted(folder.glob(f"*_{part}_*")) for part in ("e1", "e2", "mask"))
    observations = read(e1, imaginary=e2, mask=mask, radii=[0.3, 0.5])
    first, second, weights = (
        np.stack([fits.getdata(path)["T"].ravel() for path in paths]) for paths in (e1, e2, mask)
    )
    seen = weights > 0
    assert observations.spin == 2
    np.testing.assert_array_equal(observations.values, np.where(seen, first + 1j * second, np.nan))
    np.testing.assert_allclose(
        observations.weights[seen], weights[seen] / weights[seen].mean(), 1e-6
    )


def test_microwave_sky_is_masked_along_the_galaxy():
    pytest.importorskip("astropy")
    path = shared_file("data/wmap_band_iqumap_r9_7yr_W_v4_udgraded32_masked.fits")
    refused("components", path)
    observations = read(path, variable="I")
    assert np.nanmax(np.abs(observations.values)) < 1
    in_plane = np.abs(observations.layout.colatitudes - np.pi / 2) < 0.03
    assert observations.observed[0, in_plane].mean() < 0.1 < observations.observed.mean()


def test_galaxy_catalogue():
    coordinates = pytest.importorskip("astropy.coordinates")
    path = shared_file("data/NGC.csv")
    observations = read(path, variable="B-Mag")
    table = pd.read_csv(path, sep=";", low_memory=False)
    usable = table[table.Redshift >= 0].dropna(subset=["RA", "Dec", "B-Mag"])
    assert noted(observations, f"{len(table) - len(usable):,} of {len(table):,} rows")
    points = on_input_grid(observations)
    np.testing.assert_array_equal(points.row - 1, usable.index)
    np.testing.assert_allclose(points, usable["B-Mag"])
    tricky = usable.Dec.str.startswith("-00").to_numpy()
    sky = coordinates.SkyCoord(list(usable.RA[tricky]), list(usable.Dec[tricky]), unit=("h", "deg"))
    np.testing.assert_allclose(points.RA[tricky], sky.ra.deg)
    np.testing.assert_allclose(points.Dec[tricky], sky.dec.deg)


@pytest.mark.parametrize("variable", ["TEMP", "PSAL"])
def test_a_real_float_keeps_only_its_good_values(variable):
    path = shared_file("data/5900446_prof.nc")
    raw = xr.load_dataset(path)
    good = raw[variable].notnull() & raw.PRES.notnull()
    for name in (variable, "PRES", "POSITION"):
        good &= raw[f"{name}_QC"].isin([b"1", b"2", b"5", b"8"])
    for options in ({}, {"mask": f"{variable}_QC"}):
        found = read(path, variable=variable, **options)
        np.testing.assert_allclose(found.values[found.observed], raw[variable].values[good])
