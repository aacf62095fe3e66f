"""Estimates in gaps, on regions, with wild data, and with what users state."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from fields import DEPTHS, decibels, on_grid, thinned, waves
from scipy.spatial.transform import Rotation

import b3inv
import flagpy
from b3inv._geometry.cells import angles_of
from b3inv._inference.solution import solution_of

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
QUICK = {"errors": False, "prior": "gaussian"}


def stretch(result):
    to_sphere = solution_of(result).model.origin.to_sphere
    return 1 if to_sphere is None else to_sphere.stretch[0]


@pytest.mark.parametrize(
    ("north", "east"),
    [
        (np.linspace(30, 40, 24), np.linspace(174, 186, 24)),
        (np.linspace(80.5, 89.5, 12), np.arange(0.0, 360, 7.5)),
        pytest.param(
            np.linspace(-15, 15, 64), np.linspace(-71, -68, 9), marks=pytest.mark.exhaustive
        ),
    ],
    ids=["date line", "pole", "strip"],
)
def test_a_region_is_resolved_and_keeps_its_coordinates(north, east, tmp_path):
    field = waves(scale=30)
    truth = on_grid(field, north=north, east=(east + 180) % 360 - 180)
    data = thinned(truth, 0.3, 0.1)
    result = b3inv.reconstruct(data, sigma=0.1, L=24, P=7, prior="gaussian")
    plain = b3inv.reconstruct(data, sigma=0.1, L=24, P=7, spread=False, **QUICK)
    assert stretch(result) > 2 * stretch(plain) == 2
    assert decibels(truth, result.to_xarray()) > decibels(truth, plain.to_xarray()) + 3
    result.save(tmp_path / "region.nc")
    loaded = b3inv.load(tmp_path / "region.nc")
    xr.testing.assert_allclose(loaded.to_xarray(), result.to_xarray())
    at = DEPTHS[3], north[4], east[5]
    near, far = loaded.predict(*at), loaded.predict(DEPTHS[3], -north[4] - 5, east[5] + 180)
    assert near.value == pytest.approx(result.to_xarray()[3, 4, 5].item(), abs=1e-4)
    assert far.constraint < 0.05 < 0.8 < near.constraint
    peak = b3inv.Uncertainty(loaded).features(1)[0]
    assert field(peak.vertical, peak.latitude, peak.longitude) * peak.value > 0.5


@pytest.mark.parametrize("centre", [(0.0, 0.0), (0.9, 0.4)], ids=["pole", "tilted"])
def test_a_spin_field_on_a_patch_of_sky_keeps_its_angles(centre, tmp_path):
    ball, rng = flagpy.Ball(40, 1, spin=2, alpha=0), np.random.default_rng(0)
    flm = rng.standard_normal((1, 3200)).view(complex) * (np.arange(1600) >= 4)
    local = np.c_[rng.uniform(-0.2, 0.2, 900), rng.uniform(-0.07, 0.07, 900), np.ones(900)]
    local /= np.linalg.norm(local, axis=1, keepdims=True)
    thetas, phis = angles_of(Rotation.from_euler("zy", centre[::-1]).apply(local))
    truth = np.array(
        [ball.at([1], [t], [p]).synthesis(flm).item() for t, p in zip(thetas, phis, strict=True)]
    )
    truth /= truth.std()
    y = truth + 0.05 * rng.standard_normal(1800).view(complex)
    north, east = 90 - np.degrees(thetas), np.degrees(phis)
    columns = {"dec": north, "ra_deg": east, "distance": 1.0, "e1": y.real, "e2": y.imag}
    pd.DataFrame(columns)[:700].to_csv(tmp_path / "sky.csv", index=False)
    result = b3inv.reconstruct(tmp_path / "sky.csv", variable="e1", imaginary="e2", spin=2, L=16)
    assert stretch(result) > 2
    assert b3inv.snr(truth[700:], result.predict(1, north[700:], east[700:]).value) > 25


def test_band_limits_follow_the_field_and_a_budget_says_so():
    def chosen(scale, **options):
        return b3inv.reconstruct(
            thinned(on_grid(waves(scale=scale)), 0.2, 0.1), sigma=0.1, **QUICK | options
        )

    smooth, rough, held = chosen(1), chosen(6), chosen(6, max_modes=1500)
    assert rough.problem.phi.ball.L > 1.3 * smooth.problem.phi.ball.L
    assert np.prod(held.coefficients.shape) <= 1500
    assert any("raise --max-modes from 1500" in each for each in held.warnings)
    assert not any("--max-modes" in each for each in rough.warnings)


def test_too_low_a_band_limit_invents_nothing_on_land():
    truth = on_grid(waves(scale=8))
    data = thinned(truth, 1, 0.01).where((truth.longitude > 70) | (abs(truth.latitude) > 40))
    result = b3inv.reconstruct(data, sigma=0.01, L=12, **QUICK)
    assert np.abs(result.field).max() < 1.3 * abs(data).max()


def test_a_converged_field_stays_put_in_a_gap():
    truth = on_grid(waves())
    data = thinned(truth, 0.6, 0.02).where(truth.latitude > -40)
    result = b3inv.reconstruct(data, sigma=0.02, L=20, prior="gaussian")
    tight = result.problem.solve(1e-6, start=result)
    assert result.objective == pytest.approx(tight.objective, 1e-3)
    assert (np.abs(result.field - tight.field) < 0.1 * result.field_std).all()


def test_wild_data_are_listed_and_cost_little():
    truth, rng = on_grid(waves()), np.random.default_rng(5)
    data = thinned(truth)
    wild = (rng.random(truth.shape) < 0.02) & data.notnull().values
    spoiled = data + wild * rng.choice([-1, 1], truth.shape) * rng.uniform(3, 30, truth.shape)
    clean, robust = (
        b3inv.reconstruct(each, sigma=0.2, robust=each is spoiled, **QUICK)
        for each in (data, spoiled)
    )
    assert decibels(truth, robust.to_xarray()) > decibels(truth, clean.to_xarray()) - 0.5
    doubted = solution_of(robust).model.origin.layout.to_xarray(robust.doubted).values
    assert doubted[wild].mean() > 0.95
    assert (doubted & ~wild).sum() <= 5


def test_a_stated_deviation_and_length_are_the_priors():
    truth = on_grid(waves(), 10)
    data = thinned(truth, 0.3).where(truth.latitude > 0)

    def in_the_gap(degrees):
        options = {"deviation": "50=1.2,650=0.3", "lengths": f"{degrees},200", "spread": False}
        result = b3inv.reconstruct(data, sigma=0.2, L=16, prior="gaussian", **options)
        return result.predict([[50], [650]], [-10, -85], 100)

    short, long = in_the_gap(12), in_the_gap(40)
    np.testing.assert_allclose(short.std[:, 1], [1.2, 0.3], rtol=0.25)
    assert long.constraint[0, 0] > 2 * short.constraint[0, 0]  # 15° from the data
    with pytest.raises(ValueError, match="--deviation takes a positive number"):
        b3inv.reconstruct(data, deviation="50=-1")


def test_offsets_of_instruments_are_found_and_stored(tmp_path):
    rng = np.random.default_rng(0)
    depth, east = rng.uniform(50, 650, 1200), rng.uniform(0, 360, 1200)
    north, device = np.degrees(np.arcsin(rng.uniform(-1, 1, 1200))), rng.integers(0, 40, 1200)
    offsets, truth = rng.normal(0, 0.7, 40), waves(scale=1)(depth, north, east)
    value = truth + offsets[device] - offsets.mean() + 0.1 * rng.standard_normal(1200)
    names = np.array([f"float {i:02}" for i in range(40)])
    columns = {"depth": depth, "lat": north, "lon": east, "v": value, "device": names[device]}
    pd.DataFrame(columns).to_csv(path := tmp_path / "floats.csv", index=False)
    result = b3inv.reconstruct(path, terms="device", L=8, P=6)
    plain = b3inv.reconstruct(path, L=8, P=6, **QUICK)
    assert b3inv.snr(truth, result.field) > b3inv.snr(truth, plain.field) + 6
    result.save(tmp_path / "out.nc")
    found = b3inv.load(tmp_path / "out.nc").terms["device"]
    np.testing.assert_allclose(
        found.sel(label=names) - found.mean(), offsets - offsets.mean(), atol=0.1
    )
    assert found.deviation == pytest.approx(offsets.std(), 0.25)
    sparse = b3inv.reconstruct(path, terms="device", L=8, P=6, prior="l1", errors=False)
    assert b3inv.snr(truth, sparse.field) > b3inv.snr(truth, plain.field) + 6


def test_levels_that_repeat_each_other_are_found_to(monkeypatch):
    """No correlation that falls with the distance between levels could say so."""
    truth = on_grid(waves(scale=2.0), step=8.0)
    truth = truth.copy(
        data=truth.values[[0, 6, 3, 0, 3, 6, 0]] * np.c_[[1, 1, 1, -1, 1, 1, 1]][..., None]
    )

    def score():
        result = b3inv.reconstruct(thinned(truth, 0.3), sigma=0.2, L=14, P=16, **QUICK)
        return decibels(truth, result.to_xarray())

    refined = score()
    monkeypatch.setattr("b3inv._priors.level_block.refined", lambda blocks, *_: blocks)
    assert refined > score() + 0.5


def test_threads_do_not_change_a_reconstruction():
    """Its solves, its draws and its dense algebra then run side by side."""
    data = thinned(on_grid(waves()), 0.3)
    one, three = (b3inv.reconstruct(data, sigma=0.2, L=16, P=12, threads=n) for n in (1, 3))
    assert solution_of(three).model.likelihood.at_once(2) == 2
    np.testing.assert_array_equal(one.field, three.field)
    np.testing.assert_array_equal(one.field_std, three.field_std)
