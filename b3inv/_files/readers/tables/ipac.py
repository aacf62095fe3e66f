"""IPAC tables, whose columns lie between the bars of their header.

astropy reads them too, but takes twice as long over a million rows.
"""

import functools
import itertools

from ...._base.errors import InputError
from ..files import InputFile
from ..source import Options
from .cells import joined
from .table import Column, Table
from .text import text_of


def ipac_table(file: InputFile, options: Options, notes: list[str]) -> Table:
    lines = text_of(file, options, notes).split("\n")
    head = [line for line in lines if line.startswith("|")]
    numbers = [n for n, line in enumerate(lines, 1) if line.strip() and line[0] not in "|\\"]
    rows = [lines[number - 1] for number in numbers]
    if not (0 < len(head) <= 4 and rows):
        raise InputError(f"{file} is no IPAC table of one header and some rows; save it as CSV")
    bars = [place for place, mark in enumerate(head[0]) if mark == "|"]
    for bar in bars:
        if (row := next((i for i, x in enumerate(rows) if x[bar : bar + 1].strip()), -1)) >= 0:
            raise InputError(
                f"{file}, line {numbers[row]}: a cell reaches under a bar of the IPAC header; "
                "align it, or save the table as CSV"
            )

    def cells(start: int, end: int) -> str:
        return joined([row[start:end].strip() for row in rows])

    columns = []
    for start, end in itertools.pairwise(bars):
        name, _, units, null = (line[start + 1 : end].strip() for line in [*head, "", "", ""][:4])
        attrs = {"units": units.strip("-"), "missing_value": null}
        columns.append(Column(name.strip("-"), attrs, functools.partial(cells, start, end)))
    return Table(file, columns, len(rows), notes, lines=numbers, decimal=".")
