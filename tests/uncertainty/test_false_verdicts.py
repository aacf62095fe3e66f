"""What must never be a feature: a gradient in depth, and places that no datum touches."""

import numpy as np
import pandas as pd
import pytest
from fields import waves
from scipy import stats

import b3inv
from b3inv._uncertainty.excursions import studentised

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")


def solved(folder, columns, **options):
    pd.DataFrame(columns).to_csv(folder / "data.csv", index=False)
    return b3inv.reconstruct(folder / "data.csv", prior="gaussian", **options)


def test_no_function_of_depth_has_a_contrast_among_scattered_points(tmp_path):
    rng = np.random.default_rng(0)
    depth, north, east = rng.uniform((0, 30, 10), (1000, 40, 22), (300, 3)).T
    values = 20 * np.exp(-depth / 400) + 0.05 * rng.standard_normal(300)
    result = solved(tmp_path, {"depth": depth, "lat": north, "lon": east, "v": values})
    errors = b3inv.Uncertainty(result)
    assert not any(errors.features(3))
    region = (depth < 300) & (north < 33)
    weights = errors._contrasts.weights(np.flatnonzero(region))
    assert weights @ region == pytest.approx(1)
    assert weights @ (1 - depth / 500) ** 3 == pytest.approx(0, abs=1e-9)
    # A cubic spline with pieces of length h misses at most 5 h⁴ / 384 of the fourth derivative.
    piece = np.diff(np.sort(depth)[::8]).max()
    assert abs(weights @ np.sin(depth / 100)) < np.abs(weights).sum() * (piece / 100) ** 4 * 5 / 384


def test_a_learned_error_needs_students_t():
    level = stats.norm.isf(0.005)
    assert studentised(level, 12, 1) == pytest.approx(stats.t.isf(0.005, 12))
    assert studentised(np.log(100) ** 0.5, 12, 2) == pytest.approx(stats.f.isf(0.01, 2, 12) ** 0.5)


def test_a_slope_that_runs_out_to_sea_is_no_feature_there(tmp_path):
    """The rays lie in the west, where the speed rises so steadily that the prior carries it on."""
    rng = np.random.default_rng(0)
    north, east = rng.uniform(-40, 40, (2, 150)), rng.uniform(0, 60, (2, 150))
    speed = east.mean(axis=0) / 30 + 0.15 * rng.standard_normal(150)
    columns = {"lat1": north[0], "lon1": east[0], "lat2": north[1], "lon2": east[1], "v": speed}
    errors = b3inv.Uncertainty(solved(tmp_path, columns, surface_waves=True, spread=False, L=12))
    reach = 1.5 * 90 / 12  # half a resolution length, in longitude at 45°
    peaks = errors.features(4)
    assert peaks[0].significant
    assert all(-reach < peak.longitude < 60 + reach for peak in peaks)
    sea = errors.test(errors.region((0, 90, 0), (20, 12, 1)))
    assert not sea.constrained


def test_the_sky_beside_a_patch_of_sightlines_is_unknown(tmp_path):
    rng, field = np.random.default_rng(0), waves(scale=10)
    distance, north, east = rng.uniform((50, 30, 10), (1000, 40, 22), (200, 3)).T
    av = 1e-3 * distance * (1 + 0.3 * field(0 * distance, north, east))
    columns = {"l": east, "b": north, "distance": distance, "av": av + rng.normal(0, 0.03, 200)}
    result = solved(tmp_path, columns, sightlines=True, L=8, P=6)
    north = rng.uniform(50, 80, 200)
    found = result.predict(distance, north, east, integral=True)
    truth = 1e-3 * distance * (1 + 0.3 * field(0 * distance, north, east))
    assert np.mean(np.abs(found.value - truth) < 1.96 * found.std) > 0.8
