"""Results whose data are not values of the field, each loaded from its file."""

from pathlib import Path

import numpy as np
import pytest
from input_files import write_table
from pixels import PLACES, cells_at, globe
from small_results import command, reconstructed

import b3inv
import flagpy
from b3inv import plot
from b3inv._cli.plot import figure_of


def through_a_file(result, folder):
    result.save(folder / "r.nc")
    return b3inv.load(folder / "r.nc")


@pytest.fixture(scope="module")
def stars(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("stars"), np.random.default_rng(0)
    east, sine, distance = rng.uniform((0, -1, 50), (360, 1, 1000), (300, 3)).T
    density = 2 + np.sqrt(1 - sine**2) * np.cos(np.radians(east - 60))
    extinction = density * distance / 1000 + 0.02 * rng.standard_normal(300)
    north = np.degrees(np.arcsin(sine))
    table = write_table(folder / "s.csv", glon=east, glat=north, distance=distance, av=extinction)
    return through_a_file(reconstructed(table, sightlines=True, sigma=0.02, L=3, P=4), folder)


@pytest.fixture(scope="module")
def rays(tmp_path_factory):
    """Straight, in a uniform ball: 60° along the equator, so they turn at a depth of 854 km."""
    folder, count = tmp_path_factory.mktemp("rays"), 40
    rng, zeros = np.random.default_rng(0), np.zeros(count)
    west = np.linspace(10, 20, count)
    ends = {"evla": zeros, "evlo": west, "evdp": zeros, "stla": zeros, "stlo": west + 60}
    table = write_table(folder / "t.csv", **ends, residual=rng.standard_normal(count))
    np.savetxt(folder / "model.txt", [(6371, 5), (3000, 5), (0, 5)])
    options = {"rays": "S", "model": folder / "model.txt", "sigma": 1, "spread": False}
    return through_a_file(reconstructed(table, L=3, P=3, errors=False, **options), folder)


def test_the_plane_is_seen_from_the_north(stars):
    values = plot.plane(stars, 900).images[0].get_array()
    steps = (np.arange(len(values)) + 0.5) * 1800 / len(values) - 900
    rows, columns = np.array([(200, 220), (60, 150), (170, 40)]).T
    x, y = steps[columns], steps[rows]
    known = stars.predict(np.hypot(x, y), 0, np.degrees(np.arctan2(y, x))).value
    np.testing.assert_allclose(values[rows, columns], known, rtol=1e-6)
    with pytest.raises(ValueError, match="at most 1000"):
        plot.plane(stars, 2000)


def test_the_sky_is_the_integral_out_to_a_distance(stars):
    ax = plot.integral(stars, 600)
    values, north, east = cells_at(ax, PLACES)
    known = stars.predict(600, north, east, integral=True).value
    np.testing.assert_allclose(values, known, rtol=1e-6)
    assert ax.figure.axes[-1].get_xlabel() == "av"


def test_sightlines_count_as_far_as_they_reach(stars):
    distances = stars._solution.model.origin.observations.layout.vertical.values
    assert plot.coverage(stars, 700).get_title().startswith(f"{(distances >= 700).sum()} sight")


def test_rays_count_where_they_pass(rays):
    below_source, between, elsewhere = (0.1, 15), (0.1, 45), (30, 45)
    deep = cells_at(plot.coverage(rays, 850, globe()), [below_source, between, elsewhere])[0]
    np.testing.assert_array_equal(deep, [np.nan, 40, np.nan])
    top = cells_at(plot.coverage(rays, 0, globe()), [below_source, between])[0]
    np.testing.assert_array_equal(np.isfinite(top), [True, False])
    data = plot.fit(rays, None, [globe(), globe(), globe()])[0]
    assert "turning depth 85" in data.get_title()
    east = np.degrees(data.collections[0].get_offsets()[:, 0])
    assert 40 - 1e-6 < east.min() <= east.max() < 50 + 1e-6


def test_the_overview_has_errors_if_the_result_has(stars, rays):
    for result, name, errors in ((stars, "av per distance", 1), (rays, "S speed anomaly", 0)):
        figure = figure_of("overview", result, Path(), {"at": [500]})
        labels = [ax.get_xlabel() for ax in figure.axes]
        assert sum(each.startswith(name) for each in labels) >= 2
        assert sum(each.startswith(f"error (1σ) of {name}") for each in labels) == errors


def test_a_users_operator_leaves_its_residuals_in_the_file(tmp_path, capsys):
    ball, rng = flagpy.Ball(3, 2), np.random.default_rng(0)
    matrix = rng.standard_normal((60, np.prod(ball.shape)))
    y = matrix @ np.ones(matrix.shape[1]) + rng.standard_normal(60)
    solved = b3inv.Problem(b3inv.OperatorSensing(ball, matrix), y, 1, b3inv.Gaussian(ball)).solve()
    loaded = through_a_file(solved, tmp_path)
    predicted = matrix @ solved.field.ravel()
    drawn = [ax.lines[0].get_ydata() for ax in plot.fit(loaded)]
    np.testing.assert_allclose(drawn, [y, predicted, y - predicted], atol=1e-9)
    removed, north, east = cells_at(plot.coverage(loaded, 2), PLACES)
    np.testing.assert_allclose(removed, solved.predict(2, north, east).constraint, rtol=1e-6)
    assert command(capsys, "report", tmp_path / "r.nc", "--at", 2)[::2] == (0, "")
    assert "needs your own operator" in (tmp_path / "r.html").read_text(encoding="utf-8")
