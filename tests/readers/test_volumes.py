"""Cartesian grids and tables, written by each format's own library."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from shared_files import shared_file
from small_results import command
from small_volumes import AXES, blob, cube

import b3inv
from b3inv import InputError


def assert_is_the_blob(observations, count=None):
    """Each value lies where the function has it, by the labels and by the ball's coordinates."""
    data, layout = observations.to_xarray(), observations.layout
    assert data.size == (count or cube().size)
    x, y, z = (data[name] for name in layout.names)
    assert abs(data - blob(x, y, z)).max() < 1e-5
    r, theta, phi = layout.vertical.values, layout.colatitudes, layout.longitudes
    offsets = r * [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    places = offsets + np.array(layout.centre)[:, None]
    np.testing.assert_allclose(observations.values, blob(*places), atol=1e-5)


@pytest.mark.parametrize("order", ["xyz", "zyx", "yzx"])
def test_netcdf_keeps_its_axes_and_is_centred(order, tmp_path):
    given = cube().transpose(*order).isel(y=slice(None, None, -1))
    given.to_netcdf(tmp_path / "v.nc")
    found = b3inv.read(tmp_path / "v.nc")
    assert_is_the_blob(found)
    xr.testing.assert_equal(found.to_xarray(), given)
    assert found.layout.centre == [(a[0] + a[-1]) / 2 for a in AXES.values()]
    assert found.layout.units == "nm"


def test_axes_are_named_converted_and_selected():
    given = cube().rename(x="a", y="b", z="c").expand_dims(step=[1, 2])
    given = given.assign_coords(c=("c", 10 * AXES["z"], {"units": "angstrom"}))
    found = b3inv.read(given, axes="a,b,c", centre=(1, -2, 3), select="step=2")
    assert_is_the_blob(found)
    assert found.layout.centre == [1, -2, 3]


def test_axes_without_coordinates_are_indices():
    found = b3inv.read(xr.DataArray(cube().values, dims=list("xyz")))
    assert found.to_xarray().x.values.tolist() == list(range(len(AXES["x"])))


def test_numpy(tmp_path):
    np.savez(tmp_path / "v.npz", rho=cube().values, sigma=0.1, **AXES)
    found = b3inv.read(tmp_path / "v.npz")
    assert_is_the_blob(found)
    assert found.sigma == 0.1
    np.save(tmp_path / "v.npy", cube().values)
    np.testing.assert_array_equal(b3inv.read(tmp_path / "v.npy").to_xarray(), cube())
    np.save(tmp_path / "ball.npy", np.ones((3, 4, 7)))
    assert b3inv.read(tmp_path / "ball.npy").layout.kind == "ball"
    assert b3inv.read(tmp_path / "ball.npy", axes="x,y,z").to_xarray().dims == ("x", "y", "z")


def test_a_table(tmp_path):
    table = cube().to_dataframe().reset_index().assign(sigma=0.2)
    table.loc[3, "x"] = np.nan
    table.rename(columns={"x": "X (nm)", "y": "y_nm", "z": "pos_z"}).to_csv(tmp_path / "v.csv")
    found = b3inv.read(tmp_path / "v.csv", variable="rho")
    assert_is_the_blob(found, len(table) - 1)
    assert 4 not in found.to_xarray().row
    assert (found.sigma == 0.2).all()


@pytest.mark.parametrize("start", ["origin", "nstart"])
@pytest.mark.parametrize("order", ["zyx", "xzy"])
def test_mrc(order, start, tmp_path):
    mrcfile = pytest.importorskip("mrcfile")
    steps = {name: axis[1] - axis[0] for name, axis in AXES.items()}
    with mrcfile.new(tmp_path / "v.mrc", cube().transpose(*order).values.astype("f4")) as mrc:
        header = mrc.header
        header.maps, header.mapr, header.mapc = ("xyz".index(name) + 1 for name in order)
        header.mx, header.my, header.mz = cube().shape
        mrc.voxel_size = tuple(steps.values())
        if start == "origin":
            header.origin = tuple(axis[0] for axis in AXES.values())
        else:
            firsts = (AXES[name][0] / steps[name] for name in order)
            header.nzstart, header.nystart, header.nxstart = firsts
    (tmp_path / "v.map.gz").write_bytes(gzip.compress((tmp_path / "v.mrc").read_bytes()))
    for name in ("v.mrc", "v.map.gz"):
        found = b3inv.read(tmp_path / name)
        assert_is_the_blob(found)
        assert found.to_xarray().dims == tuple(order)
    (tmp_path / "cut.mrc").write_bytes((tmp_path / "v.mrc").read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        b3inv.read(tmp_path / "cut.mrc")


@pytest.mark.parametrize("tilt", [0, 0.3])
@pytest.mark.parametrize("kind", ["Nifti1Image", "Nifti2Image"])
def test_nifti(kind, tilt, tmp_path):
    nibabel = pytest.importorskip("nibabel")
    affine = np.array([[-2, tilt, 0, 9], [tilt, 2, 0, -6], [0, 0, 1.5, -3], [0, 0, 0, 1]])
    indices = np.moveaxis(np.indices((6, 7, 5)), 0, -1)
    values = blob(*np.moveaxis(nibabel.affines.apply_affine(affine, indices), -1, 0))
    getattr(nibabel, kind)(np.stack([0 * values, values], -1), affine).to_filename(
        tmp_path / "v.nii.gz"
    )
    with pytest.raises(InputError, match="--select volume=0"):
        b3inv.read(tmp_path / "v.nii.gz")
    found = b3inv.read(tmp_path / "v.nii.gz", select="volume=1")
    assert_is_the_blob(found, values.size)
    assert found.to_xarray().dims == tuple("ijk" if tilt else "xyz")


def test_fits(tmp_path):
    fits = pytest.importorskip("astropy.io.fits")
    image = fits.PrimaryHDU(cube().values.T)
    for i, axis in enumerate(AXES.values(), 1):
        keys = {"CRPIX": 3, "CRVAL": axis[2], "CDELT": axis[1] - axis[0], "CUNIT": "pc"}
        image.header.update({f"{key}{i}": value for key, value in keys.items()})
    errors = fits.ImageHDU(np.full(image.shape, 0.3), name="ERR")
    fits.HDUList([image, errors]).writeto(tmp_path / "v.fits")
    found = b3inv.read(tmp_path / "v.fits", sigma="ERR")
    assert_is_the_blob(found)
    assert (found.layout.units, found.sigma.max()) == ("pc", 0.3)
    image.header.update(CTYPE1="RA---TAN", CTYPE2="DEC--TAN")
    image.writeto(tmp_path / "sky.fits")
    with pytest.raises(InputError, match="not Cartesian"):
        b3inv.read(tmp_path / "sky.fits")


def test_a_mask_from_another_file_shares_the_centre(tmp_path):
    (cube() > 0.2).astype("i1").to_netcdf(tmp_path / "mask.nc")
    found = b3inv.read(cube(), mask=tmp_path / "mask.nc", centre="1,1,1")
    np.testing.assert_array_equal(found.to_xarray().notnull(), cube() > 0.2)


def test_what_may_be_degrees_is_asked_about(tmp_path):
    places = np.random.default_rng(0).uniform([-180, -90, 0, 0], [180, 90, 500, 1], (50, 4))
    pd.DataFrame(places, columns=list("xyzv")).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(InputError, match="--longitude x --latitude y, or --axes x,y,z"):
        b3inv.read(tmp_path / "t.csv")
    assert "Cartesian" in b3inv.read(tmp_path / "t.csv", axes="x,y,z").describe()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"centre": (1, 2)}, "three finite"),
        ({"centre": "1,2,nan"}, "three finite"),
        ({"axes": "x,x,z"}, "three different"),
        ({"axes": "x,y,w"}, "no 'w'"),
        ({"axes": "x,y,z", "sightlines": True}, "omit the flags"),
    ],
)
def test_bad_flags(options, words):
    with pytest.raises(InputError, match=words):
        b3inv.read(cube(), **options)


def test_a_map_of_the_emdb():
    mrcfile = pytest.importorskip("mrcfile")
    path = shared_file("data/EMD-3197.map")
    data = b3inv.read(path).to_xarray()
    np.testing.assert_array_equal(data, mrcfile.read(path))
    np.testing.assert_allclose(np.diff(data.x), 11.4, rtol=1e-6)


def test_the_result_has_the_inputs_axes_and_is_nearer_the_truth_than_the_data(volume, tmp_path):
    volume.save(tmp_path / "r.nc")
    field = xr.load_dataset(tmp_path / "r.nc").field
    assert field.dims == ("z", "y", "x")
    xr.testing.assert_equal(field.x, cube().x)
    assert float(np.sqrt(((field - cube()) ** 2).mean())) < 0.05  # the noise
    loaded = b3inv.load(tmp_path / "r.nc")
    found = loaded.predict(x=AXES["x"], y=AXES["y"][2], z=AXES["z"][1]).value
    np.testing.assert_allclose(found, field.isel(y=2, z=1), atol=1e-4)
    assert b3inv.read(tmp_path / "r.nc").layout.same_places(b3inv.read(cube().T).layout)


def test_places_are_taken_by_keyword(volume):
    x, y, z = volume._solution.model.origin.layout.centre
    assert volume.predict(longitude=90, latitude=0, vertical=3) == volume.predict(3, 0, 90)
    tests = b3inv.Resolution(volume)
    expected = tests.kernel((0, 90, 3)).degrees
    assert tests.kernel(vertical=3, latitude=0, longitude=90).degrees == expected
    assert tests.kernel(x=x, y=y + 3, z=z).degrees == pytest.approx(expected)
    for call in (tests.spike, volume.predict):
        with pytest.raises(TypeError, match="this one has latitude, x"):
            call(latitude=0, x=1)
    with pytest.raises(TypeError, match="not both"):
        tests.kernel((0, 90, 3), vertical=3)


def test_the_command_predicts_at_cartesian_places(volume, tmp_path, capsys):
    volume.save(tmp_path / "r.nc")
    (tmp_path / "at.csv").write_text("atom,x (angstrom),y,z\nC,60,-3,4\nO,,0,0\n")
    files = tmp_path / "r.nc", tmp_path / "at.csv"
    assert command(capsys, "predict", *files, "-o", tmp_path / "out.csv")[0] == 0
    values = pd.read_csv(tmp_path / "out.csv").value
    np.testing.assert_allclose(values, [volume.predict(x=6, y=-3, z=4).value, np.nan])


def test_a_feature_is_given_its_cartesian_place(volume, tmp_path, capsys):
    volume.save(tmp_path / "r.nc")
    (peak,) = json.loads(command(capsys, "features", tmp_path / "r.nc", "--peaks", 1, "--json")[1])
    assert np.linalg.norm([peak["x"] - 6, peak["y"] + 3, peak["z"] - 4]) < 20**0.5  # its width
