"""Tables as scattered points, with values or as places alone."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array, Vertical
from ...._geometry.layouts.points import PointLayout
from ..alike import on_first_vertical
from ..angles import common_frame
from ..files import InputFile
from ..names import is_colatitude
from ..roles import ROLES
from ..source import Options, Source
from ..usable import faults_of_places, usable
from ..vertical import converted
from .columns import DataColumns, named_columns
from .distances import SWAMPED, distance_errors
from .opening import open_tables
from .places import Located, MissingColumn, named
from .table import Table

if TYPE_CHECKING:
    import pandas as pd

_CHOSEN_TOGETHER = (
    (("vertical",), ("vertical_kind", "vertical_units")),
    (("longitude", "latitude"), ("angle_units",)),
)
# The usual names of what is measured along a sightline.
_ALONG = r"(value|a_?[0vgk]s?|e\(?b[-_]?v\)?|extinction|reddening|dm)(_?(p?50|med|median|gspphot))?"


@dataclass(frozen=True, eq=False)
class Places:
    """Every row and column of a table, and each row's place: all NaN where it has none."""

    frame: "pd.DataFrame"
    vertical: Vertical
    latitudes: Array
    longitudes: Array
    notes: tuple[str, ...]
    sky: str  # the frame of the angles, as HEALPix names it


def read_places(
    path: str | os.PathLike[str] | list[InputFile],
    options: Options | None = None,
    like: Vertical | None = None,
    choices: Sequence[Sequence[str]] = (),
) -> Places:
    """A table that needs no values. `like` gives the kind and the units that are wanted, and those
    of a column that declares none. `choices` are a `PointLayout`'s, and hold where they can."""
    options, notes = options or Options(), list[str]()
    files = path if isinstance(path, list) else [InputFile(path)]
    located = _locate(files, options, notes, like, choices)
    vertical, latitudes, longitudes = _joined(located, notes)
    if like is not None:
        levels = converted(vertical, like, str(files[0]), lenient=True)
        vertical = Vertical(levels, like.units, like.kind, vertical.name)
    names = _names(located[0])
    keep = usable(
        faults_of_places(vertical, latitudes, longitudes, names), "rows have no place", notes
    )
    levels, north, east = (
        np.where(keep, x, np.nan) for x in (vertical.values, latitudes, longitudes)
    )
    frame = frame_of([each.table for each in located])
    vertical, sky = replace(vertical, values=levels), located[0].frame
    return Places(frame, vertical, north, east, (*dict.fromkeys(notes),), sky)


def frame_of(tables: Sequence[Table]) -> "pd.DataFrame":
    """Returns their rows as they were written, with the units back in the columns' titles."""
    import pandas as pd

    frame = pd.concat([table.to_frame() for table in tables], ignore_index=True)
    units = dict(zip(tables[0].names, (each.get("units") for each in tables[0].attrs), strict=True))
    frame.columns = [
        f"{name} ({units[name]})" if units.get(name) else name for name in frame.columns
    ]
    return frame


def read_tables(files: Sequence[InputFile], options: Options) -> Source:
    """The rows of all the files, one after another."""
    notes: list[str] = []
    located = _locate(files, options, notes)
    tables, taken = [each.table for each in located], [each.columns.values() for each in located]
    columns = DataColumns(tables, taken, options, notes, _ALONG if options.sightlines else "value")
    names = _names(located[0])
    vertical, latitudes, longitudes = _joined(located, notes)
    faults = faults_of_places(vertical, latitudes, longitudes, names)
    faults[f"no {columns.name}"] = np.isnan(columns.data.values)
    errors = None
    if options.sightlines:
        errors = distance_errors(located[0], columns, vertical.values, options, notes)
        faults["a distance of zero"] = vertical.values == 0
    if errors is not None:
        faults["a distance that its error swamps"] = errors > SWAMPED * vertical.values
    keep = usable(faults, "rows are left out", notes)
    places = vertical.values[keep], latitudes[keep], longitudes[keep]
    rows, choices = np.flatnonzero(keep) + 1, _choices(located[0], options)
    layout = PointLayout(*places, rows, names, vertical.kind, vertical.units, choices=choices)
    frame = common_frame({str(each.table): each.frame for each in located})
    source = columns.source(layout, keep, frame)
    source.vertical_sigma = None if errors is None else errors[keep]
    return source


def _locate(
    files: Sequence[InputFile],
    options: Options,
    notes: list[str],
    like: Vertical | None = None,
    choices: Sequence[Sequence[str]] = (),
) -> list[Located]:
    """Of each file's tables, those that have the columns. It must have one."""
    located = []
    for file in files:
        found, lacking = [], {}
        for table in open_tables(file, options, notes):
            try:
                if wanted := options.one_variable():
                    named(table, wanted, "--variable")
                own = _expecting(like, table, _reusing(choices, table, options))
                found.append(_located(table, own, notes))
            except MissingColumn as error:
                lacking[table] = error
        if not found:
            raise InputError(str(lacking[max(lacking, key=len)]))
        for table in lacking:
            notes.append(f"{table}, with {len(table):,} row(s), lacks the columns and is left out")
        if len(found) > 1:
            notes.append(f"{len(found)} tables of {file} are joined; --select table=@0 takes one")
        located += found
    return located


def _located(table: Table, options: Options, notes: list[str]) -> Located:
    """A covariate is a coordinate too, if no other column can be."""
    try:
        return Located(table, options, notes, named_columns(table, options))
    except MissingColumn:
        if not options.covariates:
            raise
    others = tuple(name for name in options.companions if name not in options.covariates)
    return Located(table, options, notes, named_columns(table, replace(options, companions=others)))


def _choices(located: Located, options: Options) -> list[list[str]]:
    """The columns that were used, and what the user said of them."""
    columns = [[role, located.table.names[located.columns[role]]] for role in ROLES]
    said = {
        key: getattr(options, key) for key in ("vertical_kind", "vertical_units", "angle_units")
    }
    return columns + [[key, value] for key, value in said.items() if value]


def _reusing(pairs: Sequence[Sequence[str]], table: Table, options: Options) -> Options:
    """A table with a fit's own columns is read as the fit read them, unless flags say otherwise."""
    choices, reused = {pair[0]: pair[1] for pair in pairs}, dict[str, Any]()
    for roles, keys in _CHOSEN_TOGETHER:
        names = [choices.get(role, "") for role in roles]
        # A column's number says nothing of another table's.
        is_there = all(name in table.names and not name.isdecimal() for name in names)
        if is_there and not any(getattr(options, role) for role in roles):
            declares = table.units(table.names.index(names[0]))
            reused |= {key: choices.get(key) for key in roles + keys * (not declares)}
    return replace(options, **{k: v for k, v in reused.items() if not getattr(options, k)})


def _expecting(like: Vertical | None, table: Table, options: Options) -> Options:
    """A column that has the expected coordinate's name is that coordinate."""
    if like is None or options.vertical or like.name not in table.names:
        return options
    declares = {"units", "positive"} & table.attrs[table.find(like.name, "")].keys()
    kind = options.vertical_kind or (None if declares else like.kind)
    return replace(options, vertical=like.name, vertical_kind=kind)


def _joined(located: list[Located], notes: list[str]) -> tuple[Vertical, Array, Array]:
    verticals, tables = [each.vertical for each in located], [each.table for each in located]
    levels = np.concatenate(on_first_vertical(verticals, tables, notes))
    latitudes, longitudes = np.hstack([(each.latitudes, each.longitudes) for each in located])
    return replace(verticals[0], values=levels), latitudes, longitudes


def _names(located: Located) -> list[str]:
    """Those of the coordinates as the layout holds them: north from the equator, and east."""
    table = located.table
    up, north, east = (table.names[located.columns[role]] for role in ROLES)
    is_turned = r"(?i)[\W_](w|west|s|south)$|^wlon"
    if is_colatitude(north, table.attrs[located.columns["latitude"]]) or re.search(
        is_turned, north
    ):
        north = "latitude"
    up = "distance" if located.indicator else up
    return [up, north, "longitude" if re.search(is_turned, east) else east]
