"""Where the samples of a band-limit lie, and what each weighs."""

import functools

import numpy as np

from flagpy import _core
from flagpy._checks import RealArray, read_only


@functools.lru_cache(maxsize=64)
def shells(P: int, tau: float, alpha: int) -> tuple[RealArray, RealArray]:
    """The radii r_i and weights w_i."""
    radii, weights = np.empty(P), np.empty(P)
    _core.radial_quadrature(tau, alpha, radii, weights)
    return read_only(radii), read_only(weights)


@functools.lru_cache(maxsize=64)
def rings(L: int) -> tuple[RealArray, RealArray, RealArray]:
    """The colatitudes, the longitudes, and the area q_t of a sample on each ring."""
    thetas, phis, areas = np.empty(L), np.empty(2 * L - 1), np.empty(L)
    _core.sphere_sampling(thetas, phis, areas)
    return read_only(thetas), read_only(phis), read_only(areas)


def degrees(L: int) -> np.ndarray[tuple[int, ...], np.dtype[np.int64]]:
    """l at each index l² + l + m."""
    l = np.arange(L)
    return np.repeat(l, 2 * l + 1)


def orders(L: int) -> np.ndarray[tuple[int, ...], np.dtype[np.int64]]:
    """m at each index l² + l + m."""
    l = degrees(L)
    return np.arange(L * L) - l * (l + 1)
