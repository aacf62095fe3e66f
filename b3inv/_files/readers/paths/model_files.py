"""Layered models as their files have them: tables, TauP's .tvel and .nd, and AxiSEM's .bm."""

import re
from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts.layout import Array
from ...._geometry.paths.planet import MANTLE_SPEEDS
from ..files import InputFile, listing
from ..source import Options
from ..tables import Table, open_tables
from ..tables.text import text_of
from .levels import levels_of

_SPEEDS = {
    "P": r"vpv?|alpha|p|p(wave)?(vel|velocity|speed)",
    "S": r"vsv?|beta|s|s(wave)?(vel|velocity|speed)",
}
_DENSITY = r"(rho|dens|density)(gc[mc]3?|kgm3)?"
_CORE_LABEL = re.compile(r"(?i)outer[-_]?core|cmb")
_FASTEST = 100  # km/s: a greater number counts m/s
_THICKEST_CRUST = 100  # km
_LAST_LAYER = 200  # km: the least depth to which a half-space is taken to reach


class Profile(NamedTuple):
    rows: Array  # levels in km, P and S speeds in km/s, and densities; NaN for what is not given
    kind: str | None  # depth or radius, if the file tells
    core: float = np.inf  # the depth at which the file says that the core begins
    is_whole: bool = False  # the format promises to reach the centre


def read_profile(file: InputFile, wave: str, notes: list[str]) -> Profile:
    """`wave` is P or S: the one that a table of a single speed is taken to give."""
    text = text_of(file, Options(), notes) if file.format == "text" else ""
    suffixes = set(map(str.lower, file.path.suffixes))
    if {".tvel", ".nd"} & suffixes:
        return _taup(text, file, has_titles=".nd" not in suffixes)
    if re.search(r"(?m)^\s*COLUMNS\s", text):
        return _axisem(text, file)
    return _tabulated(open_tables(file, Options(), notes)[0], wave, notes)


def _numbers(cells: list[str]) -> list[float] | None:
    try:
        return [float(cell) for cell in cells]
    except ValueError:
        return None


def _in_km_per_s(speeds: Array) -> Array:
    return speeds / (1000 if (speeds > _FASTEST).any() else 1)


def _taup(text: str, file: InputFile, has_titles: bool) -> Profile:
    """A .tvel has two lines of titles, and an .nd names its boundaries."""
    text = re.sub(r"(?s)/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), text)
    rows, core = dict[int, list[float]](), np.inf
    for number, line in enumerate(text.splitlines(), 1):
        cells = re.split("#|//", line)[0].split()
        if len(cells) >= 3 and (row := _numbers(cells[:3])):
            rows[number] = row + (_numbers(cells[3:4]) or [np.nan])
        elif not cells or (has_titles and number <= 2):
            continue
        elif re.match(r"[-+.\d]", cells[0]):
            raise InputError(
                f"--model: line {number} of {file} must begin with a depth and two speeds"
            )
        elif rows and _CORE_LABEL.fullmatch(cells[0]):
            core = rows[max(rows)][0]
    below = [row for number, row in rows.items() if number > 2]
    # Whatever the titles hold, they are titles, unless the model would then lack its surface.
    kept = below if has_titles and below and below[0][0] <= 0 else list(rows.values())
    depths, *speeds = np.array(kept).reshape(-1, 4).T
    size = 1e-3 if (depths > 1e5).any() else 1
    return Profile(
        np.array([depths * size, *map(_in_km_per_s, speeds)]), "depth", core * size, True
    )


def _axisem(text: str, file: InputFile) -> Profile:
    lines = [cells for line in text.splitlines() if (cells := line.partition("#")[0].split())]
    keys = {cells[0].upper(): [cell.lower() for cell in cells[1:]] for cells in lines}
    names, rows = keys["COLUMNS"], [row for cells in lines if (row := _numbers(cells))]
    kind = "radius" if "radius" in names else "depth"
    speeds = [next((n for n in names if re.fullmatch(_SPEEDS[w], n)), "") for w in "PS"]
    if not {kind, *speeds} <= set(names) or {len(row) for row in rows} != {len(names)}:
        raise InputError(
            f"--model: {file} is in AxiSEM's format, and needs the COLUMNS radius or depth, vpv "
            "and vsv, with a number for each in every row"
        )
    size = 1 if keys.get("UNITS") == ["km"] else 1e-3
    table = dict(zip(names, np.array(rows).T, strict=True))
    columns = np.array([table.get(n, np.full(len(rows), np.nan)) for n in (kind, *speeds, "rho")])
    return Profile(columns * size, kind, is_whole=True)


def _tabulated(table: Table, wave: str, notes: list[str]) -> Profile:
    levels = levels_of(table, "--model", notes)
    others = [i for i in range(len(table.names)) if i not in levels.columns and table.is_numeric(i)]
    columns: dict[str, int] = {}
    for each, pattern in _SPEEDS.items():
        own = [i for i in table.named(f"({pattern})(k?mp?s)?") if i in others]
        # Beside vp, a column p is a pressure.
        own = [i for i in own if table.names[i].lower().startswith("v")] or own
        if len(own) > 1 and each == wave:
            names = listing(table.names[i] for i in own)
            raise InputError(f"--model: any of {names} could be the {wave} speed; keep one")
        columns |= {each: own[0]} if own else {}
    if not columns and len(others) == 1:
        columns = {wave: others[0]}
    elif not columns and len(others) > 1 and not table.has_header:
        p, s = map(table.peek, others[:2])
        # A solid's P speed is at least 2 / √3 times its S speed; a density does not keep to that.
        columns = {"P": others[0], "S": others[1]} if (p > 1.15 * s).all() else {}
    if wave not in columns:
        raise InputError(
            f"--model: found no {wave} speed among the columns of {table}, {listing(table.names)}; "
            "head them depth or radius, vp and vs"
        )
    rows = np.full((4, len(table)), np.nan)
    rows[0] = levels.values
    if densities := [i for i in table.named(_DENSITY) if i in others]:
        rows[3] = table.peek(densities[0])
    for each, column in columns.items():
        speeds, size = table.numbers(column), size_in(table.units(column), "km/s")
        rows[1 + "PS".index(each)] = speeds * size if size else _in_km_per_s(speeds)
    is_in_si = (table.peek(columns[wave]) > _FASTEST).any() and not levels.has_units
    is_crust = not (rows[1 + "PS".index(wave)] > MANTLE_SPEEDS[wave]).any()
    if is_in_si and is_crust and (rows[0] > _THICKEST_CRUST).any() and levels.kind != "radius":
        notes.append(f"{table.file.path.name} has a crust's speeds in m/s, so its depths are in m")
        rows[0] /= 1000
    return Profile(_layered(rows) if levels.are_tops else rows, levels.kind)


def _layered(rows: Array) -> Array:
    """From each layer's top, to a row for its top and one for its bottom."""
    doubled = np.repeat(rows, 2, axis=1)
    doubled[0, 1::2] = np.r_[rows[0, 1:], max(_LAST_LAYER, 1.1 * rows[0, -1])]
    return doubled
