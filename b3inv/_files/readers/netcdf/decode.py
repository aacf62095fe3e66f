"""CF packing and missing values, tolerant of numbers that are stored as text."""

import re
from typing import Any

import numpy as np
import xarray as xr

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from ..files import check_count
from ..names import Attrs, text_attr
from ..source import as_double, without_missing
from .stale import check_still_packed, range_holds

# Unwritten cells hold these, where a variable declares no fill of its own.
_DEFAULT_FILLS = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36}
_DEFAULT_FILLS |= {"i2": -32767, "i4": -2147483647, "i8": -(2**63) + 2}
_DEFAULT_FILLS |= {"u2": 65535, "u4": 2**32 - 1, "u8": 2**64 - 2}
_PACKING = ("scale_factor", "add_offset", "missing_value", "valid_range", "valid_min", "valid_max")
# These name variables that do not come along.
_LINKS = ("bounds", "edges", "coordinates", "formula_terms", "climatology")


def decode(
    array: xr.DataArray,
    missing: tuple[float, ...] = (),
    notes: list[str] | None = None,
    in_memory: bool = False,
) -> Array:
    """The physical values in double precision, with NaN where they are missing.

    If it is `in_memory`, xarray may have unpacked it, and the user may have changed it since.
    """
    name, notes = str(array.name), [] if notes is None else notes
    check_count(array.shape, name)
    raw = _from_text(array) if array.dtype.kind in "SUO" else array.values
    if raw.dtype.kind not in "biufc":
        raise InputError(f"{name} holds {raw.dtype} and not numbers")
    values = as_double(raw, _numbers(array, "_FillValue") + _numbers(array, "missing_value"))
    about = {**array.encoding, **array.attrs} if in_memory else array.attrs
    dtype = np.dtype(about.get("dtype", raw.dtype) if in_memory else raw.dtype)
    is_unsigned = dtype.kind == "i" and text_attr(about, "_Unsigned").lower() == "true"
    wrap = 2.0 ** (8 * dtype.itemsize) * is_unsigned
    scale, offset = _packing(about, name)

    # `stored` is as a file holds it, which fills and ranges refer to.
    if (scale, offset) == (1, 0) or {"scale_factor", "add_offset"} & array.attrs.keys():
        stored = np.where(values.real < 0, values + wrap, values) if wrap else values
        if in_memory and (scale, offset) != (1, 0):
            check_still_packed(array, stored)
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored if (scale, offset) == (1, 0) else stored * scale + offset
    else:
        stored = (values - offset) / scale
        stored = stored.round() if dtype.kind in "iu" else stored

    if "_FillValue" not in about and (fill := _DEFAULT_FILLS.get(dtype.str[1:])):
        values = _without_unwritten(values, stored.real, fill + wrap, dtype, name, notes)
    limits = _valid_range(array)
    # CF gives the range in packed units; many files give a packed variable's in physical ones.
    if _range_is_physical(array, dtype):
        outside = _outside(values.real, limits, np.dtype(np.float32))
    else:
        limits = [x + wrap if -np.inf < x < 0 else x for x in limits]
        outside = _outside(stored.real, limits, dtype) & ~np.isnan(values)
    if outside.any() and range_holds(array, values.real, outside, in_memory, notes):
        values = np.where(outside, np.nan, values)
    if missing:
        # The user may have seen the number packed or unpacked.
        given = np.isnan(as_double(raw, missing)) | np.isnan(as_double(stored, missing))
        if dtype.kind in "iu" and (scale, offset) != (1, 0):
            for steps in ((fill - offset) / scale for fill in missing):
                given |= np.abs(stored - steps) < 0.01
        values = without_missing(
            np.where(given & ~np.isnan(values), missing[0], values), missing, name, notes
        )
    return np.asarray(values)


def _packing(attrs: Attrs, name: str) -> tuple[float, float]:
    scale, offset = (numbers(attrs, key, name)[:1] for key in _PACKING[:2])
    if not np.isfinite(scale + offset).all() or scale == [0]:
        raise InputError(f"{name} has an unusable scale_factor or add_offset; correct it")
    return (scale or [1.0])[0], (offset or [0.0])[0]


def _without_unwritten(
    values: Array, stored: Array, fill: float, dtype: np.dtype[Any], name: str, notes: list[str]
) -> Array:
    with np.errstate(invalid="ignore"):
        distances = np.abs(stored - fill)
    unwritten = distances <= (1e-6 * abs(fill) if dtype.kind == "f" else 0)
    if not (count := np.count_nonzero(unwritten)):
        return values
    # Packing often stretches the data over the type's whole range, up to the fill itself.
    near = np.count_nonzero(distances < 0.1 * abs(fill)) - count
    if dtype.kind != "f" and near and count <= max(2, stored.size / 1000):
        notes.append(
            f"{count:,} value(s) of {name} equal netCDF's default fill, and are kept as its extreme"
        )
        return values
    notes.append(
        f"{count:,} cell(s) of {name} hold netCDF's default fill, and are taken as unwritten"
    )
    return np.where(unwritten, np.nan, values)


def decode_axis(array: xr.DataArray) -> Array:
    """A coordinate's values, in their own type if decoding leaves them as they are."""
    # Longitudes often contradict their own valid_range, and an axis has no gaps.
    attrs = {key: value for key, value in array.attrs.items() if not key.startswith("valid_")}
    values = np.atleast_1d(decode(xr.DataArray(array.values, name=array.name, attrs=attrs)).real)
    raw = np.atleast_1d(array.values)
    if raw.dtype.kind in "iuf" and raw.dtype != np.float16 and np.array_equal(values, raw):
        return raw.astype(raw.dtype.newbyteorder("="))
    return values


def plain_attrs(attrs: Attrs) -> dict[str, Any]:
    """The attributes that still hold for decoded values, as text, numbers and lists of numbers."""
    plain = {}
    for key, value in attrs.items():
        if not str(key).startswith("_") and key not in _PACKING + _LINKS:
            numeric = np.asarray(value).dtype.kind in "iuf" and np.ndim(value) < 2
            plain[str(key)] = np.asarray(value).tolist() if numeric else text_attr(attrs, key)
    return plain


def numbers(attrs: Attrs, key: str, owner: str) -> list[float]:
    """An attribute's numbers, also from text like '-1000.f, 1000.f'."""
    if attrs.get(key) is None:
        return []
    value = np.ravel(attrs[key])
    if value.dtype.kind in "biuf":
        return [float(x) for x in value]
    text = " ".join(value.astype(str))
    try:
        return [_number(word) for word in re.findall(r"[^\s,;\[\]\0]+", text)]
    except ValueError:
        raise InputError(
            f"{owner}: the attribute {key} = {text!r} is not a number; correct it"
        ) from None


def _numbers(array: xr.DataArray, key: str) -> list[float]:
    try:
        return numbers(array.attrs, key, str(array.name))
    except InputError:
        if array.dtype.kind in "SUO":  # The fill of a text may be any text.
            return []
        raise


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
    if len(both := _numbers(array, "valid_range")) == 2:
        return sorted(both)
    low, high = _numbers(array, "valid_min"), _numbers(array, "valid_max")
    return [low[0] if low else -np.inf, high[0] if high else np.inf]


def _range_is_physical(array: xr.DataArray, dtype: np.dtype[Any]) -> bool:
    given = [array.attrs[key] for key in _PACKING[3:] if key in array.attrs]
    return dtype.kind in "iu" and any(np.asarray(x).dtype.kind == "f" for x in given)


def _outside(values: Array, limits: list[float], dtype: np.dtype[Any]) -> Array:
    slack = np.finfo(dtype).eps if dtype.kind == "f" else 1e-16
    low, high = limits
    return (values < low - slack * abs(low)) | (values > high + slack * abs(high))
