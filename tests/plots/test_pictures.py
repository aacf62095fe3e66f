"""Each picture is read back from its pixels, and compared with the known field."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from input_files import field, grid, healpix_map, write_healpix
from matplotlib.figure import Figure
from pixels import GREY, PLACES, on_map, shown
from small_results import command, failure, noisy_grid, reconstructed, write_points

from b3inv import plot


def expected(depth):
    return field(depth, *np.transpose(PLACES))


def test_a_shell_is_a_mollweide_map(result):
    ax = plot.shell(result, 50, **GREY)
    assert (ax.name, ax.get_title()) == ("mollweide", "depth 50 km")
    np.testing.assert_allclose(on_map(ax), expected(50), atol=0.12)


def test_regional_data_across_the_date_line_get_plain_axes():
    data = grid(latitude=np.arange(10.0, 51, 5), longitude=np.arange(150.0, 211, 5))
    ax = plot.shell(reconstructed(data, sigma=0.01, P=3), 25, **GREY)
    assert ax.get_xlim() == pytest.approx((150, 210))
    assert shown(ax, [(200, 40)]) == pytest.approx(field(25, 40, 200), abs=0.12)


def test_colours_are_centred_for_anomalies_alone(result):
    low, high = plot.shell(result).collections[0].get_clim()
    assert low == -high
    absolute = reconstructed(noisy_grid(100), P=5)
    assert 97 < plot.shell(absolute).collections[0].get_clim()[0] < 100
    low, high = plot.section(absolute).collections[0].get_clim()
    assert low == -high


def test_a_section_is_at_true_radii(result):
    ax = plot.section(result, (-40, 60), (40, 60), surface=110, **GREY)
    north = np.array([-30, 5, 25])
    for depth in (20, 50):
        points = (110 - depth) / 100 * np.sin(np.radians([north, 90 - north])).T
        np.testing.assert_allclose(shown(ax, points), field(depth, north, 60), atol=0.15)
    assert "not to scale" not in ax.get_title()
    assert "not to scale" in plot.section(result).get_title()
    with pytest.raises(ValueError, match="no great circle"):
        plot.section(result, (10, 20), (-10, 200))


def test_a_cutaway_shows_the_outside_the_cut_and_the_floor(result):
    ax = plot.cutaway(result, 40, surface=110, **GREY)
    places = np.array([(10, 20, 40 + 70), (10, 15, 40 - 70), (35, -10, 40 + 55), (70, 30, 50)])
    radius, (north, turn) = (110 - places[:, 0]) / 100, np.radians(places[:, 1:] - [0, 40]).T
    tilt = np.radians(20)
    up = np.sin(north) * np.cos(tilt) - np.cos(north) * np.cos(turn) * np.sin(tilt)
    points = (radius * [np.cos(north) * np.sin(turn), up]).T
    np.testing.assert_allclose(shown(ax, points), field(*places.T), atol=0.15)


def test_the_fit_of_healpix_maps(tmp_path):
    path = write_healpix(tmp_path / "map.fits", {"T": healpix_map(50, 32, True)}, ORDERING="NESTED")
    data, estimate, residual = plot.fit(reconstructed(path, P=1, sigma=0.01), sky=False, **GREY)
    for ax in (data, estimate):
        np.testing.assert_allclose(on_map(ax), expected(50), atol=0.12)
    assert np.abs(residual.collections[0].get_array()).max() < 0.01


def test_the_fit_of_a_table(tmp_path):
    pytest.importorskip("ducc0")
    data, estimate, residual = (
        ax.collections[0] for ax in plot.fit(reconstructed(write_points(tmp_path / "p.csv")), 40)
    )
    east, north = np.degrees(data.get_offsets()).T
    np.testing.assert_allclose(data.get_array(), field(40, north, east), atol=0.3)
    np.testing.assert_allclose(data.get_array() - estimate.get_array(), residual.get_array())


def test_intervals(result):
    lower, upper, width = plot.intervals(result, result.field - 0.5, result.field + 1, 48, **GREY)
    assert lower.get_title() == "lower bound, depth 50 km"
    np.testing.assert_allclose(on_map(upper), expected(50) + 1, atol=0.45)  # cells of 20° × 30°
    np.testing.assert_allclose(width.collections[0].get_array().compressed(), 1.5)


def test_convergence_on_the_callers_axes(result):
    ax = Figure().add_subplot()
    assert plot.convergence(result, ax) is ax
    (iteration, h), first = result.history[0], ax.lines[0].get_xydata()[0]
    assert first == pytest.approx([iteration, h / result.objective - 1])


def test_names_and_units_are_not_read_as_mathematics():
    odd = r"$\nonsense{$"
    data = noisy_grid().rename(odd).assign_attrs(units=odd)
    result = reconstructed(data, vertical_units=odd, P=5)
    for picture in (plot.shell, plot.section, plot.cutaway):
        figure = picture(result).figure
        figure.canvas.draw()
        assert odd in figure.axes[-1].get_xlabel()


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["shells", "--at", "20,50", "--cmap", "magma"],
        ["section", "--start", "-30,20", "--end", "40,120", "--whole"],
        ["cutaway", "--longitude", -60],
        ["fit"],
        ["intervals"],
        ["convergence"],
    ],
)
def test_the_command_draws_each_kind(result, tmp_path, capsys, words):
    result.save(tmp_path / "r.nc", extra={"lower": result.field - 1, "upper": result.field + 1})
    assert command(capsys, "plot", tmp_path / "r.nc", *words)[::2] == (0, "")
    picture = plt.imread(tmp_path / f"r-{words[0] if words else 'overview'}.png")
    assert np.ptp(picture[..., :3], axis=2).max() > 0.3


def test_a_single_map_has_an_overview_and_no_inside(tmp_path, capsys):
    reconstructed(noisy_grid().isel(depth=1, drop=True), radii=20, P=1).save(tmp_path / "r.nc")
    assert command(capsys, "plot", tmp_path / "r.nc")[::2] == (0, "")
    assert "single level" in failure(capsys, "plot", tmp_path / "r.nc", "section")


def test_the_commands_refusals(result, tmp_path, capsys):
    result.save(path := tmp_path / "r.nc")
    (tmp_path / "r-fit.png").touch()
    assert "--force" in failure(capsys, "plot", path, "fit")
    assert "b3inv intervals" in failure(capsys, "plot", path, "intervals")
    assert "but for: section" in failure(capsys, "plot", path, "--start", "0,0")
    assert "below vmax" in failure(capsys, "plot", path, "shells", "--vmin", 3, "--vmax", 1)
    assert "no imaginary part" in failure(capsys, "plot", path, "--part", "imaginary")
    assert "--slow-red is not for the coverage" in failure(
        capsys, "plot", path, "coverage", "--slow-red"
    )
    assert "draw its shells" in failure(capsys, "plot", path, "plane")
    assert "outside the ball" in failure(capsys, "plot", path, "shells", "--at", -500)
