"""HEALPix FITS shells."""

import sys

import numpy as np
import pytest
from input_files import assert_holds_field, healpix_map, noted, refused, write_healpix

from b3inv._files.readers import read


@pytest.mark.parametrize("suffix", ["fits", "fits.gz"])
@pytest.mark.parametrize("ordering", ["RING", "NESTED"])
def test_a_file_for_each_shell(tmp_path, ordering, suffix):
    maps = {r: healpix_map(r, nested=ordering == "NESTED") for r in (30, 10)}
    paths = [
        write_healpix(tmp_path / f"{r}.{suffix}", {"T": maps[r]}, ORDERING=ordering) for r in maps
    ]
    observations = read(paths, radii=list(maps))
    assert_holds_field(observations)
    back = observations.layout.to_xarray(observations.values)
    np.testing.assert_array_equal(back, list(maps.values()))
    np.testing.assert_array_equal(back.distance, [30, 10])
    refused("each of the 2 map", paths)
    refused("twice", paths, radii=[1, 1])


def test_a_column_for_each_shell(tmp_path):
    path = write_healpix(tmp_path / "a.fits", {f"BIN{r}": healpix_map(r) for r in (1, 2, 3)})
    assert_holds_field(read(path, radii="1,2,3"))
    assert_holds_field(read(path, variable=["bin3", "1"], radii=[3, 1]))


def test_stokes_columns_are_a_pair_and_not_shells(tmp_path):
    columns = {f"{part}_STOKES": healpix_map(r) for r, part in enumerate("IQU")}
    path = write_healpix(tmp_path / "a.fits", columns, POLCCONV="IAU")
    refused("components and not shells", path, radii=[1, 2, 3])
    pair = read(path, variable="Q", imaginary="U")
    assert pair.spin == 2
    np.testing.assert_array_equal(pair.values[0], columns["Q_STOKES"] - 1j * columns["U_STOKES"])


@pytest.mark.parametrize(
    ("dtype", "gap", "header"),
    [
        ("f4", -1.6375e30, {}),
        ("f8", np.float32(-1.6375e30), {}),
        ("i2", -32768, {"TNULL1": -32768}),
        ("i4", -5, {"BAD_DATA": -5}),
    ],
)
def test_unseen_pixels(tmp_path, dtype, gap, header):
    values = np.arange(48).astype(dtype)
    values[7] = gap
    found = read(write_healpix(tmp_path / "a.fits", {"T": values}, **header)).values[0]
    np.testing.assert_array_equal(found, np.where(np.arange(48) == 7, np.nan, np.arange(48)))


def test_partial_sky(tmp_path):
    pixels = np.array([40, 3, 17])
    columns = {"PIXEL": pixels, "SIGNAL": healpix_map(1, nested=True)[pixels]}
    observations = read(write_healpix(tmp_path / "a.fits", columns, NSIDE=2, ORDERING="NESTED"))
    assert observations.observed.sum() == 3
    assert_holds_field(observations)


def test_zeros_are_suspect_until_a_weight_map_masks_them(tmp_path):
    weights = np.maximum(np.arange(48.0) - 30, 0)
    maps = [
        write_healpix(tmp_path / f"{r}.fits", {"T": healpix_map(r) * (weights > 0)}) for r in (2, 1)
    ]
    masks = [write_healpix(tmp_path / f"w{r}.fits", {"T": r * weights}) for r in (2, 1)]
    assert noted(read(maps, radii=[2, 1]), "--missing=0")
    observations = read(maps, radii=[2, 1], mask=masks)
    assert not noted(observations, "--missing")
    assert_holds_field(observations)
    np.testing.assert_allclose(observations.weights[:, 31:], np.outer([1, 2], weights[31:]) / 13.5)


def test_one_coarse_binary_mask_serves_every_shell(tmp_path):
    path = write_healpix(tmp_path / "a.fits", {"A": healpix_map(1), "B": healpix_map(2)})
    mask = write_healpix(tmp_path / "m.fits", {"M": (np.arange(12) < 4).astype("i2")})
    observations = read(path, radii=[1, 2], mask=mask)
    assert observations.observed.sum() == 2 * 16
    assert observations.layout.colatitudes[observations.observed[1]].max() < np.pi / 2
    assert observations.weights is None


def test_headers_that_leave_doubt_are_refused(tmp_path):
    column = {"T": healpix_map(1)}
    refused("ORDERING", write_healpix(tmp_path / "a.fits", column, ORDERING=""))
    refused("NSIDE says", write_healpix(tmp_path / "b.fits", column, NSIDE=4))
    frames = [write_healpix(tmp_path / f"{c}.fits", column, COORDSYS=c) for c in "GC"]
    refused("COORDSYS", frames, radii=[1, 2])
    refused("COORDSYS", frames[0], mask=frames[1])


@pytest.mark.parametrize("module", ["astropy.io.fits", "ducc0"])
def test_a_missing_extra_names_the_install_command(tmp_path, monkeypatch, module):
    path = write_healpix(tmp_path / "a.fits", {"T": healpix_map(1)}, ORDERING="NESTED")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"pip install '\.\[sky\]'"):
        read(path)


def extensions(path, **tables):
    """Each is its columns and further keywords."""
    fits = pytest.importorskip("astropy.io.fits")
    astropy_table = pytest.importorskip("astropy.table")
    hdus = [fits.PrimaryHDU()]
    for name, (columns, header) in tables.items():
        hdus.append(fits.BinTableHDU(astropy_table.Table(columns), name=name))
        hdus[-1].header.update({"PIXTYPE": "HEALPIX", "ORDERING": "RING", "NSIDE": 2} | header)
    fits.HDUList(hdus).writeto(path)
    return path


def test_each_extension_has_its_own_order_units_and_place(tmp_path):
    nested = {"ORDERING": "NESTED", "TUNIT1": "uK_CMB", "REDSHIFT": 1.0}
    path = extensions(
        tmp_path / "a.fits",
        FAR=({"T": healpix_map(2)}, {"TUNIT1": "K_CMB", "REDSHIFT": 2.0}),
        NEAR=({"T": 1e6 * healpix_map(1, nested=True)}, nested),
        MASK=({"T": np.arange(48) % 2}, {}),
    )
    assert_holds_field(read(path))
    assert noted(read(path), "not used: MASK")
    assert read(path, mask="MASK").observed.sum() == 48
    assert read(path, select="table=NEAR").units == "uK_CMB"


def test_extensions_that_are_components(tmp_path):
    parts = {name: ({"T": healpix_map(r)}, {"POLCCONV": "IAU"}) for r, name in enumerate("IQU")}
    path = extensions(tmp_path / "a.fits", **parts)
    refused("I, Q, U are components", path)
    pair = read(path, variable="Q", imaginary="U")
    np.testing.assert_array_equal(pair.values[0], healpix_map(1) - 1j * healpix_map(2))
    assert noted(read(path, variable="Q", imaginary="U", convention="healpix"), "overrides")


def test_the_second_parts_own_file_gives_its_sign(tmp_path):
    first = write_healpix(tmp_path / "q.fits", {"T": healpix_map(1)})
    second = write_healpix(tmp_path / "u.fits", {"T": healpix_map(2)}, POLCCONV="IAU")
    np.testing.assert_array_equal(read(first, imaginary=second).values[0].imag, -healpix_map(2))


@pytest.mark.parametrize("layout", ["vector", "rows", "listed vector", "channels", "image"])
def test_shells_within_one_extension(tmp_path, layout):
    shells, some = np.array([healpix_map(r) for r in (1, 2, 3)]), np.array([40, 3, 17])
    columns = {
        "vector": {"D": shells.T},
        "rows": {"D": shells},
        "listed vector": {"D": shells.T[some], "HPX_INDEX": some},
        "channels": {
            "PIX": np.tile(some, 3),
            "CHANNEL": np.repeat([0, 1, 2], 3),
            "D": shells[:, some].ravel(),
        },
    }
    if layout == "image":
        fits = pytest.importorskip("astropy.io.fits")
        fits.writeto(tmp_path / "a.fits", shells, fits.Header({"ORDERING": "RING"}))
    else:
        extensions(tmp_path / "a.fits", MAP=(columns[layout], {}))
    observations = read(tmp_path / "a.fits")
    assert observations.observed.sum() == (9 if layout in ("listed vector", "channels") else 144)
    assert_holds_field(observations)


def test_sound_files_that_are_not_read_are_not_called_damaged(tmp_path):
    fits = pytest.importorskip("astropy.io.fits")
    fits.writeto(tmp_path / "cube.fits", np.zeros((4, 5)))
    refused("holds an image of 4 × 5", tmp_path / "cube.fits")
    twice = {"PIXEL": np.array([3, 3]), "T": np.ones(2)}
    refused("lists 1 pixel.s. again", write_healpix(tmp_path / "a.fits", twice, NSIDE=2))
    refused("HealSparse", write_healpix(tmp_path / "b.fits", twice, PIXTYPE="HEALSPARSE"))
