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
from ..roles import (
    ROLES,
    TITLED,
    Candidate,
    choose_angle,
    choose_vertical,
    evidence,
    partner,
    sites_of,
)
from ..source import RADIANS, Options
from ..suspects import without_fills
from ..vertical import understood
from .indicators import INDICATORS, Indicator, distance_warnings, in_parsecs, indicator_of
from .table import Table

_SIDES = {"latitude": "NS", "longitude": "EW"}
_BIN = re.compile(r"(?i)(z|tomo|source|redshift)?_?bin")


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
                frames = frames or {options.frame} - {""}
                alike = [c for c in self._free() if frame_of(role, c.name, c.attrs) in frames]
                name = choose_angle(role, alike, table.names, table, notes)
                self._assign(
                    role, name or choose_angle(role, self._free(), table.names, table, notes)
                )
        self.frame = common_frame({table.names[self.columns[r]]: self._frame(r) for r in _SIDES})
        north, east = self.columns["latitude"], self.columns["longitude"]
        self.latitudes, self.longitudes = degrees(table, north, east, options, notes)
        if "vertical" not in self.columns:
            self._assign("vertical", self._vertical_name(options, notes))
        self.indicator: Indicator | None = None
        self.vertical = self._vertical(options, notes)

    def _vertical_name(self, options: Options, notes: list[str]) -> str | None:
        table, free = self.table, self._free()
        if options.are_bins and (bins := [c.name for c in free if _BIN.fullmatch(c.name)]):
            return bins[0]
        is_sky = bool(self.frame) or options.sightlines
        found = {c.name: own for c in free if is_sky and (own := indicator_of(c.name, c.attrs))}
        # A parallax or a modulus yields to a distance, and to a redshift unless these are stars.
        if found and options.sightlines:
            free = [c for c in free if evidence("vertical", c.name, c.attrs) >= TITLED]
        free = [c for c in free if c.name not in found]
        sites, doubts = sites_of(self.latitudes, self.longitudes), list[str]()
        name = choose_vertical(free, table, doubts, on_the_sky=bool(self.frame), sites=sites)
        if name and (version := partner(name, options.one_variable() or "", table.names)):
            notes.append(f"{version} is taken as the vertical, to go with {options.variable[0]}")
            return version
        notes += doubts
        if name or not found:
            return name
        best = min(found.values(), key=INDICATORS.index)
        if len(names := [each for each in found if found[each] is best]) > 1:
            raise InputError(
                f"{table}: any of {listing(names)} could be the {best.name}; choose with --vertical"
            )
        return names[0]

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
        if options.sightlines or (
            self.frame and not options.vertical_kind and not options.are_bins
        ):
            self.indicator = indicator_of(name, attrs, units)
        if self.indicator:
            parsecs = in_parsecs(self.indicator, name, levels, units, notes)
            return Vertical(parsecs, "pc", "distance", "distance")
        if options.sightlines:
            notes += distance_warnings(name, units)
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
