"""Each data set of a result is drawn and exported on its own; the field's pictures know of all."""

import numpy as np
import pandas as pd
import pytest
from input_files import field, grid, write_table
from small_results import command, failure, reconstructed
from small_volumes import blob

import b3inv
from b3inv import plot
from b3inv._cli.plot import figure_of

NOISE = {"west": 0.02, "east <b>": 0.3}


@pytest.fixture(scope="module")
def surveys(tmp_path_factory):
    """Two tables that lie side by side, with their result's file."""
    folder, rng, tables = tmp_path_factory.mktemp("surveys"), np.random.default_rng(0), {}
    for (name, noise), west, count in zip(NOISE.items(), (10, 20), (150, 100), strict=True):
        depth, lat, lon = rng.uniform((10, 30, west), (70, 40, west + 10), (count, 3)).T
        values = rng.normal(field(depth, lat, lon), noise)
        tables[name] = pd.DataFrame({"depth": depth, "lat": lat, "lon": lon, "v": values})
        tables[name].to_csv(folder / f"{west}.csv", index=False)
    sets = [
        {"name": n, "inputs": folder / f"{w}.csv"} for n, w in zip(NOISE, (10, 20), strict=True)
    ]
    reconstructed(sets).save(folder / "r.nc")
    return folder / "r.nc", tables


@pytest.fixture(scope="module")
def waves(tmp_path_factory):
    """Surface waves that feel the top 200 km, and then straight rays that turn at 854 km."""
    folder, rng = tmp_path_factory.mktemp("waves"), np.random.default_rng(0)
    west, zeros = np.linspace(10, 20, 40), np.zeros(40)
    ends = {"evla": zeros, "evlo": west, "stla": zeros, "stlo": west + 60}
    rays = write_table(folder / "rays.csv", **ends, evdp=zeros, residual=rng.normal(size=40))
    arcs = write_table(folder / "arcs.csv", **ends, period=zeros + 50, delay=rng.normal(size=40))
    np.savetxt(folder / "model.txt", [(6371, 5), (3000, 5), (0, 5)])
    kernels = write_table(folder / "k.csv", depth=[0, 100, 200, 800], T50=[0, 0.01, 0, 0])
    sets = [
        {"inputs": arcs, "surface_waves": True, "speed": 4, "depth_kernels": kernels},
        {"inputs": rays, "rays": "S", "model": folder / "model.txt"},
    ]
    reconstructed(sets, sigma=1, L=3, P=3, spread=False).save(folder / "r.nc")
    return folder / "r.nc"


def titles(figure):
    return [ax.get_title() for ax in figure.axes if ax.get_title()]


def test_a_fit_has_one_sets_data_on_the_map_of_both(surveys):
    result, tables = b3inv.load(surveys[0]), surveys[1]
    for number, (name, table) in enumerate(tables.items()):
        data, _, residual = plot.fit(result, 40, dataset=number)
        assert data.get_title().startswith(f"{name}\ndata")
        np.testing.assert_allclose(data.get_xlim(), (10, 30), atol=0.5)
        dots = data.collections[0]
        rows = table.set_index(table.v.round(9)).loc[dots.get_array().round(9)]
        np.testing.assert_allclose(dots.get_offsets(), rows[["lon", "lat"]])
        left = rows.v - result.predict(rows.depth, rows.lat, rows.lon).value
        np.testing.assert_allclose(residual.collections[0].get_array(), left, atol=1e-4)
    for wanted in (None, "north", 2):
        with pytest.raises(ValueError, match="'west', 'east <b>'"):
            plot.fit(result, dataset=wanted)


def test_each_sets_residuals_have_its_own_noise(surveys):
    figure = figure_of("residuals", b3inv.load(surveys[0]), surveys[0], {})
    for ax, (name, noise) in zip(figure.axes[::2], NOISE.items(), strict=True):
        assert ax.get_title() == name
        after = ax.get_legend_handles_labels()[1][1]
        # Four standard errors of the rms of 100 values.
        assert float(after.split()[-1]) == pytest.approx(noise, rel=4 / np.sqrt(200))


def test_the_field_is_clear_where_either_set_lies(surveys):
    ax = plot.shell(b3inv.load(surveys[0]), 40, extent=(10, 50, 32, 38))
    is_veiled = ax.collections[1].get_array()[..., 3] > 0
    assert not is_veiled[:, [50, 150]].any()  # at 15° and 25° E
    assert is_veiled[:, 350].all()


def test_errors_are_scaled_to_where_the_field_is_known(surveys):
    errors = plot.shell(b3inv.load(surveys[0]), 40, extent=(10, 50, 32, 38), variable="std")
    values, high = errors.collections[0].get_array().data, errors.collections[0].get_clim()[1]
    assert np.median(values[:, :200]) < high < np.median(values[:, 300:])


def test_a_set_covers_only_the_depths_that_it_reaches(waves):
    result = b3inv.load(waves)
    shown = titles(figure_of("coverage", result, waves, {"at": [100, 600]}))
    assert [each.split(" of ")[0] for each in shown] == ["arcs\n40", "arcs\n0", *["rays\n40"] * 2]
    assert not any("\n0 of" in each for each in titles(figure_of("coverage", result, waves, {})))
    assert len(titles(figure_of("fit", result, waves, {"dataset": "rays"}))) == 3


def test_what_only_a_later_set_has_is_found(waves, capsys, tmp_path):
    ax = plot.section(b3inv.load(waves), (0, 0), (0, 80))
    assert ax.figure.axes[1].get_xlabel() == "S speed anomaly [%]"
    assert len(next(c for c in ax.collections if c.get_gid() == "hypocentres").get_offsets()) == 40
    assert command(capsys, "export", waves, "-o", tmp_path / "a.csv", "--at", 100)[0] == 0
    assert (
        command(capsys, "export", waves, "-o", tmp_path / "b.csv", "--at", 100, "--absolute")[0]
        == 0
    )
    anomaly, speed = (pd.read_csv(tmp_path / name).iloc[:, 3] for name in ("a.csv", "b.csv"))
    np.testing.assert_allclose(speed, 5 * (1 + anomaly / 100))


def test_a_set_is_exported_with_its_residuals(surveys, waves, capsys, tmp_path):
    path, tables = surveys
    assert (
        command(capsys, "export", path, "-o", tmp_path / "a.csv", "--dataset", "east <b>")[0] == 0
    )
    found, table = pd.read_csv(tmp_path / "a.csv"), tables["east <b>"]
    np.testing.assert_allclose(found.data, table.v)
    expected = b3inv.load(path).predict(table.depth, table.lat, table.lon)
    np.testing.assert_allclose(found.residual, table.v - expected.value, atol=1e-4)
    np.testing.assert_allclose(found.field_std, expected.std, rtol=1e-3)

    assert command(capsys, "export", waves, "-o", tmp_path / "b.csv", "--dataset", "rays")[0] == 0
    found, given = pd.read_csv(tmp_path / "b.csv"), pd.read_csv(waves.with_name("rays.csv"))
    np.testing.assert_allclose(found["data (s)"], given.residual)
    np.testing.assert_allclose(found["residual (s)"], b3inv.load(waves).datasets[1].residual)
    assert "'arcs', 'rays'" in failure(
        capsys, "export", waves, "-o", tmp_path / "c.csv", "--dataset", "x"
    )
    assert "not for .nc" in failure(
        capsys, "export", waves, "-o", tmp_path / "c.nc", "--dataset", "rays"
    )


def test_the_report_has_each_sets_fit_and_options(surveys, capsys, tmp_path):
    words = "report", surveys[0], "--at", 40, "--peaks", 0, "-o", tmp_path / "r.html"
    assert command(capsys, *words)[::2] == (0, "")
    page = (tmp_path / "r.html").read_text()
    assert "<b>" not in page
    assert page.count("the residuals before and after") == 2
    for each, name in zip(b3inv.load(surveys[0]).datasets, ("west", "east &lt;b&gt;"), strict=True):
        assert f"{name}: reduced χ² = {each.reduced_chi2:.3g}" in page
        assert f"<th>data set</th><th>{name}</th>" in page


def test_two_tables_of_a_volume_make_a_volume(tmp_path):
    rng, sets = np.random.default_rng(0), []
    for name in ("a.csv", "b.csv"):
        x, y, z = rng.uniform((-4, -9, -5), (12, 6, 10), (150, 3)).T
        table = write_table(tmp_path / name, x=x, y=y, z=z, v=rng.normal(blob(x, y, z), 0.02))
        sets.append(b3inv.read(table, centre=(6, -3, 4)))
    reconstructed(sets, errors=False).save(tmp_path / "r.nc")
    result = b3inv.load(tmp_path / "r.nc")
    field = result.to_xarray()
    assert (field - blob(field.x, field.y, field.z)).std() < 0.02  # the noise
    assert plot.slices(result, (6, -3, 4))[0].get_title() == "z = 4"


@pytest.mark.parametrize(
    ("offset", "options", "is_left_out"),
    [(-1, {}, False), (-1, {"background": "radial"}, True), (9, {}, True), (9, {"mean": 9}, True)],
)
def test_a_section_leaves_out_only_a_mean_that_would_hide_the_rest(offset, options, is_left_out):
    data = grid(np.array([10.0, 40, 70]), np.arange(-80.0, 81, 20), np.arange(0.0, 360, 30))
    result = reconstructed(data + offset, sigma=0.01, P=3, errors=False, **options)
    ax = plot.section(result)
    assert ("less its radial mean" in ax.figure.axes[1].get_xlabel()) == is_left_out
    # Round the equator, the field averages to its level's mean; and the middle level is at 40.
    expected = 0 if is_left_out else 40 / 50 + offset
    assert ax.collections[0].get_array().mean() == pytest.approx(expected, abs=0.01)
