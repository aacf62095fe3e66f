"""Weighing names, attributes and values: which coordinate is which, and what it measures."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import DEPTHS, assert_holds_field, grid, noted, refused

from b3inv._api.radius import choose_radial_map
from b3inv._api.settings import Settings
from b3inv._files.readers import read


def levelled(name, values, **attrs):
    return grid().rename(depth=name).assign_coords({name: (name, np.array(values, float), attrs)})


@pytest.mark.parametrize(
    ("name", "values", "attrs", "first", "note"),
    [
        ("z", [-5, -50, -900], {"units": "m", "positive": "up"}, -5, None),
        ("z", [3, -50, -900], {"units": "km", "positive": "up"}, 3, None),
        ("z", [-400, 50, 9000], {"units": "m", "positive": "up"}, -400, None),
        ("depth", [1, -50, -900], {"units": "m", "positive": "up"}, 1, None),
        ("depth", [0, -50, -900], {"units": "m"}, 0, "is negative"),
        ("depth", [5, 50, 900], {"units": "m", "positive": "up"}, 5, "declared positive up"),
        ("p", [0, 50, 900], {"units": "dbar"}, 0, None),
        ("p", [5, 50, 900], {"units": "hPa"}, 900, None),
        ("p", [5, 50, 900], {"units": "kPa", "standard_name": "sea_water_pressure"}, 5, None),
        ("p", [1, 50, 200], {"units": "bar"}, 1, "a sea's"),
        ("p", [0.001, 1, 90], {"units": "bar"}, 90, None),
        ("level", [200, 500, 850], {}, 850, "usual levels"),
        ("pres", [5, 500, 2000], {}, 5, "a sea's"),
        ("pres", [200, 500, 1000], {}, 1000, "an atmosphere's"),
        ("lev", [0.1, 0.5, 1], {"standard_name": "atmosphere_sigma_coordinate"}, 1, "model's"),
        (
            "s",
            [-1, -0.5, -0.1],
            {"standard_name": "ocean_s_coordinate", "axis": "Z"},
            -0.1,
            "model",
        ),
        ("z", [5, 50, 900], {"long_name": "distance below the surface"}, 5, None),
        ("radius", [3480, 5000, 6371], {"units": "km"}, 6371, None),
        ("radius", [6371, 6380, 6420], {"units": "km"}, 6371, None),
    ],
)
def test_r_starts_at_the_surface(name, values, attrs, first, note):
    observations = read(levelled(name, values, **attrs))
    levels = observations.layout.vertical.values
    assert levels[choose_radial_map(observations, Settings())(levels).argmin()] == first
    assert noted(observations, note) if note else not observations.notes


def test_flags_overrule_the_file_and_say_so():
    data = levelled("p", [5, 50, 900], units="hPa")
    observations = read(data, vertical_kind="pressure", vertical_units="dbar")
    assert observations.layout.vertical.quantity == "sea pressure"
    assert noted(observations, "declared in hPa")
    assert observations.to_xarray().p.units == "dbar"


def test_true_depths_beside_numbered_levels():
    data = levelled("lev", [1, 2, 3]).assign_coords(z=("lev", DEPTHS, {"units": "km"}))
    assert_holds_field(read(data))
    pressures = levelled("level", DEPTHS, units="hPa").assign_coords(height=("level", [9, 5, 1]))
    assert_holds_field(read(pressures))


@pytest.mark.parametrize(
    "attrs",
    [{"units": "degree_W"}, {"long_name": "Longitude; positive west"}, {"positive": "west"}],
)
def test_westward_and_southward_axes(attrs):
    east, north = grid().longitude.values, grid().latitude.values
    data = grid().assign_coords(
        longitude=("longitude", -east % 360, attrs),
        latitude=("latitude", -north, {"units": "degrees_south"}),
    )
    assert_holds_field(read(data))
    assert_holds_field(read(read(data).to_xarray()))


def test_data_in_degrees_north_are_no_coordinate():
    bare = grid().assign_coords(latitude=grid().latitude.values)
    dataset = xr.Dataset({"v": bare, "origin": (0 * bare).assign_attrs(units="degrees_north")})
    assert_holds_field(read(dataset, variable="v"))


def test_units_outweigh_names_with_a_warning():
    swapped = grid().rename(latitude="lon", longitude="lat")
    assert_holds_field(read(swapped))
    assert noted(read(swapped), "lon is declared to be the latitude")


def test_units_that_outlived_their_values():
    data = grid(latitude=np.arange(-80.0, 81, 40))
    stale = data.assign_coords(
        {name: data[name].copy(data=np.radians(data[name])) for name in ("latitude", "longitude")}
    )
    assert noted(read(stale), "give --angle-units radians")
    cured = read(stale, angle_units="radians")
    assert_holds_field(cured)
    assert cured.to_xarray().latitude.units == "radians"


@pytest.fixture
def table(tmp_path):
    def save(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
        return tmp_path / "a.csv"

    return save


SKY = {"ra": [30, 140, 250, 300], "dec": [-40, 5, 20, 70], "value": [1, 2, 3, 4]}
MAGNITUDES, REDSHIFTS = [15.2, 17.9, 16.4, 19.0], [0.1, 0.3, 0.02, 1.4]
CASTS = {"lon": np.repeat([10, 80], 3), "lat": np.repeat([5, -30], 3), "value": range(6)}
FLOOR, SAMPLED = np.repeat([4000, 3100], 3), [5, 100, 900] * 2


@pytest.mark.parametrize(
    ("columns", "vertical"),
    [
        (SKY | {"r": MAGNITUDES, "z": REDSHIFTS}, "z"),
        (SKY | {"z": REDSHIFTS, "cz": [3e4, 9e4, 6e3, 4e5]}, "z"),
        (SKY | {"r": [5, 300, 80, 120]}, "r"),
        (SKY | {"r (pc)": MAGNITUDES}, "r"),
        (SKY | {"r (mag)": MAGNITUDES, "z": [40, 50, 60, 70]}, "z"),
        (CASTS | {"depth": FLOOR, "pressure": SAMPLED}, "pressure"),
        (CASTS | {"depth": SAMPLED, "CTDPRS": SAMPLED}, "depth"),
        (CASTS | {"elevation": FLOOR, "height": SAMPLED}, "height"),
    ],
)
def test_the_values_decide_among_columns(table, columns, vertical):
    assert read(table(**columns)).layout.vertical.name == vertical


def test_real_doubt_is_a_question_or_a_warning(table):
    refused("may be a magnitude; give --vertical r", table(**SKY, r=MAGNITUDES))
    assert read(table(**SKY, r=MAGNITUDES), vertical="r").values.size == 4
    bands = dict.fromkeys("ugriz", MAGNITUDES)
    refused("--vertical", table(**SKY, **bands))
    assert noted(read(table(**CASTS, depth=FLOOR, P=SAMPLED), variable="value"), "sea floor")


def test_both_angles_are_of_one_frame(table):
    path = table(**SKY, glon=[10, 50, 90, 200], glat=[1, 2, 3, 4], z=REDSHIFTS)
    refused("--longitude", path)
    assert read(path, longitude="glon").layout.names == ["z", "glat", "glon"]
    refused("frames .* differ", path, longitude="glon", latitude="dec")
    galactic = read(table(l=SKY["ra"], b=SKY["dec"], dist=MAGNITUDES, value=SKY["value"]))
    assert galactic.layout.names == ["dist", "b", "l"]


def test_a_flux_is_not_a_vertical_for_being_positive_down():
    places = {"lat": [1.0, 40], "lon": [10.0, 90], "depth": [5.0, 9], "t": [3.0, 4]}
    dataset = xr.Dataset({name: ("n", values) for name, values in places.items()})
    dataset["flux"] = "n", [1.0, 2], {"positive": "down", "units": "W m-2"}
    assert read(dataset, variable="t").layout.vertical.name == "depth"
