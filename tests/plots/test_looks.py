"""Fading, colours, errors, coastlines and orientation."""

from pathlib import Path

import numpy as np
import pytest
from input_files import field, grid
from pixels import GREY, PLACES, cells_at, colours_at, shown
from small_results import reconstructed

import b3inv
from b3inv import plot
from b3inv._plots.style import is_anomaly


def coasts(ax):
    return [line for line in ax.lines if line.get_gid() == "coastlines"]


def test_a_gap_is_grey_and_sets_no_colour():
    data = grid([10.0], np.arange(-85.0, 86, 10), np.arange(-175.0, 180, 10))
    south = data.where(data.latitude < 0) + 10
    result = reconstructed(south, sigma=0.02, L=8, P=1, spread=False, errors=False)
    ax = plot.shell(result, coastlines=False, cmap="spring")  # which has no grey
    land, sea = colours_at(ax, np.radians([(20, 70), (20, -45)]))
    np.testing.assert_allclose(land, 0.8, atol=0.07)
    assert np.ptp(sea) > 0.4
    assert "few data within" in ax.figure.axes[-1].texts[0].get_text()
    whole = plot.shell(result, fade=False)
    assert len(whole.collections) == 1
    # The field grows to the north. It is clear up to 180° / L beyond the last datum, at 5°S.
    values, north = whole.collections[0].get_array(), np.linspace(-89.55, 89.55, 200)
    top, untrimmed = (each.collections[0].get_clim()[1] for each in (ax, whole))
    assert top <= values[north < 17.5].max() < untrimmed


def test_a_level_that_data_do_not_reach_is_grey(result):
    assert result.predict(200, 0, 0).constraint < 0.1
    assert (plot.shell(result, 200).collections[1].get_array()[..., 3] == 1).all()
    assert len(plot.shell(result, 50).collections) == 1


def test_sea_temperatures_are_no_anomaly():
    assert not is_anomaly(np.linspace(-2, 30, 100))
    assert not is_anomaly(32 * np.cos(np.linspace(-1.57, 1.57, 100)) ** 2 - 2)
    assert is_anomaly(np.linspace(-1, 3, 100))


def test_the_error_and_the_significance(result):
    std, north, east = cells_at(plot.shell(result, 50, variable="std"), PLACES)
    known = result.predict(50, north, east)
    np.testing.assert_allclose(std, known.std, rtol=1e-6)
    ratio = cells_at(plot.shell(result, 50, variable="significance"), PLACES)[0]
    np.testing.assert_allclose(ratio * std, known.value - 1, atol=0.03)  # 1 is the level's mean
    with pytest.raises(ValueError, match="variable must be one of"):
        plot.shell(result, variable="error")


def test_the_sky_is_mirrored_and_its_labels_lie_off_the_map(result):
    ax = plot.shell(result, 50, sky=True, **GREY)
    mirrored = np.radians(PLACES)[:, ::-1] * [-1, 1]
    np.testing.assert_allclose(shown(ax, mirrored), field(50, *np.transpose(PLACES)), atol=0.12)
    assert [text.get_text() for text in ax.texts] == ["120°", "60°", "0°", "300°", "240°"]
    assert all(text.get_window_extent().y1 < ax.bbox.y0 for text in ax.texts)
    assert not ax.get_xticklabels()
    assert not coasts(ax)


def test_slow_is_red_on_request(result):
    for slow_red in (False, True):
        red, _, blue, _ = plot.shell(result, slow_red=slow_red).collections[0].to_rgba(-2)
        assert (red > blue) == slow_red
    with pytest.raises(TypeError, match="True or False"):
        plot.shell(result, slow_red="no")


def test_coastlines_pass_through_known_capes(result):
    ax = plot.shell(result)
    (line,) = coasts(ax)
    drawn = line.get_transform().transform(line.get_xydata())
    agulhas, york, pacific = ax.transData.transform(
        np.radians([(20, -34.8), (142.5, -10.7), (-130, -40)])
    )
    away = [np.nanmin(np.hypot(*(drawn - place).T)) for place in (agulhas, york, pacific)]
    assert max(away[:2]) < 1 < 30 < away[2]  # in pixels
    assert not coasts(plot.shell(result, coastlines=False))


def test_the_coverage_and_residuals_of_a_grid(result):
    seen = ~np.isnan(result.problem.y)
    ax = plot.coverage(result, 50)
    assert f"depth 50 km: {seen[3].sum()} of 108" in ax.get_title()
    north, east = np.meshgrid(np.arange(80, -81, -20), np.arange(0, 360, 30), indexing="ij")
    drawn = cells_at(ax, np.c_[north.ravel(), (east.ravel() + 180) % 360 - 180])[0]
    np.testing.assert_array_equal(np.isfinite(drawn), seen[3].ravel())
    before, after = plot.residuals(result)[1].lines
    for line, values in ((before, result.problem.y), (after, result.problem.y - result.field)):
        np.testing.assert_allclose(line.get_xdata(), [10, 20, 35, 50, 70])
        np.testing.assert_allclose(line.get_ydata(), np.sqrt(np.nanmean(values**2, axis=(1, 2))))


def test_a_result_without_an_error_map_draws_and_gets_one_when_asked():
    old = b3inv.load(Path(__file__).parents[1] / "storage" / "result_v1_gaussian.nc")
    values, north, east = cells_at(plot.shell(old, 50), PLACES)
    assert old._solution.errors.map is None
    std = cells_at(plot.shell(old, 50, variable="std"), PLACES)[0]
    np.testing.assert_allclose([values, std], old.predict(50, north, east), rtol=1e-5)
