"""netCDF that is no rectilinear grid: CF's features, curvilinear grids, and groups."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from input_files import (
    DEPTHS,
    assert_holds_field,
    field,
    grid,
    healpix_map,
    noted,
    refused,
    write_netcdf,
)

from b3inv._files.readers import read

NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
DOWN = {"units": "m", "positive": "down"}
LATITUDES, LONGITUDES = np.array([-40.0, 12, 65]), np.array([100.0, -30, 7])
CAST = np.array([0, 0, 0, 2, 2])  # The second cast is empty.
LEVELS = np.array([5.0, 40, 90, 8, 60])
VALUES = field(LEVELS, LATITUDES[CAST], LONGITUDES[CAST])


def casts(**variables):
    places = {"y": ("cast", LATITUDES, NORTH), "x": ("cast", LONGITUDES, EAST)}
    return xr.Dataset(places | {"z": ("obs", LEVELS, DOWN), "t": ("obs", VALUES)} | variables)


def padded():
    levels = np.array([[5.0, 40, 90], [-999, -999, -999], [8, 60, -999]])
    values = np.where(levels < 0, -999, field(levels, LATITUDES[:, None], LONGITUDES[:, None]))
    gap, dims = {"_FillValue": -999.0}, ("cast", "level")
    floor = ("cast", [4000.0, 3000, 200], {"units": "m"})
    flags = (dims, np.ones((3, 3), "i1"), {"flag_values": 1, "flag_meanings": "good"})
    return casts(z=(dims, levels, DOWN | gap), t=(dims, values, gap), depth=floor, good=flags)


COUNTS = "cast", np.array([3, 0, 2], "i4"), {"sample_dimension": "obs"}
FEATURES = {
    "points": casts(y=("obs", LATITUDES[CAST], NORTH), x=("obs", LONGITUDES[CAST], EAST)),
    "padded profiles": padded(),
    "contiguous": casts(size=COUNTS, time=("cast", [1.0, 2, 3], {"units": "days since 2020-1-1"})),
    "indexed": casts(owner=("obs", CAST.astype("i4"), {"instance_dimension": "cast"})),
    "profiles at stations": casts(
        size=COUNTS,
        owner=("cast", np.array([2, 0, 1], "i4"), {"instance_dimension": "station"}),
        y=("station", LATITUDES[[1, 2, 0]], NORTH),
        x=("station", LONGITUDES[[1, 2, 0]], EAST),
    ),
    "a dimension for each variable": casts(
        size=COUNTS,
        z=("z_obs", np.insert(LEVELS, 3, [1, 2]), DOWN),
        z_size=("cast", np.array([3, 2, 2], "i4"), {"sample_dimension": "z_obs"}),
    ),
    "gathered": xr.Dataset(
        {
            "t": ("sea", VALUES),
            "sea": (
                "sea",
                np.ravel_multi_index((range(5), CAST, CAST), (5, 3, 3)).astype("i4"),
                {"compress": "z y x"},
            ),
            "z": ("z", LEVELS, DOWN),
            "y": ("y", LATITUDES, NORTH),
            "x": ("x", LONGITUDES, EAST),
        }
    ),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_every_representation_gives_the_same_points(tmp_path, feature):
    path = write_netcdf(tmp_path / "a.nc", FEATURES[feature])
    for observations in read(path), read(xr.load_dataset(path)):
        assert observations.name == "t"
        np.testing.assert_array_equal(observations.values, VALUES)
        assert_holds_field(observations)


def test_profiles_go_back_into_their_array(tmp_path):
    observations = read(write_netcdf(tmp_path / "a.nc", padded()))
    assert noted(observations, "4 of 9 cells are left out: 4 with no z")
    back = observations.to_xarray()
    np.testing.assert_array_equal(back, padded().t.where(padded().t != -999))
    assert (back.dims, back.y.dims) == (("cast", "level"), ("cast",))
    np.testing.assert_array_equal(observations.layout.from_xarray(back.T), VALUES)


def test_a_stacked_array_and_a_section():
    assert_holds_field(read(grid().stack(cell=["latitude", "longitude"])))
    along = xr.DataArray([0, 1, 3], dims="station")
    assert_holds_field(read(grid().isel(latitude=along, longitude=along)))


def test_quality_flags_are_applied():
    dataset = FEATURES["points"].assign(t_QC=("obs", [1, 1, 4, 1, 1]))
    assert read(dataset).observed.tolist() == [True, True, False, True, True]


def test_an_error_for_each_cast_reaches_its_samples():
    dataset = casts(size=COUNTS, error=("cast", [0.1, 0.2, 0.3]))
    assert read(dataset, sigma="error").sigma.tolist() == [0.1, 0.1, 0.1, 0.3, 0.3]


def test_indices_that_lead_nowhere():
    refused("counts 5 samples, and obs has 4", casts(size=COUNTS).isel(obs=slice(4)))
    refused("reaches 2", FEATURES["indexed"].isel(cast=[0, 1]))
    unused = casts(size=("cast", [3, 0, 1], COUNTS[2]))
    assert noted(read(unused), "1 with no position")


def test_files_of_points_are_joined_in_one_unit(tmp_path):
    first = FEATURES["points"]
    second = first.assign(z=("obs", -LEVELS / 1000, {"units": "km", "positive": "up"}))
    paths = [write_netcdf(tmp_path / f"{i}.nc", each) for i, each in enumerate([first, second])]
    assert read(paths).values.size == 10
    assert_holds_field(read(paths))


def test_series_at_stations_need_a_time():
    values = field(DEPTHS, LATITUDES, LONGITUDES)[:, None] + [7, 0]
    dataset = casts(z=("cast", DEPTHS, DOWN), t=(("cast", "time"), values))
    refused("--select time=", dataset)
    assert_holds_field(read(dataset, select="time=@1"))


def curvilinear():
    j, i = np.mgrid[:4, :5]
    north, east, dims = 10.0 * j + i, 20.0 * i - j, ("k", "j", "i")
    values = field(DEPTHS[:, None, None], north, east)
    values[:, 0, 0] = np.nan
    variables = {
        "t": (dims, values, {"coordinates": "TLONG TLAT"}),
        "k": ("k", DEPTHS, DOWN),
        "i": ("i", np.arange(1, 6, dtype="i4")),
        "TLAT": (dims[1:], north, NORTH),
        "TLONG": (dims[1:], east, EAST),
        "ULAT": (dims[1:], north + 5, NORTH),
        "ULONG": (dims[1:], east + 5, EAST),
        "depth": (dims[1:], 900 + north, {"units": "m"}),
    }
    return xr.Dataset(variables)


def test_a_curvilinear_grid_keeps_its_shape_and_its_gaps(tmp_path):
    observations = read(write_netcdf(tmp_path / "a.nc", curvilinear()))
    assert (observations.values.size, observations.observed.sum()) == (60, 57)
    assert_holds_field(observations)
    back = observations.to_xarray()
    np.testing.assert_array_equal(back, curvilinear().t)
    assert (back.dims, back.i.values.tolist()) == (("k", "j", "i"), [1, 2, 3, 4, 5])


def test_axes_called_lat_and_lon_that_only_number_the_cells():
    dataset = curvilinear().rename(j="lat", i="lon").assign_coords(lat=[0, 1, 2, 3])
    assert_holds_field(read(dataset))
    assert noted(read(dataset), "TLAT is taken as the latitude, and not lat")


def test_levels_that_follow_the_terrain():
    dataset = curvilinear().drop_vars("k")
    heights = DEPTHS[:, None, None] + dataset.TLAT.values
    dataset["altitude"] = dataset.t.dims, heights, {"units": "m"}
    dataset["t"].values = field(heights, dataset.TLAT.values, dataset.TLONG.values)
    assert_holds_field(read(dataset))
    assert read(dataset, variable="t", radii=[1, 2, 3]).layout.vertical.values.max() == 3


def test_a_mask_on_a_regular_grid_serves_a_curvilinear_one():
    mask = grid(latitude=np.arange(-10.0, 60), longitude=np.arange(-10.0, 100))[0].drop_vars(
        "depth"
    )
    observations = read(curvilinear(), mask=0 * mask + (mask.latitude > 19.5))
    assert observations.observed.sum() == 3 * 2 * 5


@pytest.mark.parametrize("turn", [0.0, 25.0])
def test_a_rotated_pole_alone_places_the_cells(turn):
    pyproj = pytest.importorskip("pyproj")
    pole = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 39.25,
        "grid_north_pole_longitude": -162.0,
        "north_pole_grid_longitude": turn,
    }
    rlat, rlon = np.array([-20.0, 0, 15]), np.array([-25.0, 3, 18, 170])
    crs = pyproj.CRS.from_cf(pole)
    to_true = pyproj.Transformer.from_crs(crs, crs.source_crs, always_xy=True)
    east, north = to_true.transform(*np.meshgrid(rlon, rlat))
    values = ("depth", "rlat", "rlon"), field(DEPTHS[:, None, None], north, east)
    dataset = xr.Dataset(
        {"t": (*values, {"grid_mapping": "pole"}), "pole": ((), 0, pole)},
        {"depth": DEPTHS, "rlat": rlat, "rlon": rlon},
    )
    assert_holds_field(read(dataset))
    dataset["pole"].attrs = {"grid_mapping_name": "lambert_conformal_conic"}
    refused("lambert_conformal_conic grid, and no latitude", dataset)


def test_healpix_as_a_grid_mapping():
    mapping = {"grid_mapping_name": "healpix", "healpix_nside": 2, "healpix_order": "nest"}
    values = ("depth", "cell"), [healpix_map(depth, nested=True) for depth in DEPTHS]
    dataset = xr.Dataset({"t": (*values, {"grid_mapping": "crs"}), "crs": ((), 0, mapping)})
    observations = read(dataset.assign_coords(depth=DEPTHS))
    assert observations.layout.kind == "healpix"
    assert_holds_field(observations)


def test_groups(tmp_path):
    path = write_netcdf(tmp_path / "a.nc", grid().coords.to_dataset(), "NETCDF4")
    with netCDF4.Dataset(path, "a") as root:
        for name, shift in (("old", 5), ("new", 0)):
            group = root.createGroup(f"runs/{name}")
            group.createVariable("v", "f8", grid().dims)[:] = grid().values + shift
            group.createVariable("error", "f8", "depth")[:] = 1 + shift
    refused("--variable: runs/old/v, runs/new/v", path)
    refused("give the whole path", path, variable="v")
    observations = read(path, variable="/runs/new/v", sigma="error")
    assert_holds_field(observations)
    assert (observations.name, observations.sigma.max()) == ("v", 1)


def test_coordinates_in_a_sibling_group(tmp_path):
    points = FEATURES["points"]
    points[["x", "y", "z"]].to_netcdf(tmp_path / "a.nc", group="geo")
    points.t.attrs["coordinates"] = "/geo/x ../geo/y /geo/z"
    points[["t"]].to_netcdf(tmp_path / "a.nc", mode="a", group="science")
    del points.t.attrs["coordinates"]
    assert_holds_field(read(tmp_path / "a.nc", variable="t"))
