"""Fills, ranges and units belong to each variable and file, and may be out of date."""

import numpy as np
import pytest
import xarray as xr
from input_files import assert_holds_field, grid, noted, refused, write_netcdf

from b3inv._files.readers import read

PACKING = {"scale_factor": np.float32(0.001), "add_offset": np.float32(1)}


def packed(**attrs):
    return (
        ((grid() - 1) * 1000)
        .round()
        .astype("i2")
        .rename("v")
        .drop_attrs(deep=False)
        .assign_attrs(PACKING | attrs)
    )


def spoiled(data, value):
    data = data.copy()
    data[0, 0, :3] = value
    return data


FILES = {
    "fills beyond the range": spoiled(grid(), -999).assign_attrs(valid_min=-50.0),
    "data beyond the range": grid().assign_attrs(valid_range=[-1.0, 1.5]),
    "a packed range": packed(valid_range=np.int16([-2000, 500])),
    "a physical range": packed(valid_range=np.float32([-1, 1.5])),
    "unwritten and packed": spoiled(packed(), -32767),
    "unwritten and unsigned": spoiled(abs(packed()), -32767).assign_attrs(
        PACKING, _Unsigned="true"
    ),
    "unwritten reals": spoiled(grid().astype("f4"), 9.969209968386869e36),
}


@pytest.mark.parametrize("case", FILES)
@pytest.mark.parametrize("decoded", [True, False])
def test_a_file_and_its_untouched_array_agree(tmp_path, case, decoded):
    path = write_netcdf(tmp_path / "a.nc", FILES[case])
    from_file = read(path)
    dropped = np.count_nonzero(~from_file.observed)
    assert dropped
    assert noted(from_file, f"{dropped} ")
    array = xr.load_dataset(path, mask_and_scale=decoded).v
    np.testing.assert_allclose(read(array).values, from_file.values, atol=1e-5)


@pytest.mark.parametrize("in_place", [True, False])
def test_a_range_that_outlived_its_values(tmp_path, in_place):
    path = write_netcdf(tmp_path / "a.nc", (grid() + 280).rename("v").assign_attrs(valid_min=280.0))
    data = xr.load_dataset(path).v
    changed = data.copy(data=data.values - 1) if in_place else (data - 280).assign_attrs(data.attrs)
    assert read(changed).observed.all()
    assert noted(read(changed), "out of date")


def test_fills_beyond_the_range_of_an_array_made_by_hand():
    assert np.count_nonzero(~read(FILES["fills beyond the range"]).observed) == 3


def test_a_range_that_holds_nothing_is_refused(tmp_path):
    refused("valid range", write_netcdf(tmp_path / "a.nc", grid().assign_attrs(valid_min=200.0)))


def test_packing_that_may_have_been_undone():
    assert_holds_field(read(packed().astype(float)), atol=1e-3)
    refused("may be unpacked already", grid().assign_attrs(PACKING))


def test_the_extreme_of_data_packed_over_the_whole_range_is_kept(tmp_path):
    data = xr.zeros_like(grid(), "i2").assign_attrs(PACKING)
    data.values.flat = np.linspace(-32767, 32767, data.size)
    assert read(write_netcdf(tmp_path / "a.nc", data)).observed.all()


@pytest.mark.parametrize("missing", [-7000, -6])
def test_missing_as_packed_or_unpacked(tmp_path, missing):
    observations = read(write_netcdf(tmp_path / "a.nc", spoiled(packed(), -7000)), missing=missing)
    assert np.count_nonzero(~observations.observed) == 3
    assert noted(observations, "3 value(s) of v are marked as missing")


def test_stacked_files_are_brought_to_the_first_ones_units(tmp_path):
    first = write_netcdf(tmp_path / "a.nc", grid()[:2].assign_attrs(units="degC"))

    def second(scale, **depth):
        data = (grid()[2:] + 273.15).rename("v").assign_attrs(units=scale)
        return write_netcdf(tmp_path / "b.nc", data.assign_coords(depth=("depth", [70e3], depth)))

    assert_holds_field(read([first, second("K", units="m")]))
    refused("b.nc is in m/s.*degC", [first, second("m/s", units="m")])
    refused("b.nc.*pressure in Pa", [first, second("K", units="Pa")])
    refused("without units", [first, second("K")])
    assert noted(read([first, second("", units="m")]), "has no units")


def test_noise_and_second_parts_are_converted():
    ones = xr.ones_like(grid())
    variables = {
        "t": grid().assign_attrs(units="degC"),
        "error": ones.assign_attrs(units="mK"),
        "variance": ones.assign_attrs(units="K2"),
        "relative": ones.assign_attrs(units="%"),
        "u": ones.assign_attrs(units="m/s"),
        "w": ones.assign_attrs(units="cm s-1"),
    }
    dataset = xr.Dataset(variables)
    np.testing.assert_allclose(read(dataset, variable="t", sigma="error").sigma, 1e-3)
    refused("variance is in K2", dataset, variable="t", sigma="variance")
    refused("relative is in %", dataset, variable="t", sigma="relative")
    np.testing.assert_allclose(read(dataset, variable="u", imaginary="w", spin=1).values, 1 + 0.01j)
    in_metres = dataset.w.assign_coords(depth=("depth", ones.depth.values * 1e3, {"units": "m"}))
    np.testing.assert_allclose(read(dataset.u, sigma=in_metres).sigma, 0.01)
