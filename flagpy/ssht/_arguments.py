"""The arguments that the calls on one sphere share, and pyssht's exceptions."""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, _core
from flagpy._checks import ComplexArray, RealArray


class ssht_input_error(TypeError, ValueError):
    """An argument has the wrong shape, or names no sampling scheme."""


class ssht_spin_error(ValueError):
    """A field with a spin was said to be real."""


class Scheme(IntEnum):
    """The core's b3_scheme."""

    MW = 0
    MWSS = 1
    DH = 2
    GL = 3


class Operator(IntEnum):
    """The core's b3_operator."""

    SYNTHESIS = 0
    SYNTHESIS_ADJOINT = 1
    ANALYSIS_ADJOINT = 2
    ANALYSIS = 3


_METHODS = {scheme.name: (scheme, False) for scheme in Scheme} | {"MW_POLE": (Scheme.MW, True)}


def scheme_of(Method: str) -> tuple[Scheme, bool]:
    """The grid, and whether its south pole is given apart from the other rings."""
    found = _METHODS.get(Method.upper()) if isinstance(Method, str) else None
    if found is None:
        raise ssht_input_error(f"Method must be MW, MW_pole, MWSS, DH or GL, not {Method!r}")
    return found


def band_limit(L: int) -> int:
    return _checks.integer("L", L, 1, _core.MAX_BAND_LIMIT)


def spin_of(name: str, spin: int, L: int) -> int:
    return _checks.integer(name, spin, 1 - L, L - 1, " (|spin| < L)")


def real_array(name: str, values: ArrayLike) -> RealArray:
    array = _checks.numbers_of(name, values)
    if _checks.is_complex(array):
        raise ssht_input_error(f"{name} must be real, not complex")
    return array


def finite(name: str, value: float) -> float:
    array = real_array(name, value)
    if array.ndim != 0 or not math.isfinite(array):
        raise ssht_input_error(f"{name} must be one finite number, not {value!r}")
    return float(array)


def complex_vector(name: str, values: ArrayLike, size: int, meaning: str) -> ComplexArray:
    array = _checks.numbers_of(name, values)
    if array.shape != (size,):
        raise ssht_input_error(f"{name} must have shape ({size},), {meaning}, not {array.shape}")
    return array.astype(np.complex128, copy=False)


def coefficients(name: str, values: ArrayLike, L: int) -> ComplexArray:
    return complex_vector(name, values, L * L, "an entry for each l < L and |m| <= l")


def degrees_and_orders(L: int) -> tuple[np.ndarray, np.ndarray]:
    """The l and the m of each coefficient."""
    l = np.repeat(np.arange(L), 2 * np.arange(L) + 1)
    return l, np.arange(L * L) - l * (l + 1)
