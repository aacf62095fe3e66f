"""`b3inv predict`, and the errors that a result file holds."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import field
from small_results import command, failure, reconstructed, write_points

import b3inv


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("predict")
    points = write_points(folder / "points.csv")
    reconstructed(points, vertical_units="km").save(folder / "result.nc")
    return folder / "result.nc"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_table_comes_back_with_values_and_errors(saved, capsys):
    Path("in.csv").write_text(
        "site,lat,lon,depth (m)\n007,10,-20,30000\n=1+1,-45.5,200,55000\nc,,5,1\n"
    )
    status, _, notes = command(capsys, "predict", saved, "in.csv", "-o", "out.csv")
    assert status == 0
    assert "1 of 3 rows have no place" in notes
    table = pd.read_csv("out.csv", dtype={"site": str})
    assert list(table) == ["site", "lat", "lon", "depth (m)", "value", "std", "constraint"]
    assert table.site.tolist() == ["007", "'=1+1", "c"]
    at = np.array([[30, 55], [10, -45.5], [-20, 200]])
    found = b3inv.load(saved).predict(*at)
    np.testing.assert_allclose([table.value[:2], table["std"][:2]], found)
    assert (np.abs(found.value - field(*at)) < 3 * found.std).all()
    assert found.std.max() < 0.1  # the field varies by 1.3
    assert table.iloc[2, -3:].isna().all()
    assert "exists" in failure(capsys, "predict", saved, "in.csv", "-o", "out.csv")
    assert "also an input" in failure(capsys, "predict", saved, "in.csv", "-o", "in.csv", "--force")


def test_the_tables_own_columns_are_kept_and_places_outside_are_counted(saved, capsys):
    Path("in.csv").write_text(
        "latitude,longitude,depth,value\n10,20,30,-1.5\n10,25,-900,2\n5,9,40,1\n"
    )
    _, output, notes = command(capsys, "predict", saved, "in.csv")
    rows = [line.split(",") for line in output.splitlines()]
    assert rows[0][3:5] == ["value", "predicted_value"]
    assert (rows[1][3], rows[2][4]) == ("-1.5", "")
    assert "1 place(s) lie before the ball's start" in notes


def test_a_result_has_its_errors_at_the_points_and_on_the_grid(saved):
    file, result = xr.load_dataset(saved), b3inv.load(saved)
    np.testing.assert_allclose(file.field_std, result.field_std, rtol=2**-23)  # as it is stored
    assert file.field_grid_std.dims == file.field_grid_constraint.dims == file.field_grid.dims
    cell = file.field_grid_std[3, 5, 7]
    at = (cell[dim].item() for dim in file.field_grid.dims)
    assert result.predict(*at).std == pytest.approx(cell.item(), rel=2**-10)


def test_errors_can_be_skipped_and_made_later(capsys):
    flags = [write_points("points.csv"), "-L", 4, "-P", 4, "-q", "-o", "out.nc", "--no-errors"]
    assert command(capsys, "reconstruct", *flags)[0] == 0
    assert "field_std" not in xr.load_dataset("out.nc")
    value, std = b3inv.load("out.nc").predict(30, 0, 0)
    assert abs(value - field(30, 0, 0)) < 2 * std < 1
