"""The SSHT and S2LET calls, against the originals in pyssht and pys2let."""

import numpy as np
import pytest
from c_calls import library, output, outputs, structure
from slow import error, indices, noise

pyssht = pytest.importorskip("pyssht")
pys2let = pytest.importorskip("pys2let")
ssht, s2let = library("ssht"), library("s2let")


@pytest.mark.parametrize(
    ("L", "spin", "real"),
    [(2, 0, False), (9, 0, True), (16, 0, True), (9, 2, False), (16, -3, False)],
)
def test_transforms(L, spin, real):
    f = noise(np.random.default_rng(L), (L, 2 * L - 1), real)
    options = {"Spin": spin, "Reality": real}
    flm = pyssht.forward(f, L, **options)
    suffix, rest = ("_real", (L, 0, 0)) if real else ("", (L, spin, 1, 0))
    for call, original, given in [
        ("core_mw_forward_sov_conv_sym", pyssht.forward, f),
        ("core_mw_inverse_sov_sym", pyssht.inverse, flm),
        ("adjoint_mw_forward_sov_sym", pyssht.forward_adjoint, flm),
        ("adjoint_mw_inverse_sov_sym", pyssht.inverse_adjoint, f),
    ]:
        expected = original(given.copy(), L, **options)
        found = output(getattr(ssht, f"ssht_{call}{suffix}"), expected.shape, given, *rest)
        assert error(found, expected) < 1e-12, call


def test_sampling():
    thetas, phis = pyssht.sample_positions(7)
    rings, longitudes = ssht.ssht_sampling_mw_ntheta(7), ssht.ssht_sampling_mw_nphi(7)
    assert error([ssht.ssht_sampling_mw_t2theta(t, 7) for t in range(rings)], thetas) < 1e-15
    assert error([ssht.ssht_sampling_mw_p2phi(k, 7) for k in range(longitudes)], phis) < 1e-15
    index, degree, order = np.zeros((3, 1), np.intc)
    for l, m in indices(7):
        ssht.ssht_sampling_elm2ind(index, l, m)
        ssht.ssht_sampling_ind2elm(degree, order, index[0])
        assert (index[0], degree[0], order[0]) == (pyssht.elm2ind(l, m), l, m)


@pytest.mark.parametrize(
    ("B", "L", "J_min", "N"), [(2.0, 16, 0, 1), (2.0, 21, 2, 4), (3.0, 30, 1, 5), (1.5, 19, 3, 2)]
)
def test_tiling(B, L, J_min, N):
    original = library("s2let", pys2let.pys2let.__file__)
    if not hasattr(original, "s2let_L0"):
        pytest.skip("this build of pys2let hides its C calls")
    par = structure(
        verbosity=0,
        reality=0,
        upsample=0,
        B=B,
        L=L,
        J_min=J_min,
        N=N,
        spin=0,
        original_spin=0,
        sampling_scheme=0,
        dl_method=0,
    )
    J = s2let.s2let_j_max(par)
    assert pys2let.pys2let_j_max(B, L, J_min) == J
    for j in range(J + 1):
        assert s2let.s2let_bandlimit(j, par) == original.s2let_bandlimit(j, par)
        assert s2let.s2let_L0(j, par) == original.s2let_L0(j, par)
    kappa, kappa0, s = np.zeros((J + 1, L)), np.zeros(L), np.zeros(L * L, complex)
    original.s2let_tiling_axisym(kappa, kappa0, par)
    original.s2let_tiling_direction(s, par)
    found = outputs(s2let.s2let_tiling_axisym, [(J + 1, L), L], par)
    # A band is the root of a difference, which at its foot is mostly rounding: compare squares.
    assert error(found[0] ** 2, kappa**2) < 1e-14
    assert error(found[1], kappa0) < 1e-12
    assert error(output(s2let.s2let_tiling_direction, L * L, par), s) < 1e-12
