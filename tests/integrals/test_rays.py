"""Rays and the operators on paths, against closed forms and obspy's TauP."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.sparse import random_array
from simulated_rays import MODEL, ends_of, paths

import b3inv
import flagpy
from b3inv._base.coefficients import draw, inner
from b3inv._files.readers.paths.speeds import read_speeds
from b3inv._geometry.cells import angles_of, unit_vectors
from b3inv._geometry.evaluators import point_evaluator
from b3inv._geometry.paths.arcs import Arcs
from b3inv._geometry.paths.curves import DepthKernels, Fineness
from b3inv._geometry.paths.planet import Planet
from b3inv._geometry.paths.rays import Rays
from b3inv._operators import paths as operators

R = 6371.0


def rays(phase, depths, degrees, model):
    depths, degrees = (each.ravel() for each in np.broadcast_arrays(depths, degrees))
    ends = unit_vectors(np.pi / 2, np.radians([0 * degrees, degrees]))
    planet = model if isinstance(model, Planet) else Planet(model, R)
    return Rays(ends, np.array([depths, 0.0 * depths]), [phase], np.zeros(len(depths), int), planet)


def test_rays_in_a_uniform_ball_are_chords():
    depths, degrees = np.array([0, 0, 300, 600, 600.0]), np.array([10, 170, 2, 60, 120.0])
    found = rays("S", depths, degrees, np.array([[R, 0], [9, 9], [5, 5.0]]))
    r = R - depths
    chords = np.sqrt(R**2 + r**2 - 2 * R * r * np.cos(np.radians(degrees)))
    np.testing.assert_allclose(found.times, chords / 5, atol=0.03)
    lowest = R * r * np.sin(np.radians(degrees)) / chords
    np.testing.assert_allclose(
        found.greatest_depths[[0, 1, 3, 4]], (R - lowest)[[0, 1, 3, 4]], atol=1
    )
    # The integral of r² along a chord.
    path, levels, _, _, weights = found.steps(np.arange(5), Fineness(0.005, 200))
    along = (chords**2 + r**2 - R**2) / (2 * chords)
    exact = (lowest**2 * chords + ((chords - along) ** 3 + along**3) / 3) / 5 / -100
    np.testing.assert_allclose(np.bincount(path, weights * (R - levels) ** 2), exact, rtol=1e-3)


def test_reflections_in_a_uniform_mantle():
    model, degrees = (
        np.array([[R, 3480, 3480, 0], [9, 9, 6, 6], [5, 5, 0, 0.0]]),
        np.array([20, 70.0]),
    )
    half = np.radians(degrees) / 2
    scs = 2 * np.sqrt(R**2 + 3480**2 - 2 * R * 3480 * np.cos(half)) / 5
    for phase, exact in (
        ("ScS", scs),
        ("PP", 4 * R * np.sin(half / 2) / 9),
        ("ScS-S", scs - 2 * R * np.sin(half) / 5),
    ):
        np.testing.assert_allclose(rays(phase, 0, degrees, model).times, exact, atol=0.03)
    assert np.isnan(rays("ScS", 0, 150, model).times)


@pytest.mark.parametrize("name", ["prem.nd", "iasp91.tvel"])
def test_times_and_turning_depths_are_taups(name):
    taup = pytest.importorskip("obspy.taup")
    model = read_speeds(str(Path(taup.__file__).parent / "data" / name), "PS", []).planet
    oracle = taup.TauPyModel(name.split(".")[0])
    for phase, names, depth, degrees in (
        ("P", ["P", "p"], 10, 19),
        ("S", ["S", "s"], 550, 4),
        ("S", ["S", "s"], 100, 23),
        ("S", ["S"], 33, 80),
        ("S", ["Sdiff"], 200, 108),
        ("PcP", ["PcP"], 300, 40),
        ("ScS", ["ScS"], 15, 65),
        ("PP", ["PP"], 100, 110),
        ("SS", ["SS"], 400, 95),
        ("PKIKP", ["PKIKP"], 500, 152),
        ("PKIKP", ["PKIKP"], 10, 179),
        ("PKiKP", ["PKiKP"], 100, 40),
        ("SKS", ["SKS"], 200, 100),
        ("pP", ["pP"], 300, 60),
        ("sS", ["sS"], 600, 75),
        ("p", ["p"], 12, 2.5),
        ("s", ["s"], 200, 4),
        ("Pg", ["Pg", "p"], 5, 3),
        ("Sg", ["Sg", "s"], 18, 0.2),
        ("Pn", ["Pn"], 10, 1),
        ("Sn", ["Sn"], 10, 4),
    ):
        first, found = (
            oracle.get_ray_paths(depth, degrees, names)[0],
            rays(phase, depth, degrees, model),
        )
        assert found.times[0] == pytest.approx(first.time, abs=0.1)
        assert found.greatest_depths[0] == pytest.approx(first.path["depth"].max(), abs=10)


def test_rays_run_between_any_heights_and_know_their_slopes():
    """Chords in a uniform crust: from above the station, from a hilltop, and straight up."""
    planet = Planet(np.array([[R, 0], [6, 6], [3.5, 3.5]]), R)
    depths = np.array([[-1.5, 0.5, -2, 8, 0], [-0.2, 3, -2, -1, 0]])
    east = np.array([0.02, 0.01, 0.05, 0, 1e-4])
    ends = unit_vectors(np.pi / 2, np.radians([0 * east, east]))
    found = Rays(ends, depths, ["P"], np.zeros(5, int), planet)
    source, station = ends * (R - depths)[..., None]
    lengths = np.linalg.norm(station - source, axis=1)
    np.testing.assert_allclose(found.times, lengths / 6, atol=1e-4)
    up, eastward, northward = (source - station).T / lengths / 6
    np.testing.assert_allclose(found.source_slopes, [eastward, northward, -up], atol=2e-3)
    path, _, _, _, weights = found.steps(np.arange(5), Fineness(1e-4, 20))
    np.testing.assert_allclose(np.bincount(path, weights), lengths / -600, atol=1e-6)


def test_sks_senses_the_mantle_alone():
    model = np.array([[R, 3480, 3480, 0], [9, 9, 6, 6], [5, 5, 0, 0.0]])
    found = rays("SKS", 0, 179.99, model)
    assert found.times[0] == pytest.approx(2 * 2891 / 5 + 2 * 3480 / 6, abs=0.05)
    steps = found.steps(np.arange(1), Fineness(0.05, 20))
    assert steps.weights.sum() == pytest.approx(2 * 2891 / 5 / -100, 1e-3)


def seismic(ball, tmp_path):
    (tmp_path / "model.csv").write_text(MODEL)
    table, model = paths(200)[0], read_speeds(str(tmp_path / "model.csv"), "S", []).planet
    curves = Rays(ends_of(table), np.outer([1, 0], table.evdp), ["S"], np.zeros(200, int), model)
    return operators.PathSums(ball, curves, np.asarray, None, None, None)


def surface(ball, _):
    kernels = DepthKernels(np.array([50.0, 200, 400]), np.array([[0.6, 0.3, 0.1], [0.1, 0.3, 0.6]]))
    curves = Arcs(ends_of(paths(200)[0]), np.ones(200), kernels, np.arange(200) % 2)
    return operators.PathSums(ball, curves, np.asarray, None, None, None)


def own_paths(ball, _):
    corners = np.random.default_rng(0).uniform(0, [3000, np.pi, 6], (30, 3, 3))
    return b3inv.PathSensing(ball, corners)


def own_kernel(ball, _):
    points = tuple(np.random.default_rng(0).uniform(0, [3000, np.pi, 6], (90, 3)).T)
    return b3inv.KernelSensing(ball, random_array((40, 90), density=0.2, rng=0), points)


@pytest.mark.parametrize("make", [seismic, surface, own_paths, own_kernel])
def test_adjoints_are_exact_and_nodes_agree_with_points(make, tmp_path, monkeypatch):
    ball, rng, found = flagpy.Ball(10, 8, tau=150, alpha=0), np.random.default_rng(0), []
    x = draw(ball, True, rng) / (1 + np.arange(100) ** 0.5) / (1 + np.arange(8)[:, None])
    for most in (10**9, 0):
        monkeypatch.setattr(operators, "_MOST_EXACT_STEPS", most)
        phi = make(ball, tmp_path)
        y = rng.standard_normal(phi.shape)
        found.append(phi.predict(x, True))
        scale = np.linalg.norm(found[-1]) * np.linalg.norm(y)
        assert found[-1] @ y == pytest.approx(inner(x, phi.pull(y)), abs=1e-12 * scale)
    assert b3inv.snr(*found) > 35


def test_the_coarse_space_of_one_shell_has_the_operators_own_curvature():
    from b3inv._operators.coupling import Modes

    ball, rng = flagpy.Ball(6, 1, alpha=0), np.random.default_rng(0)
    curves = Arcs(ends_of(paths(200)[0]), np.ones(200), None, np.zeros(200, int))
    phi = operators.PathSums(ball, curves, lambda z: z + 1, None, None, None)
    x, precision, modes = (
        draw(ball, True, rng),
        rng.random(200),
        Modes(np.arange(6), np.ones((6, 1))),
    )
    l, m = modes.orders
    own = x[0, l * (l + 1) + abs(m)] * np.where(m, 2**0.5, 1)
    parts = np.where(m < 0, own.imag, own.real)
    exact = precision @ phi.predict(x, True) ** 2
    # Linear interpolation between 24 rings damps degree 5 by up to (5π / 24)² / 12, twice.
    assert parts @ phi.coupling(precision, modes, True) @ parts == pytest.approx(exact, 0.072)


def test_a_users_path_is_integrated():
    ball = flagpy.Ball(5, 4, alpha=0)
    x, corners = draw(ball, True, np.random.default_rng(0)), np.array([[6, 0.5, 1], [4, 2, 2.5]])
    start, end = corners[:, :1] * unit_vectors(corners[:, 1], corners[:, 2])

    def weighted(part):
        place = start + part * (end - start)
        r = np.linalg.norm(place)
        at = point_evaluator(ball, [r], *angles_of(place[None] / r), 1e-10)
        return at.synthesis(x, True).item() * (1 + 2 * part) * np.linalg.norm(end - start)

    found = b3inv.PathSensing(ball, [corners], [[1, 3]]).predict(x, True)
    assert found.item() == pytest.approx(quad(weighted, 0, 1)[0], abs=2e-3)
