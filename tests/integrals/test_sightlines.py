"""Dust from extinctions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import erf
from small_results import command

import b3inv
import flagpy
from b3inv._base.coefficients import draw, inner
from b3inv._geometry.cells import unit_vectors
from b3inv._inference.solution import solution_of

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
CENTRE, SIZE = 400 * unit_vectors(1.2, 1.0), 200


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stars(count, seed=0):
    """Behind one Gaussian cloud: each with its extinction, and the density at it."""
    rng = np.random.default_rng(seed)
    r, north = 1000 * rng.random(count) ** 0.5, np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    east = rng.uniform(0, 360, count)
    along = unit_vectors(np.radians(90 - north), np.radians(east)) @ CENTRE
    peak = 2e-3 * np.exp((along**2 - CENTRE @ CENTRE) / (2 * SIZE**2))
    av = (
        peak
        * SIZE
        * (np.pi / 2) ** 0.5
        * (erf((r - along) / SIZE / 2**0.5) + erf(along / SIZE / 2**0.5))
    )
    table = pd.DataFrame({"l": east, "b": north, "distance (pc)": r, "AV (mag)": av})
    return table, peak * np.exp(-((r - along) ** 2) / (2 * SIZE**2))


def test_the_integral_has_its_closed_form_and_an_exact_adjoint():
    ball, rng = flagpy.Ball(4, 6, tau=2, alpha=0), np.random.default_rng(0)
    r, thetas, phis = rng.uniform(0, [40, np.pi, 6], (50, 3)).T
    phi = b3inv.Sightlines(ball, r, thetas, phis)
    field = (ball.radii * np.exp(-ball.radii / 4))[:, None, None] * np.cos(ball.thetas)[:, None]
    exact = (16 - np.exp(-r / 4) * (4 * r + 16)) * np.cos(thetas)
    np.testing.assert_allclose(phi.forward(field + np.zeros(ball.shape)), exact, atol=1e-4)
    x, y = draw(ball, True, rng), rng.standard_normal(50)
    assert phi.predict(x, True) @ y == pytest.approx(inner(x, phi.pull(y)), 1e-12)


@pytest.mark.parametrize("positive", [False, True])
def test_a_cloud_is_found_and_stars_are_dereddened(positive, capsys):
    table = stars(1500)[0]
    table["AV (mag)"] += 0.03 * np.random.default_rng(1).standard_normal(1500)
    table.to_csv("stars.csv", index=False)
    flags = ["--sightlines", "--sigma", 0.03, "-L", 9, "-P", 8, "--prior", "gaussian"]
    assert (
        command(
            capsys, "reconstruct", "stars.csv", *flags, *["--positive"] * positive, "-o", "dust.nc"
        )[0]
        == 0
    )
    others, density = stars(3000, 2)
    others.to_csv("others.csv", index=False)
    assert command(capsys, "predict", "dust.nc", "others.csv", "-o", "out.csv")[0] == 0
    found, result = pd.read_csv("out.csv"), b3inv.load("dust.nc")
    assert result.to_xarray().units == "mag/pc"
    assert b3inv.snr(density, found.value) > 13
    assert b3inv.snr(others["AV (mag)"], found.integral) > 23
    assert np.mean(abs(found.integral - found["AV (mag)"]) < 1.96 * found.integral_std) > 0.9
    assert np.median(found.integral_std) < 0.03
    if positive:
        assert found.value.min() >= 0
    else:
        exact = result.predict(*others.iloc[:10, [2, 1, 0]].values.T, integral=True)
        np.testing.assert_allclose(found.integral_std[:10], exact.std, rtol=1e-3)  # by ten solves
        peak = b3inv.Uncertainty(result).features(1)[0]
        assert peak.significant
        assert peak.vertical == pytest.approx(400, abs=100)


def test_a_thin_disc_is_followed():
    table = stars(800)[0]
    table["b"] /= 6
    sines = np.abs(np.sin(np.radians(table.b)))
    table["AV (mag)"] = 0.05 / sines * (1 - np.exp(-table["distance (pc)"] * sines / 50))
    table.to_csv("stars.csv", index=False)
    result = b3inv.reconstruct("stars.csv", sightlines=True, sigma=0.01, L=6, P=6, prior="gaussian")
    assert solution_of(result).model.origin.envelope.height == pytest.approx(35, abs=20)
    in_plane, above = result.predict(600, [0, 15], 100).value
    assert in_plane == pytest.approx(1e-3, 0.25)
    assert abs(above) < 1.5e-4


def test_percentiles_and_parallaxes_are_read():
    rows = "10,20,90,100,110,0.8,1,1.4\n50,60,180,200,240,1,2,3\n"
    Path("a.csv").write_text("GLON,GLAT,dist16,dist50,dist84,AV16,AV50,AV84\n" + rows)
    found = b3inv.read("a.csv", sightlines=True)
    assert found.values.tolist() == [1, 2]
    np.testing.assert_allclose([found.sigma, found.vertical_sigma], [[0.3, 1], [10, 30]], rtol=0.01)

    rows = "100,20,2,0.1,0.5\n200,30,-0.1,0.2,0.7\n300,40,0.1,0.2,0.9\n50,-9,4,0.1,0.1\n"
    Path("b.csv").write_text("ra,dec,parallax,parallax_error,av\n" + rows)
    found = b3inv.read("b.csv", sightlines=True)
    assert found.layout.vertical.values.tolist() == [500, 250]
    np.testing.assert_allclose(found.vertical_sigma, [25, 6.25])
    assert any("2 of 4 rows are left out" in note for note in found.notes)


def test_errors_of_distances_are_not_taken_for_structure():
    (table, _), rng = stars(1500), np.random.default_rng(1)
    table["AV (mag)"] += 0.003 * rng.standard_normal(1500)
    table["distance (pc)"] *= 1 + 0.1 * rng.standard_normal(1500)
    table.to_csv("stars.csv", index=False)
    options = {
        "sightlines": True,
        "sigma": 0.003,
        "L": 9,
        "P": 8,
        "prior": "gaussian",
        "errors": False,
    }
    told, untold = (
        b3inv.reconstruct("stars.csv", **options, distance_error=e) for e in ("10%", None)
    )
    assert told.reduced_chi2 < 2 < 10 < untold.reduced_chi2
