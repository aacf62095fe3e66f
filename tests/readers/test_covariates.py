"""Covariates come with their rows, as numbers or as dates."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import grid, noted, refused, write_netcdf

from b3inv import read

DATES = np.array(["2000-01-01T12", "2001-07-02T12", "2004-12-31", "2010-03-05"], "datetime64[s]")
DAYS = (DATES - np.datetime64("1950-01-01")) / np.timedelta64(1, "D")


def points(path, **columns):
    rows = {"lon": [10, 50, 90, 130], "lat": [-20, 5, 30, 40], "depth": [1, 2, 3, 4]}
    pd.DataFrame(rows | {"v": [0.5, 1.5, 2.5, 3.5]} | columns).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("when", np.datetime_as_string(DATES)),
        ("when", ["2000-01-01T13:00+01:00", "2001-07-02 12:00Z", "2004/12/31", "2010-03-05"]),
        ("when (days since 1950-01-01)", DAYS),
        ("JULD", DAYS),
        ("MJD", DAYS + 33282),
        ("when (JD)", DAYS + 2433282.5),
        ("decimal_year", [2000 + 0.5 / 366, 2001.5, 2004 + 365 / 366, 2010 + 63 / 365]),
    ],
)
def test_dates_in_a_table(tmp_path, header, cells):
    name = header.split(" ")[0]
    found = read(points(tmp_path / "t.csv", **{header: cells}), covariates=name)
    assert found.name == "v"
    assert found.covariates[name].dtype == "datetime64[s]"
    np.testing.assert_array_equal(found.covariates[name], DATES)


def test_numbers_follow_their_rows_and_a_gap_drops_its_row(tmp_path):
    first = points(tmp_path / "a.csv", lat=[np.nan, 5, 30, 40], **{"gap (km)": [1, 2, np.nan, 4]})
    second = points(tmp_path / "b.csv", **{"gap (m)": [5000, 6000, 7000, 8000]})
    found = read([first, second], covariates=["gap", "depth"])
    seen = found.observed
    assert found.values[seen].tolist() == [1.5, 3.5, 0.5, 1.5, 2.5, 3.5]
    assert found.covariates["gap"][seen].tolist() == [2, 4, 5, 6, 7, 8]
    assert found.covariates["depth"][seen].tolist() == [2, 4, 1, 2, 3, 4]
    assert noted(found, "1 value(s) are left out, where the covariate gap is missing")


@pytest.mark.parametrize("form", ["cf", "text", "decoded"])
def test_each_level_of_a_profile_has_its_date(tmp_path, form):
    times = {
        "cf": ("cast", DAYS, {"units": "days since 1950-01-01 00:00:00 UTC"}),
        "text": ("cast", np.datetime_as_string(DATES)),
        "decoded": ("cast", DATES.astype("datetime64[ns]")),
    }
    casts = xr.Dataset(
        {
            "TEMP": (("cast", "level"), np.arange(8.0).reshape(4, 2)),
            "PRES": (("cast", "level"), np.arange(8.0).reshape(4, 2) + 5, {"units": "dbar"}),
            "LATITUDE": ("cast", [1.0, 20, 30, 40]),
            "LONGITUDE": ("cast", [10.0, 20, 30, 40]),
            "when": times[form],
            "ship": ("cast", np.array(["Fram", "Fram", "Gauss", "Gauss"])),
        }
    )
    source = casts if form == "decoded" else write_netcdf(tmp_path / "c.nc", casts, "NETCDF4")
    found = read(source, covariates="when")
    np.testing.assert_array_equal(found.covariates["when"], DATES[found.values.astype(int) // 2])
    refused("'Fram'.*--terms ship", source, covariates="ship")


def test_what_cannot_be_a_covariate(tmp_path):
    path = points(tmp_path / "t.csv", ship=["Fram", "Fram", "Gauss", "Gauss"], blank=[""] * 4)
    refused("'Fram'.*--terms ship", path, covariates="ship")
    refused("no datum has a blank", path, covariates="blank")
    refused("v is the data", path, variable="v", covariates="v")
    refused("has no 'drift'", path, covariates="drift")
    refused("--covariates is for rows", grid(), covariates="depth")


def test_rays_take_covariates_and_may_do_without_their_own_term(tmp_path):
    model, path, count = tmp_path / "model.csv", tmp_path / "rays.csv", 12
    model.write_text("depth,vs\n0,5\n6371,5\n")
    rows = {"evla": 0, "evlo": 0, "evdp": [10, 300] * 6, "stla": 20, "stlo": 10 + np.arange(count)}
    extra = {
        "residual": np.arange(count) / 9,
        "drift": np.arange(count),
        "net": ["a", "b", "c"] * 4,
    }
    pd.DataFrame(rows | extra).to_csv(path, index=False)
    found = read(path, rays="S", model=model, covariates="drift")
    np.testing.assert_allclose(found.covariates["drift"], 9 * found.values)
    assert found.term_names == ["source depth"]
    assert read(path, rays="S", model=model, terms="none").term_names == []
    assert read(path, rays="S", model=model, terms="net,none").term_names == ["net"]
