"""Smooth functions of the height: the vertical coordinate, scaled so that the data span 0 to 1."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from flagpy._lowlevel import RealArray

DEGREE = 6  # of the polynomials by which a logarithm varies with the height
_NODES = np.linspace(0, 1, 257)  # of the table of a warp


def polynomials(heights: RealArray) -> RealArray:
    """Returns Chebyshev's, which resolve the top and the bottom best. Higher degrees are given
    less weight, and beyond the data all are constant."""
    return chebvander(2 * heights.clip(0, 1) - 1, DEGREE) / np.r_[1, 1, 1:DEGREE]


def warped(heights: RealArray, logarithms: RealArray) -> tuple[RealArray, RealArray]:
    """Returns ∫ dh / ℓ(h), where log ℓ is a polynomial; and its derivatives by the coefficients."""
    basis = polynomials((_NODES[1:] + _NODES[:-1]) / 2)[:, : len(logarithms)]
    rates = np.exp(-basis @ logarithms)[:, None] * np.c_[np.ones(len(basis)), -basis]
    integrals = (np.cumsum(rates, axis=0) - rates) * _NODES[1]
    cell = (heights / _NODES[1]).clip(0, len(basis) - 1).astype(int)
    found = integrals[cell] + rates[cell] * (heights - _NODES[cell])[:, None]
    return found[:, 0], found[:, 1:]
