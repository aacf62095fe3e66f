"""Flat McEwen-Wiaux maps, and healpy's packing of a real field's coefficients."""

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, ssht
from flagpy._checks import ComplexArray, RealArray
from flagpy.ssht._arguments import band_limit, coefficients, complex_vector, degrees_and_orders


def flat_map(name: str, values: ArrayLike, L: int) -> ComplexArray:
    return _checks.shaped(name, values, (L, 2 * L - 1), as_complex=True).reshape(-1)


def packed(name: str, values: ArrayLike, L: int) -> ComplexArray:
    return complex_vector(name, values, L * (L + 1) // 2, "in healpy's order")


def mw_size(L: int) -> int:
    """Return the count of samples in a map of band-limit L: L (2L - 1)."""
    return ssht.sample_length(L)


def mw_sampling(L: int) -> tuple[RealArray, RealArray]:
    """Return the colatitudes and the longitudes of a map of band-limit L, in radians."""
    return ssht.sample_positions(L)


def mw_lm(el: int, em: int) -> int:
    """Return the index of a degree and an order among the L² coefficients: el² + el + em."""
    return ssht.elm2ind(el, em)


def healpy_lm(el: int, em: int, L: int) -> int:
    """Return the index of a degree and an order among packed coefficients: em (2L-1-em)/2 + el."""
    L = band_limit(L)
    el = _checks.integer("el", el, 0, L - 1)
    em = _checks.integer("em", em, 0, el)
    return em * (2 * L - 1 - em) // 2 + el


def alm2map_mw(f_lm: ArrayLike, L: int, spin: int) -> ComplexArray:
    """Return the flat complex map of L² coefficients, as `flagpy.ssht.inverse` does."""
    return ssht.inverse(f_lm, L, spin).reshape(-1)


def map2alm_mw(f: ArrayLike, L: int, spin: int) -> ComplexArray:
    """Return the L² coefficients of a flat map, as `flagpy.ssht.forward` does."""
    L = band_limit(L)
    return ssht.forward(flat_map("f", f, L).reshape(L, -1), L, spin)


def lm_hp2lm(flm_hp: ArrayLike, L: int) -> ComplexArray:
    """Return all L² coefficients of a real field, from the L (L + 1) / 2 in healpy's order.

    Examples
    --------
    >>> lm_hp2lm([1, 2, 3 + 1j], 2)
    array([ 1.+0.j, -3.+1.j,  2.+0.j,  3.+1.j])
    """
    L = band_limit(L)
    l, m = degrees_and_orders(L)
    flm = packed("flm_hp", flm_hp, L)[abs(m) * (2 * L - 1 - abs(m)) // 2 + l]
    return np.where(m < 0, (1 - 2 * (m % 2)) * flm.conj(), flm)


def lm2lm_hp(f_lm: ArrayLike, L: int) -> ComplexArray:
    """Return the orders m >= 0 of L² coefficients, in healpy's order."""
    L = band_limit(L)
    m, l = np.triu_indices(L)
    return coefficients("f_lm", f_lm, L)[l * l + l + m]
