"""Tables with columns of x, y and z."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.volume import VolumeLayout
from ..files import InputFile
from ..source import Options, Source, without_missing
from ..tables import Places, Table, open_tables
from ..tables.columns import DataColumns
from ..usable import usable
from .axes import Coordinate, NotCartesian, cartesian_names, check_lengths, in_units, layout_of


def read_rows(files: Sequence[InputFile], options: Options) -> Source:
    """The rows of all the files, one after another."""
    notes: list[str] = []
    try:
        tables = [table for file in files for table in open_tables(file, options, notes)]
    except InputError as error:
        raise NotCartesian(str(error)) from error
    found = [coordinates_of(table, options, notes) for table in tables]
    first = found[0]
    check_lengths(first, options, tables[0])
    units = next((each.units for each in first if each.units), "")
    places = np.hstack([in_units(axes, units, t) for axes, t in zip(found, tables, strict=True)])
    taken = [
        [table.names.index(each.name) for each in axes]
        for table, axes in zip(tables, found, strict=True)
    ]
    columns = DataColumns(tables, taken, options, notes)
    faults = {"no position": ~np.isfinite(places).all(axis=0)}
    faults[f"no {columns.name}"] = np.isnan(columns.data.values)
    keep = usable(faults, "rows are left out", notes)
    axes = [
        Coordinate(each.name, values[keep], {"units": units})
        for each, values in zip(first, places, strict=True)
    ]
    rows = np.flatnonzero(keep) + 1
    return columns.source(layout_of(axes, ["point"], options, tables[0], rows), keep)


def read_volume_places(path: str, options: Options, layout: VolumeLayout) -> Places | None:
    """A table's x, y and z as seen from the centre of `layout`; None if it has no such columns."""
    notes: list[str] = []
    table = open_tables(InputFile(path), options, notes)[0]
    own = tuple(layout.names) if set(layout.names) <= set(table.names) else ()
    try:
        axes = coordinates_of(table, replace(options, axes=own, centre=(*layout.centre,)), notes)
    except NotCartesian:
        return None
    places = np.array(in_units(axes, layout.units, table))
    keep = usable({"no position": ~np.isfinite(places).all(axis=0)}, "rows have no place", notes)
    radii, thetas, phis = layout.spherical(*np.where(keep, places, np.nan))
    frame = table.to_frame()
    frame.columns = [
        f"{name} ({attrs['units']})" if attrs.get("units") else name
        for name, attrs in zip(table.names, table.attrs, strict=True)
    ]
    vertical = replace(layout.vertical, values=radii)
    return Places(frame, vertical, 90 - np.degrees(thetas), np.degrees(phis), (*notes,), "")


def coordinates_of(table: Table, options: Options, notes: list[str]) -> list[Coordinate]:
    """The table's x, y and z, each in its own units."""
    axes = []
    for name in cartesian_names(dict(zip(table.names, table.attrs, strict=True)), options, table):
        column = table.names.index(name)
        values = without_missing(table.numbers(column).real, options.missing, name, notes)
        axes.append(Coordinate(name, values, table.attrs[column]))
    return axes
