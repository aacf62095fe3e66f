"""Which columns of a table are which, and their numbers."""

import array
import contextlib
import re

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.layout import Array, span
from .cells import decimal_mark, is_bracketed_number, looks_numeric, parse_angles, parse_numbers
from .files import listing
from .names import (
    RADIANS,
    angle_units,
    evidence,
    find_role,
    is_colatitude,
    is_right_ascension,
    split_units,
)
from .source import Options, as_double, find_name, only_variable
from .text import WHITESPACE, TextTable

_SIGMA = re.compile(r"(.+[_ ])?(sigma|σ|err|error|std|stdev|stddev|sd|unc|uncertainty)|e_(.+)")
_COUNTER = re.compile(r"id|index|row|no\.?|n|#|\d+|unnamed: 0|.*[_ ]id")


class Columns:
    """The columns of one table that the options call for. `roles` holds their indices."""

    def __init__(self, table: TextTable, options: Options, notes: list[str]) -> None:
        self.table, self._options, self._notes = table, options, notes
        self.roles: dict[str, int] = {}
        self._assign_roles()
        self._collect({*self.roles.values(), *self._companions()})
        self._decimal = options.decimal or decimal_mark(list(self._cells.values()), self._locate)

    def find(self, wanted: str, flag: str) -> int:
        """A column by its name, with or without its units, or by its number from 1."""
        names = self.table.names
        if wanted not in names and wanted.isdecimal() and 0 < int(wanted) <= len(names):
            return int(wanted) - 1
        name, units = split_units(wanted)
        if units and (name, units) in (labels := list(zip(names, self.table.units, strict=True))):
            return labels.index((name, units))
        return names.index(find_name(wanted, names, flag, self.table.file))

    def attrs(self, column: int) -> dict[str, str]:
        return {"units": self.table.units[column]}

    def numbers(self, column: int, fills: tuple[float, ...] = ()) -> Array:
        values, unreadable = parse_numbers(self._cells[column], self._decimal)
        self._report(column, values, unreadable)
        declared, _ = parse_numbers([self.table.declared("field_missing")[column]], ".")
        return as_double(values, (*fills, *declared))

    def degrees(self) -> tuple[Array, Array]:
        """Latitudes and longitudes."""
        north, east = self.roles["latitude"], self.roles["longitude"]
        latitudes, latitude_known = self._angles(north, "latitude")
        longitudes, longitude_known = self._angles(east, "longitude")
        reach = [np.fmax.reduce(np.abs(x), initial=0) for x in (latitudes, longitudes)]
        from_pole = is_colatitude(self.table.names[north], {})
        sexagesimal = any(":" in cell for cell in self._cells[east][:100])
        doubt = ""
        if not longitude_known and reach[1] > 0:
            if not latitude_known and reach[0] <= 1.571 * (1 + from_pole) and reach[1] <= 6.284:
                doubt = "radians"
            elif reach[1] <= 24 and (is_right_ascension(self.table.names[east]) or sexagesimal):
                doubt = "hours"
        if doubt:
            raise InputError(
                f"{self.table.file}: {self.table.names[east]} runs from "
                f"{span(longitudes[np.isfinite(longitudes)])}, which may be degrees or {doubt}; "
                f"give --angle-units degrees or --angle-units {doubt}"
            )
        return 90 - latitudes if from_pole else latitudes, longitudes

    def _angles(self, column: int, role: str) -> tuple[Array, bool]:
        """The angles in degrees, and whether their units are certain."""
        sides = "NS" if role == "latitude" else "EW"
        values, forms, unreadable = parse_angles(self._cells[column], self._decimal, sides)
        self._report(column, values, unreadable)
        name = self.table.names[column]
        stated = angle_units(name, self.attrs(column), role, self._options)
        hours = forms == "h"
        if stated is None and is_right_ascension(name) and not (values[forms == ":"] > 24).any():
            hours |= forms == ":"
        scale = np.where(forms == "d", 1.0, RADIANS[stated or "degrees"] / RADIANS["degrees"])
        named = evidence(role, name, {}) and (forms == ":").any()
        with np.errstate(over="ignore"):
            degrees = values * np.where(hours, 15.0, scale)
        return degrees, bool(stated or named or np.isin(forms, ["h", "d"]).any())

    def _report(self, column: int, values: Array, unreadable: list[int]) -> None:
        for index in unreadable:
            if is_bracketed_number(cell := self._cells[column][index]):
                raise InputError(
                    f"the brackets of {cell.strip()!r} ({self._locate(index)}) may mark a negative "
                    "or a doubtful number; write it with a minus sign, or without them"
                )
        if unreadable:
            first = unreadable[0]
            message = (
                f"{len(unreadable):,} cell(s) of {self.table.names[column]} are not numbers, such "
                f"as {self._cells[column][first][:40]!r} ({self._locate(first)})"
            )
            if len(unreadable) > np.count_nonzero(~np.isnan(values)):
                raise InputError(f"{message}; check the choice of column and --decimal")
            self._notes.append(f"warning: {message}")

    def _locate(self, index: int) -> str:
        return f"{self.table.file.path.name}, line {self._lines[index]}"

    def _companions(self) -> list[int]:
        found = []
        for name in self._options.companions:
            # The flag that gave a wrong name reports it later.
            with contextlib.suppress(InputError):
                found.append(self.find(name, ""))
        return found

    def _assign_roles(self) -> None:
        table, options, roles = self.table, self._options, self.roles
        wanted = {role: getattr(options, role) for role in ("longitude", "latitude", "vertical")}
        for role, name in (wanted | {"variable": options.one_variable()}).items():
            if name is not None:
                roles[role] = self.find(name, f"--{role}")
        for role in wanted:
            if role not in roles:
                free = {table.names[i]: self.attrs(i) for i in self._free()}
                if (name := find_role(role, free, table.file)) is None:
                    raise InputError(
                        f"{table.file}: found no {role} among the columns {listing(table.names)}; "
                        f"give its name or number with --{role}"
                    )
                roles[role] = self.find(name, f"--{role}")
        if "variable" not in roles:
            roles["variable"] = self._only_value()
        value = table.names[roles["variable"]].lower()
        sigmas = [
            i
            for i in self._free()
            if (match := _SIGMA.fullmatch(table.names[i].lower()))
            and (match[1] or match[3] or value).rstrip("_ ") == value
        ]
        if len(sigmas) == 1:
            roles["sigma"] = sigmas[0]

    def _free(self) -> list[int]:
        taken = {*self.roles.values(), *self._companions()}
        return [column for column in range(len(self.table.names)) if column not in taken]

    def _only_value(self) -> int:
        rows = [row.cells for row in self.table.sample()]
        names = []
        for column in self._free():
            cells = [row[column] for row in rows if column < len(row) and row[column].strip()]
            if 4 * sum(map(looks_numeric, cells)) > len(cells):
                names.append(self.table.names[column])
        data = [name for name in names if not _SIGMA.fullmatch(name.lower())] or names
        data = [name for name in data if not _COUNTER.fullmatch(name.lower())] or data
        data = [name for name in data if name.lower() == "value"] or data
        return self.find(only_variable(data, self.table.file), "--variable")

    def _collect(self, columns: set[int]) -> None:
        """Keep these columns' cells. A row whose cells may have slipped counts as blank."""
        table, width = self.table, len(self.table.names)
        self._cells: dict[int, list[str]] = {column: [] for column in sorted(columns)}
        self._lines = array.array("q")
        ragged, short = [], []
        for line, cells in table.rows():
            if len(cells) != width:
                # With a delimiter, empty cells at the end of a row may come or go.
                if table.delimiter == WHITESPACE or "".join(cells[width:]).strip():
                    ragged.append(line)
                    cells = []
                elif len(cells) < width and not table.names[-1].isdecimal():
                    short.append(line)
                cells = cells + [""] * width
            self._lines.append(line)
            for column, kept in self._cells.items():
                kept.append(cells[column])
        if short:
            self._notes.append(
                f"warning: {len(short):,} row(s) end early, first at line {short[0]} of "
                f"{table.file.path.name}; their last cells are taken as blank"
            )
        if ragged:
            message = (
                f"{len(ragged):,} row(s) do not have the header's {width} cells, first at line "
                f"{ragged[0]} of {table.file.path.name}"
            )
            if 2 * len(ragged) > len(self._lines):
                raise InputError(f"{message}; quote cells that hold the delimiter (--delimiter)")
            self._notes.append(f"warning: {message}")
