"""Files of n(z): a table with a column for each bin, or a table for each bin, as SACC has."""

import re

import numpy as np

from ..._base.errors import InputError
from ..._base.output import split_file
from ..._geometry.layouts.layout import Array
from .files import InputFile, listing
from .source import Options
from .tables import Table, open_tables
from .tables.errors import is_error, percentile_of

FLAG = "--source-redshifts"
_OF = "(z|redshift|bin|zbin)"
_MIDDLE = f"z|redshift|{_OF}?(mid|middle|cent?|centre|center|mean)s?"
_LOW = f"{_OF}(lo|low|lower|min|left|start|edge)(edge)?s?|(low|lower|left)(edge)?|start|edges?"
_HIGH = f"{_OF}(hi|high|upper|max|right|end|stop)(edge)?s?|(high|upper|right)(edge)?|end|stop"
_NO_BIN = r"dz|deltaz|(bin)?width|(n|nz)?(all|tot|total|sum)"
_LAST_SCATTERING = 1100


def distributions(source: str, notes: list[str]) -> tuple[Array, Array]:
    """Ascending redshifts, and each bin's density at them. `source` is FILE or FILE:NAME."""
    path, title = split_file(source)
    tables = open_tables(InputFile(path), Options(select={"table": title} if title else {}), notes)
    if len(tables) > 1:
        tables = _of_sources(tables, path, notes)
    parts = [_columns(table, notes) for table in tables]
    redshifts = np.unique(np.concatenate([each[0] for each in parts]))
    densities = [np.interp(redshifts, z, n, 0, 0) for z, *bins in parts for n in bins]
    return np.maximum(redshifts, 0), np.array(densities)


def _of_sources(tables: list[Table], path: str, notes: list[str]) -> list[Table]:
    def titled(pattern: str, among: list[Table]) -> list[Table]:
        return [each for each in among if re.search(pattern, each.title, re.IGNORECASE)]

    if tracers := titled("^tracer:NZ:", tables):
        tracers = titled("source|src|shear|wl", tracers) or tracers
        notes.append(f"the bins are {listing(each.title.split(':')[2] for each in tracers)}")
        return tracers
    if len(found := titled("nz.*source|source.*nz", tables)) != 1:
        titles = listing(each.title or f"@{i}" for i, each in enumerate(tables))
        raise InputError(f"{FLAG}: {path} has several tables; choose with {path}:NAME: {titles}")
    return found


def _columns(table: Table, notes: list[str]) -> Array:
    """The redshifts, and then each bin."""
    numeric = [i for i in range(len(table.names)) if table.is_numeric(i)]
    free = [i for i in numeric if i not in table.counters()]
    middle, low, high = (table.named(names) for names in (_MIDDLE, _LOW, _HIGH))
    if not (middle or low or high):
        if len(free) > 2 and (np.diff(table.peek(free[0])) == 1).all():
            free = free[1:]  # They number the rows.
        # Without names, edges are told by their rising steadily.
        rising = [(np.diff(table.peek(i)) > 0).all() for i in free[:-1][:3]]
        middle = free[: max([*rising, False].index(False), 1)]
    taken = {*middle, *low, *high, *table.named(_NO_BIN)}
    others = [i for i in free if i not in taken and not is_error(table.names[i])]
    parts = {i: percentile_of(table.names[i]) for i in others}
    # A bin's lower or upper bound is no other bin.
    others = [i for i, (of, part) in parts.items() if part == 50 or (of, 50) not in parts.values()]
    columns = table.matching(r"(n_?z?_?)?bin_?\d+") or others or table.named(_NO_BIN)[-1:]
    levels = middle or low + high
    values = np.array([table.numbers(i) for i in levels + columns]).reshape(-1, len(table))
    is_sound = levels and columns and len(table) > 1 and np.isfinite(values).all()
    if is_sound:
        values = np.vstack([values[: len(levels)].mean(axis=0), values[len(levels) :]])
        values = values[:, np.argsort(values[0])]
    steps = np.diff(values[0]) if is_sound else np.zeros(1)
    if not (steps.all() and values[0, 0] >= -0.01 and values[0, -1] <= _LAST_SCATTERING):
        raise InputError(
            f"{FLAG}: {table} must have a column of distinct redshifts, such as Z_MID, and one of "
            "densities for each bin, such as BIN1, without gaps"
        )
    if not middle and not (low and high):
        side = "lower" if low else "upper"
        notes.append(f"{table.names[levels[0]]} is taken as each interval's {side} edge")
        values[0] += np.r_[steps, steps[-1]] / 2 if low else -np.r_[steps[0], steps] / 2
    if table.has_header and not table.matching(r"(n_?z?_?)?bin_?\d+") and len(columns) > 1:
        notes.append(f"the bins are {listing(table.names[i] for i in columns)}")
    return values
