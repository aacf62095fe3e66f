"""Tables of times, models and kernels, in the forms that people have them.

The speed is uniform above the core, so that a ray is a chord and its time is known exactly.
"""

import numpy as np
import pandas as pd
import pytest
from input_files import noted, refused

from b3inv import read

VP, VS = 10.0, 5.5
UNIFORM = "depth,vp,vs\n0,10,5.5\n2891,10,5.5\n2891,7.5,0\n6371,7.5,0\n"
CORE = "2891 10 5.5 5\nouter-core\n2891 7.5 0 10\n6371 7.5 0 12\n"
DEPTHS = np.arange(0, 401, 20.0)
KERNEL = np.exp(-(((DEPTHS - 100) / 60) ** 2)) / 106
ARCS = {"surface_waves": True, "speed": 4, "depth_kernels": "k.csv"}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.csv").write_text(UNIFORM)


def saved(name, content, index=False):
    if isinstance(content, str):
        with open(name, "w") as stream:
            stream.write(content)
    else:
        pd.DataFrame(content).to_csv(name, index=index)
    return name


def ends(reach=25.0, depth=0.0, count=24):
    rng = np.random.default_rng(0)
    north, east = rng.uniform(-50, 50, count), rng.uniform(-150, 150, count)
    steps = rng.uniform(0.4, 1, (2, count)) * reach
    places = {"evla": north, "evlo": east, "evdp": depth, "stla": north + steps[0]}
    return pd.DataFrame(places | {"stlo": east + steps[1]})


def chords(table, radius=6371.0, height=0.0):
    def place(north, east, r):
        a, b = np.radians(north), np.radians(east)
        return np.array([r * np.cos(a) * np.cos(b), r * np.cos(a) * np.sin(b), r * np.sin(a)])

    source = place(table.evla, table.evlo, radius - table.evdp)
    return np.linalg.norm(source - place(table.stla, table.stlo, radius + height), axis=0)


def rays(table, phase="S", model="m.csv", **options):
    return read(saved("t.csv", table), rays=phase, model=model, **options)


def assert_fits(found, count=24):
    """To the 0.02 s that the manual promises of a ray's time."""
    assert found.values.size == count
    np.testing.assert_allclose(found.values, 0, atol=0.02)


MODELS = {
    "comment.nd": "0 10 5.5 3\n/* old\n100 8 4.2 3\n*/\n" + CORE,
    "title.tvel": "mine\n4 2891 6371 rows\n0 10 5.5 3\n" + CORE.replace("outer-core\n", ""),
    "untitled.tvel": "0 10 5.5 3\n" + CORE.replace("outer-core\n", ""),
    "sea.nd": "0 1.5 0 1\n3 1.5 0 1\n3 10 5.5 3\n" + CORE,
    "hills.nd": "-3 4 2 2\n-1 10 5.5 3\n" + CORE,
    "axisem.bm": "NAME a\nUNITS m\nCOLUMNS radius rho vpv vsv\n6371000. 3300 10000 5500\n"
    "3480000. 5500 10000 5500\n# core\n3480000. 10000 7500 0\n0. 12000 7500 0\n",
    "depth_radius.csv": "0,6371,10,5.5\n1000,5371,10,5.5\n2891,3480,10,5.5\n",
    "radius_depth.csv": "6371,0,10,5.5\n3480,2891,10,5.5\n3480,2891,7.5,0\n0,6371,7.5,0\n",
    "negative.csv": "depth,vp,vs\n0,10,5.5\n-2891,10,5.5\n-2891,7.5,0\n-6371,7.5,0\n",
    "index.csv": ",Z(km),vp,vs\n0,0,10,5.5\n1,2891,10,5.5\n2,2891,7.5,0\n3,6371,7.5,0\n",
    "si.csv": "rho,depth_m,vp_m_s,vs_m_s\n3300,0,10000,5500\n5500,2000000,10000,5500\n",
    "bare_si.csv": "depth,vp,vs\n0,10000,5500\n2000000,10000,5500\n",
    "layers.csv": "thickness,vp,vs\n2891,10,5.5\n0,7.5,0\n",
    "tops.csv": "depth_top,vp,vs\n0,10,5.5\n2891,7.5,0\n",
}


@pytest.mark.parametrize("name", MODELS)
def test_every_form_of_a_model_gives_its_times(name):
    table = ends(depth=6371 / 512)
    for wave, speed in (("P", VP), ("S", VS)):
        assert_fits(rays(table.assign(time=chords(table) / speed), wave, saved(name, MODELS[name])))


def test_a_slow_solid_layer_is_not_the_core():
    model = "0 8 4.4 3\n1250 8 4.4 3\n1250 7 3 3\n1400 7 3 3\nouter-core\n1400 4 0 6\n1700 4 0 6\n"
    found = rays(ends(0.01).assign(dt=0.0), "ScS", saved("m.nd", model))
    np.testing.assert_allclose(found.layout.times, 2 * (1250 / 4.4 + 150 / 3), atol=0.02)


def test_the_radius_of_a_body_without_a_core_is_told():
    table, model = ends(), "P\nS\n0 7.2 4.1 3\n{} 7.2 4.1 3\n"
    for end, radius in ((1737, 1737), (2000, 6371)):
        times = table.assign(time=chords(table, radius) / 4.1)
        assert_fits(found := rays(times, model=saved("m.tvel", model.format(end))))
        assert noted(found, f"the radius is taken as {radius} km")


def test_shear_waves_stay_above_a_buried_sea():
    model = (
        "0 4 2 1\n25 4 2 1\n25 1.5 0 1\n110 1.5 0 1\n110 7 4 3\n850 7 4 3\n850 5 0 6\n1550 5 0 6\n"
    )
    places = {"evla": 0, "evlo": 0, "evdp": [0, 0, 0, 60], "stla": 0, "stlo": [5, 15, 30, 5]}
    table = pd.DataFrame(places)
    found = rays(table.assign(time=chords(table, 1550) / 2), model=saved("m.nd", model))
    assert_fits(found, 2)
    assert noted(found, "2 with a ray below the top of a fluid layer, at 25 km")


def test_stations_stand_at_their_elevations_and_a_shot_may_be_near():
    table = ends(np.geomspace(3e-4, 0.3, 24))
    heights = np.linspace(2300, 0, 24).round()
    found = rays(table.assign(stel=heights, time=chords(table, height=heights / 1e3) / VS))
    assert_fits(found)
    above = table.assign(evdp=-2.5, stel=heights)
    assert_fits(rays(above.assign(time=chords(above, height=heights / 1e3) / VS)))


def test_a_model_that_begins_above_sea_level_is_used_there():
    model = saved("m.csv", "depth,vp,vs\n-3,2,1\n0,2,1\n0,10,5.5\n50,10,5.5\n")
    table = ends(1e-6, depth=11).assign(stel=2000, time=11 / VS + 2 / 1)
    assert_fits(rays(table, model=model))


def test_the_weights_of_picks():
    table = ends(count=4).assign(dt=0.1)
    found = rays(table.assign(weight=[1, -0.5, 0.5, 0]))
    assert found.observed.tolist() == [True, True, True, False]
    np.testing.assert_allclose(found.weights[:3], [1.5, 0.75, 0.75])
    found = rays(table.assign(weight=[0, 1, 2, 4]))
    assert found.weights is None
    assert noted(found, "codes of which 0 is best")


def test_corrections_are_taken_off():
    table = ends().assign(crust=0.4, ellipticity_ms=-100.0)
    times = table.assign(time=chords(table) / VS + 0.3)
    assert_fits(rays(times, corrections="crust,ellipticity_ms"))


def test_core_phases_need_a_core():
    saved("t.csv", ends().assign(stla=0, stlo=0, evla=0, evlo=150, dt=0.0))
    saved("m.csv", "depth,vp,vs\n0,10,5.5\n2891,10,5.5\n")
    for phase in ("SKS", "PKIKP"):
        refused("no sample can be used", "t.csv", rays=phase, model="m.csv")


def test_geographic_latitudes_are_told_by_the_times():
    table = ends()
    times = chords(table) / VS
    assert noted(rays(table.assign(time=times)), "taken as geocentric")
    for name in ("evla", "stla"):
        table[name] = np.degrees(np.arctan(np.tan(np.radians(table[name])) / (1 - 0.00669438)))
    assert_fits(rays(table.assign(time=times)))
    assert_fits(rays(table[:2].assign(time=times[:2]), geographic=True), 2)
    assert np.abs(rays(table.assign(time=times), geographic=False).values).max() > 1


@pytest.mark.parametrize(
    "columns",
    [("residual (ms)", "error"), ("residual_ms", "error_ms"), ("dt_msec", "dt_err")],
)
def test_milliseconds(columns):
    found = rays(ends().assign(**dict(zip(columns, (300.0, 50.0), strict=True))))
    np.testing.assert_allclose([found.values, found.sigma], np.outer([0.3, 0.05], np.ones(24)))


def test_times_that_cannot_be():
    table = ends()
    saved("clock.csv", table.assign(time=1.6e9 + chords(table) / VS))
    refused("neither travel times nor delays", "clock.csv", rays="S", model="m.csv")
    assert noted(rays(table.assign(time=chords(table) / VS), "P"), "does not fit this phase")
    assert not noted(rays(table.assign(time=1.02 * chords(table) / VS)), "warning")


def test_exchanged_latitudes_and_longitudes_are_refused():
    saved("t.csv", ends().rename(columns={"stla": "stlo", "stlo": "stla"}).assign(dt=0.0))
    refused("out of range; check --event and --station", "t.csv", rays="S", model="m.csv")


def test_the_depth_is_the_source_s_and_an_undefined_one_is_left_out():
    table = ends(depth=[-12345, -999, *range(100, 122)]).assign(dt=0.0)
    table.insert(0, "depth", 0.1)
    assert rays(table).layout.depths.tolist() == list(range(100, 122))
    saved("t.csv", table.rename(columns={"depth": "ev_depth"}))
    refused("ev_depth, evdp are named alike", "t.csv", rays="S", model="m.csv")


@pytest.mark.parametrize("column", ["phase_type", "iphase", "onset"])
def test_the_phases_are_found_by_name_or_by_their_cells(column):
    found = rays(ends().assign(**{column: ["P", "S", "Pn"] * 8}, dt=range(24)), "P")
    assert found.values.tolist() == [i for i in range(24) if i % 3 != 1]


def test_regional_and_diffracted_phases():
    regional = ends(5, 10).assign(phase=["Pn", "P", "Pg", "p"] * 6, dt=0.0)
    assert_fits(rays(regional, "phase"))
    far = {"evla": 20, "evlo": 0, "evdp": 10, "stla": 0, "stlo": [120, 130], "dt": 0.0}
    assert rays(far | {"phase": ["Pdif", "Pdiff"]}, "phase").layout.phases == ["Pdiff"]
    # Pn overtakes Pg at 2 h sqrt((8 + 6) / (8 - 6)), or 1.4°.
    crust = saved("c.csv", "depth,vp,vs\n0,6,3.5\n30,6,3.5\n30,8,4.5\n200,8.1,4.6\n")
    picks = far | {
        "evla": 0,
        "evlo": 10,
        "evdp": 0,
        "stlo": [11, 11, 12, 12],
        "phase": ["Pg", "Pn"] * 2,
    }
    km, down = 111.19 * np.array([1, 1, 2, 2]), 60 * (1 / 36 - 1 / 64) ** 0.5
    flat = np.where([True, False] * 2, km / 6, km / 8 + down)
    # The Moho is shorter than the surface by 30 parts in 6,371.
    np.testing.assert_allclose(rays(picks, "phase", crust).layout.times, flat, rtol=30 / 6371)


@pytest.mark.parametrize(
    ("columns", "index"),
    [
        ({"depth (m)": 1e3 * DEPTHS, "T50": KERNEL}, False),
        ({"depth": 1e3 * DEPTHS, "T50": KERNEL / 1e3}, False),
        ({"radius": 6371 - DEPTHS, "T50": KERNEL}, False),
        ({"r (m)": 1e3 * (6371 - DEPTHS), "K (1/m)": KERNEL / 1e3}, False),
        ({"z": DEPTHS, "10mHz": 0 * KERNEL, "20mHz": KERNEL}, True),
        ({"depth": DEPTHS, "25": 0 * KERNEL, "50": KERNEL}, False),
        ({"period": 50, "depth_km": DEPTHS, "kernel": KERNEL}, False),
    ],
)
def test_every_form_of_kernels(columns, index):
    saved("k.csv", columns, index)
    found = read(saved("t.csv", ends().assign(period=50, delay=1.0)), **ARCS)
    np.testing.assert_allclose(found.layout.kernel_depths, DEPTHS)
    np.testing.assert_allclose(found.layout.kernels[found.layout.which], np.tile(KERNEL, (24, 1)))
    assert not noted(found, "warning")


def test_kernels_that_cannot_serve():
    saved("t.csv", ends().assign(period=50, delay=1.0))
    saved("k.csv", {"depth": DEPTHS, "T150": KERNEL})
    refused("at 50 s, and k.csv has kernels for 150 s", "t.csv", **ARCS)
    saved("k.csv", {"depth (km)": 1e3 * DEPTHS, "T50": KERNEL})
    refused("beyond the Earth's centre", "t.csv", **ARCS)
    saved("k.csv", {"depth": DEPTHS, "T50": 20 * KERNEL})
    assert noted(read("t.csv", **ARCS), "divide them by its thickness")


def test_each_wave_gets_its_own_kernel():
    saved("k.csv", {"depth": DEPTHS, "R35": KERNEL, "R150": KERNEL, "L35": KERNEL, "L150": KERNEL})
    table = ends(count=4).assign(delay=1.0)
    files = [
        saved(f"{wave}.txt", f"{wave} 35.0 4.0\n" + table.to_csv(sep=" ", index=False))
        for wave in "LR"
    ]
    assert read(files, **ARCS).layout.which.tolist() == [2] * 4 + [0] * 4
    table = table.assign(period=[35, 150] * 2)
    refused("which wave", saved("t.csv", table), **ARCS)
    saved("t.csv", table.assign(wave=["Love", "Love", "Rayleigh", "Rayleigh"]))
    assert read("t.csv", **ARCS).layout.which.tolist() == [2, 3, 0, 1]
