"""Speeds from ambient noise, body and surface waves together, and predictions along new paths."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simulated_rays import MODEL, paths
from small_results import command, failure

import b3inv

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
PARTS = (np.arange(60)[:, None] + 0.5) / 60


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.csv").write_text(MODEL)


def covers(found, truth):
    """Right errors give a mean square of 1, or less for a field that is plainer than the prior's.
    They must also be far below the signal."""
    misses = (found["value" if "value" in found else "delay"] - truth) / found["std"]
    return np.mean(misses**2) < 2 and found["std"].median() < 0.1 * truth.std()


def test_it_is_slowness_that_averages_and_the_field_is_a_speed():
    def speed(north, east):
        return 3 + np.sin(north - 10) * np.cos(east - 20)

    def table(count, rng):
        north, east = rng.uniform([[[8]], [[18]]], [[[12]], [[22]]], (2, 2, count))
        along = (a[0] + PARTS * (a[1] - a[0]) for a in (north, east))
        ends = {"lat1": north[0], "lon1": east[0], "lat2": north[1], "lon2": east[1]}
        return pd.DataFrame(ends), speed(*along)

    rng = np.random.default_rng(0)
    (ends, along), (new, along_new) = table(600, rng), table(40, rng)
    measured = 1 / (1 / along).mean(axis=0) + rng.normal(0, 0.01, 600)
    ends.assign(velocity=measured).to_csv("speeds.csv", index=False)
    b3inv.reconstruct("speeds.csv", surface_waves=True, L=14).save("out.nc")
    result = b3inv.load("out.nc")
    # Means of the speed itself would leave this much, on average.
    bias = np.mean(along.mean(axis=0) - 1 / (1 / along).mean(axis=0))
    north, east = np.meshgrid(np.linspace(9, 11, 8), np.linspace(19, 21, 8))
    assert (
        np.sqrt(np.mean((result.predict(0, north, east).value - speed(north, east)) ** 2))
        < bias / 2
    )
    assert result.sigma == pytest.approx(0.01, 0.25)
    new.to_csv("new.csv", index=False)
    assert covers(result.predict_paths("new.csv"), 1 / (1 / along_new).mean(axis=0))


def test_body_and_surface_waves_predict_new_paths_of_both(capsys):
    """The field is x percent at every depth, where x is the first part of the unit vector."""
    pytest.importorskip("disba")
    from b3inv._geometry.paths.curves import Fineness

    options = {
        "rays": {"rays": "S", "model": "model.csv"},
        "arcs": {"surface_waves": True, "model": "model.csv"},
    }

    def table(kind, count, seed):
        rows = paths(count, seed)[0].assign(delay=0.0)
        if kind == "arcs":
            rows = rows.assign(
                period=np.resize([40, 40, 100], count), wave=np.resize([*"RLR"], count)
            )
        rows.to_csv("bare.csv", index=False)
        layout = b3inv.read("bare.csv", **options[kind]).layout
        path, levels, thetas, phis, weights = layout.curves.steps(
            np.arange(count), Fineness(0.05, 12)
        )
        if kind == "arcs":
            weights = weights * layout.curves.kernels.weights.sum(axis=1)[levels]
        delays = np.bincount(path, weights * np.sin(thetas) * np.cos(phis))
        return rows.drop(columns="delay"), delays, layout.times

    rng = np.random.default_rng(0)
    for kind in options:
        rows, delays, _ = table(kind, 600, 0)
        rows.assign(delay=delays + rng.normal(0, 0.5, 600)).to_csv(f"{kind}.csv", index=False)
    sets = [{"inputs": f"{kind}.csv", **own} for kind, own in options.items()]
    b3inv.reconstruct(sets, L=4, P=6).save("out.nc")
    for kind, count in (("rays", 12), ("rays", 40), ("arcs", 40)):
        rows, delays, times = table(kind, count, 1)
        rows.to_csv("new.csv", index=False)
        found = pd.read_csv(io.StringIO(command(capsys, "predict", "out.nc", "new.csv")[1]))
        np.testing.assert_allclose(found.time - found.delay, times)
        assert covers(found, delays)
        assert found.noise.median() == pytest.approx(0.5, 0.25)
    assert "nothing of P waves" in failure(capsys, "predict", "out.nc", "rays.csv", "--rays", "P")
    rows.assign(period=[40, 77] * 20).to_csv("new.csv", index=False)
    with pytest.warns(b3inv.FitWarning, match="20 with no kernel"):
        assert (
            b3inv.load("out.nc").predict_paths("new.csv").delay.isna().tolist()
            == [False, True] * 20
        )
