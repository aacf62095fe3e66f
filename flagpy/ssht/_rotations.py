"""Wigner's d, and rotations of a field."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, _core
from flagpy._checks import ComplexArray, RealArray
from flagpy.ssht._arguments import (
    band_limit,
    coefficients,
    complex_vector,
    degrees_and_orders,
    finite,
    real_array,
    ssht_input_error,
)


def generate_dl(beta: float, L: int) -> RealArray:
    """Return Wigner's d^l_mn(beta) as an array [l, m + L - 1, n + L - 1].

    Parameters
    ----------
    beta : float
        The angle, in radians. The sign is that of d^1_10 = -sin(beta) / √2.
    L : int
        The band-limit. The result takes 32 L³ bytes.

    Examples
    --------
    >>> float(generate_dl(np.pi / 3, 2)[1, 1, 1].round(12))
    0.5
    """
    beta, L = finite("beta", beta), band_limit(L)
    dl = _checks.empty((L, 2 * L - 1, 2 * L - 1), real=True)
    for l in range(L):
        dl[l] = dl[l - 1] if l > 0 else 0
        _core.wigner_step(dl[l], beta, l)
    return dl


def _tilted_by_table(flm: ComplexArray, L: int, dl: RealArray) -> ComplexArray:
    if dl.shape != (L, 2 * L - 1, 2 * L - 1):
        raise ssht_input_error(f"dl_array_in must be generate_dl(beta, {L}), not of {dl.shape}")
    return np.concatenate(
        [dl[l, L - 1 - l : L + l, L - 1 - l : L + l] @ flm[l * l : (l + 1) ** 2] for l in range(L)]
    )


def rotate_flms(
    f_lm: ArrayLike,
    alpha: float,
    beta: float,
    gamma: float,
    L: int,
    dl_array_in: ArrayLike | None = None,
    M_in: int | None = None,
    Axisymmetric: bool = False,
    Keep_dl: bool = False,
    backend: str = "SSHT",
    **kwargs: Any,
) -> Any:
    """Return the coefficients of a rotated field: Σ_n exp(-imα) d^l_mn(β) exp(-inγ) f_ln.

    Parameters
    ----------
    f_lm : array of shape (L²,)
    alpha, beta, gamma : float
        Euler angles in radians: the field turns by gamma about z, beta about y, then alpha about z.
    L : int
        The band-limit.
    dl_array_in : array, optional
        `generate_dl(beta, L)`, which then stands for beta.
    M_in : int, optional
        Only the orders |n| < M_in are read.
    Axisymmetric : bool
        The first L entries of `f_lm` are f_l0, and the other orders are zero.
    Keep_dl : bool
        Return `generate_dl(beta, L)` too, after the coefficients.
    backend, nthreads
        They have no effect.

    Examples
    --------
    >>> rotate_flms([0, 0, 1, 0], 0, np.pi, 0, 2)[2].real.round(12).item()
    -1.0
    """
    if unknown := kwargs.keys() - {"nthreads"}:
        raise ssht_input_error(f"rotate_flms has no option {min(unknown)!r}")
    L = band_limit(L)
    alpha, beta, gamma = finite("alpha", alpha), finite("beta", beta), finite("gamma", gamma)
    l, m = degrees_and_orders(L)
    if Axisymmetric:
        size = L * L if np.size(f_lm) == L * L else L
        flm = np.where(m == 0, complex_vector("f_lm", f_lm, size, "with f_l0 at l")[l], 0)
    else:
        flm = coefficients("f_lm", f_lm, L) * np.exp(-1j * gamma * np.arange(1 - L, L))[m + L - 1]
    if M_in is not None:
        flm[np.abs(m) >= _checks.integer("M_in", M_in, 1, _core.MAX_BAND_LIMIT)] = 0
    dl = None if dl_array_in is None else real_array("dl_array_in", dl_array_in)
    if dl is None and Keep_dl:
        dl = generate_dl(beta, L)
    if dl is None:
        rotated = np.empty_like(flm)
        _core.wigner_rotate(L, beta, _checks.doubles(flm), _checks.doubles(rotated))
    else:
        rotated = _tilted_by_table(flm, L, dl)
    rotated *= np.exp(-1j * alpha * np.arange(1 - L, L))[m + L - 1]
    return (rotated, dl) if Keep_dl else rotated
