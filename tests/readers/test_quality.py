"""Quality flags count by their meaning."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import grid, noted, refused, write_netcdf

from b3inv import read

PLACES = {
    "lon": [10.0, 50, 90, 130, 170],
    "lat": [-20.0, 5, 30, 40, 50],
    "depth": [1.0, 2, 3, 4, 5],
}
QARTOD = {
    "flag_values": [1, 2, 3, 4, 9],
    "flag_meanings": "PASS NOT_EVALUATED SUSPECT FAIL MISSING",
}
OCEANSITES = {
    "flag_values": "0b, 1b, 2b, 3b, 4b",
    "flag_meanings": "no_qc_performed good_data probably_good_data "
    "bad_data_that_are_potentially_correctable bad_data",
}
GHRSST = {
    "flag_values": [0, 1, 2, 3, 4, 5],
    "flag_meanings": "no_data bad_data worst_quality low_quality acceptable_quality best_quality",
}
BITS = {"flag_masks": [1, 2, 4], "flag_meanings": "daytime sensor_failure spike"}


def samples(name, grades, attrs):
    linked = {"ancillary_variables": name} if "flag_meanings" in attrs else {}
    columns = {key: ("obs", values) for key, values in PLACES.items()}
    return xr.Dataset(
        columns | {"t": ("obs", np.arange(5.0), linked), name: ("obs", grades, attrs)}
    )


def kept(source, **options):
    found = read(source, **options)
    return found.values[found.observed].tolist()


@pytest.mark.parametrize(
    ("name", "grades", "attrs", "accepted"),
    [
        ("grade", [1, 2, 3, 4, 9], QARTOD, [0, 1]),
        ("grade", [0, 1, 2, 3, 4], OCEANSITES, [0, 1, 2]),
        ("grade", [1, 2, 3, 4, 5], GHRSST, [3, 4]),
        ("grade", [0, 1, 2, 5, 1], BITS, [0, 1, 4]),
        ("t_QC", np.array([*"12483"], "S1"), {"conventions": "Argo reference table 2"}, [0, 1, 3]),
        ("POSITION_QC", [1, 4, 1, 1, 8], {}, [0, 2, 3, 4]),
        ("depth_qc", [1, 1, 1, 3, 1], {}, [0, 1, 2, 4]),
        ("t_WODflag", [0, 1, 0, 2, 0], {}, [0, 2, 4]),
        ("t_FLAG_W", [2, 3, 4, 6, 9], {}, [0, 3]),
    ],
)
def test_conventions(tmp_path, name, grades, attrs, accepted):
    dataset = samples(name, grades, attrs)
    path = write_netcdf(tmp_path / "a.nc", dataset, "NETCDF4")
    assert kept(dataset) == kept(path) == kept(path, mask=name) == accepted
    assert kept(path, quality="all") == [0, 1, 2, 3, 4]
    if not attrs:
        dataset.to_dataframe().to_csv(tmp_path / "a.csv", index=False)
        assert kept(tmp_path / "a.csv") == accepted


def test_the_user_chooses():
    dataset = samples("grade", [1, 2, 3, 4, 9], QARTOD)
    assert kept(dataset, quality=1) == kept(dataset, quality="PASS") == [0]
    assert kept(dataset, quality="1,3") == kept(dataset, quality=[1, 3], mask="grade") == [0, 2]
    refused("PASS, NOT_EVALUATED", dataset, quality="fine")
    refused("reject every value", dataset, quality=7)
    refused("found no flags", grid(), quality=1)


def test_flags_of_no_known_meaning_are_not_guessed(tmp_path):
    pd.DataFrame(PLACES | {"t": range(5), "t_qc": [0, 1, 0, 0, 1]}).to_csv(
        path := tmp_path / "a.csv", index=False
    )
    assert noted(read(path), "follow no known convention")
    assert kept(path) == [0, 1, 2, 3, 4]
    assert kept(path, quality=0) == [0, 2, 3]
    assert kept(path, mask="t_qc") == [1, 4]
    land = samples("sea", [0, 1, 1, 0, 1], {"flag_values": [0, 1], "flag_meanings": "land sea"})
    assert kept(land, mask="sea") == [1, 2, 4]


def test_a_grid_has_flags_too():
    data = grid().assign_attrs(ancillary_variables="grade")
    grades = xr.where(data.depth == 25, 4, 1).broadcast_like(data).assign_attrs(QARTOD)
    seen = read(xr.Dataset({"v": data, "grade": grades})).observed
    assert seen.all(axis=(1, 2)).tolist() == seen.any(axis=(1, 2)).tolist() == [True, False, True]


def test_flags_in_words_and_flags_that_name_no_variable(tmp_path):
    def table(**flags):
        pd.DataFrame(PLACES | {"t": range(5)} | flags).to_csv(tmp_path / "a.csv", index=False)
        return tmp_path / "a.csv"

    assert kept(table(t_flag=["good", "bad", "", "probably good", "suspect"])) == [0, 2, 3]
    assert kept(table(quality=[*"ABCAB"]), quality="A,B") == [0, 1, 3, 4]
    path = table(quality_flag=[1, 4, 1, 1, 4])
    assert noted(read(path), "follow no known convention")
    assert noted(read(path, mask="quality_flag"), "warning: the flags in quality_flag")
    assert kept(path, quality=1) == [0, 2, 3]
