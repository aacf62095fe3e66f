"""Arrays that are no grid, as points: CF's profiles and trajectories, and curvilinear grids."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from ...._geometry.layouts.points import PointLayout
from ..files import check_count
from ..names import is_colatitude
from ..source import LABEL_TITLE, Options
from ..usable import faults_of_places, usable
from .coordinates import Located
from .decode import decode_axis, plain_attrs
from .grids import angles_of
from .parts import Part
from .placing import Placing, levels_of

_LONGEST_LABELS = 20_000


def point_dims(located: Located) -> list[str]:
    spanned = located.dims(located.up) + located.horizontal
    return [str(dim) for dim in located.array.dims if dim in spanned]


def point_placing(
    located: Sequence[Located],
    parts: Sequence[Part],
    options: Options,
    notes: list[str],
    data: list[Array],
) -> Placing:
    """`data` has each part's values on its `point_dims`."""
    first, levels = located[0], levels_of(located, parts, options, notes)
    columns = []
    for each, part, values in zip(located, parts, levels.values, strict=True):
        if each.pixels:
            raise InputError(f"{part}: {each.up} differs from pixel to pixel; give --radii")
        sizes = {dim: each.array.sizes[dim] for dim in point_dims(each)}
        check_count([3, *sizes.values()], str(part))
        with part.reading():
            north, east = angles_of(each, options, notes)
        places = zip(
            (each.up, each.north, each.east), (values, north.degrees, east.degrees), strict=True
        )
        columns.append([_at_cells(x, each.dims(name), sizes) for name, x in places])
    heights, latitudes, longitudes = np.hstack(columns)
    names = [levels.vertical.name, first.north, first.east]
    spans = [first.dims(name) for name in names]
    if is_colatitude(first.north, first.array[first.north].attrs):
        names[1] = "latitude"
    faults = faults_of_places(
        replace(levels.vertical, values=heights), latitudes, longitudes, names
    )
    # A grid's gaps get an estimate. The empty end of a short profile is no place at all.
    if set(spans[0]) & set(first.horizontal):
        faults[f"no {first.array.name}"] = np.isnan(_flat(data))
    keep = usable(faults, "cells are left out", notes)
    kind, units = levels.vertical.kind, levels.vertical.units
    rows = np.flatnonzero(keep) + 1
    layout = PointLayout(heights[keep], latitudes[keep], longitudes[keep], rows, names, kind, units)
    if len(parts) == 1:
        dims = point_dims(first)
        sizes_of_dims = [first.array.sizes[dim] for dim in dims]
        labels = [_labels(first.array[dim]) for dim in dims if _is_labelled(first, dim)]
        layout = replace(layout, dims=dims, sizes=sizes_of_dims, spans=spans, labels=labels)
    return Placing(layout, [*map(point_dims, located)], lambda blocks: _flat(blocks)[keep])


def _flat(blocks: list[Array]) -> Array:
    return np.concatenate([block.ravel() for block in blocks])


def _at_cells(values: Array, dims: list[str], sizes: dict[str, int]) -> Array:
    own = xr.Variable(dims, values.astype(float).reshape([sizes[dim] for dim in dims]))
    ordered = own.transpose(*(dim for dim in sizes if dim in dims)).values
    shape = [size if dim in dims else 1 for dim, size in sizes.items()]
    return np.broadcast_to(ordered.reshape(shape), list(sizes.values())).ravel()


def _is_labelled(located: Located, dim: str) -> bool:
    array = located.array
    return (
        dim in array.coords
        and dim not in (located.up, located.north, located.east)
        and array[dim].ndim == 1
        and array[dim].dtype.kind in "iuf"
        and array[dim].size <= _LONGEST_LABELS
    )


def _labels(axis: xr.DataArray) -> list[Any]:
    """Without the attributes that would pass it off as a coordinate of the places."""
    attrs = {k: v for k, v in plain_attrs(axis.attrs).items() if k in ("units", "calendar")}
    if str(attrs.get("units")).startswith("deg"):
        attrs["units"] = "degrees"
    return [
        str(axis.name),
        decode_axis(axis).tolist(),
        attrs | {"long_name": LABEL_TITLE},
    ]
