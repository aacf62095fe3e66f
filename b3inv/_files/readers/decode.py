"""CF packing and missing values, tolerant of numbers that are stored as text."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..._base.errors import InputError
from ..._geometry.layouts.layout import Array
from .files import check_count
from .names import text_attr
from .source import as_double

# Unwritten cells hold these, where a variable declares no fill of its own.
_DEFAULT_FILLS = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36}
_DEFAULT_FILLS |= {"i2": -32767, "i4": -2147483647}
_PACKING = ("scale_factor", "add_offset", "missing_value", "valid_range", "valid_min", "valid_max")
# These name variables that do not come along.
_LINKS = ("bounds", "edges", "coordinates", "formula_terms", "climatology")


def decode(array: xr.DataArray, missing: tuple[float, ...] = ()) -> Array:
    """The physical values in double precision, with NaN where they are missing."""
    check_count(array.shape, str(array.name))
    raw = _from_text(array) if array.dtype.kind in "SUO" else array.values
    if raw.dtype.kind not in "biufc":
        raise InputError(f"{array.name} holds {raw.dtype} and not numbers")
    fills = _numbers(array, "_FillValue") + _numbers(array, "missing_value")
    scale, offset = _numbers(array, "scale_factor")[:1], _numbers(array, "add_offset")[:1]
    # Packed data use their type's whole range, the default fill included.
    if "_FillValue" not in array.attrs and not scale and raw.dtype.str[1:] in _DEFAULT_FILLS:
        fills.append(_DEFAULT_FILLS[raw.dtype.str[1:]])
    values = as_double(raw, [*fills, *missing])
    limits = _valid_range(array)
    if raw.dtype.kind == "i" and text_attr(array.attrs, "_Unsigned").lower() == "true":
        wrap = 2.0 ** (8 * raw.itemsize)
        values[values < 0] += wrap
        limits = [x + wrap if -np.inf < x < 0 else x for x in limits]

    # CF gives the range in packed units; many files give a packed variable's in physical ones.
    limits_are_physical = _range_is_physical(array, raw)
    if not limits_are_physical:
        _drop_outside(values, limits, raw.dtype)
    if not np.isfinite(scale + offset).all() or scale == [0]:
        raise InputError(f"{array.name} has an unusable scale_factor or add_offset; correct it")
    with np.errstate(over="ignore", invalid="ignore"):
        values *= scale[0] if scale else 1
        values += offset[0] if offset else 0
    if limits_are_physical:
        _drop_outside(values, limits, np.dtype(np.float32))
    return as_double(values, missing) if missing and scale + offset else values


def decode_axis(array: xr.DataArray) -> Array:
    """A coordinate's values, in their own type if decoding leaves them as they are."""
    # Longitudes often contradict their own valid_range, and an axis has no gaps.
    attrs = {key: value for key, value in array.attrs.items() if not key.startswith("valid_")}
    values = np.atleast_1d(decode(xr.DataArray(array.values, name=array.name, attrs=attrs)).real)
    raw = np.atleast_1d(array.values)
    if raw.dtype.kind in "iuf" and raw.dtype != np.float16 and np.array_equal(values, raw):
        return raw.astype(raw.dtype.newbyteorder("="))
    return values


def plain_attrs(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """The attributes that still hold for decoded values, as text, numbers and lists of numbers."""
    plain = {}
    for key, value in attrs.items():
        if not str(key).startswith("_") and key not in _PACKING + _LINKS:
            numeric = np.asarray(value).dtype.kind in "iuf" and np.ndim(value) < 2
            plain[str(key)] = np.asarray(value).tolist() if numeric else text_attr(attrs, key)
    return plain


def _numbers(array: xr.DataArray, key: str) -> list[float]:
    """An attribute's numbers, also from text like '-1000.f, 1000.f'."""
    if key not in array.attrs:
        return []
    value = np.ravel(array.attrs[key])
    if value.dtype.kind in "biuf":
        return [float(x) for x in value]
    text = " ".join(value.astype(str))
    try:
        return [_number(word) for word in re.findall(r"[^\s,;\[\]\0]+", text)]
    except ValueError:
        if array.dtype.kind in "SUO":
            return []
        raise InputError(
            f"{array.name}: the attribute {key} = {text!r} is not a number; correct it"
        ) from None


def _number(word: str) -> float:
    """Reads C's and CDL's type suffixes and Fortran's exponents too."""
    word = re.sub(r"(?<=[\d.])(f|d|u?(l|ll|s|b))$|(?<=nan)f$", "", word.strip().lower())
    return float(word.replace("d", "e"))


def _from_text(array: xr.DataArray) -> Array:
    fills = {"", text_attr(array.attrs, "_FillValue"), text_attr(array.attrs, "missing_value")}
    try:
        words = np.char.strip(array.values.astype(str)).ravel()
        numbers = [np.nan if word in fills else _number(word) for word in words]
    except ValueError as error:
        raise InputError(f"{array.name} holds text and not numbers ({error})") from None
    return np.reshape(numbers, array.shape)


def _valid_range(array: xr.DataArray) -> list[float]:
    # Once xarray has unpacked the values, a range in packed units no longer applies.
    if {"scale_factor", "add_offset"} & set(array.encoding):
        return [-np.inf, np.inf]
    if len(both := _numbers(array, "valid_range")) == 2:
        return sorted(both)
    low, high = _numbers(array, "valid_min"), _numbers(array, "valid_max")
    return [low[0] if low else -np.inf, high[0] if high else np.inf]


def _range_is_physical(array: xr.DataArray, raw: Array) -> bool:
    given = [array.attrs[key] for key in _PACKING[3:] if key in array.attrs]
    return raw.dtype.kind in "iu" and any(np.asarray(x).dtype.kind == "f" for x in given)


def _drop_outside(values: Array, limits: list[float], dtype: np.dtype[Any]) -> None:
    slack = np.finfo(dtype).eps if dtype.kind == "f" else 1e-16
    low, high = limits
    values[(values.real < low - slack * abs(low)) | (values.real > high + slack * abs(high))] = (
        np.nan
    )
