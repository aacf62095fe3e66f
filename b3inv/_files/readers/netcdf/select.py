"""Reducing an array's extra axes to one entry each."""

import numpy as np
import xarray as xr

from ...._base.errors import InputError
from ..files import listing
from ..names import text_attr
from ..source import Options, find_name


def select(array: xr.DataArray, options: Options, strict: bool) -> xr.DataArray:
    """Apply --select. Unless `strict`, axes that the array lacks are passed over."""
    for wanted, label in options.select.items():
        names = [str(dim) for dim in array.dims]
        if strict or wanted.casefold() in map(str.casefold, names):
            dim = find_name(wanted, names, "--select", array.name)
            array = array.isel({dim: _position(array[dim], label)})
    return array


def drop_extra_axes(array: xr.DataArray, keep: list[str]) -> xr.DataArray:
    for dim in array.dims:
        if dim not in keep:
            if array.sizes[dim] != 1:
                labels = _labels(array[dim])
                raise InputError(
                    f"{array.name} has the extra axis {dim} ({listing(labels, 12)}); choose one "
                    f"entry, as in --select {dim}={labels[0]}"
                )
            array = array.isel({dim: 0})
    return array


def _labels(axis: xr.DataArray) -> list[str]:
    """The entries as a user would type them; times as ISO dates."""
    values = axis.values
    if " since " in text_attr(axis.attrs, "units"):
        try:
            values = xr.decode_cf(xr.Dataset({"t": axis.variable.to_base_variable()}))["t"].values
        except (ValueError, OverflowError, TypeError):
            values = axis.values  # Such as "months since", which has no fixed length.
    if values.dtype.kind == "M":
        values = np.datetime_as_string(values, unit="s")
    texts = [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in values]
    return [text.strip().removesuffix("T00:00:00").removesuffix(" 00:00:00") for text in texts]


def _position(axis: xr.DataArray, label: str) -> int:
    if label.startswith("@") and label[1:].isdecimal() and int(label[1:]) < axis.size:
        return int(label[1:])
    labels = _labels(axis)
    matches = [i for i, text in enumerate(labels) if text == label]
    if not matches and axis.dtype.kind in "iuf":
        try:
            matches = list(np.flatnonzero(axis.values == np.float64(label)))
        except ValueError:
            matches = []
    if not matches:  # The beginning of a date, such as 2020-01.
        starts = tuple(label + mark for mark in "-T: ")
        matches = [i for i, text in enumerate(labels) if text.startswith(starts)]
    if len(matches) != 1:
        raise InputError(
            f"--select {axis.name}={label} matches {len(matches)} entries; give one of "
            f"{listing(labels, 12)}, or a position from @0 to @{axis.size - 1}"
        )
    return int(matches[0])
