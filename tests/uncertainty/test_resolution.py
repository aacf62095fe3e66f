"""`Resolution` and `b3inv resolution`."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from fields import on_grid, thinned, waves
from small_results import command, failure

import b3inv
from b3inv._geometry.cells import angles_of


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """With data in the north alone, on a background."""
    truth, path = on_grid(waves(), 10) + 5, tmp_path_factory.mktemp("resolution") / "result.nc"
    data = thinned(truth, 0.6, 0.25).where(truth.latitude > 0)
    b3inv.reconstruct(data, sigma=0.25, L=14, P=8, prior="gaussian", spread=False).save(path)
    return path


def test_a_checkerboard_comes_back_only_where_there_are_data(saved):
    found = b3inv.Resolution(b3inv.load(saved)).checkerboard((45, 600))
    north, south = ({"latitude": slice(*ends)} for ends in ((15, 60), (-80, -40)))
    assert b3inv.snr(found.input.sel(north).values, found.output.sel(north).values) > 12
    assert abs(found.output.sel(south)).mean() < 0.2 * abs(found.input.sel(south)).mean()
    assert found.gain.median() == pytest.approx(0.5, abs=0.12)


def test_the_kernel_gives_what_a_recovery_does(saved):
    tests = b3inv.Resolution(b3inv.load(saved))
    seen, unseen = tests.kernel((40, 100, 350)), tests.kernel((-20, 100, 350))
    assert seen.gain == pytest.approx(1, abs=0.15)
    assert seen.degrees < 25 < unseen.degrees
    assert seen.vertical == pytest.approx(350, abs=30)
    top = seen.weights[seen.weights.argmax(...)]
    assert (top.latitude, top.longitude) == pytest.approx((40, 100), abs=7)
    uniform = tests.recover(xr.full_like(on_grid(waves(), 10), 6.0))
    at = {"depth": 350, "latitude": -20, "longitude": 100}
    assert uniform.output.sel(at) / uniform.input.sel(at) == pytest.approx(unseen.gain, abs=0.15)


def test_the_command(saved, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, table, _ = command(
        capsys, "resolution", saved, "--spike", "40,100,350", "--noise", "-o", "a.png"
    )
    assert status == 0
    assert table.split()[:3] == ["depth", "correlation", "gain"]
    (on_grid(waves(3, 1.0), 10) + 5).to_netcdf("model.nc")
    assert command(capsys, "resolution", saved, "--model", "model.nc", "-o", "b.nc")[0] == 0
    north = xr.load_dataset("b.nc").sel(latitude=slice(15, 70))
    assert b3inv.snr(north.input.values, north.output.values) > 18
    lengths = json.loads(
        command(capsys, "resolution", saved, "--at", "40,100,350", "--json", "-o", "c.png")[1]
    )
    assert 5 < lengths["degrees"] < 25
    assert np.isfinite(lengths["thickness"])
    assert "outside the field" in failure(capsys, "resolution", saved, "--at", "0,0,5000")
    assert "exists" in failure(capsys, "resolution", saved, "-o", "a.png")


@pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
@pytest.mark.parametrize("spin", [0, 2])
def test_a_polar_cap_is_resolved_like_the_same_cap_on_the_equator(tmp_path, spin):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-0.2, 0.2, (2, 400))
    parts = [waves(seed, 8)(0 * x, np.degrees(x), np.degrees(y)) for seed in (0, 1)]
    found = []
    for axes, centre in (([x, y, 1 + 0 * x], (88, 100)), ([1 + 0 * x, x, y], (2, 0))):
        thetas, phis = angles_of(np.transpose(axes))
        # Both fields are constant in the frame of the plane, which turns round the pole.
        values = (parts[0] + 1j * parts[1]) * np.exp(-1j * spin * phis * (centre[0] > 80))
        values += rng.normal(0, 0.05, (400, 2)) @ [1, 1j]
        columns = {"depth": 0, "lat": 90 - np.degrees(thetas), "lon": np.degrees(phis)}
        table = pd.DataFrame(columns | {"q": values.real, "u": values.imag})
        table.to_csv(tmp_path / "cap.csv", index=False)
        options = {"imaginary": "u", "spin": spin} if spin else {}
        result = b3inv.reconstruct(
            tmp_path / "cap.csv", variable="q", prior="gaussian", errors=False, L=16, **options
        )
        tests = b3inv.Resolution(result)
        assert tests.kernel((*centre, 0)).gain == pytest.approx(1, abs=0.1)
        found.append(tests.checkerboard(8).correlation.item())
    assert min(found) > 0.8
