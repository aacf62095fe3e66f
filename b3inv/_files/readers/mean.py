"""Reads `--mean`: a number, a profile along the vertical, or a 3D model on a grid."""

import math
import os
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from flagpy._lowlevel import RealArray

from ..._base.errors import InputError
from ..._base.output import file_of, split_file
from ..._base.units import conversion, size_in
from ..._geometry.layouts import Vertical
from ..._geometry.mean import GivenMean
from ..._geometry.observations import Observations
from .entry import read
from .files import InputFile, listing
from .names import named_kind, text_attr
from .netcdf.decode import decode
from .source import Options
from .tables import Table, open_tables

_USAGE = "--mean takes a number, or FILE[:VARIABLE] with a profile or a 3D grid"
_ANGLES = r"(grid_?)?(co)?(lat|lon|long)(itude)?(_?deg(rees)?)?|[lb]|gl(at|on)|ra|dec|theta|phi"


class _Given(NamedTuple):
    """A mean as its file has it. An empty kind or unit is one that the file does not tell."""

    levels: RealArray
    kind: str
    level_units: str
    values: RealArray  # on [level], or on [level, theta, phi]
    units: str
    angles: tuple[RealArray, RealArray] | None = None


def read_mean(given: Any, vertical: Vertical, units: str) -> GivenMean:
    """Returns the mean on the field's `vertical` coordinate, and in the field's `units`."""
    if (number := _number(given)) is not None:
        return GivenMean.profile(np.zeros(1), np.array([number]))
    if isinstance(given, xr.DataArray):
        found = _of_profile(given, in_memory=True) if given.ndim == 1 else _of_grid(read(given))
    elif isinstance(given, str | os.PathLike) and file_of(os.fspath(given)):
        found = _of_file(*split_file(os.fspath(given)))
    else:
        raise InputError(f"{_USAGE}, or from Python a DataArray; not {given!r:.80}")
    levels, values = _levels(found, vertical), _values(found, units)
    known = np.isfinite(levels) & np.isfinite(values).reshape(len(levels), -1).any(axis=1)
    if not known.any():
        raise InputError("--mean holds no values: check its variable")
    levels, values = levels[known], values[known]
    if found.angles is None:
        return GivenMean.profile(_apart(levels), values)
    order = np.argsort(levels)
    return GivenMean.gridded(levels[order], *found.angles, _filled(values[order]))


def _number(given: Any) -> float | None:
    if isinstance(given, bool) or np.ndim(given):
        return None
    try:
        number = float(given)
    except (TypeError, ValueError):
        return None
    if not math.isfinite(number):
        raise InputError(f"{_USAGE}, not {given!r}")
    return number


def _of_file(path: str, variable: str | None) -> _Given:
    file = InputFile(path)
    if file.format == "netCDF" and file.expanded is None:
        with file.reading(), xr.open_dataset(file.path, decode_cf=False) as dataset:
            names = [variable] if variable else list(dataset.data_vars)
            if names and all(name in dataset and dataset[name].ndim == 1 for name in names):
                if len(names) > 1:
                    raise InputError(f"--mean: name one of {listing(names)}, as {path}:{names[0]}")
                if dataset[names[0]].dims[0] in dataset.coords:
                    return _of_profile(dataset[names[0]].load(), in_memory=False)
    elif file.format == "text":
        table = open_tables(file, Options(), [])[0]
        if len(table.names) - len(table.counters()) == 2 or not table.matching(_ANGLES):
            return _of_table(table, variable)
    return _of_grid(read(path, variable=variable))


def _of_profile(array: xr.DataArray, in_memory: bool) -> _Given:
    (name,) = array.dims
    if name not in array.coords:
        raise InputError(f"--mean has no coordinate along {name}: give it its levels")
    axis, values = array[name], decode(array, in_memory=in_memory)
    kind = text_attr(axis.attrs, "vertical_kind") or named_kind(str(name)) or ""
    units = [text_attr(each.attrs, "units") for each in (axis, array)]
    return _Given(decode(axis, in_memory=in_memory), kind, units[0], values, units[1])


def _of_table(table: Table, variable: str | None) -> _Given:
    free = [i for i in range(len(table.names)) if i not in table.counters()]
    level = next((i for i in free if named_kind(table.names[i])), free[0])
    others = [table.find(variable, "--mean")] if variable else [i for i in free if i != level]
    if len(others) != 1:
        raise InputError(
            f"--mean: {table} needs a column of levels and one of values; of "
            f"{listing(table.names)}, name the values as FILE:COLUMN"
        )
    levels, values = table.peek(level), table.peek(others[0])
    if not (np.isfinite(levels) & np.isfinite(values)).all():
        row = int(np.argmin(np.isfinite(levels + values)))
        raise InputError(f"--mean: {table.locate(row)} lacks a number; mend or remove that row")
    kind = named_kind(table.names[level]) or ""
    return _Given(levels, kind, table.units(level, "km"), values, table.units(others[0]))


def _of_grid(model: Observations) -> _Given:
    layout, vertical = model.layout, model.layout.vertical
    if np.iscomplexobj(model.values):
        raise InputError("--mean must be real")
    places = np.broadcast_arrays(layout.verticals, layout.colatitudes, layout.longitudes)
    axes, cells = zip(*(np.unique(a.round(9), return_inverse=True) for a in places), strict=True)
    if math.prod(map(len, axes)) > 4 * model.values.size:
        raise InputError(
            "--mean must lie on a grid of levels, latitudes and longitudes: regrid it, or give "
            "these data as a further data set"
        )
    values = np.full(tuple(map(len, axes)), np.nan)
    values[tuple(each.ravel() for each in cells)] = model.values.ravel()
    # A pole is one place, which the reader keeps at one longitude.
    for ring in np.flatnonzero(np.sin(axes[1]) < 1e-8):
        values[:, ring] = np.fmax.reduce(values[:, ring], axis=1, keepdims=True)
    return _Given(axes[0], vertical.kind, vertical.units, values, model.units, axes[1:])


def _levels(given: _Given, vertical: Vertical) -> RealArray:
    if len(given.levels) == 1:
        return given.levels
    scale = 1.0
    if given.level_units and vertical.units:
        scale = size_in(given.level_units, vertical.units) or 0.0
    levels, kinds = given.levels * scale, {given.kind, vertical.kind} - {""}
    is_sea_pressure = kinds == {"depth", "pressure"} and bool(size_in(vertical.units, "Pa"))
    if scale and (len(kinds) == 1 or is_sea_pressure or kinds == {"radius", "distance"}):
        return levels
    if scale and kinds == {"depth", "height"}:
        return -levels
    raise InputError(
        f"--mean is given by {given.kind or 'level'} {given.level_units}".rstrip()
        + f", and the field by {vertical.describe()}: convert the mean's levels"
    )


def _values(given: _Given, units: str) -> RealArray:
    if not (given.units and units):
        return given.values
    if (found := conversion(given.units, units)) is None:
        raise InputError(f"--mean is in {given.units}, and the field in {units}: convert the mean")
    return given.values * found[0] + found[1]


def _apart(levels: RealArray) -> RealArray:
    """A layered model gives a level twice where it jumps. The second is moved on by a hair."""
    step = 1e-9 * (levels[-1] - levels[0])
    return levels + step * np.r_[False, np.diff(levels) == 0]


def _filled(values: RealArray) -> RealArray:
    """Gaps, such as an ocean model's land, take the nearest value on their level."""
    from scipy.ndimage import distance_transform_edt

    for level in values:
        if (gaps := np.isnan(level)).any():
            nearest = distance_transform_edt(gaps, return_distances=False, return_indices=True)
            level[...] = level[tuple(nearest)]
    return values
