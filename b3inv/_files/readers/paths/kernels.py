"""Surface waves' sensitivity in depth: δc/c = ∫ K δv/v dz, with a K for each period."""

import re
from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from ..files import InputFile
from ..names import named_kind
from ..source import Options
from ..tables import Table, open_tables

PERIOD = r"t|t_?s|per|period(_?s|_?sec)?"
_USAGE = (
    "needs a column of depths in km and one for each period, headed by it, as in depth,T50,T75; "
    "or the columns period, depth and kernel"
)


class Kernels(NamedTuple):
    periods: Array  # NaN for the only one, if it is not named
    depths: Array
    values: Array  # [period, depth], for each km


def read_kernels(path: str, notes: list[str]) -> Kernels:
    table = open_tables(InputFile(path), Options(), notes)[0]
    names, columns = _named_columns(table)
    first = next((i for i, name in enumerate(names) if named_kind(name) == "depth"), 0)
    by_row = next((i for i, name in enumerate(names) if re.fullmatch(PERIOD, name.lower())), None)
    others = [i for i in range(len(names)) if i not in (first, by_row)]
    given, depths = columns[first], np.unique(columns[first])
    is_sound = np.isfinite(columns).all() and len(depths) > 1 and depths[0] >= 0 and others
    if not is_sound or (by_row is not None and len(others) > 1):
        raise InputError(f"--depth-kernels: {table} {_USAGE}")
    if by_row is None:
        numbers = [re.search(r"\d+(\.\d+)?", names[i]) for i in others]
        periods = np.array([float(each[0]) if each else np.nan for each in numbers])
        if len(others) > 1 and (
            table.names == names == [str(i + 1) for i in range(len(names))]
            or np.isnan(periods).any()
        ):
            raise InputError(f"--depth-kernels: {table} {_USAGE}")
        pairs = [(given, columns[i]) for i in others]
    else:
        periods = np.unique(columns[by_row])
        pairs = [
            (given[own], columns[others[0]][own]) for own in periods[:, None] == columns[by_row]
        ]
    values = [
        np.interp(depths, np.sort(z), k[np.argsort(z, kind="stable")], 0, 0) for z, k in pairs
    ]
    return Kernels(periods, depths, np.array(values))


def _named_columns(table: Table) -> tuple[list[str], Array]:
    """A header of periods looks like a row of numbers."""
    columns = np.array([table.peek(i) for i in range(len(table.names))])
    if table.names[0] == "1" and np.isnan(columns[0, 0]):
        return [str(table.written(i)[0]).strip() for i in range(len(columns))], columns[:, 1:]
    return table.names, columns
