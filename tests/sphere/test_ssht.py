"""flagpy.ssht, against the pyssht wheel, ducc0 and SciPy."""

import doctest
import inspect
import sys

import numpy as np
import pytest
from slow import error, harmonic, indices, noise

from flagpy import s2let, ssht

pyssht = pytest.importorskip("pyssht")
GRIDS = ["MW", "MWSS", "DH", "GL"]
# On DH and GL the wheel's own round trip errs by up to 2e-11, so dense sums judge the last digits.
WHEELS_ACCURACY = {"MW": 1e-12, "MWSS": 1e-12, "DH": 1e-10, "GL": 1e-10}
FIELDS = [(0, True), (0, False), (1, False), (-2, False)]


def random(seed, shape, real=False):
    return noise(np.random.default_rng(seed), shape, real)


def test_the_signatures_are_the_wheels():
    for ours, wheel in ((ssht, pyssht), (s2let, pytest.importorskip("pys2let"))):
        for name in ours.__all__:
            if inspect.isfunction(call := getattr(ours, name)):
                own, theirs = (
                    inspect.signature(f).parameters for f in (call, getattr(wheel, name))
                )
                assert list(own) == list(theirs), name
                for key in own.keys() - {"zoom_region"}:
                    assert own[key].default == theirs[key].default, name


def test_the_docstrings_examples():
    names = {"np": np, **vars(ssht), **vars(s2let)}
    modules = [m for n, m in sys.modules.items() if n.startswith(("flagpy.ssht.", "flagpy.s2let."))]
    results = [doctest.testmod(module, extraglobs=names) for module in modules]
    assert sum(each.attempted for each in results) > 0
    assert sum(each.failed for each in results) == 0


@pytest.mark.parametrize("Method", GRIDS)
@pytest.mark.parametrize(("Spin", "Reality"), FIELDS)
def test_transforms_of_any_input(Method, Spin, Reality):
    options = {"Spin": Spin, "Method": Method, "Reality": Reality}
    # Every factoring of a ring, and counts of rings on both sides of whole blocks.
    for L in (3, 4, 8, 9, 10, 12, 17, 31, 32, 33, 36):
        f, flm = random(L, ssht.sample_shape(L, Method), Reality), random(L, L * L)
        calls = {"forward": f, "inverse": flm}
        if Method.startswith("MW"):
            calls |= {"inverse_adjoint": f, "forward_adjoint": flm}
        for name, given in calls.items():
            found = getattr(ssht, name)(given, L, **options)
            expected = getattr(pyssht, name)(given.copy(), L, **options)
            assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
            assert error(found, expected) < WHEELS_ACCURACY[Method], (name, L)


@pytest.mark.parametrize("Method", ["DH", "GL"])
@pytest.mark.parametrize(("Spin", "Reality"), FIELDS)
def test_dh_and_gl_against_dense_sums(Method, Spin, Reality):
    options = {"Spin": Spin, "Method": Method, "Reality": Reality}
    for L in (9, 18):
        thetas, phis = pyssht.sample_positions(L, Method)
        odd = np.arange(1, 2 * L, 2)
        driscoll_healy = 2 / L * np.sin(thetas) * (np.sin(np.outer(thetas, odd)) / odd).sum(1)
        weights = driscoll_healy if Method == "DH" else np.polynomial.legendre.leggauss(L)[1]
        Y = [np.outer(harmonic(Spin, l, m, thetas), np.exp(1j * m * phis)) for l, m in indices(L)]
        f = random(L, Y[0].shape, Reality)
        flm = np.tensordot(np.conj(Y), f * weights[:, None] * 2 * np.pi / len(phis))
        assert error(ssht.forward(f, L, **options), flm) < 1e-12
        assert error(ssht.inverse(flm, L, **options), np.tensordot(flm, Y, 1)) < 1e-12


@pytest.mark.parametrize("Method", GRIDS)
@pytest.mark.parametrize(("L", "Spin"), [(1, 0), (2, 1), (7, -6), (50, 0), (101, 3), (130, 97)])
def test_round_trips_and_adjoints(Method, L, Spin):
    options = {"Spin": Spin, "Method": Method}
    f, flm = random(0, ssht.sample_shape(L, Method)), random(1, L * L)
    flm[: Spin**2] = 0
    assert error(ssht.forward(ssht.inverse(flm, L, **options), L, **options), flm) < 1e-12
    for to_map, to_flm in (
        (ssht.inverse, ssht.inverse_adjoint),
        (ssht.forward_adjoint, ssht.forward),
    ):
        image = to_map(flm, L, **options)
        gap = np.vdot(f, image) - np.vdot(to_flm(f, L, **options), flm)
        assert abs(gap) < 1e-14 * np.linalg.norm(f) * np.linalg.norm(image)


@pytest.mark.parametrize("Method", GRIDS)
@pytest.mark.parametrize(
    ("L", "Spin"),
    [(160, 2), *(pytest.param(*c, marks=pytest.mark.exhaustive) for c in [(512, 0), (1500, 2)])],
)
def test_large_maps_against_ducc(Method, L, Spin):
    """Here the seeds of high orders underflow near the poles. A recurrence errs by about L² ε."""
    flm = random(L, L * L)
    flm[: Spin**2] = 0
    f = ssht.inverse(flm, L, Spin, Method)
    assert error(f, pyssht.inverse(flm, L, Spin, Method, backend="ducc")) < L**2 * 2.2e-16
    assert error(ssht.forward(f, L, Spin, Method), flm) < L**2 * 2.2e-16


@pytest.mark.parametrize(("Spin", "Reality"), FIELDS)
def test_the_pole_form(Spin, Reality):
    L, options = 6, {"Spin": Spin, "Method": "MW_pole", "Reality": Reality}
    flm = random(0, L * L)
    found, expected = (module.inverse(flm, L, **options) for module in (ssht, pyssht))
    assert list(map(type, found)) == list(map(type, expected))
    assert error(np.hstack([*map(np.ravel, found)]), np.hstack([*map(np.ravel, expected)])) < 1e-12
    f = (random(1, found[0].shape, Reality), *((0.7,) if Reality else (0.7 - 2j, 0.4)))
    assert error(ssht.forward(f, L, **options), pyssht.forward(f, L, **options)) < 1e-12
    assert np.array_equal(ssht.sample_positions(L, "MW_pole")[0], ssht.sample_positions(L)[0][:-1])


def test_any_array_and_any_count_of_threads_give_the_same_bits():
    L = 100
    f = random(0, (2 * L - 1, L)).T
    expected = ssht.forward(f.copy(), L, 1, nthreads=1)
    assert np.array_equal(ssht.forward(f, L, 1, "mw", backend="ducc", nthreads=3), expected)
    assert np.array_equal(ssht.forward(f, L, Reality=True), ssht.forward(f.real, L, Reality=True))
    assert np.array_equal(*(ssht.inverse(expected, L, 1, nthreads=n) for n in (1, 3)))


@pytest.mark.parametrize("Method", GRIDS)
def test_a_missing_value_is_not_dropped(Method):
    f = np.zeros(ssht.sample_shape(5, Method))
    f[0] = np.nan
    assert np.isnan(ssht.forward(f, 5, Method=Method, Reality=True)[0])


@pytest.mark.parametrize("Method", GRIDS)
def test_sampling(Method):
    for L in (1, 2, 7, 40):
        for name in ("sample_shape", "sample_length"):
            assert getattr(ssht, name)(L, Method) == getattr(pyssht, name)(L, Method)
        for Grid in (False, True):
            pairs = zip(*(m.sample_positions(L, Method, Grid) for m in (ssht, pyssht)), strict=True)
            for found, expected in pairs:
                np.testing.assert_allclose(found, expected, 0, 1e-12, strict=True)
    for angle in np.random.default_rng(0).uniform(0, np.pi, 200):
        assert ssht.theta_to_index(angle, 7, Method) == pyssht.theta_to_index(angle, 7, Method)
        phi = 4 * angle - 3
        assert ssht.phi_to_index(phi, 7, Method) == pyssht.phi_to_index(phi, 7, Method)


def test_indices_and_smoothing():
    for l, m in indices(6):
        assert ssht.ind2elm(pyssht.elm2ind(l, m)) == (l, m) == pyssht.ind2elm(ssht.elm2ind(l, m))
    flm = random(0, 36)
    for window in ({"sigma_in": 0.3}, {"bl_in": np.arange(6.0)}):
        smooth = (module.gaussian_smoothing(flm, 6, **window) for module in (ssht, pyssht))
        assert error(*smooth) < 1e-12


@pytest.mark.parametrize("beta", [0.0, 0.3, -2.0, np.pi, 7.0])
def test_rotations(beta):
    L = 14
    flm, dl = random(0, L * L), pyssht.generate_dl(beta, L)
    assert error(ssht.generate_dl(beta, L), dl) < 1e-12
    for options in ({}, {"M_in": 3}, {"Axisymmetric": True}, {"dl_array_in": dl}):
        rotated = (m.rotate_flms(flm, 0.4, beta, -1.1, L, **options) for m in (ssht, pyssht))
        assert error(*rotated) < 1e-12, options
    rotated, kept = ssht.rotate_flms(flm, 0.4, beta, -1.1, L, Keep_dl=True)
    assert error(kept, dl) < 1e-12
    assert error(rotated, pyssht.rotate_flms(flm, 0.4, beta, -1.1, L)) < 1e-12


def test_harmonics_at_points():
    L = 9
    grid, flm = ssht.sample_positions(L, "MWSS", Grid=True), random(0, L * L)
    assert error(ssht.create_ylm(*grid, L), pyssht.create_ylm(*grid, L)) < 1e-12
    for points in ((0.3, 0.2), (np.ones(3), np.ones(3))):
        assert ssht.create_ylm(*points, L).shape == pyssht.create_ylm(*points, L).shape
    # With a spin, the wheel's negative orders contradict its own transform.
    for Spin in (1, -2):
        summed = np.tensordot(flm, ssht.create_ylm(*grid, L, Spin), 1)
        assert error(summed, pyssht.inverse(flm, L, Spin, "MWSS")) < 1e-12
    radii = 1 + grid[0]
    assert error(ssht.s2_to_cart(*grid), np.array(pyssht.s2_to_cart(*grid))) < 1e-12
    expected = np.array(pyssht.spherical_to_cart(radii, *grid))
    assert error(ssht.spherical_to_cart(radii, *grid), expected) < 1e-12


@pytest.mark.parametrize("Method", ["MW", "MWSS"])
@pytest.mark.parametrize("view", [{}, {"rot": [0.3, 0.4, 0.9]}, {"zoom_region": [1.0, 0.37]}])
@pytest.mark.parametrize("real", [True, False])
def test_mollweide(Method, view, real):
    f = random(0, ssht.sample_shape(9, Method), real)
    f[3, 2:9] = np.nan if real else complex(np.nan, np.nan)
    pictures = (m.mollweide_projection(f, 9, 40, Method=Method, **view) for m in (ssht, pyssht))
    for found, expected in zip(*pictures, strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("Method", ["DH", "GL"])
def test_mollweide_finds_the_rings_that_the_wheel_misses(Method):
    """The wheel reads these maps as MW ones. A ring is never further than π / L from a pixel."""
    L = 50
    thetas = {name: ssht.sample_positions(L, name, Grid=True)[0] for name in (Method, "MWSS")}
    found = ssht.mollweide_projection(thetas[Method], L, 30, Method=Method)[0]
    expected = pyssht.mollweide_projection(thetas["MWSS"], L, 30, Method="MWSS")[0]
    np.testing.assert_allclose(found, expected, 0, np.pi / L)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ssht.inverse(np.ones(8), 3), r"shape \(9,\)"),
        (lambda: ssht.inverse(np.ones(16), 3), r"shape \(9,\)"),
        (lambda: ssht.forward(np.ones((3, 5)), 3, Method="DH"), r"shape \(6, 5\)"),
        (lambda: ssht.forward(np.ones((2, 5)), 3, Method="MW_pole"), "rings, value, phi"),
        (lambda: ssht.forward([["a"]], 1), "numbers"),
        (lambda: ssht.inverse([], 0), "L must be"),
        (lambda: ssht.inverse(np.ones(4), 2.0), "integer"),
        (lambda: ssht.inverse(np.ones(4), 2, Spin=2), "Spin"),
        (lambda: ssht.inverse(np.ones(4), 2, Spin=1, Reality=True), "Reality=False"),
        (lambda: ssht.inverse(np.ones(4), 2, spin=1), "unknown option 'spin'"),
        (lambda: ssht.sample_shape(2, "HEALPix"), "Method must be"),
        (lambda: ssht.theta_to_index(np.nan, 4), "finite"),
        (lambda: ssht.elm2ind(1, 2), "m must be"),
        (lambda: ssht.gaussian_smoothing(np.ones(4), 2), "one of"),
        (lambda: ssht.create_ylm([4.0], [0.0], 2), "thetas must be"),
        (lambda: ssht.create_ylm([1.0], [0.0, 1], 2), "differ in shape"),
        (lambda: ssht.rotate_flms(np.ones(4), 0, 0, 0, 2, np.ones((1, 1, 1))), "dl_array_in"),
        (lambda: ssht.mollweide_projection(np.ones((2, 3)), 2, rot=[1, 2]), "rot must be"),
        (lambda: ssht.mollweide_projection(np.ones((2, 3)), 2, zoom_region=[1, 0]), "positive"),
        (lambda: ssht.generate_dl(1.0, 4096), "GB of memory"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError, MemoryError), match=message):
        call()
