"""Whether attributes still describe the values. xarray keeps them through arithmetic."""

import contextlib
import os
import warnings

import numpy as np
import xarray as xr

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array

_MOST_TO_COMPARE = 2**24


def check_still_packed(array: xr.DataArray, stored: Array) -> None:
    """Packed numbers are whole, unless the file itself holds them as reals."""
    if "source" not in array.encoding and (stored.real > np.floor(stored.real)).any():
        raise InputError(
            f"{array.name} has a scale_factor or add_offset, but its values are not whole, so "
            "they may be unpacked already; delete those attributes, or apply xarray.decode_cf"
        )


def range_holds(
    array: xr.DataArray, values: Array, outside: Array, in_memory: bool, notes: list[str]
) -> bool:
    """Whether the values `outside` its valid range are left out. Either way they are counted."""
    odd, inside = np.unique(values[outside]), values[~outside & ~np.isnan(values)]
    count = np.count_nonzero(outside)
    told = (
        f"{count:,} of {count + inside.size:,} values of {array.name} lie outside its valid range"
    )
    gaps = np.maximum(inside.min() - odd, odd - inside.max()) if inside.size else np.zeros(1)
    are_fills = (
        inside.size and len(odd) <= 3 and (count >= 3 * len(odd) or gaps.min() > np.ptp(inside) / 2)
    )
    if in_memory and not are_fills and not _is_as_read(array, outside):
        notes.append(f"{told}, which is taken to be out of date; they are kept")
        return False
    if not inside.size:
        raise InputError(f"{told}; correct or remove that attribute")
    if are_fills or 20 * count < inside.size:
        notes.append(f"{told}, and are left out")
    else:
        notes.append(f"warning: {told}, and are left out; if the range is out of date, remove it")
    return True


def _is_as_read(array: xr.DataArray, outside: Array) -> bool:
    """Arithmetic drops the encoding, unless it is done in place. Then only the file can tell."""
    if not (source := array.encoding.get("source")):
        return False
    if os.path.isfile(source):
        with (
            contextlib.suppress(OSError, ValueError, TypeError, KeyError),
            warnings.catch_warnings(action="ignore"),
        ):
            decoded = not {"scale_factor", "add_offset", "_Unsigned"} & array.attrs.keys()
            with xr.open_dataset(source, decode_times=False, mask_and_scale=decoded) as dataset:
                if dataset[array.name].size <= _MOST_TO_COMPARE:
                    return bool(np.isin(array.values[outside], dataset[array.name].values).all())
    return True
