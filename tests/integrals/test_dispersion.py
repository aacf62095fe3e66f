"""Phase speeds and depth kernels from a layered model, against closed forms and changed models."""

import numpy as np
import pandas as pd
import pytest
from input_files import noted, refused
from scipy.optimize import brentq

import b3inv
from b3inv._files.readers.paths.dispersion import DENSITY_RATIO, P_RATIO

disba = pytest.importorskip("disba")
ENDS = {"evla": 10.0, "evlo": 20.0, "stla": 10.0, "stlo": 23.0}
# Depth, vp, vs and the density.
CRUST = np.array([[0, 6, 3.5, 2.7], [30, 6, 3.5, 2.7], [30, 8, 4.5, 3.3], [900, 8, 4.5, 3.3]])


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(model, periods, waves, **columns):
    pd.DataFrame(model, columns=["depth", "vp", "vs", "rho"]).to_csv("m.csv", index=False)
    table = pd.DataFrame(ENDS | {"period": periods, "wave": waves} | (columns or {"delay": 0.0}))
    table.to_csv("t.csv", index=False)
    return b3inv.read("t.csv", surface_waves=True, model="m.csv")


def test_short_waves_have_the_speeds_of_a_flat_crust():
    def love(c):
        inner, outer = (c**2 / 3.5**2 - 1) ** 0.5, (1 - c**2 / 4.5**2) ** 0.5
        angle = np.arctan(3.3 * 4.5**2 * outer / (2.7 * 3.5**2 * inner))
        return 2 * np.pi / 10 / c * 30 * inner - angle

    def rayleigh(c):
        s, p = c**2 / 3.5**2, c**2 / 6**2
        return (2 - s) ** 2 - 4 * ((1 - p) * (1 - s)) ** 0.5

    exact = brentq(love, 3.501, 4.499), brentq(rayleigh, 2.5, 3.49)
    # The sphere adds at most the crust's part of the radius.
    np.testing.assert_allclose(read(CRUST, [10, 2], ["L", "R"]).layout.speeds, exact, 30 / 6371)


def test_love_waves_in_a_uniform_mantle_are_the_spheres_own_modes():
    """A flat half-space has none. A toroidal mode has (l - 1) j_l(x) = x j_{l+1}(x)."""
    from scipy.special import spherical_jn as j

    x = brentq(lambda x: 99 * j(100, x) - x * j(101, x), 101, 108)
    period, speed = 2 * np.pi * 6371 / (4.5 * x), 4.5 * x / 100.5
    model = [[0, 8, 4.5, 3.3], [2891, 8, 4.5, 3.3]]
    assert read(model, [period], ["L"]).layout.speeds[0] == pytest.approx(speed, 2e-3)


def test_kernels_give_the_dispersion_of_a_changed_model():
    periods, waves = [20, 20, 80, 80], ["R", "L"] * 2
    depths = np.r_[np.linspace(0, 30, 7), np.linspace(30, 900, 175)]
    model = np.c_[depths, np.repeat(CRUST[1:3, 1:], [7, 175], axis=0)]

    def change(z):
        return 0.01 * np.exp(-(((z - 50) / 60) ** 2))

    factors = np.exp(np.outer(change(depths), [0, P_RATIO, 1, DENSITY_RATIO]))
    faster, slower = (read(model * f, periods, waves).layout.speeds for f in (factors, 1 / factors))
    layout = read(model, periods, waves).layout
    levels, weights = layout.curves.kernels
    found = (weights @ change(levels))[layout.which]
    np.testing.assert_allclose(found, np.log(faster / slower) / 2, rtol=0.02)
    assert abs(found[0] / found[1] - 1) > 0.05


def test_speeds_become_delays_against_the_models():
    own = read(CRUST, [20, 40], ["R", "R"]).layout
    found = read(CRUST, [20, 40], ["R", "R"], velocity=own.speeds / 1.01, error=own.speeds / 101)
    np.testing.assert_allclose(found.values, 0.01 * own.times)
    np.testing.assert_allclose(found.sigma, 0.0101 * own.times)
    with pytest.raises(b3inv.InputError, match="group speeds"):
        read(CRUST, [20], ["R"], group_velocity=3.0)


def test_rows_and_models_that_cannot_serve():
    found = read(CRUST, [20, 20, -1], ["R", "", "L"])
    assert noted(found, "2 of 3 rows are left out")
    pd.DataFrame({"depth": [0, 100], "vp": [6, 8]}).to_csv("p.csv", index=False)
    refused("found no S speed", "t.csv", surface_waves=True, model="p.csv")
