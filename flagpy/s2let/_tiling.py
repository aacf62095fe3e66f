"""The scales and the kernels of the wavelets, and the axisymmetric ones in harmonic space."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, _core
from flagpy._checks import ComplexArray, RealArray
from flagpy.s2let._maps import packed
from flagpy.ssht._arguments import band_limit, spin_of


class Tiling(NamedTuple):
    """Checked parameters, in the core's order. They are the key of the cached plans."""

    B: float
    L: int
    J_min: int
    N: int
    spin: int
    original_spin: int
    upsample: bool

    def sizes(self) -> _core.SphereTiling:
        return _core.SphereTiling(*self)


def tiling_of(
    B: float,
    L: int,
    J_min: int,
    N: int = 1,
    spin: int = 0,
    upsample: int = True,
    original_spin: int = 0,
) -> Tiling:
    B, L = _checks.above("B", B, 1), band_limit(L)
    return Tiling(
        B,
        L,
        _checks.integer("J_min", J_min, 0, _core.last_scale(L, B), " (the last scale)"),
        _checks.integer("N", N, 1, _core.MAX_BAND_LIMIT),
        spin_of("spin", spin, L),
        spin_of("original_spin", original_spin, L),
        bool(upsample),
    )


@functools.lru_cache(maxsize=1)
def kernels(tiling: Tiling) -> tuple[ComplexArray, RealArray]:
    """ψ[j, l² + l + n], from j = 0, and Φ[l]."""
    sizes = tiling.sizes()
    psi, phi = _checks.empty((sizes.J + 1, tiling.L**2), real=False), np.empty(tiling.L)
    sizes.kernels(_checks.doubles(psi), phi)
    return _checks.read_only(psi), _checks.read_only(phi)


def pys2let_j_max(B: float, L: int, J_min: int) -> int:
    """Return the last scale, ceil(log L / log B). `J_min` has no effect."""
    return tiling_of(B, L, 0).sizes().J


def wavelet_tiling(
    B: float, L: int, N: int, J_min: int, spin: int, original_spin: int = 0
) -> tuple[ComplexArray, ComplexArray]:
    """Return the kernels of the scaling function and of the directional wavelets.

    The arguments are those of `analysis_px2wav`, in another order. As in pys2let, `original_spin`
    has no effect here.

    Returns
    -------
    phi : complex array [l]
    psi : complex array [l² + l + n, j - J_min]

    Examples
    --------
    >>> [each.shape for each in wavelet_tiling(2, 8, 3, 1, 0)]
    [(8,), (64, 3)]
    """
    tiling = tiling_of(B, L, J_min, N, spin)
    psi, phi = kernels(tiling)
    return phi.astype(complex), psi[tiling.J_min :].T.copy()


@functools.lru_cache(maxsize=4)
def _windows(tiling: Tiling) -> RealArray:
    """The squared low-pass, then each band."""
    scales = range(tiling.J_min, tiling.sizes().J + 1)
    windows = np.empty((1 + len(scales), tiling.L))
    _core.low_pass(tiling.B, tiling.J_min, windows[0])
    for j, band in zip(scales, windows[1:], strict=True):
        _core.band(tiling.B, j, band)
    return windows


def axisym_wav_l(B: float, L: int, J_min: int) -> tuple[RealArray, RealArray]:
    """Return the windows κ_0[l] and κ[l, j - J_min], whose squares sum to 1 on every degree.

    Examples
    --------
    >>> scaling, bands = axisym_wav_l(2, 16, 1)
    >>> bool(np.allclose(scaling**2 + (bands**2).sum(1), 1))
    True
    """
    windows = _windows(tiling_of(B, L, J_min))
    return np.sqrt(windows[0]), windows[1:].T.copy()


def _packed_windows(B: float, L: int, J_min: int) -> tuple[RealArray, RealArray]:
    scaling, bands = axisym_wav_l(B, L, J_min)
    l = np.triu_indices(len(scaling))[1]
    return scaling[l], bands[l]


def analysis_axisym_lm_wav(
    flm_hp: ArrayLike, B: float, L: int, J_min: int, spin_lowered: bool = False
) -> tuple[ComplexArray, ComplexArray]:
    """Return a real field's coefficients times each window of `axisym_wav_l`.

    Returns
    -------
    wav : complex array [index in healpy's order, j - J_min]
    scal : complex array [index in healpy's order]
    """
    scaling, bands = _packed_windows(B, L, J_min)
    flm = packed("flm_hp", flm_hp, band_limit(L))
    return flm[:, None] * bands, flm * scaling


def synthesis_axisym_lm_wav(
    f_wav_lm_hp: ArrayLike,
    f_scal_lm_hp: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    spin_lowered: bool = False,
) -> ComplexArray:
    """Return the coefficients, in healpy's order, that `analysis_axisym_lm_wav` was given."""
    scaling, bands = _packed_windows(B, L, J_min)
    wav = _checks.shaped("f_wav_lm_hp", f_wav_lm_hp, bands.shape, as_complex=True)
    return (wav * bands).sum(1) + packed("f_scal_lm_hp", f_scal_lm_hp, band_limit(L)) * scaling
