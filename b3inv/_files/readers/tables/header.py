"""The top of a text table: its delimiter, its header and what it declares."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...._base.errors import InputError
from ...._base.units import size_in, standard_spelling
from ..angles import declared_scale
from ..files import InputFile
from ..names import split_units
from ..roles import HINTED, ROLES, evidence
from .cells import is_number, looks_numeric
from .keywords import astropy_attrs, ecsv_header, geocsv_attrs, is_keyword, keywords

WHITESPACE = " "
COMMENT_MARKS = "#%!"
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "whitespace": WHITESPACE}
_ROWS_TO_JUDGE = 300
# A quoted word, or a bare one with the "(unit)" that may follow it.
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+(?: [(\[][^\s()\[\]]*[)\]])?)')
_Rows = dict[int, list[str]]  # By the index of the line.


class Header(NamedTuple):
    """Without a row of names, the names are 1, 2, …"""

    delimiter: str
    names: list[str]
    attrs: list[dict[str, Any]]
    length: int  # The lines above the first row.
    written: list[str]  # The row of names, as it stands.
    sample: list[list[str]]  # Some rows that no comment mark begins.


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter != WHITESPACE:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []
    if '"' in line or "(" in line or "[" in line:
        return [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line)]
    return line.split()


def is_comment(line: str) -> bool:
    """A code fence and GMT's > between segments count too."""
    return bool(re.match(rf'\s*([{COMMENT_MARKS}]|```|"# |>(\s|$))', line))


def is_data(cells: Sequence[str], least: int = 3) -> bool:
    numeric = filter(is_number, cells)
    return len(cells) >= least and None not in (next(numeric, None), next(numeric, None))


def coordinates_named(cells: Sequence[str]) -> int:
    names = [split_units(cell.strip())[0] for cell in cells if not looks_numeric(cell)]
    least = 1 if {"l", "b"} <= {name.lower() for name in names} else HINTED
    return sum(any(evidence(role, name, {}) >= least for name in names) for role in ROLES)


def uncommented(line: str) -> str:
    return re.sub(rf"(?i)^\s*[{COMMENT_MARKS}]+ *((columns|fields) *: *)?", "", line).rstrip("\n")


def find_header(lines: list[str], file: InputFile, given: str | None, notes: list[str]) -> Header:
    """`given` is the user's delimiter."""
    delimiter, rows, data = _first_rows(lines, file, given)
    # A title may hold numbers too, but is not as wide as the table.
    width = max((count, width) for width, count in Counter(map(len, data.values())).items())[1]
    whole = {n: cells for n, cells in data.items() if len(cells) == width}
    first = min(whole)
    used = max(i for cells in whole.values() for i, cell in enumerate(cells, 1) if cell.strip())
    above = {n: cells for n, cells in rows.items() if n < first}
    comments = {
        n: cells
        for n, line in enumerate(lines[:first])
        if is_comment(line) and not is_keyword(line)
        if len(cells := split_line(uncommented(line), delimiter)) == width
    }
    written, units, length = [""] * width, [], first
    number = _names_row(above, used)
    if number is None or _are_units(above[number]):
        higher = {n: cells for n, cells in comments.items() if number is None or n < number}
        number = next((n for n in (_names_row(higher, used), number) if n is not None), None)
    if number is not None:
        written, length = (above | comments)[number], number + 1
        n, below = min(
            ((n, x) for n, x in (above | comments).items() if n > number), default=(0, [])
        )
        if _are_units(below):
            # Between spaces, a missing unit would shift the others.
            is_aligned = delimiter != WHITESPACE or len(below) == len(written)
            units, length = [_bare(cell) for cell in below if is_aligned], n + 1
    elif skipped := sum(n < first for n in data):
        notes.append(f"{skipped} line(s) of numbers at the top of {file} are taken as its title")
    # R writes no name above its quoted names of rows.
    has_row_names = len(written) == used - 1 and all(lines[n].startswith('"') for n in whole)
    labels = [split_units(" ".join(cell.split())) for cell in [""] * has_row_names + written]
    names = [name or str(number) for number, (name, _) in enumerate(labels, 1)]
    attrs = geocsv_attrs(keywords(lines[:first]), names, delimiter)
    with file.reading():
        declared = astropy_attrs(ecsv_header(lines[:first]))
    for own, (name, label), beneath in zip(attrs, labels, units + [""] * len(names), strict=False):
        own |= declared.get(name, {})
        if unit := label or own.get("units") or beneath:
            own["units"] = unit
    unmarked = [cells for n, cells in data.items() if not is_comment(lines[n])]
    return Header(delimiter, names, attrs, length, written if any(written) else [], unmarked)


def _first_rows(lines: list[str], file: InputFile, given: str | None) -> tuple[str, _Rows, _Rows]:
    """The delimiter, the first rows, and those among them that hold the first table's numbers."""
    plain = [(n, line) for n, line in enumerate(lines) if line.strip() and not is_comment(line)]
    # Where every row's name begins with a comment mark, these are all the rows there are.
    marked = [(n, line) for n, line in enumerate(lines) if re.match(r"#\w", line)]
    for judged, least in ((plain, 3), (sorted(plain + marked), 3), (plain, 2)):
        if not (judged := judged[:_ROWS_TO_JUDGE]):
            continue
        delimiter = _stated(given, lines[: judged[:3][-1][0] + 1]) or _sniffed(
            [line for _, line in judged], lines[: judged[0][0] + 50], least
        )
        rows = {n: split_line(line, delimiter) for n, line in judged}
        data = {n: cells for n, cells in rows.items() if is_data(cells, least)}
        if len(data) > 1 and coordinates_named(data[min(data)]) == 3:
            del data[min(data)]  # Some of the columns are named by numbers, such as years.
        if data:
            top = (split_line(uncommented(line), delimiter) for line in lines[: min(data)])
            later = (n for n in rows if n > min(data) and n not in data)
            end = next((n for n in later if coordinates_named(rows[n]) > 1), None)
            if end and any(coordinates_named(cells) > 1 for cells in top):
                data = {n: cells for n, cells in data.items() if n < end}
            return delimiter, rows, data
    raise InputError(
        f"{file} is text, and no rows of numbers were found in it; a table needs columns for "
        "longitude, latitude, a vertical and a value (see also --delimiter)"
    )


def _names_row(rows: _Rows, width: int) -> int | None:
    """Units, or data that lack their numbers, can pass for it, but name no coordinate."""
    numbers = [n for n, cells in rows.items() if _is_header(cells, width)]
    return max(
        reversed(numbers),
        key=lambda n: (not _are_units(rows[n]), coordinates_named(rows[n])),
        default=None,
    )


def _stated(given: str | None, top: list[str]) -> str | None:
    if not (stated := given or keywords(top).get("delimiter")):
        return None
    mark = _DELIMITER_NAMES.get(stated.strip("'\"").lower(), stated.strip("'\""))
    if len(mark) == 1 and mark not in '"\r\n':
        # A spreadsheet may have saved the table with another, and left the keyword.
        is_used = any(mark in line for line in top if not is_comment(line))
        return mark if given or is_used else None
    if given:
        raise InputError(f"--delimiter takes one character, tab or space, not {stated!r}")
    return None


def _sniffed(lines: list[str], top: list[str], least: int) -> str:
    def numeric_rows(delimiter: str) -> int:
        rows = (split_line(line, delimiter) for line in lines)
        return max(Counter(len(row) for row in rows if is_data(row, least)).values(), default=0)

    # Commas and spaces also occur inside cells, so they win only by a clear lead.
    counts = [numeric_rows(delimiter) for delimiter in _DELIMITERS]
    likely = [d for d, n in zip(_DELIMITERS, counts, strict=True) if 2 * n > max(counts)]
    if "," in likely and 2 * sum(bool(re.search(r"\d, +[-+.\d]", x)) for x in lines) > len(lines):
        likely = [d for d in likely if d != WHITESPACE]  # No number ends in a comma.
    for delimiter in likely if len(likely) > 1 else ():
        if any(coordinates_named(split_line(uncommented(x), delimiter)) == 3 for x in top[-100:]):
            return delimiter
    return likely[0] if likely else WHITESPACE


def _is_header(cells: list[str], width: int) -> bool:
    words = [cell for cell in cells if re.search(r"[^\W\d]|%|°", cell) and not is_number(cell)]
    return len(words) >= min(width, 3) and (len(cells) >= width or coordinates_named(cells) >= 2)


def _bare(cell: str) -> str:
    unit = cell.strip(' "()[]')
    return "" if set(unit) <= {"-"} else unit


def _are_units(cells: list[str]) -> bool:
    units = [_bare(cell) for cell in cells]
    if coordinates_named(units) >= 2 or any(is_number(x) and x not in ("1", "1e-3") for x in units):
        return False
    angles = [x for x in units if x.lower() == "d:m:s" or declared_scale("", {"units": x})]
    lengths = [x for x in units if size_in(x, "m") or size_in(x, "Pa")]
    is_marked = any(re.fullmatch(r"\s*[(\[].*[)\]]\s*", cell) for cell in cells)
    return bool(angles or lengths or is_marked or any(map(standard_spelling, units)))
