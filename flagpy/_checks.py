"""Turns what callers pass into what the C core takes, or says what is wrong with it."""

import math
import numbers
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy._memory import require_memory

RealArray: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
Samples: TypeAlias = NDArray[Any]  # float64 or complex128
Shape: TypeAlias = tuple[int, ...]


def integer(name: str, value: int, low: int, high: int, reason: str = "") -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low} to {high}{reason}, not {number}")
    return number


def above(name: str, value: float, low: float = 0) -> float:
    if not isinstance(value, numbers.Real) and not (np.ndim(value) == 0 and _is_real(value)):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if not (math.isfinite(value) and value > low):
        limit = "positive" if low == 0 else f"greater than {low:g}"
        raise ValueError(f"{name} must be {limit} and finite, not {value}")
    return float(value)


def _is_real(values: ArrayLike) -> bool:
    return np.asarray(values).dtype.kind in "biuf"


def numbers_of(name: str, values: ArrayLike) -> Samples:
    """A C-ordered float64 or complex128 array; the input itself where it already is one."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(
            f"{name} has masked entries, but needs a value everywhere: fill them, "
            "or reconstruct the field with b3inv.Problem, which takes them as missing data"
        )
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    dtype = np.dtype(np.complex128 if array.dtype.kind == "c" else np.float64)
    if array.dtype != dtype or not array.flags.c_contiguous:
        require_memory(array.size * dtype.itemsize, f"a converted copy of {name}")
    array = np.asarray(array, dtype=dtype, order="C")
    return array if array.flags.aligned else array.copy()


def shaped(name: str, values: ArrayLike, shape: Shape, as_complex: bool = False) -> Samples:
    """An array of this shape, given so or flat."""
    array = numbers_of(name, values)
    if array.shape not in (shape, (math.prod(shape),)):
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}")
    return array.astype(np.complex128 if as_complex else array.dtype, copy=False).reshape(shape)


def batched(name: str, values: ArrayLike, shape: Shape, as_complex: bool = False) -> Samples:
    """Likewise, or with further axes in front."""
    array = numbers_of(name, values)
    is_batch = array.shape[-len(shape) :] == shape
    return shaped(name, array, array.shape if is_batch else shape, as_complex)


def coordinates(name: str, values: ArrayLike, low: float, high: float, hint: str) -> RealArray:
    array = np.atleast_1d(numbers_of(name, values))
    if array.ndim != 1 or array.size == 0 or is_complex(array):
        raise ValueError(f"{name} must be a one-dimensional array of at least one real number")
    valid = np.isfinite(array) & (array >= low) & (array <= high)
    if not valid.all():
        raise ValueError(f"{name} must be {hint}, but holds {array[~valid][0]}")
    return read_only(array.copy())


def is_complex(array: Samples) -> bool:
    return bool(array.dtype.kind == "c")


def read_only(array: Samples) -> Samples:
    array.flags.writeable = False
    return array


def doubles(array: Samples) -> RealArray:
    """The flat view that the C core takes of a C-ordered array."""
    return array.reshape(-1).view(np.float64)


def empty(shape: Shape, real: bool) -> Samples:
    require_memory(math.prod(shape) * (8 if real else 16), f"an array of shape {shape}")
    return np.empty(shape, np.float64 if real else np.complex128)


def fill(
    out: Samples | None,
    shape: Shape,
    real: bool,
    source: Samples,
    compute: Callable[[RealArray], None],
) -> Samples:
    """Has `compute` write the result, through a copy if `out` is strided or overlaps `source`."""
    if out is None:
        out = empty(shape, real)
        compute(doubles(out))
        return out
    dtype = np.dtype(np.float64 if real else np.complex128)
    if not isinstance(out, np.ndarray) or np.ma.isMaskedArray(out) or out.dtype != dtype:
        given = out.dtype if type(out) is np.ndarray else type(out).__name__
        raise TypeError(f"out must be a NumPy array of {dtype}, not {given}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only: pass a writeable array")
    if out.flags.c_contiguous and out.flags.aligned and not np.may_share_memory(out, source):
        compute(doubles(out))
    else:
        out[...] = fill(None, shape, real, source, compute)
    return out
