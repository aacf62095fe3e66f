"""The harmonics themselves: their indices, their values, and windows on their degrees."""

import math

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, _core
from flagpy._checks import ComplexArray
from flagpy.ssht._arguments import (
    band_limit,
    coefficients,
    complex_vector,
    degrees_and_orders,
    finite,
    real_array,
    spin_of,
    ssht_input_error,
)

_LARGEST_INDEX = 2**31 - 1
# Lets through a south pole that was rounded to single precision.
_THETA_SLACK = 2e-7


def elm2ind(el: int, m: int) -> int:
    """Return the index of degree `el` and order `m` among the coefficients: el² + el + m."""
    el = _checks.integer("el", el, 0, _LARGEST_INDEX)
    return el * el + el + _checks.integer("m", m, -el, el, " (|m| <= el)")


def ind2elm(ind: int) -> tuple[int, int]:
    """Return the degree and the order of a coefficient's index."""
    ind = _checks.integer("ind", ind, 0, _LARGEST_INDEX)
    el = math.isqrt(ind)
    return el, ind - el * el - el


def gaussian_smoothing(
    f_lm: ArrayLike, L: int, sigma_in: float | None = None, bl_in: ArrayLike | None = None
) -> ComplexArray:
    """Return the coefficients times a window on their degrees.

    Parameters
    ----------
    f_lm : array of shape (L²,)
    L : int
        The band-limit.
    sigma_in : float, optional
        The window is exp(-l² sigma²), with sigma in radians.
    bl_in : array of shape (L,), optional
        The window itself, in place of `sigma_in`.

    Examples
    --------
    >>> gaussian_smoothing(np.ones(4), 2, bl_in=[1, 0.5]).real
    array([1. , 0.5, 0.5, 0.5])
    """
    L = band_limit(L)
    flm, (l, _) = coefficients("f_lm", f_lm, L), degrees_and_orders(L)
    if sigma_in is not None and bl_in is None:
        return flm * np.exp(-((l * finite("sigma_in", sigma_in)) ** 2))
    if bl_in is not None and sigma_in is None:
        return flm * complex_vector("bl_in", bl_in, L, "an entry for each degree")[l]
    raise ssht_input_error("give one of sigma_in and bl_in, and not both")


def create_ylm(
    thetas: ArrayLike, phis: ArrayLike, L: int, Spin: int = 0, recursion: str = "Risbo"
) -> ComplexArray:
    """Return every spin spherical harmonic below a band-limit, at some points.

    Parameters
    ----------
    thetas, phis : arrays of one shape
        Colatitudes in [0, π] and longitudes, in radians.
    L, Spin : int
        The band-limit, and the spin.
    recursion : str
        It has no effect.

    Returns
    -------
    complex array of shape (L², *thetas.shape)
        As in pyssht, axes of length 1 are added until there are three.

    Examples
    --------
    >>> create_ylm([0.3, 0.5], [0.0, 1.0], 3).shape
    (9, 2, 1)
    """
    L = band_limit(L)
    spin = spin_of("Spin", Spin, L)
    theta, phi = real_array("thetas", thetas), real_array("phis", phis)
    if theta.shape != phi.shape:
        raise ssht_input_error(f"thetas and phis differ in shape: {theta.shape} and {phi.shape}")
    shape = theta.shape + (1,) * (2 - theta.ndim)
    theta = _checks.coordinates("thetas", theta.ravel(), 0, np.pi + _THETA_SLACK, "in [0, π]")
    phi = _checks.coordinates("phis", phi.ravel(), -np.inf, np.inf, "finite")
    rings, ring_of_point = np.unique(theta, return_inverse=True)
    ylm = _checks.empty((L * L, theta.size), real=False)
    ylm[: spin * spin] = 0
    for m in range(1 - L, L):
        l = np.arange(max(abs(m), abs(spin)), L)
        on_rings = np.empty((l.size, rings.size))
        _core.harmonics_at(L, spin, m, rings, on_rings)
        ylm[l * l + l + m] = on_rings[:, ring_of_point] * np.exp(1j * m * phi)
    return ylm.reshape(L * L, *shape)
