"""Each export is read back by its tool's own library, and held against the field at its places."""

import shutil
import subprocess

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import field, grid
from small_results import command, failure, noisy_grid, reconstructed
from small_volumes import AXES, cube

import b3inv

SINGLE = {"rtol": 1e-4, "atol": 1e-5}  # files hold single precision, and points are good to 1e-6
NAMES = ("field", "field_std", "field_constraint")


def saved(result, factory):
    result.save(path := factory.mktemp("export") / "result.nc")
    return path


@pytest.fixture(scope="module")
def globe(tmp_path_factory):
    data = noisy_grid().assign_attrs(units="%")
    return saved(reconstructed(data, sigma=0.05, vertical_units="km"), tmp_path_factory)


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    """It straddles the date line."""
    data = grid(np.array([10.0, 30, 50, 70]), np.arange(30.0, 41, 2), np.arange(174.0, 187, 2))
    return saved(reconstructed(data, sigma=0.05, vertical_units="km"), tmp_path_factory)


@pytest.fixture(scope="module")
def box(volume, tmp_path_factory):
    return saved(volume, tmp_path_factory)


@pytest.fixture
def exported(capsys, tmp_path):
    def run(result, name, *flags):
        status, _, errors = command(capsys, "export", result, "-o", tmp_path / name, *flags)
        assert status == 0, errors
        return tmp_path / name

    return run


def assert_predicted(result, arrays, *place, **keywords):
    found = b3inv.load(result).predict(*place, **keywords)
    for values, expected in zip(arrays, (found.value, found.std, found.constraint), strict=False):
        np.testing.assert_allclose(values, expected, **SINGLE)


def geographic(x, y, z, surface=6371):
    radii = np.sqrt(x**2 + y**2 + z**2)
    return surface - radii, np.degrees(np.arcsin(z / radii)), np.degrees(np.arctan2(y, x))


def read_vtk(path):
    pytest.importorskip("vtkmodules")
    from vtkmodules import vtkIOLegacy, vtkIOXML
    from vtkmodules.util.numpy_support import vtk_to_numpy

    reader = {
        ".vts": vtkIOXML.vtkXMLStructuredGridReader,
        ".vti": vtkIOXML.vtkXMLImageDataReader,
        ".vtk": vtkIOLegacy.vtkStructuredGridReader,
    }[path.suffix]()
    reader.SetFileName(str(path))
    reader.Update()
    mesh = reader.GetOutput()
    places = np.array([mesh.GetPoint(i) for i in range(mesh.GetNumberOfPoints())])
    return mesh, places, [vtk_to_numpy(mesh.GetPointData().GetArray(name)) for name in NAMES]


@pytest.mark.parametrize("name", ["a.vts", "a.vtk"])
def test_vtk_has_the_earth_the_right_way_out(globe, exported, name):
    mesh, places, arrays = read_vtk(exported(globe, name))
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    off_the_poles = np.hypot(*places.T[:2]) > 1
    depth, north, east = geographic(*places[off_the_poles].T)
    assert np.unique(depth.round(6)).tolist() == [10, 20, 35, 50, 70]
    assert_predicted(globe, [each[off_the_poles] for each in arrays], depth, north, east)
    assert np.std(arrays[0][off_the_poles] - field(depth, north, east)) < 0.05
    # The cells close round the globe, and none is inside out. Chords of 5° lose under 1%.
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(mesh)
    sizes.ComputeSumOn()
    sizes.Update()
    volume = sizes.GetOutput().GetFieldData().GetArray("Volume").GetValue(0)
    assert volume == pytest.approx(4 / 3 * np.pi * (6361**3 - 6301**3), rel=0.01)


@pytest.mark.parametrize("name", ["a.vts", "a.vtk", "a.vti"])
def test_vtk_of_a_volume_has_its_own_voxels(box, exported, name):
    _, places, arrays = read_vtk(exported(box, name))
    assert [np.unique(each).tolist() for each in places.T] == [a.tolist() for a in AXES.values()]
    assert_predicted(box, arrays, **dict(zip("xyz", places.T, strict=True)))


def test_netcdf_is_a_plain_grid_with_true_ranges(globe, exported):
    with netCDF4.Dataset(exported(globe, "a.nc", "--step", 10)) as file:
        assert set(file.variables) == {*NAMES, "depth", "latitude", "longitude"}
        assert file["field"].dimensions == ("depth", "latitude", "longitude")
        assert file["longitude"][:].tolist() == list(range(-180, 181, 10))
        assert (file.geospatial_vertical_max, file.geospatial_vertical_positive) == (70, "down")
        for each in file.variables.values():
            assert each.actual_range.tolist() == [each[:].min(), each[:].max()]
        axes = np.ix_(*(file[name][:].data for name in file["field"].dimensions))
        assert_predicted(globe, [file["field"][:]], *axes)


@pytest.mark.skipif(not shutil.which("gmt"), reason="GMT is not installed")
@pytest.mark.parametrize(("layer", "flags"), [("?field(30)", []), ("", ["--at", 30])])
def test_gmt_finds_the_values_at_their_places(region, exported, layer, flags):
    path = exported(region, "a.nc", *flags)
    text = subprocess.check_output(["gmt", "grd2xyz", path.name + layer], cwd=path.parent)
    east, north, values = np.loadtxt(text.splitlines()).T
    assert_predicted(region, [values], 30, north, east)


def test_absolute_speeds(globe, exported, tmp_path, capsys):
    (tmp_path / "m.csv").write_text("depth,vs\n0,3\n100,4\n6371,4\n")
    relative = xr.load_dataset(exported(globe, "a.nc"))
    found = xr.load_dataset(exported(globe, "b.nc", "--absolute", "--model", tmp_path / "m.csv"))
    speeds = 3 + relative.depth / 100
    xr.testing.assert_allclose(found.field, (1 + relative.field / 100) * speeds)
    xr.testing.assert_allclose(found.field_std, relative.field_std / 100 * speeds)
    assert found.field.units == "km/s"
    assert "--model" in failure(capsys, "export", globe, "-o", tmp_path / "c.nc", "--absolute")


def test_mrc_lies_over_the_input(box, exported):
    mrcfile = pytest.importorskip("mrcfile")
    path = exported(box, "a.mrc")
    assert mrcfile.validate(path)
    with mrcfile.open(path) as mrc:
        assert mrc.voxel_size.item() == pytest.approx((20, 15, 25))  # in Å
        assert mrc.header.origin.item() == pytest.approx((-40, -90, -50))
    arrays = [mrcfile.read(path.with_name(f"a{n[5:]}.mrc")).T for n in NAMES]
    assert_predicted(box, arrays, **dict(zip("xyz", np.ix_(*AXES.values()), strict=True)))


def voxels(nibabel, image):
    indices = np.moveaxis(np.indices(image.shape), 0, -1)
    return np.moveaxis(nibabel.affines.apply_affine(image.affine, indices), -1, 0)


def test_nifti_keeps_an_oblique_grid(exported, tmp_path):
    nibabel = pytest.importorskip("nibabel")
    affine = np.array([[-2, 0.5, 0, 9], [0.5, 2, 0, -6], [0, 0, 1.5, -3], [0, 0, 0, 1]])
    given = nibabel.Nifti1Image(cube().values, affine)
    given.header.set_xyzt_units("mm")
    given.to_filename(tmp_path / "in.nii")
    result = reconstructed(tmp_path / "in.nii", sigma=0.05, P=4, errors=False)
    result.save(tmp_path / "r.nc")
    image = nibabel.load(exported(tmp_path / "r.nc", "a.nii.gz"))
    np.testing.assert_allclose(image.affine, affine, atol=1e-6)
    np.testing.assert_allclose(image.get_fdata(), result.to_xarray(), **SINGLE)
    assert image.header.get_xyzt_units()[0] == "mm"


def test_a_globe_fills_a_box_with_zeros_outside(globe, exported):
    nibabel = pytest.importorskip("nibabel")
    image = nibabel.load(exported(globe, "a.nii", "--surface", 100, "--step", 8))
    depth, north, east = geographic(*voxels(nibabel, image), surface=100)
    inside, values = (depth > 10) & (depth < 70), image.get_fdata()
    assert not values[(depth < 10) | (depth > 70)].any()
    assert_predicted(globe, [values[inside]], depth[inside], north[inside], east[inside])


def test_a_region_is_boxed_east_north_and_up(region, exported):
    nibabel = pytest.importorskip("nibabel")
    image = nibabel.load(exported(region, "a.nii", "--step", 25))
    east, north, up = voxels(nibabel, image)
    up, tilt = up + 6371, np.radians(35)  # the region's middle is at 35° N, 180° E
    x, z = north * np.sin(tilt) - up * np.cos(tilt), north * np.cos(tilt) + up * np.sin(tilt)
    depth, latitude, longitude = geographic(x, -east, z)
    inside = (depth > 10) & (depth < 70)
    place = depth[inside], latitude[inside], longitude[inside]
    assert_predicted(region, [image.get_fdata()[inside]], *place)


def test_healpy_reads_each_shell(globe, exported):
    healpy = pytest.importorskip("healpy")
    from astropy.io import fits

    path = exported(globe, "a.fits", "--nside", 4, "--at", "50,20")
    depths = fits.getdata(path, "SHELLS")["DEPTH"]
    assert depths.tolist() == [20, 50]
    east, north = healpy.pix2ang(4, np.arange(192), lonlat=True)
    maps = [healpy.read_map(path, field=None, hdu=number) for number in (1, 2, 3)]
    assert_predicted(globe, maps, depths[:, None], north, east)


@pytest.mark.parametrize("flags", [[], ["--at", 25]])
def test_a_table_has_places_and_units(region, exported, flags):
    table = pd.read_csv(exported(region, "a.csv", *flags))
    place = [table.filter(like=name).iloc[:, 0] for name in ("depth (km)", "latitude", "longitude")]
    assert_predicted(region, table.iloc[:, -3:].to_numpy().T, *place)


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("a.png", [], "must end in one of"),
        ("a.csv", ["--nside", 4], "not for .csv"),
        ("a.fits", ["--nside", 5], "power of two"),
        ("a.nc", ["--step", 0], "--step"),
        ("a.nc", ["--step", 1e-6], "coarser"),
        ("a.nc", ["--at", -1e4], "outside the ball"),
        ("a.vts", ["--surface", 10], "raise --surface"),
        ("a.vti", [], "falls between voxels"),
        ("result.nc", ["--force"], "also an input"),
    ],
)
def test_refusals_leave_nothing_behind(globe, capsys, name, flags, words):
    assert words in failure(capsys, "export", globe, "-o", globe.with_name(name), *flags)
    assert [*globe.parent.iterdir()] == [globe]
