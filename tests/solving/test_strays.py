"""A few rows far from a survey."""

import contextlib

import numpy as np
import pandas as pd
import pytest

import b3inv
from b3inv._api.strays import without_strays

OPTIONS = {"L": 6, "P": 3, "prior": "gaussian", "errors": False}


def survey(kind, count=120):
    rng = np.random.default_rng(0)
    north, east = rng.uniform(35, 35.5, (2, count)), rng.uniform(16, 16.6, (2, count))
    values = np.sin(9 * north.mean(axis=0)) + 0.1 * rng.standard_normal(count)
    if kind == "paths":
        places = {"lat1": north[0], "lon1": east[0], "lat2": north[1], "lon2": east[1]}
    else:
        places = {"lat": north.mean(axis=0), "lon": east[0], "depth": rng.uniform(90, 99, count)}
    return pd.DataFrame(places | {"v": values, "sigma": rng.uniform(0.1, 0.11, count)})


@pytest.mark.parametrize("kind", ["points", "paths"])
def test_strays_are_named_and_change_nothing(tmp_path, kind):
    clean, options = survey(kind), OPTIONS | ({"surface_waves": True} if kind == "paths" else {})
    strays = clean[:2].copy()
    strays.iloc[:, :2] = [[0, 0], [-35.25, 16.5]]
    strays["v"] = 99.0
    found = []
    for table in (clean, pd.concat([clean[:7], strays, clean[7:]])):
        table.to_csv(tmp_path / "data.csv", index=False)
        with pytest.warns(b3inv.FitWarning) if found else contextlib.nullcontext():
            found.append(b3inv.reconstruct(tmp_path / "data.csv", **options))
    np.testing.assert_allclose(found[1].field, found[0].field, atol=1e-9)
    found[1].save(tmp_path / "result.nc")
    warning = b3inv.load(tmp_path / "result.nc").warnings[0]
    assert "row 8 at (0, 0)" in warning
    assert "row 9 at (-35.25, 16.5)" in warning


@pytest.mark.parametrize(("count", "degrees"), [(20, 30), (1, 0.8)])
def test_a_second_survey_and_a_near_outpost_are_kept(tmp_path, count, degrees):
    table = survey("points")
    table.loc[: count - 1, "lat"] += degrees
    table.to_csv(tmp_path / "data.csv", index=False)
    kept, warnings = without_strays(b3inv.read(tmp_path / "data.csv"))
    assert (len(kept.values), warnings) == (len(table), ())
