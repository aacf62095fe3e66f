"""Local earthquakes in a uniform crust, whose rays are chords, from misreported sources."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from small_results import command

import b3inv

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
KM, SPEEDS, NOISE = 111.195, {"P": 6.0, "S": 3.5}, 0.02
OPTIONS = {"rays": "P,S", "model": "crust.csv", "terms": "event,station", "L": 8, "P": 5}
EVENTS, STATIONS = 40, 20


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("crust.csv").write_text("depth,vp,vs\n0,6,3.5\n60,6,3.5\n")


def degrees(east, north):
    return 40 + north / KM, 20 + east / KM / np.cos(np.radians(40))


def place(east, north, down):
    a, b = np.radians(degrees(east, north))
    return np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)]) * (6371 - down)


def survey(anomaly=None, shear_ratio=1.0, misses=(0.5, 0.5, 1.0)):
    """Writes picks.csv, and returns the true sources in km. `anomaly` takes three axes in km."""
    rng = np.random.default_rng(0)
    sources = rng.uniform([-10, -10, 3], [10, 10, 12], (EVENTS, 3)).T
    stations = rng.uniform([-18, -18, -1.5], [18, 18, 0], (STATIONS, 3)).T
    event, station, is_s = np.indices((EVENTS, STATIONS, 2)).reshape(3, -1)
    start, end = sources[:, event], stations[:, station]
    times = np.linalg.norm(place(*start) - place(*end), axis=0) / np.where(is_s, 3.5, 6)
    if anomaly:
        along = start + np.linspace(0.02, 0.98, 25)[:, None, None] * (end - start)
        sizes = anomaly(*along.swapaxes(0, 1)) / 100 * np.where(is_s, shear_ratio, 1)
        times *= (1 / (1 + sizes)).mean(axis=0)
    times += rng.normal(0, 0.1, EVENTS)[event] + rng.normal(0, NOISE, len(times))
    told = (sources + rng.normal(0, misses, (EVENTS, 3)).T)[:, event]
    columns = (*degrees(*told[:2]), told[2], *degrees(*end[:2]), -1e3 * end[2], times)
    table = pd.DataFrame(
        np.array(columns).T, columns=["evla", "evlo", "evdp", "stla", "stlo", "stel", "time"]
    )
    table.assign(event=event, station=station, phase=np.where(is_s, "S", "P")).to_csv(
        "picks.csv", index=False
    )
    return sources


def test_misplaced_sources_are_found_and_leave_no_feature(capsys):
    sources = survey()
    flags = [word for key, value in OPTIONS.items() for word in (f"--{key}", value)]
    status, report, _ = command(capsys, "reconstruct", "picks.csv", *flags, "-o", "out.nc")
    assert status == 0
    assert f"{EVENTS} located" in report
    result, file = b3inv.load("out.nc"), xr.load_dataset("out.nc")
    found = result.hypocentres
    np.testing.assert_allclose(file.hypocentre_depth, found.depth)
    np.testing.assert_allclose(file.residual, result.datasets[0].residual, atol=1e-9)
    assert result.sigma == pytest.approx(NOISE, 0.15)

    north, east = degrees(*sources[:2])
    sideways = (found.longitude - east) * KM * np.cos(np.radians(40)), (found.latitude - north) * KM
    misses = np.array([*sideways, found.depth - sources[2]])
    assert np.median(np.linalg.norm(misses, axis=0)) < 0.25
    errors = np.array([found[f"{axis}_std"] for axis in ("east", "north", "depth")])
    assert 0.5 < np.sqrt(np.mean((misses / errors) ** 2)) < 1.3
    assert not any(each.significant for each in b3inv.Uncertainty(result).features())

    held = b3inv.reconstruct("picks.csv", relocate=False, errors=False, **OPTIONS)
    assert held.hypocentres is None
    assert held.sigma > 3 * NOISE


@pytest.mark.parametrize("shear_ratio", [0.0, 1.5])
def test_a_slow_body_is_slow_whatever_s_waves_see_of_it(shear_ratio):
    def body(east, north, down):
        return -8 * np.exp(-(east**2 + north**2 + (down - 4) ** 2) / 7**2)

    survey(body, shear_ratio)
    result = b3inv.reconstruct("picks.csv", **OPTIONS)
    value, std = result.predict(4, *degrees(0, 0))
    assert value < -3 * std
    assert abs(value + 8) < 3 * std
    assert result.problem.phi.layout.shear_ratio == pytest.approx(shear_ratio, abs=0.5)
    assert not any("bend" in each for each in result.warnings)


def test_large_anomalies_draw_a_warning():
    survey(lambda east, north, down: 40 * np.sin(east / 8), misses=(0, 0, 0))
    result = b3inv.reconstruct("picks.csv", errors=False, relocate=False, **OPTIONS)
    assert any("would bend them" in each for each in result.warnings)


def test_only_events_with_terms_move_and_a_shot_stays():
    survey()
    table = pd.read_csv("picks.csv")
    table.assign(event=table.event.where(table.event > 0)).to_csv("picks.csv", index=False)
    options = {"rays": "P", "model": "crust.csv"}
    events = b3inv.read("picks.csv", terms="station,event", **options).layout.events
    assert events[: 2 * STATIONS].tolist() == [-1] * STATIONS + [0] * STATIONS
    assert b3inv.read("picks.csv", terms="station", **options).layout.events is None
