"""Which columns of a table hold the places, and those places in degrees."""

import functools
import re
from collections.abc import Collection

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array, Vertical, span
from ..angles import check_for_radians, common_frame, runs_backwards, stated_scale
from ..files import listing
from ..names import frame_of, is_colatitude, named_frame, words
from ..roles import ROLES, Candidate, choose_angle, choose_vertical, sites_of
from ..source import RADIANS, Options
from ..suspects import without_fills
from ..vertical import understood
from .table import Table

_SIDES = {"latitude": "NS", "longitude": "EW"}
_PARALLAX = re.compile(r"(?i)(parallax|plx|varpi)(_?(mas|corr|corrected|p?50))?")
_BIN = re.compile(r"(?i)(z|tomo|source|redshift)?_?bin")
_IN_MAS = {"mas": 1.0, "arcsec": 1e3, "uas": 1e-3}


class MissingColumn(InputError):
    """Among several tables, this one holds something else."""


class Located:
    """The place of every row of a table, with NaN where it has none.

    `columns` has the index of each role's column. `taken` are columns that have other uses.
    """

    def __init__(
        self, table: Table, options: Options, notes: list[str], taken: Collection[int] = ()
    ) -> None:
        self.table, self._taken = table, taken
        wanted = {role: getattr(options, role) for role in ROLES}
        self.columns = {role: named(table, n, f"--{role}") for role, n in wanted.items() if n}
        for role in ("longitude", "latitude"):
            if role not in self.columns:
                frames = {self._frame(each) for each in _SIDES if each in self.columns}
                alike = [c for c in self._free() if frame_of(role, c.name, c.attrs) in frames]
                name = choose_angle(role, alike, table.names, table, notes)
                self._assign(
                    role, name or choose_angle(role, self._free(), table.names, table, notes)
                )
        self.frame = common_frame({table.names[self.columns[r]]: self._frame(r) for r in _SIDES})
        north, east = self.columns["latitude"], self.columns["longitude"]
        self.latitudes, self.longitudes = degrees(table, north, east, options, notes)
        if "vertical" not in self.columns:
            sites, sky = sites_of(self.latitudes, self.longitudes), bool(self.frame)
            name = choose_vertical(self._free(), table, notes, on_the_sky=sky, sites=sites)
            usual = _PARALLAX if options.sightlines else _BIN if options.are_bins else None
            if usual and (name is None or options.are_bins):
                name = next((c.name for c in self._free() if usual.fullmatch(c.name)), name)
            self._assign("vertical", name)
        self.has_parallaxes = False
        self.vertical = self._vertical(options, notes)

    def _frame(self, role: str) -> str:
        column = self.columns[role]
        return frame_of(role, self.table.names[column], self.table.attrs[column])

    def _free(self) -> list[Candidate]:
        table, taken = self.table, {*self.columns.values(), *self._taken}
        return [
            Candidate(name, table.attrs[i], functools.partial(table.peek, i))
            for i, name in enumerate(table.names)
            if i not in taken
        ]

    def _assign(self, role: str, name: str | None) -> None:
        if name is None:
            raise MissingColumn(
                f"{self.table}: found no {role} among the columns {listing(self.table.names)}; "
                f"give its name or number with --{role}"
            )
        self.columns[role] = self.table.find(name, f"--{role}")

    def _vertical(self, options: Options, notes: list[str]) -> Vertical:
        column = self.columns["vertical"]
        name, attrs = self.table.names[column], self.table.attrs[column]
        levels = without_fills(self.table.numbers(column).real, options.missing, name, notes)
        units = options.vertical_units or self.table.units(column)
        if options.sightlines and (units in _IN_MAS or _PARALLAX.fullmatch(name)):
            if units and units not in _IN_MAS:
                raise InputError(f"{name} is in {units}; give --vertical-units mas or arcsec")
            notes.append(f"{name} is taken in {units or 'mas'}, and its inverse as the distance")
            self.has_parallaxes, milliarcseconds = True, levels * _IN_MAS.get(units, 1)
            with np.errstate(divide="ignore"):
                return Vertical(1000 / milliarcseconds, "pc", "distance", "distance")
        if options.sightlines or options.are_bins:
            attrs = {"vertical_kind": "distance"} | attrs
        return understood(name, attrs, levels, options, notes, self.frame)


def named(table: Table, name: str, flag: str) -> int:
    try:
        return table.find(name, flag)
    except InputError as error:
        raise MissingColumn(str(error)) from None


def degrees(
    table: Table, north: int, east: int, options: Options, notes: list[str]
) -> tuple[Array, Array]:
    """Two columns as latitudes and longitudes, whatever their units, sense and notation."""
    latitudes, latitude_known = _angles(table, north, "latitude", options, notes)
    longitudes, longitude_known = _angles(table, east, "longitude", options, notes)
    reach = [np.fmax.reduce(np.abs(x), initial=0) for x in (latitudes, longitudes)]
    from_pole = is_colatitude(table.names[north], table.attrs[north])
    doubt = ""
    if not longitude_known and reach[1] > 0:
        sexagesimal = (table.angles(east, "EW")[1] == ":").any()
        if not latitude_known and reach[0] <= 1.571 * (1 + from_pole) and reach[1] <= 6.284:
            doubt = "radians"
        elif reach[1] <= 24 and (_is_right_ascension(table, east) or sexagesimal):
            doubt = "hours"
    if doubt:
        raise InputError(
            f"{table}: {table.names[east]} runs from {span(longitudes[np.isfinite(longitudes)])}, "
            f"which may be degrees or {doubt}; give --angle-units degrees or --angle-units {doubt}"
        )
    latitudes = 90 - latitudes if from_pole else latitudes
    if not options.angle_units:
        check_for_radians([table.names[north], table.names[east]], latitudes, longitudes, notes)
    return latitudes, longitudes


def _is_right_ascension(table: Table, column: int) -> bool:
    return frame_of("longitude", table.names[column], table.attrs[column]) == "C"


def _angles(
    table: Table, column: int, role: str, options: Options, notes: list[str]
) -> tuple[Array, bool]:
    """The angles in degrees, and whether their units are certain."""
    name, attrs = table.names[column], table.attrs[column]
    values, forms = table.angles(column, _SIDES[role])
    _refuse_split(table, column, values)
    stated = stated_scale(role, name, attrs, options, notes)
    hours = forms == "h"
    if stated is None and _is_right_ascension(table, column):
        hours |= (forms == ":") & (not (values[forms == ":"] > 24).any())
    in_degrees = np.isin(forms, ["d", "s"])
    scale = np.where(in_degrees, 1.0, (stated or RADIANS["degrees"]) / RADIANS["degrees"])
    with np.errstate(over="ignore"):
        values = values * np.where(hours, 15.0, scale)
    if (signs := _hemispheres(table, column, _SIDES[role])) is not None:
        notes.append(f"the sign of {name} is taken from {table.names[column + 1]}")
        values = np.where(signs < 0, -abs(values), values)
    elif (forms != "s").any() and runs_backwards(role, name, attrs, values, notes):
        values = np.where(forms == "s", values, 0.0 - values)
    is_named = named_frame(role, name) is not None and (forms == ":").any()
    return values, bool(stated or is_named or (hours | in_degrees).any())


def _hemispheres(table: Table, column: int, sides: str) -> Array | None:
    """The signs that the next column gives, if it holds only the letters of the two sides."""
    letters = table.letters(column + 1) if column + 1 < len(table.names) else None
    if letters is None or not np.isin(letters, ["", *sides]).all() or sides[1] not in letters:
        return None
    return np.where(letters == sides[1], -1, 1)


def _refuse_split(table: Table, column: int, values: Array) -> None:
    """Whole degrees beside a column of minutes would put every row in the wrong place."""
    if column + 1 < len(table.names) and not (values > np.floor(values)).any():
        name, following = table.names[column : column + 2]
        stem = re.sub(r"(degrees|deg|d|hours|hr|h)$", "", "".join(words(name)))
        if re.fullmatch(f"({stem})?(min|minutes)|{stem}m", "".join(words(following))):
            raise InputError(
                f"{table}: {name} and {following} are parts of one angle; join them in one column, "
                "as in -12:30:00"
            )
