"""`b3inv test` and `b3inv intervals`, on a saved result."""

import re
import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr
from small_results import command, failure, noisy_grid, reconstructed, write_points

import b3inv


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A blob at 20° N, 60° W and depth 35 km."""
    data = noisy_grid() * 0
    data.depth.attrs["units"] = "km"
    offsets = ((data.latitude - 20) / 30) ** 2 + ((data.longitude + 60) / 35) ** 2
    data += np.exp(-offsets - ((data.depth - 35) / 20) ** 2)
    data += 0.005 * np.random.default_rng(0).standard_normal(data.shape)
    path = tmp_path_factory.mktemp("saved") / "result.nc"
    reconstructed(data, L=7, sigma=0.005).save(path)
    return path


@pytest.fixture
def path(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(b3inv.Problem, "solve", None)  # there is no second solve
    return shutil.copy(saved, tmp_path)


def test_peaks_are_a_table_in_the_datas_coordinates(capsys, path):
    status, output, _ = command(capsys, "test", path, "--peaks", 3, "--bounds", "--locate")
    rows = [line.split() for line in output.splitlines()[2:6]]
    assert status == 0
    assert rows[0][1:4] == ["latitude", "longitude", "depth"]
    assert [float(word) for word in rows[1][1:4]] == [20, -60, 35]
    assert [row[7] for row in rows[1:]] == ["significant", "indeterminate", "indeterminate"]
    assert output.count("° north") == 1
    assert output.count("between") == 3


@pytest.mark.parametrize("size", [[], ["--size", "100,70"], ["--size", "80,120,60"]])
def test_a_place_is_tested_as_in_python(capsys, path, size):
    output = command(capsys, "test", path, "--at", "20,-60,35", *size)[1]
    found = b3inv.CredibleSet(b3inv.load(path))
    region = found.region((20, 300, 35), [float(w) for w in size[1].split(",")] if size else None)
    assert f"{found.test(region).objective:.7g}" in output
    assert re.search(r"verdict: +significant", output)
    assert "indeterminate" in command(capsys, "test", path, "--at", "-40,120,35", *size)[1]


def test_shapes_hold_the_samples_that_they_should(path):
    found = b3inv.CredibleSet(b3inv.load(path))
    at = 0, 180, 35  # the grid's steps are 20°, 30°, and 15 km about here
    assert found.region(at, (40, 60, 30)).sum() == 3 * 3 * 3
    assert found.region(at, (40, 30)).sum() == 5
    assert found.region(at, 31).sum() == 3
    chord = 2 * (6371 - 35) * np.sin(np.radians(10))
    assert [found.region(at, 2 * chord * k).sum() for k in (0.99, 1.01)] == [5, 15]


def test_regions_and_surrogates_come_from_files(capsys, path, tmp_path):
    field = xr.load_dataset(path).field
    np.save(tmp_path / "region.npy", field.values > 0.2)
    field.rename("same").to_netcdf(tmp_path / "same.nc")
    words = "test", path, "--region", tmp_path / "region.npy"
    assert re.search(r"verdict: +significant", command(capsys, *words, "--surrogate", "0")[1])
    assert "indeterminate" in command(capsys, *words, "--surrogate", tmp_path / "same.nc")[1]

    np.save(tmp_path / "labels.npy", np.select([field > 0.2, field.values < 0], [7, 3]))
    words = "intervals", path, "--regions", tmp_path / "labels.npy", "--method", "constant"
    assert re.search(r"region: +7, mean \S+, empty", command(capsys, *words)[1])
    assert xr.load_dataset(path).lower.where(field > 0.2).isnull().all()


def test_intervals_are_saved_with_all_else_kept_and_plotted(capsys, path, tmp_path):
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.comment = "mine"
    before, figure = xr.load_dataset(path), tmp_path / "intervals.png"
    assert command(capsys, "intervals", path, "--size", "60,30", "--plot", figure)[0] == 0
    after = xr.load_dataset(path)
    assert after.comment == "mine"
    xr.testing.assert_equal(after[list(before)], before)
    assert after.lower.dims == after.field.dims
    found = b3inv.CredibleSet(b3inv.load(path))
    expected = found.intervals(found.cells(60, thickness=30))
    np.testing.assert_allclose(np.unique(after.upper), np.sort(expected.upper))
    assert figure.stat().st_size > 10_000

    assert "--force" in failure(capsys, "intervals", path)
    assert command(capsys, "intervals", path, "--size", 60, "--confidence", 0.5, "--force")[0] == 0
    assert xr.load_dataset(path).upper.confidence == 0.5


def test_scattered_points(capsys, tmp_path):
    pytest.importorskip("ducc0")
    path, copy = tmp_path / "points.nc", tmp_path / "copy.nc"
    reconstructed(write_points(tmp_path / "points.csv"), sigma=0.05).save(path)
    assert "verdict" in command(capsys, "test", path, "--at", "0,0,40")[1]
    assert command(capsys, "intervals", path, "--size", 90, "-o", copy)[0] == 0
    assert "lower" not in xr.load_dataset(path)
    saved = xr.load_dataset(copy)
    assert (saved.lower < saved.upper).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("test --confidence 99", "such as 0.99"),
        ("test --size 10", "needs a centre"),
        ("test --peaks 0", "at least 1"),
        ("test --at 100,0,30", "latitude from -90 to 90"),
        ("test --at 0,0,3000", "outside the data"),
        ("test --at 5,5,27 --size 1,1", "no sample"),
        ("test --at 0,0,35 --size -1", "positive"),
        ("test --surrogate median", "no file median"),
        ("intervals --size 1,2,3", "DEGREES,THICKNESS"),
        ("intervals --size 0", "degrees must be"),
        ("intervals --plot figure.txt", ".png"),
    ],
)
def test_mistakes_are_explained(capsys, path, words, message):
    name, *flags = words.split()
    assert message in failure(capsys, name, path, *flags)
