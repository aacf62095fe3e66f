"""The wavelets' four operators against their definition and one another."""

import math

import numpy as np
import pytest
import slow
from hypothesis import given
from hypothesis import strategies as st
from slow import coefficients, error, noise

import flagpy
from flagpy import _core


@st.composite
def frames(draw):
    L, P = draw(st.integers(1, 13)), draw(st.integers(1, 11))
    spin = draw(st.just(0) | st.integers(1 - L, L - 1))
    ball = flagpy.Ball(L, P, tau=0.6, alpha=draw(st.sampled_from([0, 2])), spin=spin)
    B_l, B_p = (draw(st.sampled_from([1.5, 2, 3])) for _ in range(2))
    J_min = [draw(st.integers(0, _core.last_scale(X, B))) for X, B in ((L, B_l), (P, B_p))]
    return flagpy.Wavelets(ball, draw(st.integers(1, 6)), B_l, B_p, *J_min, draw(st.booleans()))


def joined(w):
    return np.r_[w.flat, w.scaling.ravel()]


def window(kind, size, B, j):
    values = np.empty(size)
    kind(B, j, values)
    return values


@given(frames(), st.booleans(), st.booleans())
def test_adjoints_on_arbitrary_arrays(wavelets, real, harmonic):
    ball, rng = wavelets.ball, np.random.default_rng(0)
    real = real and ball.spin == 0
    x = noise(rng, ball.coefficient_shape) if harmonic else noise(rng, ball.shape, real)
    w = wavelets.coefficients(noise(rng, wavelets.size, real), noise(rng, ball.shape, real))
    for expand, collect in [
        (wavelets.analysis, wavelets.analysis_adjoint),
        (wavelets.synthesis_adjoint, wavelets.synthesis),
    ]:
        image = joined(expand(x, harmonic=harmonic, real=real))
        right = np.vdot(collect(w, harmonic=harmonic), x)
        assert np.isrealobj(image) == real
        difference = np.vdot(joined(w), image) - (right.real if real else right)
        assert abs(difference) <= 1e-12 * np.linalg.norm(image)


@given(frames(), st.booleans())
def test_synthesis_inverts_analysis(wavelets, real):
    real = real and wavelets.ball.spin == 0
    f = wavelets.ball.synthesis(coefficients(np.random.default_rng(1), wavelets.ball, real), real)
    assert error(wavelets.synthesis(wavelets.analysis(f)), f) < 1e-13


@pytest.mark.parametrize(("L", "P", "N"), [(24, 3, 24), (33, 33, 3), (40, 70, 2)])
def test_larger_round_trips(L, P, N):
    wavelets = flagpy.Wavelets(flagpy.Ball(L, P), N)
    flmp = coefficients(np.random.default_rng(2), wavelets.ball)
    w = wavelets.analysis(flmp, harmonic=True)
    assert error(wavelets.synthesis(w, harmonic=True), flmp) < 1e-12


@given(st.integers(1, 200), st.floats(1.1, 5), st.integers(0, 3))
def test_windows_are_a_partition_of_unity(size, B, first):
    last = _core.last_scale(size, B)
    first = min(first, last)
    bands = sum(window(_core.band, size, B, j) ** 2 for j in range(first, last + 1))
    assert error(window(_core.low_pass, size, B, first) + bands, np.ones(size)) < 1e-14


@pytest.mark.parametrize("N", [1, 2, 3, 4])
def test_a_scale_matches_the_definition(N):
    ball = flagpy.Ball(11, 10, tau=2.0)
    flmp = noise(np.random.default_rng(3), ball.coefficient_shape)
    found = flagpy.Wavelets(ball, N).analysis(flmp, harmonic=True)[2, 2]
    own = flagpy.Ball(8, 8, tau=2.0)
    l = np.array(slow.indices(8))[:, 0]
    kappa = window(_core.band, 8, 2, 2)
    expected = np.zeros((8, 2 * N - 1, 8, 15), complex)
    for n in range(1 - N, N, 2):
        g = np.minimum(N - 1, np.where((N + l) % 2, l, l - 1))
        s = [math.sqrt(math.comb(k, (k - n) // 2) / 2**k) if abs(n) <= k else 0 for k in g]
        windowed = flmp[:8, :64] * np.outer(kappa, kappa[l] * s) * (1 if N % 2 else -1j)
        part = slow.synthesis(windowed, 8, 2.0, 2, -n, own.radii, own.thetas, own.phis)
        turn = np.exp(2j * np.pi * n * np.arange(2 * N - 1) / (2 * N - 1))
        expected += (-1) ** abs(n) / math.sqrt(2 * np.pi) * turn[:, None, None] * part[:, None]
    assert error(found, expected) < 1e-13


def test_real_fields_agree_with_the_complex_path():
    wavelets = flagpy.Wavelets(flagpy.Ball(9, 7), N=4)
    f = noise(np.random.default_rng(4), wavelets.ball.shape, real=True)
    assert error(joined(wavelets.analysis(f)), joined(wavelets.analysis(f + 0j))) < 1e-14


def test_scales_are_views_of_the_flat_array():
    wavelets = flagpy.Wavelets(flagpy.Ball(6, 5), N=3, J_min_l=1)
    w = wavelets.analysis(np.ones(wavelets.ball.shape))
    for number, scale in enumerate(wavelets.scales):
        w[scale] = number
    assert np.array_equal(np.unique(w.flat), np.arange(len(wavelets.scales)))
    assert (np.diff(w.flat) >= 0).all()
    assert w[0, 1].shape == (2, 5, 4, 7)
    with pytest.raises(KeyError, match=r"from \(0, 1\) to \(3, 3\)"):
        w[0, 0]
