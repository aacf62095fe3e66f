"""Tables as scattered points, with values or as places alone."""

import contextlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array, Vertical
from ...._geometry.layouts.points import PointLayout
from ..alike import in_first_units, on_first_vertical
from ..angles import common_frame
from ..files import InputFile, listing
from ..names import is_colatitude
from ..roles import ROLES
from ..source import Options, Source, Variable, only_variable, without_missing
from ..usable import faults_of_places, usable
from ..vertical import converted
from .opening import open_tables
from .places import Located, MissingColumn, named
from .table import Table

if TYPE_CHECKING:
    import pandas as pd

_SIGMA = re.compile(r"(.+[_ ])?(sigma|σ|err|error|std|stdev|stddev|sd|unc|uncertainty)|e_(.+)")
_COUNTER = re.compile(r"id|index|row|no\.?|n|#|\d+|unnamed: 0|.*[_ ]id|recno|cntr|__index.*")


@dataclass(frozen=True, eq=False)
class Places:
    """Every row and column of a table, and each row's place: all NaN where it has none."""

    frame: "pd.DataFrame"
    vertical: Vertical
    latitudes: Array
    longitudes: Array
    notes: tuple[str, ...]


def read_places(
    path: str | os.PathLike[str], options: Options | None = None, like: Vertical | None = None
) -> Places:
    """A table that needs no values. `like` gives the kind and the units that are wanted, and those
    of a column that declares none."""
    import pandas as pd

    options, notes = options or Options(), list[str]()
    located = _locate([InputFile(path)], options, notes, like)
    vertical, latitudes, longitudes = _joined(located, notes)
    if like is not None:
        levels = converted(vertical, like, str(path), lenient=True)
        vertical = Vertical(levels, like.units, like.kind, vertical.name)
    names = _names(located[0])
    keep = usable(
        faults_of_places(vertical, latitudes, longitudes, names), "rows have no place", notes
    )
    levels, north, east = (
        np.where(keep, x, np.nan) for x in (vertical.values, latitudes, longitudes)
    )
    frame = pd.concat([each.table.to_frame() for each in located], ignore_index=True)
    return Places(frame, replace(vertical, values=levels), north, east, (*dict.fromkeys(notes),))


def read_tables(files: Sequence[InputFile], options: Options) -> Source:
    """The rows of all the files, one after another."""
    notes: list[str] = []
    located = _locate(files, options, notes)
    tables = [each.table for each in located]
    columns = [_data_column(each, options) for each in located]
    name = tables[0].names[columns[0]]
    for table, column in zip(tables, columns, strict=True):
        if table.names[column].casefold() != name.casefold():
            raise InputError(
                f"{table} and {tables[0]} differ in their data, {table.names[column]} and {name}; "
                "read one at a time"
            )

    def gathered(columns: list[int], flag: str) -> Variable:
        parts = []
        for table, column in zip(tables, columns, strict=True):
            title = table.names[column]
            values = without_missing(table.numbers(column), options.missing, title, notes)
            where = title if len(tables) == 1 else f"{title} of {table}"
            parts.append(Variable(values, table.units(column), where))
        return parts[0]._replace(values=np.concatenate(in_first_units(parts, flag, notes)))

    data, names = gathered(columns, "--variable"), _names(located[0])
    vertical, latitudes, longitudes = _joined(located, notes)
    faults = faults_of_places(vertical, latitudes, longitudes, names)
    keep = usable(faults | {f"no {name}": np.isnan(data.values)}, "rows are left out", notes)
    places = vertical.values[keep], latitudes[keep], longitudes[keep]
    layout = PointLayout(*places, np.flatnonzero(keep) + 1, names, vertical.kind, vertical.units)

    def companion(wanted: tuple[str, ...], flag: str) -> Variable:
        if len(wanted) > 1:
            raise InputError(f"{flag} takes one column, not {listing(wanted)}")
        found = gathered([table.find(wanted[0], flag) for table in tables], flag)
        return found._replace(values=found.values[keep])

    frame = common_frame({str(each.table): each.frame for each in located})
    source = Source(
        layout, data._replace(values=data.values[keep]), name, notes, companion, {}, frame
    )
    sigmas = {_sigma_column(each, i, options) for each, i in zip(located, columns, strict=True)}
    if len(sigmas) > 1:
        notes.append("the tables do not all have the same column of errors, so none is used")
    elif sigma := sigmas.pop():
        source.defaults["sigma"] = sigma
    return source


def _locate(
    files: Sequence[InputFile], options: Options, notes: list[str], like: Vertical | None = None
) -> list[Located]:
    """Of each file's tables, those that have the columns. It must have one."""
    located = []
    for file in files:
        found, lacking = [], {}
        for table in open_tables(file, options, notes):
            try:
                if wanted := options.one_variable():
                    named(table, wanted, "--variable")
                own = _expecting(like, table, options)
                found.append(Located(table, own, notes, _named_columns(table, options)))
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
    return [up, north, "longitude" if re.search(is_turned, east) else east]


def _named_columns(table: Table, options: Options) -> set[int]:
    found = set()
    for name in (*options.variable, *options.companions):
        # The flag that gave a wrong name reports it later.
        with contextlib.suppress(InputError):
            found.add(table.find(name, ""))
    return found


def _free(located: Located, options: Options) -> list[int]:
    taken = {*located.columns.values(), *_named_columns(located.table, options)}
    return [column for column in range(len(located.table.names)) if column not in taken]


def _data_column(located: Located, options: Options) -> int:
    table = located.table
    if wanted := options.one_variable():
        return table.find(wanted, "--variable")
    names = [table.names[column] for column in _free(located, options) if table.is_numeric(column)]
    data = [name for name in names if not _SIGMA.fullmatch(name.lower())] or names
    data = [name for name in data if not _COUNTER.fullmatch(name.lower())] or data
    data = [name for name in data if name.lower() == "value"] or data
    return table.find(only_variable(data, table), "--variable")


def _sigma_column(located: Located, data: int, options: Options) -> str | None:
    names = located.table.names
    value = names[data].lower()
    sigmas = [
        names[column]
        for column in _free(located, options)
        if column != data and (match := _SIGMA.fullmatch(names[column].lower()))
        if (match[1] or match[3] or value).rstrip("_ ") == value
    ]
    return sigmas[0] if len(sigmas) == 1 else None
