"""The rows below one header, made regular for pandas.

pandas pads a short row and cuts a long one without a word, takes every # for a comment or none,
and knows no line numbers. So the lines that are not plainly rows are settled here, and counted.
"""

import array
import csv
import io
import re
from collections.abc import Iterator

from ...._base.errors import InputError
from ..files import InputFile
from .cells import looks_numeric
from .header import (
    COMMENT_MARKS,
    WHITESPACE,
    Header,
    coordinates_named,
    is_comment,
    is_data,
    split_line,
    uncommented,
)
from .keywords import is_keyword

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_NOTES = {
    "short": "warning: {rows} end early, {first}; their last cells are taken as blank",
    "ragged": "warning: {rows} do not have the header's {width} cells, {first}",
    "marked": "{rows} begin with a comment mark and are read as data, {first}",
    "muted": "{rows} are left out as comments, {first}",
}


class Rows:
    """`regular` has a line for each row, with a cell for each column between `delimiter`s, and
    `lines` has their numbers in the file. The next table begins at `end`, below line `number`."""

    def __init__(self, file: InputFile, header: Header, text: str, start: int, number: int) -> None:
        self._file, self._header, self._text = file, header, text
        self.end, self.number = start, number
        self.regular, self.lines = io.BytesIO(), array.array("q")
        self.delimiter = header.delimiter if header.delimiter.isascii() else ","
        self._shapes = {_shape(cells[0]) for cells in header.sample}
        self._marks_above = {line.lstrip()[:1] for line in text[:start][-20_000:].splitlines()}
        self._odd: dict[str, list[int]] = {kind: [] for kind in _NOTES}
        plain = _plain_rows(header)
        below_a_row = self.end, self.number
        while self.end < len(text):
            if run := plain.match(text, self.end):
                self._add(run[0], self.number + 1, count := run[0].count("\n"))
                self.end, self.number = run.end(), self.number + count
                below_a_row = self.end, self.number
                continue
            line, count = text[self.end : text.index("\n", self.end)], len(self.lines)
            if is_comment(line) and not self._is_a_row(line):
                is_over = self._heads_a_table(line)
                next(self._lines_from_here())
            else:
                first, cells = self.number + 1, self._next_cells()
                if not (is_over := self._is_another_header(cells)):
                    self._add_mended(cells, first)
            if is_over:  # The comments and titles above a header go with it.
                self.end, self.number = below_a_row
                break
            if len(self.lines) > count:
                below_a_row = self.end, self.number
        self.regular.seek(0)

    def report(self, notes: list[str]) -> None:
        for kind, lines in self._odd.items():
            if lines:
                first = f"first at line {lines[0]} of {self._file.path.name}"
                rows, width = f"{len(lines):,} row(s)", len(self._header.names)
                notes.append(_NOTES[kind].format(rows=rows, first=first, width=width))
                if kind == "ragged" and 2 * len(lines) > len(self.lines):
                    cause = notes[-1].removeprefix("warning: ")
                    raise InputError(f"{cause}; quote cells that hold the delimiter (--delimiter)")

    def _add(self, text: str, first: int, count: int) -> None:
        self.regular.write(text.encode(errors="replace"))
        self.lines.extend(range(first, first + count))

    def _lines_from_here(self) -> Iterator[str]:
        while (start := self.end) < len(self._text):
            self.end, self.number = self._text.index("\n", start) + 1, self.number + 1
            yield self._text[start : self.end]

    def _next_cells(self) -> list[str]:
        delimiter, first, lines = self._header.delimiter, self.number + 1, self._lines_from_here()
        if delimiter == WHITESPACE:
            return split_line(next(lines), delimiter)
        try:
            cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
            if self.number > first and any(cell.count(delimiter) > 8 for cell in cells):
                raise csv.Error("a quoted cell swallows the rows below it")
        except csv.Error as error:
            raise InputError(
                f"{self._file}, line {first}: {error}; check the quotation marks"
            ) from None
        return cells

    def _add_mended(self, cells: list[str], line: int) -> None:
        """A row whose cells may have slipped counts as blank."""
        header, width = self._header, len(self._header.names)
        if re.fullmatch(r"[\s=:-]*|END_DATA", "".join(cells)) or cells == header.written:
            return
        if "".join(cells[width : width + 1]).startswith("#"):  # A remark after the row.
            cells = cells[:width]
        # With a delimiter, empty cells at the end of a row may come or go.
        if len(cells) != width and (
            header.delimiter == WHITESPACE or "".join(cells[width:]).strip()
        ):
            self._odd["ragged"].append(line)
            cells = []
        elif len(cells) < width and not header.names[-1].isdecimal():
            self._odd["short"].append(line)
        quoted = ['"' + cell.replace('"', '""') + '"' for cell in (cells + [""] * width)[:width]]
        self._add(self.delimiter.join(quoted) + "\n", line, 1)

    def _is_a_row(self, line: str) -> bool:
        """Whether its mark begins a name, as in #12, and has not been put before a row."""
        cells, bare = (split_line(x, self._header.delimiter) for x in (line, uncommented(line)))
        if is_keyword(line) or len(bare) != len(self._header.names) or not is_data(bare):
            return False
        if _SPREADSHEET_ERROR.fullmatch(cells[0].strip()):
            return True
        is_named = bool(re.match(r"\s*.\w", cells[0])) and self._shapes != {"9"}
        # Only # is put before a row in a table that uses its mark nowhere else.
        mark = line.lstrip()[0]
        is_novel = mark in "!%" and mark not in self._marks_above
        is_muted = _shape(bare[0]) in self._shapes and not is_novel
        is_row = is_named and len(cells) == len(bare) and not is_muted
        self._odd["marked" if is_row else "muted"].append(self.number + 1)
        return is_row

    def _heads_a_table(self, comment: str) -> bool:
        if re.match(r"(?i)#\s*(dataset\s*:|%ECSV)", comment):
            return bool(self.lines)
        cells = split_line(uncommented(comment), self._header.delimiter)
        is_whole = len(cells) == len(self._header.names) and coordinates_named(cells) == 3
        return is_whole and not is_keyword(comment) and self._is_another_header(cells)

    def _is_another_header(self, cells: list[str]) -> bool:
        if not (self.lines and self._header.written) or is_data(cells):
            return False
        # The same header again, as `cat` leaves it, may still have other units below it.
        has_units = any("units" in each for each in self._header.attrs)
        is_new = cells != self._header.written or has_units
        if not (is_new and len(cells) >= 3 and coordinates_named(cells) >= 2):
            return False
        # A legend below the table names the coordinates too.
        below = self._text[self.end : self.end + 20_000].split("\n")[:5]
        rows = (split_line(line, self._header.delimiter) for line in below if not is_comment(line))
        return any(len(row) == len(cells) and is_data(row) for row in rows)


def _plain_rows(header: Header) -> re.Pattern[str]:
    """Matches lines that have the header's cells, with a number where the first row has one."""
    mark, width = re.escape(header.delimiter), len(header.names)
    number = r' *"?[+-]?\.?\d'
    first = header.sample[0][:width] if header.sample else []
    probe = next((i for i, cell in enumerate(first) if re.match(number, cell)), 0)
    if header.delimiter == WHITESPACE:
        cell, mark, begin, end = r'(?:[^\s"(\[]++|"[^"\n]*+")', r"[ \t]++", r"[ \t]*+", r"[ \t]*+"
    else:
        cell, begin, end = rf'(?: *+"[^"\n]*+"|[^{mark}"\n]*+)', "", f"(?:{mark} *+)*+"
    cells = f"(?:{cell}{mark}){{{probe}}}(?={number}){cell}(?:{mark}{cell}){{{width - probe - 1}}}"
    row = rf'(?!\s*(?:[{COMMENT_MARKS}`>]|"# )){begin}{cells}{end}\n'
    # Before Python 3.11.5, a possessive repeat of this group would take a row that fails too.
    return re.compile(f"(?>{row}){{1,50000}}" if header.delimiter.isascii() else "(?!)")


def _shape(cell: str) -> str:
    """S12 and T7 are alike, and 12 is not."""
    if looks_numeric(cell) and not cell.strip()[0].isalpha():
        return "9"
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", cell.strip()))
