"""pyflaglet's calls, on flat arrays. The powers of τ that it leaves out cancel in all of them."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from flagpy._ball import Ball
from flagpy._checks import ComplexArray, Samples
from flagpy._pyflag import CACHED_PLANS, band_limit, checked_ball, flat_out, samples_in, unit_ball
from flagpy._wavelets import WaveletCoefficients, Wavelets

Parameters: TypeAlias = Mapping[str, Any]

_TILING = ("N", "B_l", "B_p", "J_min_l", "J_min_p", "upsample")
_cached_wavelets = functools.lru_cache(maxsize=CACHED_PLANS, typed=True)(Wavelets)


def _ball_for_sizes(parameters: Parameters) -> Ball:
    return unit_ball(band_limit("L", parameters["L"]), band_limit("P", parameters["P"]), 0)


def _wavelets_on(ball: Ball, parameters: Parameters) -> Wavelets:
    # A number read from an .npz file is an array of no dimensions, which cannot be a key.
    values = (parameters[key] for key in _TILING)
    return _cached_wavelets(ball, *(v.item() if hasattr(v, "item") else v for v in values))


def _wavelets(parameters: Parameters) -> Wavelets:
    L, P, tau, spin, reality = (parameters[key] for key in ("L", "P", "tau", "spin", "reality"))
    return _wavelets_on(checked_ball(L, band_limit("P", P), tau, spin, reality), parameters)


def _expand(
    run: Callable[[Wavelets, Samples], WaveletCoefficients], f: ArrayLike, parameters: Parameters
) -> tuple[ComplexArray, ComplexArray]:
    wavelets = _wavelets(parameters)
    w = run(wavelets, samples_in("f", f, wavelets.ball.shape, parameters["reality"]))
    return flat_out(w.flat), flat_out(w.scaling)


def _collect(
    run: Callable[[Wavelets, WaveletCoefficients], Samples],
    f_wav: ArrayLike,
    f_scal: ArrayLike,
    parameters: Parameters,
) -> ComplexArray:
    wavelets = _wavelets(parameters)
    flat = samples_in("f_wav", f_wav, (wavelets.size,), parameters["reality"])
    scaling = samples_in("f_scal", f_scal, wavelets.ball.shape, parameters["reality"])
    return flat_out(run(wavelets, wavelets.coefficients(flat, scaling)))


def flaglet_parameters(
    B_l: int,
    L: int,
    J_min_l: int,
    N: int,
    B_p: int,
    P: int,
    J_min_p: int,
    spin: int,
    upsample: int,
    reality: int,
    tau: float,
) -> dict[str, Any]:
    """Collect the settings that the other calls take last, and check.

    Parameters
    ----------
    B_l, B_p
        The angular and radial dilations.
    L, P, N
        The angular, radial and azimuthal band-limits.
    J_min_l, J_min_p
        The first angular and radial scales.
    spin
        The field's spin.
    upsample
        If it is not 0, every scale is sampled at L and P.
    reality
        If it is not 0, the real parts alone count.
    tau
        The scale of the radius.

    Returns
    -------
    dict
        The arguments, by name.

    Examples
    --------
    >>> parameters = pyflaglet.flaglet_parameters(2, 4, 0, 1, 2, 4, 0, 0, 0, 1, 1.0)
    >>> f = np.ones(pyflaglet.flaglet_f_dim(parameters))
    >>> f_wav, f_scal = pyflaglet.flaglet_forward(f, parameters)
    >>> np.allclose(pyflaglet.flaglet_inverse(f_wav, f_scal, parameters), f)
    True
    """
    return dict(locals())


def flaglet_f_dim(parameters: Parameters) -> int:
    """Return the count of a field's samples under these `parameters`."""
    return math.prod(_ball_for_sizes(parameters).shape)


def flaglet_scal_dim(parameters: Parameters) -> int:
    """Return the count of scaling coefficients under these `parameters`."""
    return flaglet_f_dim(parameters)


def flaglet_wav_dim(parameters: Parameters) -> int:
    """Return the count of wavelet coefficients, over all scales, under these `parameters`."""
    return _wavelets_on(_ball_for_sizes(parameters), parameters).size


def flaglet_forward(f: ArrayLike, parameters: Parameters) -> tuple[ComplexArray, ComplexArray]:
    """Find a field's wavelet and scaling coefficients.

    Parameters
    ----------
    f
        The samples, flattened from [shell, ring, longitude].
    parameters
        From `flaglet_parameters`, which has an example.

    Returns
    -------
    f_wav, f_scal
        Flat complex arrays.
    """
    return _expand(Wavelets.analysis, f, parameters)


def flaglet_inverse(f_wav: ArrayLike, f_scal: ArrayLike, parameters: Parameters) -> ComplexArray:
    """Rebuild a field from its wavelet and scaling coefficients.

    Parameters
    ----------
    f_wav, f_scal
        As `flaglet_forward` gives them.
    parameters
        From `flaglet_parameters`, which has an example.

    Returns
    -------
    ndarray
        The complex samples, flat.
    """
    return _collect(Wavelets.synthesis, f_wav, f_scal, parameters)


def flaglet_forward_adjoint(
    f_wav: ArrayLike, f_scal: ArrayLike, parameters: Parameters
) -> ComplexArray:
    """Apply the adjoint of `flaglet_forward`.

    Parameters
    ----------
    f_wav, f_scal, parameters
        As for `flaglet_inverse`.

    Returns
    -------
    ndarray
        Complex and flat, with an entry for each sample.
    """
    return _collect(Wavelets.analysis_adjoint, f_wav, f_scal, parameters)


def flaglet_inverse_adjoint(
    f: ArrayLike, parameters: Parameters
) -> tuple[ComplexArray, ComplexArray]:
    """Apply the adjoint of `flaglet_inverse`.

    Parameters
    ----------
    f, parameters
        As for `flaglet_forward`.

    Returns
    -------
    f_wav, f_scal
        Flat complex arrays.
    """
    return _expand(Wavelets.synthesis_adjoint, f, parameters)
