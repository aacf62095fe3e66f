"""Files that are cut short, corrupted or too large."""

import contextlib
import gzip

import netCDF4
import numpy as np
import pytest
import xarray as xr
from input_files import grid, healpix_map, refused, write_healpix, write_netcdf

from b3inv import InputError
from b3inv._files.readers import arrays, files, read
from b3inv._files.readers.tables import text

CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
SAMPLES = np.arange(60.0).reshape(4, 3, 5)
TABLE = (
    '# field_unit: ;;;km;;\nname;RA;Dec;depth;v;sigma\n"a;b";00:08:27,05;-00:43:03;1,5;1.234,5;1\n'
    "c;12h30m;45°10′N;20;-2;0,5\nd;23 59 59;+10:00:00;300;3e2;2\n"
)


def sample(kind, folder):
    path = folder / "sample"
    if kind.startswith("NETCDF"):
        write_netcdf(path, grid(), kind, unlimited="depth")
    elif kind == "fits":
        write_healpix(path, {"T": healpix_map(1)}, checksum=True)
    elif kind == "gzip":
        path.write_bytes(gzip.compress(write_netcdf(path, grid()).read_bytes()))
    elif kind == "table":
        path.write_bytes(TABLE.encode())
    else:
        with path.open("wb") as stream:
            getattr(np, kind)(stream, SAMPLES)
    return path


@pytest.mark.parametrize("kind", [*CLASSIC, "NETCDF4", "fits", "gzip", "save", "savez"])
def test_a_file_cut_anywhere_is_refused(tmp_path, kind):
    path = sample(kind, tmp_path)
    whole = path.read_bytes()
    assert read(path).observed.all()
    end = 2 * 2880 + 48 * 8 if kind == "fits" else len(whole)  # The rest is padding.
    for length in np.linspace(10, end - 1, 25).astype(int):
        path.write_bytes(whole[:length])
        refused("cut short", path)


@pytest.mark.parametrize("unlimited", [None, "time"])
def test_a_lone_record_variable_is_not_padded(tmp_path, unlimited):
    dataset = xr.Dataset({"v": grid(), "flag": ("time", np.arange(5, dtype="i2"))})
    path = write_netcdf(tmp_path / "a.nc", dataset, unlimited=unlimited)
    assert read(path).name == "v"
    path.write_bytes(path.read_bytes()[:-3])
    refused("cut short", path)


@pytest.mark.parametrize(("kind", "place"), [("fits", 5800), ("savez", 300), ("gzip", 400)])
def test_a_changed_byte_fails_the_checksum(tmp_path, kind, place):
    path = sample(kind, tmp_path)
    content = bytearray(path.read_bytes())
    content[place] ^= 1
    path.write_bytes(content)
    refused("damaged", path)


def test_what_is_no_data_file(tmp_path):
    refused("does not exist", tmp_path / "absent.nc")
    refused("not a regular file", tmp_path)
    (tmp_path / "a.nc").write_text("")
    refused("empty", tmp_path / "a.nc")
    (tmp_path / "a.nc").write_text("<html>404</html>")
    refused("does not begin as a netCDF", tmp_path / "a.nc")


@pytest.mark.parametrize(
    ("kind", "module", "limit"),
    [
        ("save", files, "MAX_FILE_BYTES"),
        ("gzip", files, "MAX_EXPANDED_BYTES"),
        ("savez_compressed", arrays, "MAX_EXPANDED_BYTES"),
        ("table", text, "MAX_TABLE_BYTES"),
        ("fits", files, "MAX_VALUES"),
    ],
)
def test_limits(tmp_path, monkeypatch, kind, module, limit):
    monkeypatch.setattr(module, limit, 40)
    refused("the limit of", sample(kind, tmp_path))


def test_a_small_file_that_declares_a_vast_grid_is_refused_unread(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as root:
        for name in ("depth", "lat", "lon"):
            root.createDimension(name, 4000)
            root.createVariable(name, "f8", name)[:] = np.linspace(0, 80, 4000)
        root.createVariable("v", "f4", ("depth", "lat", "lon"), zlib=True)
    refused("64,000,000,000 values", tmp_path / "a.nc")


def mutations(content, count, alphabet, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        changed = bytearray(content)
        for _ in range(rng.integers(1, 4)):
            place, length = rng.integers(len(changed)), rng.integers(1, 3)
            size = length if rng.random() < 0.7 else rng.integers(4)
            changed[place : place + length] = bytes(rng.choice(list(alphabet), size).tolist())
        yield changed


@pytest.mark.parametrize(
    ("kind", "count"),
    [("table", 600), ("NETCDF3_CLASSIC", 120), ("NETCDF3_64BIT_DATA", 120), ("savez", 150)],
)
@pytest.mark.exhaustive
def test_fuzzed_files_are_read_or_clearly_refused(tmp_path, kind, count):
    path = sample(kind, tmp_path)
    alphabet = b'0159;,.:-+ \t\n"#()[]ehdN\xb0\0' if kind == "table" else b"\0\0\1\4\x0b\x7f\xffa"
    accepted = 0
    for content in mutations(path.read_bytes(), count, alphabet):
        path.write_bytes(content)
        with contextlib.suppress(InputError):
            observations = read(path)
            assert observations.values.shape == observations.layout.shape
            assert np.isfinite(observations.values[observations.observed]).all()
            accepted += 1
    assert 0 < accepted < count


@pytest.mark.parametrize("kind", ["NETCDF4", "gzip", "table"])
def test_what_does_not_fit_in_memory_is_refused_with_the_estimate(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("flagpy._memory._WORTH_CHECKING", 0)
    monkeypatch.setattr("flagpy._memory.available_memory", lambda: 1000)
    refused("needs about .* GB", sample(kind, tmp_path))


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"GRIB\0\0\0\2", "a GRIB file"),
        (b"\x0e\x03\x13\x01", "an HDF4 file"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n", "a MATLAB file"),
        (b"PK\3\4" + bytes(26) + b"[Content_Types].xml", "a workbook"),
        (b'{"type": "FeatureCollection", "a": [1, 2, 3]', "a JSON file"),
        (b"netcdf model {\n", "the text form of a netCDF file"),
        (np.linspace(1, 2, 300).tobytes(), "in a binary format"),
    ],
)
def test_other_formats_are_named(tmp_path, start, name):
    (tmp_path / "data").write_bytes(start + b" " * 100)
    refused(f"is {name}.* is not read", tmp_path / "data")
