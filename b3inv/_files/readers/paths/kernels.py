"""Surface waves' sensitivity in depth: δc/c = ∫ K δv/v dz, with a K for each wave and period."""

import re
from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts.layout import Array, span
from ...._geometry.layouts.paths import EARTH_RADIUS
from ..files import InputFile, listing
from ..names import text_attr, words
from ..source import Options
from ..tables import Table, open_tables
from .levels import Levels, levels_of

PERIOD = r"t|t_?s|per|period(_?s|_?sec)?"
SAME_PERIOD = 0.01
_FLAG = "--depth-kernels"
_USAGE = (
    "needs a column of depths in km and one for each period, headed by it, as in depth,T50,T75; "
    "or the columns period, depth and kernel"
)
_WAVES = {"r": "R", "ray": "R", "rayl": "R", "rayleigh": "R", "l": "L", "love": "L"}
_HEADED = re.compile(r"(?i)(\d+(?:\.\d+)?)[ _]?(m?hz)?")
_ONLY_A_PERIOD = re.compile(r"(?i)(t|r|l|rayleigh|love|period)?[ _=]?[\d.]+|.*\d[ _]?(s|sec|m?hz)")
# Scaling all speeds shows that ∫ K dz is c / U, for P and S together, and so seldom above 2.
_USUAL_INTEGRALS = 0.01, 3


class Kernels(NamedTuple):
    periods: Array  # NaN for the only one, if it is not named
    depths: Array
    values: Array  # [kernel, depth], for each km
    waves: Array  # R, L, or empty if the file does not say

    def match(self, periods: Array, waves: Array) -> tuple[Array, Array]:
        """Each path's kernel, and whether it has one. A path may lack its period or its wave."""
        misses = np.abs(periods[:, None] / self.periods - 1)
        known = periods[periods > 0]
        are_alike = not known.size or known.max() <= (1 + SAME_PERIOD) * known.min()
        if len(self.periods) == 1 and are_alike:
            misses = np.nan_to_num(misses)
        is_other = (waves[:, None] != self.waves) & (waves[:, None] != "") & (self.waves != "")
        misses = np.where(is_other | np.isnan(misses), np.inf, misses)
        which, fits = misses.argmin(axis=1), misses <= SAME_PERIOD
        rayleigh, love = (fits[:, self.waves == wave].any(axis=1) for wave in "RL")
        if (rayleigh & love).any():
            raise InputError(
                f"{_FLAG} has Rayleigh and Love kernels of one period, and the data do not say "
                "which wave they are; give them a column `wave` of R or L"
            )
        return which, np.asarray(fits.any(axis=1))


def named_periods(periods: Array, waves: Array) -> str:
    pairs = zip(waves.tolist(), periods.tolist(), strict=True)
    names = (f"{wave}{period:g} s" if period > 0 else wave or "none" for wave, period in pairs)
    return listing(dict.fromkeys(names), 12)


def wave_column(table: Table) -> tuple[int, Array] | None:
    """The column that names each row's wave, and its cells as R or L."""
    for column in range(len(table.names)):
        if table.first_word(column).strip().lower() in _WAVES:
            cells = [str(cell).strip().lower() for cell in table.written(column)]
            if set(cells) <= {*_WAVES, ""}:
                return column, np.array([_WAVES.get(cell, "") for cell in cells])
    return None


def read_kernels(path: str, notes: list[str]) -> Kernels:
    table = open_tables(InputFile(path), Options(), notes)[0]
    names, skip = table.names, 0
    if not table.has_header and np.isnan(table.peek(0)[0]):  # A header of periods is like a row.
        names, skip = [str(table.written(i)[0]).strip() for i in range(len(names))], 1
        table = table.headed(names)
    levels = levels_of(table, _FLAG, notes, skip)
    given, by_row, wave = _depths(levels, table, notes), table.matching(PERIOD), wave_column(table)
    taken = [*levels.columns, *by_row, *(wave[:1] if wave else ())]
    others = [i for i in range(len(names)) if i not in taken]
    columns = np.array([table.peek(i)[skip:] for i in others + by_row])
    depths = np.unique(given)
    is_sound = others and np.isfinite([given, *columns]).all() and len(depths) > 1
    if not is_sound or depths[0] < 0 or (by_row and len(columns) > 2):
        raise InputError(f"{_FLAG}: {table} {_USAGE}")
    if by_row:
        rows = list(zip(columns[1], wave[1] if wave else [""] * len(given), strict=True))
        keys = sorted(set(rows))
        pairs = [(given[own], columns[0][own]) for own in ([r == k for r in rows] for k in keys)]
    else:
        is_headed = bool(skip) or table.has_header
        keys = [_heading(table, i, len(others) == 1) if is_headed else (np.nan, "") for i in others]
        pairs = [(given, each) for each in columns]
        if len(keys) > 1 and np.isnan([period for period, _ in keys]).any():
            raise InputError(f"{_FLAG}: {table} {_USAGE}")
    periods, waves = map(np.array, zip(*keys, strict=True))
    if len(set(keys)) < len(keys):
        raise InputError(
            f"{_FLAG}: {table} has several kernels for one wave and period, among "
            f"{listing(names[i] for i in others)}; keep one for each"
        )
    values = np.array(
        [np.interp(depths, np.sort(z), k[np.argsort(z, kind="stable")], 0, 0) for z, k in pairs]
    )
    values = _for_each_km(values, depths, table.units(others[0]), table, notes)
    return Kernels(periods, depths, values, waves)


def _depths(levels: Levels, table: Table, notes: list[str]) -> Array:
    values = levels.values
    if levels.kind == "radius" or (levels.kind is None and values.min() > EARTH_RADIUS / 2):
        is_earth = 0.98 * EARTH_RADIUS < values.max() <= EARTH_RADIUS
        surface = EARTH_RADIUS if is_earth else values.max()
        notes.append(f"{table.file.path.name} gives radii, and the surface is at {surface:g} km")
        values = surface - values
    if values.max() > 1.01 * EARTH_RADIUS:
        raise InputError(
            f"{_FLAG}: {table} reaches a depth of {values.max():g} km, beyond the Earth's centre; "
            "head the column with its true units, as in depth (m)"
        )
    return values


def _heading(table: Table, column: int, is_alone: bool) -> tuple[float, str]:
    """The period in seconds and the wave, from such as T50, R35, love_50s or 20mHz."""
    name = table.names[column]
    letters = words(re.sub(r"[\d.]+", " ", name))
    wave = next((_WAVES[word] for word in letters if word in _WAVES), "")
    found = _HEADED.search(name)
    if not found or (is_alone and not _ONLY_A_PERIOD.fullmatch(name)):
        return np.nan, wave
    number, units = float(found[1]), (found[2] or text_attr(table.attrs[column], "units")).lower()
    hertz = {"hz": 1, "mhz": 1e-3}.get(units)
    return 1 / (number * hertz) if hertz and number else number, wave


def _for_each_km(values: Array, depths: Array, units: str, table: Table, notes: list[str]) -> Array:
    def integrals() -> Array:
        return np.abs((values[:, 1:] + values[:, :-1]) / 2 @ np.diff(depths))

    low, high = _USUAL_INTEGRALS
    if size := size_in(units, "km-1"):
        values = values * size
    elif low < 1000 * integrals().max() < high:
        notes.append(f"the kernels of {table.file.path.name} are taken to be for each metre")
        values = values * 1000
    if not low < integrals().max() < high:
        notes.append(
            f"warning: the kernels of {table.file.path.name} have ∫ K dz = {span(integrals())}, "
            "and it should be near 1 or somewhat below; if the values are for each layer, divide "
            "them by its thickness in km"
        )
    return values
