"""pys2let's wavelet transforms. Those after the first take its parameters."""

from numpy.typing import ArrayLike

from flagpy import _checks
from flagpy._checks import ComplexArray
from flagpy.s2let._maps import lm2lm_hp, lm_hp2lm, mw_size
from flagpy.s2let._operators import Domain, to_field, to_wavelets
from flagpy.s2let._tiling import tiling_of
from flagpy.ssht._arguments import Operator

Parts = tuple[ComplexArray, ComplexArray]


def analysis_px2wav(
    f: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> Parts:
    """Return the wavelet and the scaling coefficients of a map.

    Parameters
    ----------
    f : array of L (2L - 1) samples
        The map, on the McEwen-Wiaux grid.
    B : float
        The dilation between scales, above 1.
    L, J_min, N : int
        The band-limit, the first scale, and the azimuthal band-limit: 1 is axisymmetric.
    spin : int
        The field's spin.
    upsample : bool
        Sample every scale at the band-limit L, and not at its own, min(L, ceil(B^(j+1))).
    spin_lowered : bool
        It has no effect, as in pys2let.
    original_spin : int
        With s not 0, the kernels are multiplied by (-1)^s sqrt((l + s)! / (l - s)!).

    Returns
    -------
    f_wav : flat complex array
        Scale after scale, each as [orientation, ring, longitude]. See `wav_ind`.
    f_scal : flat complex array
        A map of spin 0.

    Examples
    --------
    >>> f = alm2map_mw(np.ones(64), 8, 0)
    >>> f_wav, f_scal = analysis_px2wav(f, 2, 8, 1, 3, 0, False)
    >>> bool(np.allclose(synthesis_wav2px(f_wav, f_scal, 2, 8, 1, 3, 0, False), f))
    True
    """
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return to_wavelets(Operator.ANALYSIS, Domain.PIXELS, f, tiling)


def synthesis_wav2px(
    f_wav: ArrayLike,
    f_scal: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> ComplexArray:
    """Return the flat map that has these coefficients. It undoes `analysis_px2wav`."""
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return to_field(Operator.SYNTHESIS, Domain.PIXELS, f_wav, f_scal, tiling)


def analysis_adjoint_wav2px(
    f_wav: ArrayLike,
    f_scal: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> ComplexArray:
    """Apply the adjoint of `analysis_px2wav`, under plain sums, and return a flat map."""
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return to_field(Operator.ANALYSIS_ADJOINT, Domain.PIXELS, f_wav, f_scal, tiling)


def synthesis_adjoint_px2wav(
    f: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> Parts:
    """Apply the adjoint of `synthesis_wav2px`, under plain sums, and return f_wav and f_scal."""
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return to_wavelets(Operator.SYNTHESIS_ADJOINT, Domain.PIXELS, f, tiling)


def analysis_lm2wav(
    flm_hp: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> Parts:
    """Return what `analysis_px2wav` does, from a real field's coefficients in healpy's order."""
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return to_wavelets(Operator.ANALYSIS, Domain.FIELD_HARMONICS, lm_hp2lm(flm_hp, L), tiling)


def synthesis_wav2lm(
    f_wav: ArrayLike,
    f_scal: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> ComplexArray:
    """Return the field's orders m >= 0, in healpy's order. It undoes `analysis_lm2wav`."""
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return lm2lm_hp(to_field(Operator.SYNTHESIS, Domain.FIELD_HARMONICS, f_wav, f_scal, tiling), L)


def analysis_lm2lmn(
    flm: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> Parts:
    """Return the harmonic coefficients of each part, from the field's L².

    The wavelets' are 8π² / (2l + 1) flm conj(ψ_ln), scale after scale as [n, (l, m) from l = |n|].
    The scaling part's are κ_0 flm. The parameters are those of `analysis_px2wav`.
    """
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return to_wavelets(Operator.ANALYSIS, Domain.HARMONICS, flm, tiling)


def synthesis_lmn2lm(
    f_wav_lmn: ArrayLike,
    f_scal_lm: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> ComplexArray:
    """Return the field's L² coefficients. It undoes `analysis_lm2lmn`."""
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return to_field(Operator.SYNTHESIS, Domain.HARMONICS, f_wav_lmn, f_scal_lm, tiling)


def analysis_adjoint_lmn2lm(
    f_wav_lmn: ArrayLike,
    f_scal_lm: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> ComplexArray:
    """Apply the adjoint of `analysis_lm2lmn`, and return L² coefficients."""
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return to_field(Operator.ANALYSIS_ADJOINT, Domain.HARMONICS, f_wav_lmn, f_scal_lm, tiling)


def synthesis_adjoint_lm2lmn(
    flm: ArrayLike,
    B: float,
    L: int,
    J_min: int,
    N: int,
    spin: int,
    upsample: int,
    spin_lowered: bool = False,
    original_spin: int = 0,
) -> Parts:
    """Apply the adjoint of `synthesis_lmn2lm`, and return the coefficients of both parts."""
    tiling = tiling_of(B, L, J_min, N, spin, upsample, original_spin)
    return to_wavelets(Operator.SYNTHESIS_ADJOINT, Domain.HARMONICS, flm, tiling)


def analysis_axisym_wav_mw(
    f: ArrayLike, B: float, L: int, J_min: int, spin_lowered: bool = False
) -> Parts:
    """Return `analysis_px2wav` for N = 1 and spin 0, with every scale at full size."""
    return analysis_px2wav(f, B, L, J_min, 1, 0, True)


def synthesis_axisym_wav_mw(
    f_wav: ArrayLike, f_scal: ArrayLike, B: float, L: int, J_min: int, spin_lowered: bool = False
) -> ComplexArray:
    """Return `synthesis_wav2px` for N = 1 and spin 0, with every scale at full size."""
    return synthesis_wav2px(f_wav, f_scal, B, L, J_min, 1, 0, True)


def analysis_adjoint_axisym_wav_mw(
    f_wav: ArrayLike, f_scal: ArrayLike, B: float, L: int, J_min: int, spin_lowered: bool = False
) -> ComplexArray:
    """Return `analysis_adjoint_wav2px` for N = 1 and spin 0, with every scale at full size."""
    return analysis_adjoint_wav2px(f_wav, f_scal, B, L, J_min, 1, 0, True)


def synthesis_adjoint_axisym_wav_mw(
    f: ArrayLike, B: float, L: int, J_min: int, spin_lowered: bool = False
) -> Parts:
    """Return `synthesis_adjoint_px2wav` for N = 1 and spin 0, with every scale at full size."""
    return synthesis_adjoint_px2wav(f, B, L, J_min, 1, 0, True)


def wav_ind(
    j: int, n: int, B: float, L: int, N: int, J_min: int, upsample: int
) -> tuple[int, int, int, int]:
    """Return where orientation n of scale j lies in f_wav. Orientations count from 0.

    Returns
    -------
    offset, band_limit, map_size, scale_size : int
        The map is ``f_wav[offset : offset + map_size]``. `scale_size` counts all orientations.

    Examples
    --------
    >>> wav_ind(2, 1, 2, 16, 3, 1, False)
    (260, 8, 120, 600)
    """
    tiling = tiling_of(B, L, J_min, N, upsample=upsample)
    sizes = tiling.sizes()
    j = _checks.integer("j", j, tiling.J_min, sizes.J)
    *earlier, (L_j, N_j) = map(sizes.band_limits, range(tiling.J_min, j + 1))
    n = _checks.integer("n", n, 0, 2 * N_j - 2, " (this scale's orientations)")
    offset = sum(mw_size(each_L) * (2 * each_N - 1) for each_L, each_N in earlier)
    return offset + n * mw_size(L_j), L_j, mw_size(L_j), (2 * N_j - 1) * mw_size(L_j)
