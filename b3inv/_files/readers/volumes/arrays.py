"""Volumes in netCDF files, DataArrays and NumPy files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from ...._geometry.layouts.volume import VolumeLayout
from ..arrays import Archive
from ..files import InputFile, listing
from ..netcdf.decode import decode
from ..netcdf.parts import Part
from ..netcdf.select import drop_extra_axes, select
from ..netcdf.variables import beside, data_path
from ..source import (
    Options,
    Source,
    Variable,
    as_double,
    find_name,
    only_variable,
    units_of,
    without_missing,
)
from .axes import Coordinate, NotCartesian, along, cartesian_names, check_lengths, layout_of

_COMPANIONS = ("mask", "sigma", "weights")


def read_labelled(part: Part, options: Options) -> Source:
    """A grid on the axes x, y and z, or any array beside which they are given."""
    notes: list[str] = []
    with part.reading():
        about = {part.name_of(path): each.attrs for path, each in part.variables.items()}
        bare = {str(dim) for each in part.variables.values() for dim in each.dims} - about.keys()
        names = cartesian_names(about | {dim: {} for dim in sorted(bare)}, options, part)
        path = data_path(part, replace(options, companions=(*options.companions, *names)), notes)
        array = select(beside(part, path, path), options, not options.is_mask)
        places = [_coordinate(part, name, path, array, options, notes) for name in names]
        dims = [str(dim) for dim in array.dims if any(dim in each.dims for each in places)]
        axes = [
            Coordinate(name, _on(dims, each, decode(each)), each.attrs)
            for name, each in zip(names, places, strict=True)
        ]
    check_lengths(axes, options, part)
    layout = layout_of(axes, dims, options, part)

    def variable(wanted: tuple[str, ...], flag: str) -> Variable:
        with part.reading():
            own = part.find(",".join(wanted), flag, path)
            found = drop_extra_axes(select(beside(part, own, own), options, False), dims)
            values = decode(found, options.missing, notes, in_memory=part.file is None)
        values = np.broadcast_to(_on(dims, found, values), layout.sizes)
        return Variable(values.ravel(), units_of(found.attrs), own)

    return Source(layout, variable((path,), "--variable"), part.name_of(path), notes, variable)


def _coordinate(
    part: Part, name: str, path: str, array: xr.DataArray, options: Options, notes: list[str]
) -> xr.DataArray:
    if (variable := part.visible(path).get(name)) is None and name in array.dims:
        notes.append(f"{name} has no coordinate, so its index is taken")
        return xr.DataArray(np.arange(array.sizes[name]), dims=name, name=name)
    if variable is not None:
        found = select(xr.DataArray(variable.to_base_variable(), name=name), options, False)
        if set(found.dims) <= set(array.dims):
            return found
    raise NotCartesian(f"{part}: {array.name} does not lie along {name}; see --variable and --axes")


def _on(dims: Sequence[str], array: xr.DataArray, values: Array) -> Array:
    """The array's values in the order of `dims`, with a length of 1 along those that it lacks."""
    order = [array.dims.index(dim) for dim in dims if dim in array.dims]
    return values.transpose(order).reshape([array.sizes.get(dim, 1) for dim in dims])


def read_cube(file: InputFile, options: Options) -> Source:
    """An array on [x, y, z]. An .npz file may hold those three axes beside it."""
    archive, notes = Archive(file), list[str]()
    shapes = archive.shapes
    cubes = [name for name, shape in shapes.items() if len(shape) == 3 and min(shape) > 1]
    is_ball = options.tau or options.alpha is not None or {"L", "tau", "alpha"} & shapes.keys()
    if not cubes or (is_ball and not (options.axes or options.centre)):
        raise NotCartesian(f"{file} holds no cube, but arrays of shape {listing(shapes.values())}")
    if wanted := options.one_variable():
        name = find_name(wanted, cubes, "--variable", file)
    else:
        free = [each for each in cubes if each not in (*_COMPANIONS, *options.companions)]
        name = only_variable(free or cubes, file)
    layout = _cube_layout(archive, name, file, options, notes)

    def variable(names: tuple[str, ...], flag: str) -> Variable:
        key = find_name(",".join(names), shapes, flag, file)
        if shapes[key] != shapes[name]:
            raise InputError(f"{flag}: {key} has shape {shapes[key]}, and the data {shapes[name]}")
        values = without_missing(as_double(archive.load(key)), options.missing, key, notes)
        return Variable(values.ravel(), "", key)

    defaults: dict[str, str | float] = {k: k for k in _COMPANIONS if k in cubes and k != name}
    if (sigma := archive.number("sigma")) is not None:
        defaults["sigma"] = sigma
    return Source(layout, variable((name,), "--variable"), name, notes, variable, defaults)


def _cube_layout(
    archive: Archive, name: str, file: InputFile, options: Options, notes: list[str]
) -> VolumeLayout:
    shape = archive.shapes[name]
    lines = {key: dict[str, str]() for key, own in archive.shapes.items() if len(own) == 1}
    if len(lines) < 3:
        names = [*options.axes] or list("xyz")
        values = [np.arange(size) for size in shape]
        notes.append(
            f"{name} is read as a cube on [{', '.join(names)}], with lengths in voxels; samples on "
            "the ball would have the shape (P, L, 2L-1)"
        )
    else:
        names = cartesian_names(lines, options, file)
        values = [archive.load(each) for each in names]
        if (sizes := tuple(map(len, values))) != shape:
            raise InputError(
                f"{file}: {name} has shape {shape}, and {listing(names)} have {sizes}; store it "
                "with its axes in that order"
            )
    axes = [Coordinate(each, along(values[i], i), {}) for i, each in enumerate(names)]
    return layout_of(axes, names, options, file)
