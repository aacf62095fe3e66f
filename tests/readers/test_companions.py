"""Noise, masks, weights and the second part of a pair."""

import numpy as np
import pytest
import xarray as xr
from input_files import grid, refused, write_netcdf

from b3inv._files.readers import read


@pytest.mark.parametrize("sigma", [0, -1.0, "inf", np.nan])
def test_sigma_must_be_positive_and_finite(sigma):
    refused("--sigma must be positive", grid(), sigma=sigma)


def test_sigma_as_a_number_or_for_each_sample():
    assert read(grid(), sigma="0.5").sigma == 0.5
    sigma = xr.full_like(grid(), 2.0)
    sigma[0] = 0
    observations = read(grid(), sigma=sigma)
    assert not observations.observed[0].any()
    assert (observations.sigma[1:] == 2).all()
    refused("the data's places", grid(), sigma=sigma[1:])


def test_weights_are_relative_until_sigma_is_known():
    dataset = xr.Dataset({"v": grid(), "hits": ("depth", [10, 40, 10])})
    np.testing.assert_allclose(read(dataset, weights="hits").weights[:, 0, 0], [0.5, 2, 0.5])
    both = read(dataset, weights="hits", sigma=3)
    assert both.weights is None
    np.testing.assert_allclose(both.sigma[:, 0, 0], 3 / np.sqrt([0.5, 2, 0.5]))


def test_a_regional_mask_on_another_grid_in_other_units(tmp_path):
    coords = [
        ("height", [-1e3, -20e3, -40e3], {"units": "m"}),
        ("lat", np.arange(60, -1, -10.0)),
        ("lon", np.arange(-70, 20, 10.0)),
    ]
    mask = xr.DataArray(np.full((3, 7, 9), 7.0), coords, name="sea")
    mask.loc[{"lat": 50}] = 0
    path = write_netcdf(tmp_path / "mask.nc", xr.Dataset({"sea": mask, "land": 0 * mask}))
    refused("--mask FILE:VARIABLE", grid(), mask=path)
    refused("leaves no data", grid(), mask=f"{path}:land")
    observations = read(grid(), mask=f"{path}:sea")
    data = grid()
    expected = (data.depth < 50) & (data.latitude == 5) & data.longitude.isin([-60, 0])
    np.testing.assert_array_equal(observations.layout.to_xarray(observations.observed), expected)
    assert observations.weights is None
    refused("cannot be compared", grid(), mask=mask.rename(height="radius"))


def test_a_flat_mask_applies_to_every_level():
    mask = (grid()[0].drop_vars("depth") > 0).rename("mask")
    observations = read(grid(), mask=mask)
    assert (observations.layout.to_xarray(observations.observed) == mask).all()


def test_a_misspelt_mask_is_named():
    refused("--mask: .* no 'maks.nc'", grid(), mask="maks.nc")


@pytest.mark.parametrize(
    ("spin", "convention", "expected"),
    [(2, None, 1 + 2j), (2, "iau", 1 - 2j), (2, "flip-first", -1 + 2j), (1, "iau", -1 + 2j)],
)
def test_sign_conventions(spin, convention, expected):
    dataset = xr.Dataset({"a": 0 * grid() + 1, "b": 0 * grid() + 2})
    observations = read(dataset, imaginary="b", spin=spin, convention=convention)
    assert observations.spin == spin
    assert (observations.values == expected).all()


def test_a_pair_and_a_spin_need_each_other():
    refused("--spin", grid(), imaginary=grid())
    refused("--imaginary", grid(), spin=2)
