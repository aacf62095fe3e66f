"""The ball's four operators against definitions, oracles and one another."""

import numpy as np
import pytest
import slow
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from slow import coefficients, error, noise

import flagpy


@st.composite
def balls(draw, largest=24):
    L = draw(st.integers(1, largest))
    spin = draw(st.just(0) | st.integers(1 - L, L - 1))
    tau, alpha = draw(st.floats(0.01, 100)), draw(st.sampled_from([0, 2]))
    return flagpy.Ball(L, draw(st.integers(1, 37)), tau=tau, alpha=alpha, spin=spin)


def assert_adjoint(forward, adjoint, x, y):
    image, pulled = forward(x), adjoint(y)
    left, right = np.vdot(y, image), np.vdot(pulled, x)
    if np.isrealobj(image):
        right = right.real
    assert abs(left - right) <= 1e-12 * np.linalg.norm(image) * np.linalg.norm(y) / y.size**0.5


@given(balls(), st.booleans())
def test_adjoints_on_arbitrary_arrays(ball, real):
    rng, real = np.random.default_rng(0), real and ball.spin == 0
    x, y = noise(rng, ball.coefficient_shape), noise(rng, ball.shape, real)
    assert_adjoint(lambda x: ball.synthesis(x, real), ball.synthesis_adjoint, x, y)
    assert_adjoint(lambda x: ball.analysis_adjoint(x, real), ball.analysis, x, y)


@given(balls(), st.booleans())
def test_analysis_inverts_synthesis(ball, real):
    real = real and ball.spin == 0
    flmp = coefficients(np.random.default_rng(1), ball, real)
    assert error(ball.analysis(ball.synthesis(flmp, real)), flmp) < 1e-13


@given(balls(largest=9), st.tuples(*[st.integers(1, 21)] * 3), st.booleans())
def test_any_grid_matches_the_definition(ball, shape, real):
    rng, real = np.random.default_rng(2), real and ball.spin == 0
    radii = rng.uniform(0, ball.radii[-1], shape[0])
    thetas = np.r_[rng.uniform(0, np.pi, shape[1]), 0, np.pi / 2, np.pi]
    phis = rng.uniform(-7, 7, shape[2])
    grid, x = ball.at(radii, thetas, phis), noise(rng, ball.coefficient_shape)
    expected = slow.synthesis(x, ball.L, ball.tau, ball.alpha, ball.spin, radii, thetas, phis)
    assert error(grid.synthesis(x, real), expected.real if real else expected) < 1e-12
    y = noise(rng, grid.shape, real)
    assert_adjoint(lambda x: grid.synthesis(x, real), grid.synthesis_adjoint, x, y)


@pytest.mark.parametrize(
    "east",
    [
        np.arange(0, 361, 5),
        np.arange(-177.5, 180, 5),
        np.arange(-60, 200, 4),
        [30, 150, -30, 30] * 5,
    ],
    ids=["both ends", "centres", "partly mirrored", "repeated"],
)
@pytest.mark.parametrize(("spin", "real"), [(0, True), (1, False)])
def test_longitudes_that_mirror_each_other(east, spin, real):
    """They share their sums."""
    ball, rng = flagpy.Ball(21, 2, spin=spin), np.random.default_rng(2)
    axes = ball.radii, np.linspace(0, np.pi, 11), np.radians(east)
    grid, x = ball.at(*axes), noise(rng, ball.coefficient_shape)
    expected = slow.synthesis(x, ball.L, ball.tau, ball.alpha, spin, *axes)
    assert error(grid.synthesis(x, real), expected.real if real else expected) < 1e-12
    y = noise(rng, grid.shape, real)
    assert_adjoint(lambda x: grid.synthesis(x, real), grid.synthesis_adjoint, x, y)


def test_real_path_agrees_with_complex_path():
    ball, rng = flagpy.Ball(13, 11), np.random.default_rng(3)
    x, f = noise(rng, ball.coefficient_shape), noise(rng, ball.shape, real=True)
    for operator in (ball.synthesis, ball.analysis_adjoint):
        assert error(operator(x, real=True), operator(x).real) < 1e-14
    for operator in (ball.analysis, ball.synthesis_adjoint):
        assert error(operator(f), operator(f + 0j)) < 1e-14


@pytest.mark.parametrize("L", [*range(1, 140), 192, 256, 365])
def test_every_ring_length_against_the_dense_fourier_sum(L):
    """Each L factors its rings in its own way; shifted longitudes take the dense product."""
    ball, rng = flagpy.Ball(L, 1), np.random.default_rng(L)
    fast = ball.at([1], [1.3, 1.6], ball.phis)
    dense = ball.at([1], [1.3, 1.6], ball.phis[::-1] - 2 * np.pi * (L == 1))
    x, y = noise(rng, ball.coefficient_shape), noise(rng, fast.shape)
    assert error(fast.synthesis(x), dense.synthesis(x)[..., ::-1]) < 1e-12
    assert error(fast.synthesis_adjoint(y), dense.synthesis_adjoint(y[..., ::-1])) < 1e-12


@pytest.mark.parametrize("alpha", [0, 2])
@pytest.mark.parametrize(("L", "P", "tolerance"), [(64, 64, 1e-12), (4, 512, 1e-11)])
def test_large_round_trips(L, P, alpha, tolerance):
    ball = flagpy.Ball(L, P, alpha=alpha)
    flmp = coefficients(np.random.default_rng(4), ball)
    assert np.abs(ball.analysis(ball.synthesis(flmp)) - flmp).max() < tolerance


@pytest.mark.exhaustive
def test_every_spin_at_L_128():
    rng = np.random.default_rng(5)
    for spin in range(-127, 128):
        ball = flagpy.Ball(128, 1, spin=spin)
        flmp = coefficients(rng, ball)
        assert error(ball.analysis(ball.synthesis(flmp)), flmp) < 1e-12, spin


@pytest.mark.parametrize("spin", [0, 300])
def test_L_1024_against_ducc_where_the_seeds_underflow(spin):
    ducc0 = pytest.importorskip("ducc0")
    L = 1024
    ball = flagpy.Ball(L, 1, spin=spin)
    flmp = coefficients(np.random.default_rng(6), ball, real=True)
    thetas = np.array([0, 1e-3, 0.05, 0.37, np.pi / 2, 2.9, np.pi])
    found = ball.at([1], thetas, [0.4]).synthesis(flmp).ravel() / ball.radial_basis([1]).item()
    alm = np.concatenate([flmp[0, np.arange(m, L) * np.arange(m + 1, L + 1) + m] for m in range(L)])
    rings = {
        "theta": thetas,
        "nphi": np.ones(7, np.uint64),
        "phi0": np.full(7, 0.4),
        "ringstart": np.arange(7, dtype=np.uint64),
    }
    components = np.array([alm] if spin == 0 else [-alm, 0 * alm])
    parts = ducc0.sht.synthesis(alm=components, lmax=L - 1, spin=spin, **rings)
    assert error(found, parts[0] if spin == 0 else parts[0] + 1j * parts[1]) < 1e-10


@pytest.mark.exhaustive
def test_round_trip_at_L_1024():
    ball = flagpy.Ball(1024, 1)
    flmp = coefficients(np.random.default_rng(7), ball, real=True)
    assert error(ball.analysis(ball.synthesis(flmp, real=True)), flmp) < 1e-11


@pytest.mark.parametrize("spin", [0, 1, -2])
def test_rebuilt_tables_match_kept_ones(spin, monkeypatch):
    kept, rng = flagpy.Ball(19, 6, spin=spin), np.random.default_rng(8)
    monkeypatch.setenv("B3INV_TABLE_MIB", "0")
    rebuilt = flagpy.Ball(19, 6, spin=spin)
    x, f = noise(rng, kept.coefficient_shape), noise(rng, kept.shape)
    inputs = {"synthesis": x, "analysis_adjoint": x, "analysis": f, "synthesis_adjoint": f}
    for name, given_array in inputs.items():
        assert error(getattr(rebuilt, name)(given_array), getattr(kept, name)(given_array)) < 1e-13


@pytest.mark.parametrize("spin", [0, 2, -3])
def test_a_shell_against_pyssht(spin):
    pyssht = pytest.importorskip("pyssht")
    ball, rng = flagpy.Ball(20, 3, spin=spin), np.random.default_rng(9)
    basis, flmp = ball.radial_basis(ball.radii), coefficients(rng, ball)
    assert error(ball.synthesis(flmp)[1], pyssht.inverse(basis[1] @ flmp, 20, Spin=spin)) < 1e-12
    f = noise(rng, ball.shape)  # not band-limited
    assert error(basis[1] @ ball.analysis(f), pyssht.forward(f[1], 20, Spin=spin)) < 1e-12


def test_closed_form_harmonics():
    tau = 0.7
    for spin, l, m, form in [
        (0, 1, 1, lambda t: -np.sqrt(3 / (8 * np.pi)) * np.sin(t)),
        (0, 2, 0, lambda t: np.sqrt(5 / (16 * np.pi)) * (3 * np.cos(t) ** 2 - 1)),
        (1, 1, 0, lambda t: np.sqrt(3 / (8 * np.pi)) * np.sin(t)),
        (-2, 2, 2, lambda t: np.sqrt(5 / (64 * np.pi)) * (1 + np.cos(t)) ** 2),
    ]:
        ball = flagpy.Ball(5, 4, tau=tau, spin=spin)
        flmp = np.zeros(ball.coefficient_shape)
        flmp[1, l * l + l + m] = 1
        r, theta, phi = np.ix_(ball.radii, ball.thetas, ball.phis)
        K_1 = np.exp(-r / (2 * tau)) * (3 - r / tau) / np.sqrt(6 * tau**3)
        assert error(ball.synthesis(flmp), K_1 * form(theta) * np.exp(1j * m * phi)) < 1e-14


@pytest.mark.parametrize("alpha", [0, 2])
def test_shells_and_volumes(alpha):
    ball = flagpy.Ball(9, 40, tau=3, alpha=alpha)
    assert error(ball.radii, 3 * special.roots_genlaguerre(40, alpha)[0]) < 1e-14
    r, theta, _ = np.ix_(ball.radii, ball.thetas, ball.phis)
    integral = (ball.volumes * np.exp(-r / 3) * np.cos(theta) ** 8).sum()
    assert integral == pytest.approx(special.factorial(alpha) * 3 ** (alpha + 1) * 4 * np.pi / 9)


@given(balls(9), st.sampled_from([(0,), (1,), (5,), (19,), (2, 3)]), st.booleans(), st.booleans())
def test_a_batch_is_each_field_in_turn(ball, batch, real, is_own_grid):
    rng, real = np.random.default_rng(0), real and ball.spin == 0
    grid = ball if is_own_grid else ball.at(ball.radii[:2], [0.3, 2], [0, 1, 4])
    x, y = noise(rng, batch + ball.coefficient_shape), noise(rng, batch + grid.shape, real)
    calls = [(lambda x: grid.synthesis(x, real), x, y), (grid.synthesis_adjoint, y, x)]
    if is_own_grid:
        calls += [(lambda x: ball.analysis_adjoint(x, real), x, y), (ball.analysis, y, x)]
    for call, source, like in calls:
        found = call(source)
        assert (found.shape, found.dtype) == (like.shape, like.dtype)
        for index in np.ndindex(batch):
            assert error(found[index], call(source[index])) < 1e-13


def test_a_field_with_nan_spoils_no_other_in_its_batch():
    ball, out = flagpy.Ball(6, 2), np.empty((5, 2, 36), complex)
    f = np.ones((5, *ball.shape))
    f[2] = np.nan
    assert ball.analysis(f, out=out) is out
    assert np.isnan(out).any(axis=(1, 2)).tolist() == [False, False, True, False, False]
    with pytest.raises(ValueError, match="must have shape"):
        flagpy.Wavelets(flagpy.Ball(4, 4)).analysis(np.ones((2, 4, 4, 7)))
