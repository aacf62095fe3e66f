"""What we write follows CF, and reads back as an input."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from input_files import grid, healpix_map, write_healpix, write_netcdf
from small_results import command, noisy_grid, reconstructed

import b3inv
from b3inv._cli.job import read_toml
from b3inv._files.cf import conforming
from b3inv._files.readers import read

FILES = Path(__file__).with_name("reported")


def with_axis(old, name, values, **attrs):
    return grid().rename({old: name}).assign_coords({name: (name, np.array(values), attrs)})


def odd_attributes():
    attrs = {"units": "KM ", "positive": "Down ", "axis": "z", "standard_name": "Depth below sea"}
    data = with_axis("depth", "depth", np.float32([70, 25, 25]), **attrs, actual_range=[0, 9.0])
    return data.assign_attrs(units="kmps").roll(longitude=2, roll_coords=True)


def in_radians(north, east):
    data = with_axis("latitude", north, np.radians([10, 40, 70, 85]), units="rad")
    data = data.assign_coords(longitude=("longitude", np.arange(6.0), {"units": "rad"}))
    return data.rename(longitude=east)


def track():
    places = {"lat": [5.0, 20, 40, 50], "lon": [0.0, 30, 80, 99], "altitude": [1.0, 5, 9, 3]}
    coords = {name: ("time", values) for name, values in places.items()}
    time = "time", [0.0, 1, 2, 3], {"units": "hours since 2020-01-01"}
    return xr.DataArray([1.0, 3, 2, 5], coords | {"time": time}, "time").assign_attrs(units="ppb")


def rotated():
    data = xr.load_dataset(FILES / "rotated_no_standard_name.nc").drop_vars(["lat", "lon"])
    return data.rename(rlat="grid_latitude", rlon="grid_longitude")


def on_the_ball(folder):
    np.save(
        folder / "a.npy", np.random.default_rng(0).normal(size=(3, 4, 7)) * [[1], [1], [1], [0]]
    )
    return folder / "a.npy"


def pair(folder):
    columns = {
        f"{x}{r}": healpix_map(r + len(x), nested=True) for r in (1, 2, 3) for x in ("A", "BB")
    }
    path = write_healpix(folder / "a.fits", columns, ORDERING="NESTED", TUNIT1="K_CMB")
    names = {"variable": ["A1", "A2", "A3"], "imaginary": ["BB1", "BB2", "BB3"]}
    return read(path, **names, spin=1, sigma=1.0, radii=[2, 1, 3], vertical_units="Mpc/h")


INPUTS = {
    "grid": lambda _: noisy_grid(),
    "odd attributes": lambda _: odd_attributes(),
    "sea pressure": lambda _: with_axis("depth", "pressure", [5, 50, 900], units="dbar"),
    "air pressure": lambda _: with_axis("depth", "level", [850, 500, 200], units="mb"),
    "negative depth": lambda _: with_axis("depth", "depth", [-5.0, -50, -900], units="m"),
    "model levels": lambda _: FILES / "model_levels.nc",
    "colatitude": lambda _: in_radians("theta", "phi"),
    "radians": lambda _: in_radians("lat", "lon"),
    "one map": lambda _: grid()[0].drop_vars("depth"),
    "catalogue": lambda _: FILES / "catalogue.fits",
    "profiles": lambda _: FILES / "profiles.nc",
    "track": lambda _: track(),
    "curvilinear": lambda _: FILES / "rotated_no_standard_name.nc",
    "rotated": lambda _: rotated(),
    "healpix pair": pair,
    "ball": on_the_ball,
}


@pytest.fixture(scope="module", params=INPUTS)
def saved(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    data = INPUTS[request.param](folder)
    observations = data if hasattr(data, "layout") else read(data, sigma=1.0)
    result = reconstructed(observations, P=3, L=4, prior="l1", strength=1.0, errors=False)
    result.save(folder / "result.nc", extra={"lower": result.field.real - 1}, errors=False)
    return observations, result, folder / "result.nc"


@pytest.fixture(scope="module")
def errors_in():
    suite = pytest.importorskip("compliance_checker.suite").CheckSuite()
    suite.load_all_available_checkers()

    def messages(result):
        failed = result.msgs if result.value[0] < result.value[1] else []
        return [*failed, *(text for child in result.children for text in messages(child))]

    def check(path):
        with suite.load_dataset(str(path)) as dataset:
            name = dataset.Conventions.replace("CF-", "cf:")
            results, failures = suite.run_all(dataset, [name], skip_checks=[])[name]
        assert results
        return [
            *failures.items(),
            *(text for x in results if x.weight == 3 for text in messages(x)),
        ]

    return check


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_each_kind_of_field_passes_the_compliance_checker(saved, errors_in, tmp_path):
    """The checker takes seconds for a whole file, so that is left to the test of intervals."""
    stored = xr.load_dataset(saved[2], decode_cf=False)
    names = ["field", *stored.field.attrs.get("coordinates", "").split()]
    write_netcdf(tmp_path / "a.nc", stored[names], "NETCDF4")
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as root:
        root.Conventions = stored.Conventions
    assert errors_in(tmp_path / "a.nc") == []


def test_results_read_back(saved):
    observations, result, path = saved
    back, ours = read(path), observations.layout.vertical
    theirs = back.layout.vertical
    assert (back.units, back.spin) == (observations.units, observations.spin)
    assert (theirs.kind, theirs.units.lower()) == (ours.kind, ours.units.lower())
    ours, theirs = (each.layout.to_xarray(each.values) for each in (observations, back))
    np.testing.assert_allclose(theirs, result.to_xarray(), atol=1e-12)
    np.testing.assert_allclose(read(path, variable="data").to_xarray(), ours.real, atol=1e-12)
    for name in ("verticals", "colatitudes", "longitudes") if back.layout.kind != "grid" else ():
        np.testing.assert_allclose(getattr(back.layout, name), getattr(observations.layout, name))
    assert observations.layout.kind == "ball" or back.layout.same_places(observations.layout)
    lower = observations.layout.from_xarray(xr.load_dataset(path).lower)
    np.testing.assert_allclose(lower, result.field.real - 1)
    np.testing.assert_array_equal(b3inv.load(path).field, result.field)


def test_a_users_own_axes_are_not_taken_for_places():
    dataset = conforming(
        xr.Dataset(
            {"power": (("l", "level"), np.ones((2, 2)))}, {"l": [0, 1], "level": [0.9, 0.99]}
        )
    )
    assert [dataset[name].attrs for name in dataset.dims] == [
        {"long_name": "l"},
        {"long_name": "level"},
    ]


def test_the_regular_grid_of_a_result_reads_back(tmp_path):
    reconstructed(FILES / "floats_dbar.csv", errors=False).save(
        tmp_path / "result.nc", errors=False
    )
    layout = read(tmp_path / "result.nc", variable="field_grid").layout
    assert (layout.kind, layout.vertical.quantity) == ("grid", "sea pressure")


@pytest.mark.exhaustive
def test_intervals_that_are_added_keep_a_file_sound(tmp_path, capsys, errors_in):
    reconstructed(odd_attributes(), P=3).save(path := tmp_path / "result.nc")
    assert command(capsys, "intervals", path, "--size", "180", "--method", "shift")[0] == 0
    assert errors_in(path) == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_job_in_any_unicode(tmp_path, encoding):
    (path := tmp_path / "job.toml").write_bytes('L = 8\r\noutput = "é.nc"\r\n'.encode(encoding))
    if encoding == "cp1252":
        with pytest.raises(ValueError, match="line 2: save it as UTF-8"):
            read_toml(path)
    else:
        assert read_toml(path) == {"L": 8, "output": "é.nc"}
