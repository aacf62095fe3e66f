"""Gridded netCDF files and DataArrays."""

import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ..._base.errors import InputError
from ..._geometry.layouts.grid import SAME_ANGLE, GridLayout
from ..._geometry.layouts.layout import Array, span
from .classic import check_complete
from .decode import decode, decode_axis, plain_attrs
from .files import InputFile, check_count, listing
from .names import (
    METRES,
    RADIANS,
    angle_units,
    find_role,
    is_colatitude,
    text_attr,
    unit_scale,
    vertical_meaning,
)
from .select import drop_extra_axes, select
from .source import Options, Source, find_name, only_variable

# Attributes by which a variable names others that are not data.
_LINKS = ("bounds", "edges", "climatology", "ancillary_variables", "grid_mapping", "cell_measures")


@dataclass
class _Part:
    """One file's share of the levels."""

    dataset: xr.Dataset
    file: InputFile | None = None

    def __str__(self) -> str:
        return str(self.file or "the array")

    def reading(self) -> AbstractContextManager[None]:
        return self.file.reading() if self.file else nullcontext()


def read_netcdf(files: Sequence[InputFile], options: Options, stack: ExitStack) -> Source:
    """The files stay open, for companions, until `stack` closes."""
    return _read([_Part(_open(file, stack), file) for file in files], options)


def read_xarray(data: xr.DataArray | xr.Dataset, options: Options) -> Source:
    if isinstance(data, xr.DataArray):
        name = "field" if data.name is None or data.name in data.coords else str(data.name)
        data = data.to_dataset(name=name)
    return _read([_Part(data)], options)


def _open(file: InputFile, stack: ExitStack) -> xr.Dataset:
    import netCDF4

    check_complete(file)
    with file.reading(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About variables that we may never use.
        root = netCDF4.Dataset(file.path.resolve(), memory=file.expanded)
        stack.callback(root.close)
        group = root
        while not group.variables and len(group.groups) == 1:
            [group] = group.groups.values()
        for name, dimension in group.dimensions.items():
            check_count([len(dimension)], f"{file}: the axis {name}")
        # xarray's own decoding raises on attributes that are stored as text.
        return xr.open_dataset(
            xr.backends.NetCDF4DataStore(group),  # type: ignore[no-untyped-call]
            mask_and_scale=False,
            decode_times=False,
            decode_timedelta=False,
            cache=False,
        )


def _read(parts: list[_Part], options: Options) -> Source:
    notes: list[str] = []
    name = _data_name(parts[0], options)
    arrays, layouts = [], []
    for part in parts:
        with part.reading():
            array = select(_variable(part, name, "--variable"), options, not options.is_mask)
            layouts.append(_layout(array, part, options, notes))
            arrays.append(array)
    layout = _stacked(layouts, parts, options)

    def variable(names: tuple[str, ...], flag: str) -> Array:
        if len(names) > 1:
            raise InputError(f"{flag} takes one variable, not {listing(names)}")
        blocks = []
        for part, like, own in zip(parts, arrays, layouts, strict=True):
            with part.reading():
                array = select(_variable(part, names[0], flag), options, strict=False)
                dims = [_dim(like, axis) for axis in own.names]
                blocks.append(_on_axes(array, dims, own, options))
        return layout.gather(np.concatenate(blocks))

    values = variable((name,), "--variable")
    for axis, title in zip(layout.axes, layout.names, strict=True):
        if repeats := len(axis.slots) - len(axis.values):
            notes.append(f"{title} gives {repeats} place(s) twice; each counts once, as the mean")
    units = text_attr(arrays[0].attrs, "units")
    return Source(layout, values, name, units, list(dict.fromkeys(notes)), variable)


def _variable(part: _Part, name: str, flag: str) -> xr.DataArray:
    dataset = part.dataset
    array = dataset[find_name(name, map(str, dataset.variables), flag, part)]
    if 0 in array.shape:
        raise InputError(f"{part}: {name} is empty, with shape {array.shape}")
    # Some files keep an axis in a variable of another name, without saying so.
    axes = {
        key: other.variable
        for key, other in dataset.data_vars.items()
        if other.ndim == 1 and other.dims[0] in array.dims and other.dims[0] not in array.coords
    }
    return array.assign_coords(axes) if array.ndim > 1 else array


def _data_name(part: _Part, options: Options) -> str:
    dataset = part.dataset
    if wanted := options.one_variable():
        return find_name(wanted, map(str, dataset.data_vars), "--variable", part)
    links = " ".join(text_attr(v.attrs, key) for v in dataset.variables.values() for key in _LINKS)
    others = {name.casefold() for name in (*links.split(), *options.companions)}
    ranks = {
        str(name): min(array.ndim, 3)
        for name, array in dataset.data_vars.items()
        if str(name).casefold() not in others
        and not str(name).endswith(("_bnds", "_bounds"))
        and array.dtype.kind in "biufcSUO"
    }
    return only_variable([n for n, rank in ranks.items() if rank == max(ranks.values())], part)


def _dim(array: xr.DataArray, name: str) -> str | None:
    """The dimension along which a coordinate runs; None for a single value."""
    dims = array[name].dims if name in array.coords or name in array.dims else ()
    return str(dims[0]) if dims else None


def _axis_names(array: xr.DataArray, part: _Part, options: Options) -> list[str | None]:
    """The vertical, latitude and longitude coordinates."""
    free = {str(name): c.attrs for name, c in array.coords.items() if c.ndim <= 1}
    found: dict[str, str | None] = {}
    for role in ("latitude", "longitude", "vertical"):
        if wanted := getattr(options, role):
            bare = [str(dim) for dim in array.dims if role == "vertical" and dim not in free]
            name: str | None = find_name(wanted, [*free, *bare], f"--{role}", part)
        else:
            axes = {n: attrs for n, attrs in free.items() if n in array.dims}
            name = find_role(role, axes, part) or find_role(role, free, part)
        if name is None and role != "vertical":
            raise InputError(
                f"{part}: found no {role} axis of {array.name} among {listing(array.dims)}; name "
                f"it with --{role}, or give a curvilinear or projected grid as a table of points"
            )
        if name is not None:
            dim = _dim(array, name)
            free = {n: a for n, a in free.items() if n != name and _dim(array, n) != (dim or "")}
        found[role] = name
    if found["vertical"] is None:
        used = [_dim(array, str(found[role])) for role in ("latitude", "longitude")]
        rest = [str(dim) for dim in array.dims if dim not in used and array.sizes[dim] > 1]
        if len(rest) == 1 and (options.radii or _has_length_units(array[rest[0]])):
            found["vertical"] = rest[0]
        elif rest:
            raise InputError(
                f"{part}: found no vertical axis of {array.name} among {listing(rest)}; name it "
                f"with --vertical, or take one entry with --select {rest[0]}=@0"
            )
    return [found[role] for role in ("vertical", "latitude", "longitude")]


def _has_length_units(axis: xr.DataArray) -> bool:
    return unit_scale(text_attr(axis.attrs, "units"), METRES) is not None


def _layout(array: xr.DataArray, part: _Part, options: Options, notes: list[str]) -> GridLayout:
    up, north, east = _axis_names(array, part, options)
    if up is None:
        if not options.radii and not options.is_mask:
            notes.append("there is no vertical axis: this is one shell, at radius 1 (see --radii)")
        up = options.vertical_kind or "radius"
        array = array.assign_coords({up: xr.Variable((), 1.0, {"vertical_kind": up})})
    elif up not in array.coords and not options.radii:
        raise InputError(f"{part}: the axis {up} has no values; give them with --radii")
    names = [up, str(north), str(east)]
    axes = [decode_axis(array[name]) for name in names]
    attrs = [plain_attrs(array[name].attrs) for name in names]
    for name, axis in zip(names, axes, strict=True):
        if not np.isfinite(axis).all():
            raise InputError(f"{part}: the axis {name} has missing values; correct or cut them")

    scales = [
        RADIANS[angle_units(names[i], attrs[i], role, options) or _guess_units(axes, notes)]
        for i, role in ((1, "latitude"), (2, "longitude"))
    ]
    from_pole = is_colatitude(names[1], attrs[1])
    if np.abs(axes[1] * scales[0] - from_pole * np.pi / 2).max() > np.pi / 2 + SAME_ANGLE:
        raise InputError(
            f"{part}: {north} runs from {span(axes[1])}, past the poles; "
            "check --latitude and --angle-units"
        )
    if np.abs(axes[2] * scales[1]).max() > 4 * np.pi:
        raise InputError(f"{part}: {east} runs from {span(axes[2])}; check --longitude")
    kind, units = vertical_meaning(up, attrs[0], axes[0], options, notes)
    by_dim = {_dim(array, name): name for name in names}
    dims = [by_dim[str(dim)] for dim in array.dims if dim in by_dim]
    dims += [name for name in names[1:] if name not in dims]
    return GridLayout(axes[0], axes[1], axes[2], names, attrs, dims, kind, units, scales, from_pole)


def _guess_units(axes: list[Array], notes: list[str]) -> str:
    if np.abs(axes[1]).max() <= 3.1416 and np.abs(axes[2]).max() <= 6.2832:
        notes.append("the angles are small and taken as degrees; else give --angle-units radians")
    return "degrees"


def _stacked(layouts: list[GridLayout], parts: list[_Part], options: Options) -> GridLayout:
    """The files' levels, one after another; --radii replaces their values."""
    first = layouts[0]
    for other, part in zip(layouts, parts, strict=True):
        if not (
            np.array_equal(other.input_latitude, first.input_latitude)
            and np.array_equal(other.input_longitude, first.input_longitude)
            and (other.vertical_kind, other.vertical_units)
            == (first.vertical_kind, first.vertical_units)
        ):
            raise InputError(f"{part} and {parts[0]} are on different grids; read one at a time")
    levels = np.concatenate([layout.input_vertical for layout in layouts])
    if options.radii:
        if len(options.radii) != len(levels):
            raise InputError(f"--radii gives {len(options.radii)} values for {len(levels)} levels")
        levels = np.array(options.radii)
    elif len(layouts) > 1 and all(layout.same_places(first) for layout in layouts):
        raise InputError(
            "these files all hold the same levels; read one at a time, or place them with --radii"
        )
    check_count([len(levels), *first.shape[1:]], "the grid")
    unlisted = len(levels) > 1 and first.names[0] not in first.dims
    return replace(first, input_vertical=levels, dims=first.names[:1] * unlisted + first.dims)


def _on_axes(
    array: xr.DataArray, dims: list[str | None], layout: GridLayout, options: Options
) -> Array:
    """The decoded values on (vertical, latitude, longitude), repeated along axes they lack."""
    present = [dim for dim in dims if dim is not None and dim in array.dims]
    array = drop_extra_axes(array, present)
    values = decode(array, options.missing).transpose(array.get_axis_num(present))
    shape = [len(axis.slots) for axis in layout.axes]
    own = [size if dim in present else 1 for dim, size in zip(dims, shape, strict=True)]
    return np.broadcast_to(values.reshape(own), shape)
