"""Regions, patches of sky, frames, arrows and slices."""

import itertools

import numpy as np
import pytest
import xarray as xr
from input_files import field, grid, write_table
from matplotlib.quiver import Quiver
from pixels import GREY, colours_at, shown
from small_results import command, reconstructed

from b3inv import load, plot
from b3inv._plots.fading import Fading
from b3inv._plots.frames import FRAMES


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Rays from sources under 36° N, 120.5° W, and one source that lies far to the north."""
    folder, rng = tmp_path_factory.mktemp("network"), np.random.default_rng(0)
    event = rng.integers(0, 4, 120)
    sources = np.array([(36, -120.7, 4), (36, -120.5, 8), (36, -120.3, 12), (36.3, -120.5, 6)])
    ends = dict(zip(("evla", "evlo", "evdp"), sources[event].T, strict=True))
    ends |= {"stla": rng.uniform(35.6, 36.4, 120), "stlo": rng.uniform(-120.8, -120.2, 120)}
    table = write_table(folder / "t.csv", **ends, residual=rng.normal(0, 0.1, 120))
    (folder / "m.csv").write_text("depth,vp\n0,5\n40,7\n")
    return reconstructed(table, rays="P", model=folder / "m.csv", sigma=0.1, P=3, errors=False)


@pytest.fixture(scope="module")
def galaxies(tmp_path_factory):
    """The field is the equatorial z over the distance."""
    rng = np.random.default_rng(0)
    ra, sine = rng.uniform(0, 360, 300), rng.uniform(-1, 1, 300)
    columns = {"ra": ra, "dec": np.degrees(np.arcsin(sine)), "distance": rng.uniform(1, 9, 300)}
    table = write_table(tmp_path_factory.mktemp("sky") / "t.csv", **columns, value=sine)
    return reconstructed(table, sigma=0.01, P=3, errors=False, background="none")


def test_the_labels_of_a_narrow_region_do_not_touch(network):
    ax = plot.shell(network, 5)
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))
    assert all(label.get_text().endswith("°W") for label in ax.get_xticklabels())


def test_a_short_section_is_in_km_and_has_the_sources_near_it(network):
    ax = plot.section(network, (36, -120.8), (36, -120.2))
    km = 6371 * np.radians(np.cos(np.radians(36)))  # in a degree of longitude
    assert ax.get_xlim() == pytest.approx((0, 0.6 * km), rel=1e-4)
    assert ax.yaxis_inverted()
    (dots,) = (each for each in ax.collections if each.get_gid() == "hypocentres")
    expected = [(0.1 * km, 4), (0.3 * km, 8), (0.5 * km, 12)]
    np.testing.assert_allclose(sorted(dots.get_offsets().tolist()), expected, rtol=1e-4)


def test_a_short_section_shows_the_field_at_its_places(result):
    ax = plot.section(result, (0, 60), (15, 60), **GREY)
    places = np.array([(300, 20), (1400, 50)])
    expected = field(places[:, 1], np.degrees(places[:, 0] / 6371), 60)
    np.testing.assert_allclose(shown(ax, places), expected, atol=0.15)


def test_speeds_along_paths_are_not_centred_on_zero_and_end_with_the_paths(tmp_path):
    rng = np.random.default_rng(0)
    north, east = rng.uniform(0, 10, (2, 2, 300))
    north = north * east / 10  # so the north-western half has no path
    ends = {"lat1": north[0], "lon1": east[0], "lat2": north[1], "lon2": east[1]}
    table = write_table(tmp_path / "t.csv", **ends, speed=3 + east.mean(axis=0) / 50)
    result = reconstructed(table, surface_waves=True, sigma=0.01, L=16, P=1, errors=False)
    ax = plot.shell(result, cmap="spring", coastlines=False)
    assert 2.5 < ax.collections[0].get_clim()[0] < 3.1
    empty, crossed = colours_at(ax, [(1, 8), (7, 3)])
    np.testing.assert_allclose(empty, 0.8, atol=0.07)
    assert np.ptp(crossed) > 0.4


@pytest.mark.parametrize("middle", [(-55, 20), (90, 0)])
def test_a_patch_fills_the_map_with_equal_areas(middle, tmp_path):
    rng = np.random.default_rng(0)
    north, east = np.degrees(np.arcsin(rng.uniform(-1, 1, 6000))), rng.uniform(0, 360, 6000)

    def arcs(north, east):
        a, b, turn = np.radians(middle[0]), np.radians(north), np.radians(east - middle[1])
        return np.arccos(np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn))

    near = arcs(north, east) < np.radians(26)
    columns = {"ra": east[near], "dec": north[near], "distance": np.ones(near.sum())}
    table = write_table(tmp_path / "t.csv", **columns, value=12 * arcs(north, east)[near] ** 2)
    ax = plot.shell(reconstructed(table, sigma=0.01, L=8, P=1, errors=False), **GREY)
    assert ax.xaxis_inverted()
    assert ax.get_ylabel() == "declination"
    assert np.ptp(ax.get_ylim()) < 1.2  # where the whole sky would take 4
    # In Lambert's projection, a place lies as far from the middle as its chord is long.
    places = np.array([(0.3, 0.02), (-0.3, 0.02), (0.02, 0.3), (0.02, -0.3)])
    mesh = ax.collections[0]
    corners, values = mesh.get_coordinates()[:-1, :-1].reshape(-1, 2), mesh.get_array().ravel()
    drawn = [values[np.hypot(*(corners - place).T).argmin()] for place in places]
    np.testing.assert_allclose(drawn, 12 * (2 * np.arcsin(0.15)) ** 2, atol=0.25)


def test_the_sky_is_mirrored_by_default(galaxies, result):
    def labels(ax):
        return [text.get_text() for text in ax.texts][:2]

    assert labels(plot.shell(galaxies)) == ["120°", "60°"]
    assert (
        labels(plot.shell(galaxies, sky=False)) == labels(plot.shell(result)) == ["−120°", "−60°"]
    )


def test_chance_leaves_no_grey_holes_among_scattered_data(galaxies):
    # Twice their spacing holds 4π of them on average, and under four once in 700 places.
    rng = np.random.default_rng(1)
    veil = Fading(galaxies).veil(None, np.arccos(rng.uniform(-1, 1, 2000)), rng.uniform(0, 7, 2000))
    assert np.mean(veil > 0.5) < 1 / 700


@pytest.mark.parametrize("name", FRAMES)
def test_a_plane_is_that_of_astropys_frame(galaxies, name):
    coordinates = pytest.importorskip("astropy.coordinates")
    theirs = {"equatorial": "icrs", "ecliptic": "barycentricmeanecliptic"}.get(name, name)
    values = plot.plane(galaxies, 8, frame=name).images[0].get_array()
    steps = (np.arange(len(values)) + 0.5) * 16 / len(values) - 8
    rows, columns = np.array([(200, 220), (60, 150), (170, 40)]).T
    x, y = steps[columns], steps[rows]
    sky = coordinates.SkyCoord(np.arctan2(y, x), 0 * x, unit="rad", frame=theirs).icrs
    known = galaxies.predict(np.hypot(x, y), sky.dec.deg, sky.ra.deg).value
    np.testing.assert_allclose(values[rows, columns], known, atol=1e-5)


@pytest.mark.parametrize("options", [{}, {"extent": (-40, 40, -30, 30)}, {"sky": True}])
def test_arrows_point_where_the_wind_blows(options):
    calm = 0 * grid([10.0], np.arange(-80.0, 81, 20), np.arange(0.0, 360, 30))
    speed = calm + np.cos(np.radians(calm.latitude))
    # From the south-west: its southward part is negative, and its eastward part positive.
    wind = reconstructed(speed * (-1 + 1j), spin=1, sigma=0.01, P=1, errors=False)
    (arrows,) = (a for a in plot.shell(wind, **options).collections if isinstance(a, Quiver))
    middle = np.hypot(arrows.X, arrows.Y).argmin()
    assert arrows.U[middle] * (-1 if "sky" in options else 1) == pytest.approx(1, abs=0.2)
    assert arrows.V[middle] == pytest.approx(1, abs=0.2)
    assert len(plot.shell(wind, arrows=False).collections) == 1


def test_arrows_of_a_wind_that_was_read_as_east_and_north(tmp_path):
    calm = 0 * grid([10.0], np.arange(-80.0, 81, 20), np.arange(0.0, 360, 30))
    speed = calm + np.cos(np.radians(calm.latitude))
    parts = xr.Dataset({"u": 2 * speed, "v": -speed})
    options = {"variable": "u", "imaginary": "v", "spin": 1, "convention": "east-north"}
    reconstructed(parts, sigma=0.01, P=1, **options).save(tmp_path / "r.nc", errors=False)
    ax = plot.shell(load(tmp_path / "r.nc"), extent=(-40, 40, -30, 30))
    (arrows,) = (each for each in ax.collections if isinstance(each, Quiver))
    middle = np.hypot(arrows.X, arrows.Y).argmin()
    assert (arrows.U[middle], arrows.V[middle]) == pytest.approx((2, -1), abs=0.2)


def test_slices_pass_through_the_place(volume):
    place = {"x": 6.0, "y": -3.0, "z": 4.0}
    axes = plot.slices(volume, [*place.values()])
    for ax, (across, up) in zip(axes, ("xy", "xz", "yz"), strict=True):
        values, (left, right, low, high) = ax.images[0].get_array(), ax.images[0].get_extent()
        parts = (np.array([30, 150]) + 0.5) / len(values)
        at = {across: left + parts[0] * (right - left), up: low + parts[1] * (high - low)}
        assert values[150, 30] == pytest.approx(volume.predict(**place | at).value, rel=1e-6)
        assert (ax.get_xlabel(), ax.get_ylabel()) == (f"{across} [nm]", f"{up} [nm]")


def test_the_empty_space_round_an_object_is_not_veiled():
    axis, rng = np.linspace(-10, 10, 13), np.random.default_rng(0)
    x, y, z = np.ix_(axis, axis, axis)
    values = rng.normal(np.exp(-((x - 2) ** 2 + y**2 + z**2) / 10), 0.02)
    data = xr.DataArray(values, [(name, axis, {"units": "nm"}) for name in "xyz"])
    veil = plot.slices(reconstructed(data, L=5, P=8))[0].images[1].get_array()[..., 3]
    assert veil.max() < 0.25


def test_a_lens_is_clear_though_no_shear_fixes_the_mean(tmp_path):
    rng = np.random.default_rng(0)
    ra, dec = rng.uniform((20, -40), (100, 40), (400, 2)).T
    offset = -dec + 1j * (ra - 60)
    shear = -0.1 * offset**2 / 400 * np.exp(-(np.abs(offset) ** 2) / 400)
    e1, e2 = rng.normal([shear.real, shear.imag], 0.005)
    table = write_table(tmp_path / "s.csv", ra=ra, dec=dec, z=ra * 0 + 1, e1=e1, e2=e2)
    result = reconstructed(table, variable="e1", imaginary="e2", spin=2, lensing=True, L=10, P=1)
    assert len(plot.shell(result, extent=(40, 80, -20, 20)).collections) == 1  # and no veil


def test_refusals(result, volume):
    with pytest.raises(ValueError, match="Cartesian volumes"):
        plot.slices(result)
    with pytest.raises(ValueError, match="within the"):
        plot.slices(volume, (100, 0, 0))
    with pytest.raises(ValueError, match="frame of these data is unknown"):
        plot.plane(volume, frame="galactic")
    with pytest.raises(ValueError, match="west, east, south and north"):
        plot.shell(result, extent=(10, 0, 0, 10))


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["volume", "network", "galaxies"])
def test_the_overview_and_the_report(name, request, tmp_path, capsys):
    request.getfixturevalue(name).save(tmp_path / "r.nc")
    assert command(capsys, "plot", tmp_path / "r.nc")[0] == 0
    assert command(capsys, "report", tmp_path / "r.nc", "--peaks", 0)[0] == 0
    assert min((tmp_path / n).stat().st_size for n in ("r-overview.png", "r.html")) > 20_000
