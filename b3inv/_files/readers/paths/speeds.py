"""A layered model's speeds, from a table, or from TauP's .tvel or .nd."""

import re
from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts.layout import Array
from ...._geometry.layouts.paths import EARTH_RADIUS
from ...._geometry.paths.layers import core_radius
from ..files import InputFile, listing
from ..names import named_kind, units_in_suffix, words
from ..source import Options
from ..tables import Table, open_tables
from ..tables.text import text_of

_SPEEDS = {
    "P": r"(vpv?|alpha|p|p(wave)?(vel|velocity|speed))",
    "S": r"(vsv?|beta|s|s(wave)?(vel|velocity|speed))",
}
_EARTHS_CORE = 2850, 2920  # km: depths at which a table may stop


class SpeedModel(NamedTuple):
    rows: Array  # descending radii, P speeds and S speeds, as `Rays` takes them
    floor: float  # the depth at which the table stops short of the core, or infinity


def read_speeds(path: str, wave: str, notes: list[str]) -> SpeedModel:
    """`wave` is P or S: the one that a table of a single speed is taken to give."""
    file = InputFile(path)
    kind: str | None
    if {".tvel", ".nd"} & set(map(str.lower, file.path.suffixes)):
        (places, *speeds), kind = _taup(file, notes), "depth"
    else:
        places, speeds, kind = _tabulated(open_tables(file, Options(), notes)[0], wave)
    own = speeds["PS".index(wave)]
    steps = np.diff(places)
    if len(places) < 2 or not np.isfinite([places, own]).all() or own.min() < 0 or not own.any():
        raise InputError(f"--model: {file} needs a {wave} speed in every row, and two rows or more")
    if (steps.min() < 0 < steps.max()) or not steps.any():
        raise InputError(f"--model: the levels of {file} must only rise or only fall; sort them")
    # Nothing is 100,000 km deep, or as fast as 100 km/s.
    places = places / (1000 if places.max() > 1e5 else 1)
    rows = np.array([places, *(each / (1000 if own.max() > 100 else 1) for each in speeds)])
    if kind is None:
        slopes = np.sign(np.diff(own)) * steps
        kind = "radius" if slopes.sum() < 0 else "depth"
        notes.append(f"the first column of {file.path.name} is taken as the {kind}, in km")
    rows = rows[:, ::-1] if (steps.sum() < 0) == (kind == "depth") else rows
    if kind == "depth":
        rows[0] = _surface(rows) - rows[0]
    if wave == "P" and not rows[1].all():
        raise InputError(f"--model: {file} has speeds of 0, so it is for S waves; give one for P")
    return _closed(rows)


def _surface(rows: Array) -> float:
    """A table that passes a core goes on to the centre. Any other is the Earth's."""
    deepest = float(rows[0, -1])
    has_core = core_radius(deepest - rows[0], _telling(rows)) > 0.1 * deepest
    return deepest if has_core or deepest > 0.999 * EARTH_RADIUS else EARTH_RADIUS


def _telling(rows: Array) -> Array:
    speeds: Array = rows[1 if np.isnan(rows[2]).all() else 2]
    return speeds


def _closed(rows: Array) -> SpeedModel:
    """A table that stops early gets a core there."""
    bottom, surface = rows[0, -1], rows[0, 0]
    if bottom < 0.01 * surface or core_radius(rows[0], _telling(rows)):
        return SpeedModel(np.ascontiguousarray(rows), np.inf)
    if bottom > 0.9 * surface:  # so near the surface, a fall of the speed would not count as a core
        rows = np.c_[rows, [0.85 * surface, *rows[1:, -1]]]
    core = rows[:, -1] * [1, 0.5, 0]
    depth = float(surface - bottom)
    floor = np.inf if _EARTHS_CORE[0] < depth < _EARTHS_CORE[1] else depth
    return SpeedModel(np.c_[rows, core, core * [0, 1, 1]], floor)


def _taup(file: InputFile, notes: list[str]) -> Array:
    """Depths and both speeds. A .tvel has two lines of titles, and an .nd names its boundaries."""
    lines = text_of(file, Options(), notes).splitlines()
    rows = []
    for number, line in enumerate(lines, 1):
        cells = re.split("#|//", line)[0].split()
        is_title = number <= 2 and ".nd" not in file.path.name.lower()
        try:
            rows.append([float(cells[i]) for i in range(3)])
        except (ValueError, IndexError):
            if not is_title and cells and re.match(r"[-+.\d]", cells[0]):
                raise InputError(
                    f"--model: line {number} of {file} must begin with a depth and two speeds"
                ) from None
    return np.array(rows).reshape(-1, 3).T


def _tabulated(table: Table, wave: str) -> tuple[Array, list[Array], str | None]:
    """The levels, both speeds, and whether those are depths or radii, if the names tell."""
    kinds = [named_kind(name) for name in table.names]
    first = next((i for i, kind in enumerate(kinds) if kind in ("depth", "radius")), 0)
    others = [i for i in range(len(kinds)) if i != first and table.is_numeric(i)]
    columns = {
        each: i
        for each, pattern in _SPEEDS.items()
        for i in reversed(others)
        if re.fullmatch(pattern + "(k?mp?s)?", "".join(words(table.names[i])))
    }
    if not columns and len(others) == 1:
        columns = {wave: others[0]}
    elif not columns and len(others) > 1 and table.names[0] == "1":
        p, s = map(table.peek, others[:2])
        # A solid's P speed is at least 2 / √3 times its S speed; a density does not keep to that.
        columns = {"P": others[0], "S": others[1]} if (p > 1.15 * s).all() else {}
    if wave not in columns:
        raise InputError(
            f"--model: found no {wave} speed among the columns of {table}, {listing(table.names)}; "
            "head them depth or radius, vp and vs"
        )
    speeds = [
        table.numbers(columns[w]) if w in columns else np.full(len(table), np.nan) for w in "PS"
    ]
    size = size_in(table.units(first) or units_in_suffix(table.names[first]), "km") or 1
    kind = kinds[first] if kinds[first] in ("depth", "radius") else None
    return table.numbers(first) * size, speeds, kind
