"""netCDF files and DataArrays, from their variables to a `Source`."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import xarray as xr

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from .. import covariates
from ..alike import in_first_units
from ..angles import common_frame
from ..files import InputFile, listing
from ..names import text_attr
from ..quality import flags_among
from ..source import Options, Source, Variable, units_of
from .coordinates import locate
from .decode import decode
from .grids import grid_placing, healpix_placing
from .parts import Part, open_part
from .points import point_dims, point_placing
from .select import drop_extra_axes, select
from .variables import (
    beside,
    data_path,
    own_defaults,
    with_coordinates,
    with_numeric_dates,
)


def read_netcdf(files: Sequence[InputFile], options: Options, stack: ExitStack) -> Source:
    """The files stay open, for companions, until `stack` closes."""
    return _read([open_part(file, stack) for file in files], options)


def read_xarray(data: xr.DataArray | xr.Dataset, options: Options) -> Source:
    if isinstance(data, xr.DataArray):
        name = "field" if data.name is None or data.name in data.coords else str(data.name)
        data = data.to_dataset(name=name)
    return _read([Part({"": data})], options)


def _read(parts: list[Part], options: Options) -> Source:
    notes: list[str] = []
    with parts[0].reading():
        wanted = data_path(parts[0], options, notes)
    paths, located = [part.find(wanted, "--variable") for part in parts], []
    for part, path in zip(parts, paths, strict=True):
        with part.reading():
            array = select(with_coordinates(part, path, options), options, not options.is_mask)
            located.append(locate(array, part, path, options, notes))
    if len(kinds := {each.kind for each in located}) > 1:
        raise InputError(f"these files mix {listing(sorted(kinds))} layouts; read one at a time")
    frame = common_frame({str(part): each.frame for part, each in zip(parts, located, strict=True)})

    def blocks(name: str, flag: str, spans: Sequence[Sequence[str | None]]) -> list[Variable]:
        found = []
        for part, path, like, dims in zip(parts, paths, located, spans, strict=True):
            with part.reading():
                own = path if flag == "--variable" else part.find(name, flag, path)
                holder = with_numeric_dates(part, own, options) if flag == covariates.FLAG else part
                array = select(beside(holder, own, path), options, strict=False)
                sizes = [like.array.sizes[dim] if dim else 1 for dim in dims]
                own_options = replace(options, missing=()) if flag == "--quality" else options
                values = _on_axes(array, dims, sizes, part, own_options, notes)
            where = own if len(parts) == 1 else f"{own} of {part}"
            found.append(Variable(values, units_of(array.attrs), where, attrs=array.attrs))
        return found

    if kinds == {"points"}:
        data = blocks(wanted, "--variable", [*map(point_dims, located)])
        placing = point_placing(located, parts, options, notes, [each.values for each in data])
    else:
        placing = (grid_placing if kinds == {"grid"} else healpix_placing)(
            located, parts, options, notes
        )
        data = blocks(wanted, "--variable", placing.dims)

    def arranged(found: list[Variable], flag: str) -> Variable:
        return found[0]._replace(values=placing.arrange(in_first_units(found, flag, notes)))

    def companion(names: tuple[str, ...], flag: str) -> Variable:
        if len(names) > 1:
            raise InputError(f"{flag} takes one variable, not {listing(names)}")
        return arranged(blocks(names[0], flag, placing.dims), flag)

    with parts[0].reading():
        defaults = own_defaults(parts[0], wanted, options)
        attrs = {name: each.attrs for name, each in parts[0].visible(wanted).items()}
    name, values = parts[0].name_of(wanted), arranged(data, "--variable")
    source = Source(placing.layout, values, name, notes, companion, defaults, frame)
    first = located[0]
    source.flags = flags_among(attrs, (name, first.up or "", first.north, *options.companions))
    if kinds == {"points"}:
        times = [each for each, about in attrs.items() if " since " in text_attr(about, "units")]
        notes += covariates.unused_dates(times, options)
        source.covariate = lambda name: companion((name,), covariates.FLAG)
    return source


def _on_axes(
    array: xr.DataArray,
    dims: Sequence[str | None],
    sizes: list[int],
    part: Part,
    options: Options,
    notes: list[str],
) -> Array:
    """The decoded values on these dimensions, repeated along those that they lack."""
    present = [dim for dim in dims if dim is not None and dim in array.dims]
    array = drop_extra_axes(array, present)
    own = [size if dim in present else 1 for dim, size in zip(dims, sizes, strict=True)]
    if [array.sizes[dim] for dim in present] != [
        n for d, n in zip(dims, sizes, strict=True) if d in present
    ]:
        raise InputError(f"{part}: {array.name} has shape {array.shape}, which is not the data's")
    values = decode(array, options.missing, notes, in_memory=part.file is None)
    return np.broadcast_to(values.transpose(array.get_axis_num(present)).reshape(own), sizes)
