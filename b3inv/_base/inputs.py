"""Checks of the arrays that users pass. Each returns a copy that later changes cannot reach."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import Ball
from flagpy._lowlevel import (
    RealArray,
    Samples,
    Shape,
    basis_of,
    is_complex,
    numbers_of,
    read_only,
    shaped,
)

T = TypeVar("T")


def instance(name: str, value: T, kind: type[Any]) -> T:
    if not isinstance(value, kind):
        package = kind.__module__.partition(".")[0]
        raise TypeError(f"{name} must be a {package}.{kind.__name__}, not {type(value).__name__}")
    return value


def same_ball(name: str, given: Ball, expected: Ball) -> None:
    if basis_of(given) != basis_of(expected):
        raise ValueError(f"{name} was made for {given}, but must be made for {expected}")


def broadcast(name: str, values: Samples, shape: Shape) -> Samples:
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise ValueError(
            f"{name} has shape {values.shape}, which must broadcast to {shape}"
        ) from None


def _unflattened(values: Samples, shape: Shape) -> Samples:
    return values.reshape(shape) if values.shape == (math.prod(shape),) else values


def finite(name: str, values: ArrayLike) -> Samples:
    array = numbers_of(name, values)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}")
    return array


def not_negative(name: str, values: ArrayLike, shape: Shape) -> RealArray:
    array = finite(name, values)
    if is_complex(array) or (array < 0).any() or not array.any():
        raise ValueError(f"{name} must be real, not negative, and not all zero")
    return read_only(broadcast(name, array, shape).copy())


def positive(name: str, values: ArrayLike, shape: Shape) -> RealArray:
    array = finite(name, values)
    if is_complex(array) or (array <= 0).any():
        raise ValueError(f"{name} must be real and positive everywhere")
    return not_negative(name, array, shape)


def kernel(values: ArrayLike, ball: Ball) -> Samples:
    array = _unflattened(finite("kernel", values), ball.coefficient_shape)
    if not array.any():
        raise ValueError("kernel is zero everywhere, so the data would say nothing of the field")
    array = array if array.imag.any() else array.real
    return read_only(broadcast("kernel", array, ball.coefficient_shape).copy())


def mask(name: str, values: ArrayLike, shape: Shape) -> NDArray[np.bool_]:
    array = _unflattened(np.asarray(np.ma.filled(values, False)), shape)
    if array.dtype != bool and not (array.dtype.kind in "iuf" and np.isin(array, (0, 1)).all()):
        raise ValueError(f"{name} must hold only True and False, or 1 and 0")
    if not array.any():
        raise ValueError(f"{name} is empty: it must be true for at least one sample")
    return read_only(broadcast(name, array.astype(bool), shape).copy())


def with_nan(name: str, values: ArrayLike) -> Samples:
    """Masked entries become NaN."""
    if not isinstance(values, np.ma.MaskedArray):
        return numbers_of(name, values)
    return np.where(np.ma.getmaskarray(values), np.nan, numbers_of(name, values.data))


def data(
    y: ArrayLike, shape: Shape, kept: NDArray[np.bool_] | None
) -> tuple[Samples, NDArray[np.bool_]]:
    """The data, which may be the caller's own array, and where they are observed."""
    values = shaped("y", with_nan("y", y), shape)
    seen = ~np.isnan(values) if kept is None else kept & ~np.isnan(values)
    if (np.isinf(values) & seen).any():
        raise ValueError("y holds infinite values: set them to NaN to mark them as not observed")
    if not seen.any():
        raise ValueError("y has no observed value: all of it is NaN or outside the mask")
    return values, seen


def sigma(values: ArrayLike, seen: NDArray[np.bool_], name: str = "sigma") -> float | RealArray:
    """One number, or an array that is 1 where nothing is observed."""
    array = _unflattened(with_nan(name, values), seen.shape)
    used = broadcast(name, array, seen.shape)[seen] if array.ndim else array.reshape(1)
    valid = (used.imag == 0) & (used.real >= 1e-150) & (used.real <= 1e150)
    if not valid.all():
        raise ValueError(
            f"{name} must be positive and finite (from 1e-150 to 1e150) at every observed sample, "
            f"not {used[~valid][0]}"
        )
    return read_only(np.where(seen, array.real, 1.0)) if array.ndim else float(array.real)
