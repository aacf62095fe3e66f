"""From tables of travel times to a model, through the command."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from fields import waves
from simulated_rays import MODEL, paths
from small_results import command, failure

import b3inv
from b3inv._geometry.paths.curves import Fineness

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
RAYS = {"rays": "S", "model": "model.csv"}


def anomaly(depth, north, east):
    return waves(scale=1.2)(depth / 5, north, east)


def delays(table, field, **options):
    table.assign(dt=0.0).to_csv("bare.csv", index=False)
    curves = b3inv.read("bare.csv", **options).layout.curves
    path, levels, thetas, phis, weights = curves.steps(np.arange(len(table)), Fineness(0.08, 8))
    places = 90 - np.degrees(thetas), np.degrees(phis)
    if curves.kernels is None:
        return np.bincount(path, weights * field(levels, *places))
    means = curves.kernels.weights @ curves.kernels.levels
    return np.bincount(path, weights * field(means[levels], *places))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.csv").write_text(MODEL)


def test_times_give_a_model_with_errors_terms_and_resolution(capsys):
    (table, event, station), rng = paths(2500), np.random.default_rng(0)
    offsets = rng.normal(0, 3, 150), rng.normal(0, 1, 120)
    noise = 2 + offsets[0][event] + offsets[1][station] + 0.5 * rng.standard_normal(len(table))
    table.assign(dt=delays(table, anomaly, **RAYS) + noise, station=station).to_csv(
        "times.csv", index=False
    )
    flags = ["--rays", "S", "--model", "model.csv", "--terms", "event,station", "-L", 7, "-P", 6]
    status, report, _ = command(capsys, "reconstruct", "times.csv", *flags, "-o", "out.nc")
    assert status == 0
    assert "told by its place" in report

    file, result = xr.load_dataset("out.nc"), b3inv.load("out.nc")
    assert file.field.dims == ("depth", "latitude", "longitude")
    assert (file.field.units, file.depth.units) == ("%", "km")
    assert file.residual.std() < 0.6
    field, std = (
        file[name].sel(depth=slice(800, 2400))[::2, ::3, ::3] for name in ("field", "field_std")
    )
    truth = anomaly(*np.ix_(*(field[dim].values for dim in field.dims)))
    assert np.corrcoef(truth.ravel(), field.values.ravel())[0, 1] > 0.85
    assert (abs(field - truth) < 1.96 * std).mean() > 0.88
    assert result.terms["event"].deviation == pytest.approx(3, 0.25)
    stations = result.terms["station"]
    assert np.corrcoef(stations, offsets[1][stations.label.astype(int)])[0, 1] > 0.7
    assert b3inv.Uncertainty(result).features(1)[0].significant

    board = json.loads(command(capsys, "resolution", "out.nc", "--checkerboard", 90, "--json")[1])
    assert np.median(board["correlation"]) > 0.7


@pytest.mark.parametrize("has_kernels", [False, True])
def test_surface_waves(has_kernels):
    table, options = paths(1200, degrees=(20, 150))[0], {"surface_waves": True, "speed": 4.0}
    if has_kernels:
        Path("kernels.csv").write_text("depth,40,100\n0,0,0\n50,0.01,0\n200,0,0.005\n450,0,0\n")
        table["period"] = np.tile([40, 100], 600)
        options["depth_kernels"] = "kernels.csv"

    def field(depth, north, east):
        return np.sin(np.radians(north)) * (1 - depth / 150) + np.cos(np.radians(north)) * np.cos(
            np.radians(east)
        )

    noise = 0.3 * np.random.default_rng(0).standard_normal(1200)
    table.assign(dt=delays(table, field, **options) + noise).to_csv("waves.csv", index=False)
    result = b3inv.reconstruct("waves.csv", L=5, **options)
    at = np.array([[80, 230] if has_kernels else [0, 0], [60, -50], [10, 200]])
    found = result.predict(*at)
    assert (np.abs(found.value - field(*at)) < np.minimum(3 * found.std, 0.35)).all()


def test_a_uniform_anomaly_delays_by_its_part_of_the_time():
    table = paths(20)[0]
    table.assign(dt=0.0).to_csv("in.csv", index=False)
    times = b3inv.read("in.csv", **RAYS).layout.times
    np.testing.assert_allclose(delays(table, lambda depth, *_: 1 + 0 * depth, **RAYS), times / -100)
    table.assign(time=times + 1.5).to_csv("in.csv", index=False)
    whole = b3inv.read("in.csv", **RAYS)
    np.testing.assert_allclose(whole.values, 1.5)
    assert "whole travel times" in whole.notes[-1]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("evla,evlo,evdp,stla,stlo,res", {}),
        ("src_lat,src_lon,src_depth_km,sta_lat,sta_lon,residual_s", {}),
        ("elat,elon,depth,slat,slon,dt", {}),
        ("slat,slon,sdep,rlat,rlon,delay", {}),
        ("lat1,lon1,depth,lat2,lon2,dt", {}),
        ("a,b,c,d,e,f", {"event": "a,b,c", "station": "4,5"}),
    ],
)
def test_the_ends_are_found(header, options):
    Path("in.csv").write_text(f"{header}\n10,20,30,40,80,1.5\n-10,100,50,20,150,-2\n")
    found = b3inv.read("in.csv", **RAYS, **options)
    np.testing.assert_array_equal(found.layout.latitudes, [[10, -10], [40, 20]])
    np.testing.assert_array_equal(found.layout.input_longitudes, [[20, 100], [80, 150]])
    assert (found.layout.depths.tolist(), found.values.tolist()) == ([30, 50], [1.5, -2])


def test_rows_without_their_phase_are_counted():
    rows = ["S,50", "ScS,50", "ScS,150", "SKKS,100", "ScS-S,60"]
    Path("in.csv").write_text(
        "phase,stlo,stla,evla,evlo,evdp,dt\n" + "".join(f"{r},0,0,0,9,1\n" for r in rows)
    )
    found = b3inv.read("in.csv", rays="phase", model="model.csv")
    assert found.layout.rows.tolist() == [1, 2, 5]
    assert "2 of 5 rows are left out" in found.notes[0]
    assert b3inv.read("in.csv", **RAYS).layout.rows.tolist() == [1]


def test_a_model_is_the_same_in_every_form():
    rows = np.loadtxt("model.csv", delimiter=",", skiprows=1)
    lines = [" ".join(map(str, [*row, 3.3])) for row in rows]
    Path("m.tvel").write_text("\n".join(["a P model, of 8 rows", "its S", *lines]))
    Path("m.nd").write_text(
        "\n".join([*lines[:2], "mantle", *lines[2:6], "outer-core", *lines[6:]])
    )
    np.savetxt("radii.txt", np.c_[6371 - rows[:, 0], rows[:, 2]])
    np.savetxt("rising.txt", 1000 * np.c_[6371 - rows[:, 0], rows[:, 1:]][::-1])
    np.savetxt("mantle.csv", rows[:6], delimiter=",", header="depth,vp,vs", comments="")
    paths(20)[0].assign(dt=0.0).to_csv("in.csv", index=False)
    times = [
        b3inv.read("in.csv", rays="S", model=name).layout.times
        for name in ("model.csv", "m.tvel", "m.nd", "radii.txt", "rising.txt", "mantle.csv")
    ]
    np.testing.assert_allclose(times[1:], [times[0]] * 5, atol=1e-6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--rays", "S"], "--rays needs --model"),
        (["--rays", "SKKS", "--model", "model.csv"], "--rays takes P,"),
        (["--rays", "S", "--model", "model.csv", "--relocate"], "give --terms event"),
        (["--surface-waves", "--model", "model.csv"], "each row's period and wave"),
        (["--rays", "P", "--model", "s.txt"], "it is for S waves"),
        (["--model", "model.csv"], "--model is for --rays"),
        (["--surface-waves", "--speed", "4000"], "km/s"),
        (["--surface-waves", "--terms", "dt"], "no two data have the same dt"),
        (["--surface-waves", "--terms", "network"], "has no 'network'"),
    ],
)
def test_mistakes_are_named(flags, message, capsys):
    paths(20)[0].assign(dt=np.arange(20)).to_csv("in.csv", index=False)
    Path("s.txt").write_text("0 3.5\n2891 7.3\n2891 0\n6371 0\n")
    assert message in failure(capsys, "info", "in.csv", "--variable", "dt", *flags)
