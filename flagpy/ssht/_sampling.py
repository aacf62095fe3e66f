"""Where each scheme samples the sphere."""

import functools
import math

import numpy as np

from flagpy import _checks, _core
from flagpy._checks import RealArray
from flagpy.ssht._arguments import Scheme, band_limit, finite, scheme_of


def grid_shape(scheme: Scheme, L: int) -> tuple[int, int]:
    if scheme is Scheme.MWSS:
        return L + 1, 2 * L
    return 2 * L if scheme is Scheme.DH else L, 2 * L - 1


@functools.lru_cache(maxsize=8)
def ring_thetas(scheme: Scheme, L: int) -> RealArray:
    thetas = np.empty(grid_shape(scheme, L)[0])
    _core.scheme_thetas(scheme, L, thetas)
    return _checks.read_only(thetas)


def sample_shape(L: int, Method: str = "MW") -> tuple[int, int]:
    """Return the counts of rings and of longitudes in a map.

    Parameters
    ----------
    L : int
        The band-limit.
    Method : {"MW", "MW_pole", "MWSS", "DH", "GL"}
        The sampling scheme. "MW_pole" leaves out the ring at the south pole.

    Examples
    --------
    >>> sample_shape(4, "MWSS")
    (5, 8)
    """
    scheme, has_pole = scheme_of(Method)
    rings, longitudes = grid_shape(scheme, band_limit(L))
    return rings - has_pole, longitudes


def sample_length(L: int, Method: str = "MW") -> int:
    """Return the count of samples in a map: the product of `sample_shape`."""
    return math.prod(sample_shape(L, Method))


def sample_positions(L: int, Method: str = "MW", Grid: bool = False) -> tuple[RealArray, RealArray]:
    """Return the colatitudes of the rings and the longitudes, in radians.

    Parameters
    ----------
    L, Method
        As for `sample_shape`.
    Grid : bool
        Give both arrays the shape of a map.

    Examples
    --------
    >>> thetas, phis = sample_positions(2, "MWSS")
    >>> np.degrees(thetas)
    array([  0.,  90., 180.])
    """
    rings, longitudes = sample_shape(L, Method)
    thetas = ring_thetas(scheme_of(Method)[0], band_limit(L))[:rings].copy()
    phis = 2 * np.pi * np.arange(longitudes) / longitudes
    if Grid:
        thetas, phis = np.meshgrid(thetas, phis, indexing="ij")
    return thetas, phis


def theta_to_index(theta: float, L: int, Method: str = "MW") -> int:
    """Return the last ring at or north of a colatitude in radians, which may not be the nearest.

    North of the first ring it is 0, or for "GL" -1. As in pyssht, rounding may give a ring's own
    colatitude the index before it.
    """
    scheme, theta, L = scheme_of(Method)[0], finite("theta", theta), band_limit(L)
    if scheme is Scheme.GL:
        return int(np.searchsorted(ring_thetas(scheme, L), theta, side="right")) - 1
    if scheme is Scheme.MWSS:
        return int(theta * L / math.pi)
    return int((theta * (4 * L if scheme is Scheme.DH else 2 * L - 1) / math.pi - 1) / 2)


def phi_to_index(phi: float, L: int, Method: str = "MW") -> int:
    """Return the index of a longitude in radians. It is truncated towards 0, and not wrapped."""
    return int(finite("phi", phi) * sample_shape(L, Method)[1] / (2 * math.pi))
