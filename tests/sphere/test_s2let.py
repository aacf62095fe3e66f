"""flagpy.s2let, against the pys2let wheel."""

import numpy as np
import pytest
from slow import error, noise

from flagpy import s2let

pys2let = pytest.importorskip("pys2let")
# B, L, J_min, N and spin. At these sizes no degree lies at a band's foot, where the tiling is
# mostly rounding.
TILINGS = [
    (2, 16, 0, 1, 0),
    (2, 12, 0, 4, 0),
    (2, 11, 2, 3, -2),
    (3, 10, 1, 2, 1),
    (1.5, 9, 2, 5, 0),
    (2, 4, 0, 5, 0),
]


def random(seed, shape):
    return noise(np.random.default_rng(seed), shape, False)


def agree(name, *arguments, **options):
    """The wheel's results, once ours have matched them."""
    found = getattr(s2let, name)(*arguments, **options)
    copies = (each.copy() if isinstance(each, np.ndarray) else each for each in arguments)
    expected = getattr(pys2let, name)(*copies, **options)
    pairs = zip(found, expected, strict=True) if isinstance(found, tuple) else [(found, expected)]
    for ours, theirs in pairs:
        bound = 1e-12 * np.abs(theirs).max()
        np.testing.assert_allclose(ours, theirs, 0, bound, err_msg=name, strict=True)
    return expected


def like(arrays):
    return [random(seed, each.shape) for seed, each in enumerate(arrays)]


@pytest.mark.parametrize("tiling", TILINGS)
@pytest.mark.parametrize("upsample", [0, 1])
def test_directional_wavelets_of_any_input(tiling, upsample):
    L, rest = tiling[1], (*tiling, upsample)
    for field, there, back in [
        (random(0, L * (2 * L - 1)), "px2wav", "wav2px"),
        (random(1, L * L), "lm2lmn", "lmn2lm"),
    ]:
        agree(f"synthesis_adjoint_{there}", field, *rest)
        parts = like(agree(f"analysis_{there}", field, *rest))
        agree(f"synthesis_{back}", *parts, *rest)
        agree(f"analysis_adjoint_{back}", *parts, *rest)
    parts = like(agree("analysis_lm2wav", random(2, L * (L + 1) // 2), *rest))
    agree("synthesis_wav2lm", *parts, *rest)


@pytest.mark.parametrize(("spin", "original_spin"), [(0, 2), (1, -1), (2, 1)])
def test_lowered_spins(spin, original_spin):
    rest = (2, 8, 2, 2, spin, 0, True, original_spin)
    agree("synthesis_wav2px", *like(agree("analysis_px2wav", random(0, 120), *rest)), *rest)
    agree("wavelet_tiling", 2, 8, 2, 2, spin, original_spin)


@pytest.mark.parametrize(("B", "L", "J_min", "N", "spin"), TILINGS)
def test_tilings_and_axisymmetric_wavelets(B, L, J_min, N, spin):
    agree("pys2let_j_max", B, L, J_min)
    agree("axisym_wav_l", B, L, J_min)
    agree("wavelet_tiling", B, L, N, J_min, spin)
    rest, f = (B, L, J_min), random(0, L * (2 * L - 1))
    parts = like(agree("analysis_axisym_lm_wav", random(1, L * (L + 1) // 2), *rest))
    agree("synthesis_axisym_lm_wav", *parts, *rest)
    agree("synthesis_adjoint_axisym_wav_mw", f, *rest)
    parts = like(agree("analysis_axisym_wav_mw", f, *rest))
    agree("synthesis_axisym_wav_mw", *parts, *rest)
    agree("analysis_adjoint_axisym_wav_mw", *parts, *rest)


def test_maps_and_indices():
    L = 7
    agree("mw_size", L)
    agree("mw_sampling", L)
    agree("alm2map_mw", random(0, L * L), L, 2)
    agree("map2alm_mw", random(1, L * (2 * L - 1)), L, -1)
    agree("lm_hp2lm", agree("lm2lm_hp", random(2, L * L), L), L)
    agree("healpy_lm", 5, 3, L)
    assert s2let.mw_lm(2, 1) == 7  # the wheel gives 6, the index of m = 0
    for upsample in (0, 1):
        agree("wav_ind", 3, 2, 2, 16, 3, 1, upsample)


def test_wav_ind_follows_scales_with_fewer_orientations():
    B, L, J_min, N = 2, 8, 0, 4
    wav = s2let.analysis_px2wav(random(0, 120), B, L, J_min, N, 0, False)[0]
    offset, _, _, size = s2let.wav_ind(2, 0, B, L, N, J_min, False)
    same_scale = s2let.analysis_px2wav(random(0, 120), B, L, 2, N, 0, False)[0][:size]
    assert np.array_equal(wav[offset : offset + size], same_scale)


@pytest.mark.parametrize("L", [1, 2, 96])
def test_round_trip(L):
    f, rest = s2let.alm2map_mw(random(0, L * L), L, 0), (2, L, 0, 3, 0, False)
    assert error(s2let.synthesis_wav2px(*s2let.analysis_px2wav(f, *rest), *rest), f) < 1e-12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: s2let.analysis_px2wav(np.ones(27), 2, 4, 0, 1, 0, 0), "f must have shape"),
        (lambda: s2let.analysis_px2wav(np.ones(28), 1, 4, 0, 1, 0, 0), "B must be"),
        (lambda: s2let.analysis_px2wav(np.ones(28), 1.001, 4, 0, 1, 0, 0), "256 scales"),
        (lambda: s2let.analysis_px2wav(np.ones(28), 2, 4, 3, 1, 0, 0), "J_min must be"),
        (lambda: s2let.analysis_px2wav(np.ones(28), 2, 4, 0, 0, 0, 0), "N must be"),
        (lambda: s2let.analysis_lm2lmn(np.ones(16), 2, 4, 0, 1, 4, 0), "spin must be"),
        (lambda: s2let.synthesis_wav2px(np.ones(3), np.ones(1), 2, 4, 0, 1, 0, 0), "f_wav"),
        (lambda: s2let.synthesis_lmn2lm(np.ones(36), np.ones(2), 2, 4, 0, 1, 0, 0), "f_scal"),
        (lambda: s2let.synthesis_axisym_lm_wav(np.ones(3), np.ones(10), 2, 4, 0), "f_wav_lm_hp"),
        (lambda: s2let.lm_hp2lm(np.ones(16), 4), "healpy's order"),
        (lambda: s2let.wav_ind(1, 5, 2, 16, 3, 1, 0), "n must be"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
