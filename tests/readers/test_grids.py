"""Gridded netCDF files and DataArrays."""

import gzip
import itertools

import numpy as np
import pytest
import xarray as xr
from input_files import DEPTHS, assert_holds_field, grid, noted, refused, write_netcdf

from b3inv._files.readers import read


@pytest.fixture
def saved(tmp_path):
    names = itertools.count()
    return lambda data, **options: write_netcdf(tmp_path / f"{next(names)}.nc", data, **options)


@pytest.mark.parametrize("order", list(itertools.permutations(grid().dims)))
@pytest.mark.parametrize("step", [1, -1])
def test_any_order_and_direction_comes_back_as_it_was(saved, order, step):
    data = grid()[::step, ::-step, ::step].transpose(*order)
    observations = read(saved(data))
    assert_holds_field(observations)
    assert (observations.name, observations.units, observations.notes) == ("v", "m/s", ())
    back = observations.layout.to_xarray(observations.values)
    xr.testing.assert_identical(back.rename("v").assign_attrs(data.attrs), data)


@pytest.mark.parametrize(
    ("name", "attrs", "kind"),
    [
        ("a", {"positive": "down ", "units": "m"}, "depth"),
        ("a", {"positive": "up"}, "height"),
        ("a", {"standard_name": "altitude"}, "height"),
        ("a", {"long_name": "depth below earth surface"}, "depth"),
        ("a", {"units": "millibars"}, "pressure"),
        ("a", {"axis": "Z", "units": "Mpc"}, "distance"),
        ("Radius", {}, "radius"),
        ("redshift", {}, "distance"),
        ("Z", {"units": "m"}, "depth"),
    ],
)
def test_axes_are_found_by_name_unit_or_attribute(name, attrs, kind):
    coords = [
        (name, DEPTHS, attrs),
        ("b", grid().latitude.values, {"units": "degree_N"}),
        ("c", grid().longitude.values, {"standard_name": "longitude"}),
    ]
    observations = read(xr.DataArray(grid().values, coords))
    assert_holds_field(observations)
    assert observations.layout.vertical.kind == kind
    assert noted(observations, "--vertical-kind") == (name == "Z")


def test_colatitudes_in_radians():
    coords = [
        ("r", DEPTHS),
        ("theta", np.radians(90 - grid().latitude.values), {"units": "rad"}),
        ("phi", np.radians(grid().longitude.values), {"units": "radians"}),
    ]
    assert_holds_field(read(xr.DataArray(grid().values, coords)))


def test_axes_that_nothing_identifies_are_named_by_flags():
    data = xr.DataArray(
        grid().values, [(n, grid()[d].values) for n, d in zip("abc", grid().dims, strict=True)]
    )
    refused("--latitude", data)
    refused("--vertical", data, latitude="b", longitude="c")
    assert_holds_field(read(data, latitude="b", longitude="c", vertical="a"))


def test_axes_kept_in_variables_of_other_names(saved):
    axes = {name: (dim, grid()[name].values) for name, dim in zip(grid().dims, "kji", strict=True)}
    assert_holds_field(read(saved(xr.Dataset({"v": (list("kji"), grid().values), **axes}))))


def test_rotated_and_impossible_axes_are_refused():
    rotated = grid().rename(latitude="rlat")
    rotated["rlat"].attrs = {"standard_name": "grid_latitude", "units": "degrees", "axis": "Y"}
    refused("no latitude", rotated)
    refused("past the poles", grid(latitude=np.array([0.0, 120.0])))
    refused("missing values", grid(depth=np.array([1, np.nan])))


def test_places_given_twice_count_once_and_are_filled_twice():
    data = grid(np.array([10, 25, 25, 70]), np.array([-90, 0, 90]), np.arange(-180, 181, 90))
    given = data.copy()
    given[1] += 1
    given[2] -= 1
    given[0, 1, 0] = np.nan
    observations = read(given)
    assert observations.values.shape == (3, 3, 4)
    assert observations.observed.sum() == 3 * (1 + 4 + 1)
    assert_holds_field(observations)
    xr.testing.assert_allclose(observations.layout.to_xarray(observations.values), data)


def test_a_vector_at_the_pole_turns_with_the_longitude():
    places = grid(latitude=np.array([-90.0, 10.0, 90.0]))
    theta, phi = np.radians(90 - places.latitude), np.radians(places.longitude)
    along_x = 0 * places + np.cos(theta) * np.cos(phi) - 1j * np.sin(phi)
    observations = read(along_x, spin=1)
    assert observations.observed[0].sum() == 1 + 6 + 1
    xr.testing.assert_allclose(observations.layout.to_xarray(observations.values), along_x)


@pytest.mark.parametrize(
    ("attrs", "gap"),
    [
        ({"scale_factor": -0.001, "add_offset": 2.0, "_FillValue": -32767}, -32767),
        ({"scale_factor": "-1.e-3f", "add_offset": "2.f", "missing_value": "9999s"}, 9999),
        ({"scale_factor": "-1d-3", "add_offset": 2, "valid_range": "-9000.f, 9000.f"}, 9999),
        ({"scale_factor": -0.001, "add_offset": 2.0, "valid_range": [-5.0, 5.0]}, 9999),
        ({"scale_factor": -0.001, "add_offset": 2, "_FillValue": 1, "missing_value": [7, 8]}, 8),
    ],
)
def test_packed_values(saved, attrs, gap):
    packed = ((grid() - 2) / -0.001).round().astype("i2").rename("v").assign_attrs(attrs)
    packed[0, 0, 0] = gap
    observations = read(saved(packed))
    assert np.count_nonzero(~observations.observed) == 1
    assert_holds_field(observations, atol=6e-4)


def test_unsigned_bytes(saved):
    data = xr.full_like(grid(), -56, "i1").assign_attrs(_Unsigned="true", _FillValue=-1)
    data[0] = -1
    values = read(saved(data)).values
    assert np.isnan(values[0]).all()
    assert (values[1:] == 200).all()


@pytest.mark.parametrize(
    ("attrs", "gap"), [({"missing_value": -999.9}, -999.9), ({}, 9.969209968386869e36)]
)
def test_fill_rounded_to_float32_and_unwritten_cells(saved, attrs, gap):
    data = grid().astype("f4").assign_attrs(attrs)
    data[1] = gap
    assert read(saved(data)).observed.sum() == data[0].size * 2


def test_numbers_stored_as_text(saved):
    data = grid().astype(str).assign_coords(depth=["10", " 25.", "7e1"])
    assert_holds_field(read(saved(data, format="NETCDF4")))
    refused("scale_factor = 'big'", saved(grid().assign_attrs(scale_factor="big")))


def test_extra_axes(saved):
    time = xr.Variable("time", [0.0, 31.0], {"units": "days since 2020-01-01"})
    data = xr.concat([grid() + 5, grid()], "time").assign_coords(time=time).expand_dims("member")
    path = saved(data)
    refused("--select time=2020-01-01", path)
    refused("matches 0 entries", path, select="time=2021")
    refused("matches 2 entries", path, select="time=2020")
    refused("no 'month'", path, select="month=1")
    refused("AXIS=VALUE", path, select="time")
    for choice in ("time=31", ["time=2020-02"], "time=@1", {"time": "2020-02-01"}):
        assert_holds_field(read(path, select=choice))
    assert_holds_field(read(xr.decode_cf(data.to_dataset())["v"], select="time=2020-02-01"))


def test_the_variable_needs_a_name_only_among_several(saved):
    extras = {
        "crs": 0.0,
        "depth_bnds": (("depth", "nv"), np.ones((3, 2))),
        "area": grid()[0].variable,
    }
    dataset = xr.Dataset({"v": grid(), **extras})
    assert read(saved(dataset)).name == "v"
    path = saved(dataset.assign(error=0 * grid() + grid().depth))
    refused("--variable: v, error", path)
    refused("no 'w'", path, variable="w")
    assert_holds_field(read(path, variable="V"))
    np.testing.assert_array_equal(read(path, sigma="error").sigma[:, 0, 0], DEPTHS)


def test_single_maps_and_stacks_of_them(saved):
    maps = [saved(grid()[level].drop_vars("depth")) for level in (2, 0)]
    one = read(maps[0], radii=70)
    assert_holds_field(one)
    assert one.layout.to_xarray(one.values).dims == ("latitude", "longitude")
    refused("--radii", maps)
    assert_holds_field(read(maps, radii=[70, 10]))
    assert_holds_field(read([saved(grid()[2:]), saved(grid()[:2])]))
    assert_holds_field(read(grid(), select="depth=25"))
    refused("different grids", [saved(grid()), saved(grid()[:, 1:])])


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_gzip(saved, tmp_path, format):
    path = tmp_path / "model.nc.gz"
    path.write_bytes(gzip.compress(saved(grid(), format=format).read_bytes()))
    assert_holds_field(read(path))


@pytest.mark.parametrize("fill", [-999.0, 99999.0, 1e20])
def test_undeclared_fill_is_reported_and_can_be_declared(fill):
    data = grid()
    data[0, 0, 0] = fill
    assert noted(read(data), f"--missing={fill:.9g}")
    assert_holds_field(read(data, missing=fill))
    assert data[0, 0, 0] == fill


def test_a_constant_layer_is_reported():
    data = grid()
    data[1] = 1.0
    assert noted(read(data), "layer at depth 25 is constant")


def test_infinite_and_wholly_missing_data_are_refused():
    data = grid()
    data[0, 0, 0] = np.inf
    refused("1 infinite", data)
    assert_holds_field(read(data, missing="inf,-inf"))
    refused("every value", grid() * np.nan)
