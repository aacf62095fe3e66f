"""A text table's form: its encoding, delimiter, header and rows."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ..._base.errors import InputError
from .cells import looks_numeric
from .files import MAX_TABLE_BYTES, InputFile, check_bytes, check_memory
from .names import evidence, split_units
from .source import Options

WHITESPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "whitespace": WHITESPACE}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_COMMENT_MARKS = "#%!"
_LINES_TO_JUDGE = 500
_MEMORY_PER_BYTE = 12  # Each kept cell is a Python string.
# A quoted word, or a bare one with the "(unit)" that may follow it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s()\[\]]*[)\]])?)')


class Row(NamedTuple):
    line: int
    cells: list[str]


class TextTable:
    """`names` and `units` describe the columns; without a header the names are 1, 2, …"""

    def __init__(self, file: InputFile, options: Options, notes: list[str]) -> None:
        self.file = file
        self._content = _as_utf8(file, options.encoding, notes)
        start = list(itertools.islice(self._lines(), 4 * _LINES_TO_JUDGE))
        self._keywords = _keywords(start)
        self.delimiter = self._delimiter(options.delimiter, start)
        self._find_header(start)

    def rows(self) -> Iterator[Row]:
        """The rows below the header, without comments and empty ones."""
        return (row for row in self._rows(self.delimiter) if row.line >= self._first_line)

    def sample(self) -> list[Row]:
        return list(itertools.islice(self.rows(), _LINES_TO_JUDGE))

    def declared(self, keyword: str) -> list[str]:
        """A GeoCSV keyword's entry for each column."""
        entries = _split(self._keywords.get(keyword, ""), self.delimiter)
        if len(entries) < 2:
            entries = self._keywords.get(keyword, "").split(",")
        return [entry.strip() for entry in entries + [""] * len(self.names)][: len(self.names)]

    def _lines(self) -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(self._content), "utf-8")

    def _rows(self, delimiter: str) -> Iterator[Row]:
        # Comments become empty lines, which keeps the lines' numbers.
        lines = ("" if _is_comment(line) else line for line in self._lines())
        if delimiter == WHITESPACE:
            for number, line in enumerate(lines, 1):
                if cells := _split(line, delimiter):
                    yield Row(number, cells)
            return
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if reader.line_num - number > 1 and any(c.count(delimiter) > 8 for c in cells):
                    raise csv.Error("a quoted cell swallows the rows below it")
                if "".join(cells).strip():
                    yield Row(number, cells)
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"{self.file}, line {number}: {error}; check the quotation marks"
            ) from None

    def _delimiter(self, given: str | None, start: list[str]) -> str:
        if stated := given or self._keywords.get("delimiter"):
            stated = _DELIMITER_NAMES.get(stated.strip("'\"").lower(), stated.strip("'\""))
            if len(stated) != 1 or stated in '"\r\n':
                raise InputError(f"--delimiter takes one character, tab or space, not {stated!r}")
            return stated
        lines = [line for line in start if line.strip() and not _is_comment(line)]

        def numeric_rows(delimiter: str) -> int:
            rows = (_split(line, delimiter) for line in lines[:_LINES_TO_JUDGE])
            return max(Counter(len(row) for row in rows if _is_data(row)).values(), default=0)

        # Commas and spaces also occur inside cells, so they win only by a clear lead.
        counts = [numeric_rows(delimiter) for delimiter in _DELIMITERS]
        if not max(counts):
            raise InputError(
                f"{self.file} is not netCDF, FITS or NumPy, and no rows of numbers were found in "
                "it; a table needs columns for longitude, latitude, a vertical and a value"
            )
        likely = [d for d, n in zip(_DELIMITERS, counts, strict=True) if 2 * n > max(counts)]
        top = [line.lstrip(_COMMENT_MARKS) for line in start[:50]]
        headed = (d for d in likely if any(_coordinates_named(_split(x, d)) == 3 for x in top))
        return next(headed, likely[0])

    def _find_header(self, start: list[str]) -> None:
        rows = list(itertools.islice(self._rows(self.delimiter), _LINES_TO_JUDGE))
        data = [row for row in rows if _is_data(row.cells)]
        if not data:
            raise InputError(f"{self.file} has no rows of numbers; check --delimiter")
        # A title may hold numbers too, but is not as wide as the table.
        width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
        first = next(row for row in data if len(row.cells) == width)
        used = max(_filled_width(row.cells) for row in data if len(row.cells) == width)
        above = [row for row in rows if row.line < first.line]
        comments = [
            Row(number, _split(line.strip().lstrip(_COMMENT_MARKS), self.delimiter))
            for number, line in enumerate(start[: first.line - 1], 1)
            if _is_comment(line) and not _keywords([line])
        ]
        headers = [row for row in above if _is_header(row.cells, used)] or [
            row for row in comments if _is_header(row.cells, used) and len(row.cells) == width
        ]
        if not headers:
            self.names = [str(number + 1) for number in range(width)]
            self.units = self.declared("field_unit")
            self._first_line = first.line
            return
        unit_row = headers.pop() if len(headers) > 1 and _are_units(headers[-1].cells) else None
        # Rows of data that lack their numbers can pass for a header, but name no coordinate.
        header = max(reversed(headers), key=lambda row: _coordinates_named(row.cells))
        labels = [split_units(" ".join(cell.split())) for cell in header.cells]
        self.names = [name or str(number) for number, (name, _) in enumerate(labels, 1)]
        below = unit_row.cells if unit_row else []
        self.units = [
            own or declared or "".join(below[number : number + 1]).strip(" ()[]")
            for number, ((_, own), declared) in enumerate(
                zip(labels, self.declared("field_unit"), strict=True)
            )
        ]
        self._first_line = (unit_row or header).line + 1


def _as_utf8(file: InputFile, encoding: str | None, notes: list[str]) -> bytes:
    check_bytes(file.size, MAX_TABLE_BYTES, f"the table {file}")
    check_memory(_MEMORY_PER_BYTE * file.size, str(file))
    with file.reading(), file.open() as stream:
        raw = stream.read()
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None)
    if not marked and 4 * raw[:400].count(0) > len(raw[:400]):
        marked = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or marked or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding} is unknown; try utf-8 or cp1252") from None
    except UnicodeError as error:
        if encoding or marked:
            raise InputError(f"{file} cannot be decoded ({error}); check --encoding") from None
        # The code pages agree on digits and signs, so only names and units can suffer.
        text = raw.decode("cp1252", errors="replace")
        notes.append("the text is not UTF-8 and is read as Windows-1252 (see --encoding)")
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{file} is not netCDF, FITS or NumPy, and as text it has a zero byte on line {line}; "
            "remove that, or save the file as CSV"
        )
    return text.encode(errors="replace")


def _is_comment(line: str) -> bool:
    # A spreadsheet's #N/A is a cell.
    line = line.lstrip()
    return line.startswith(tuple(_COMMENT_MARKS)) and not line.startswith(("#N/A", "#DIV/0"))


def _keywords(lines: list[str]) -> dict[str, str]:
    """GeoCSV's '# key: value' lines, and a spreadsheet's 'sep=;'."""
    found = {}
    for line in lines:
        if match := re.match(r"\s*#\s*(delimiter|field_\w+|dataset)\s*:(.*)", line, re.IGNORECASE):
            found[match[1].lower()] = match[2].strip(" ")
        elif match := re.fullmatch(r'"?sep=(.)"?\s*', line, re.IGNORECASE):
            found["delimiter"] = match[1]
    return found


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != WHITESPACE:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []
    if '"' in line or "(" in line or "[" in line:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    return line.split()


def _filled_width(cells: list[str]) -> int:
    return max((number for number, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _is_data(cells: list[str]) -> bool:
    return len(cells) >= 3 and len(list(itertools.islice(filter(looks_numeric, cells), 2))) == 2


def _is_header(cells: list[str], width: int) -> bool:
    words = [cell for cell in cells if re.search(r"[^\W\d]|%|°", cell) and not looks_numeric(cell)]
    return len(words) >= 3 and (len(cells) >= width or _coordinates_named(cells) >= 2)


def _are_units(cells: list[str]) -> bool:
    pattern = r"[(\[]?(deg(rees?)?(_\w+)?|°[NE]?|rad(ians?)?|h:m:s|d:m:s)[)\]]?"
    return any(re.fullmatch(pattern, cell.strip(), re.IGNORECASE) for cell in cells)


def _coordinates_named(cells: list[str]) -> int:
    names = [split_units(cell.strip())[0] for cell in cells]
    roles = ("longitude", "latitude", "vertical")
    return sum(any(evidence(role, name, {}) for name in names) for role in roles)
