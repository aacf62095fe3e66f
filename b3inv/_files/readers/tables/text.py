"""Text tables: CSV, spaced text, GeoCSV and ECSV."""

import io
import itertools
import re
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.errors import InputError
from ...._base.text import wide_encoding
from ...._geometry.layouts.layout import Array
from ..files import MAX_TABLE_BYTES, InputFile, check_bytes, check_memory
from ..source import Options
from .cells import exact_parsing, joined
from .header import COMMENT_MARKS, WHITESPACE, find_header
from .rows import Rows
from .table import Column, Table

if TYPE_CHECKING:
    import pandas as pd

_MEMORY_PER_BYTE = 12
_LINES_TO_JUDGE = 5000
_CELLS_AT_ONCE = 300_000
_LINE = re.compile(r".*\n")
_LINE_WITH_A_NUMBER = re.compile(rf"^(?![ \t]*[{COMMENT_MARKS}]).*\d", re.MULTILINE)


def text_tables(file: InputFile, options: Options, notes: list[str]) -> list[Table]:
    """A new header, with the comments above it, begins a new table."""
    text, tables = text_of(file, options, notes), list[Table]()
    start = number = 0
    while not tables or _LINE_WITH_A_NUMBER.search(text, start):
        lines = [line[0] for line in itertools.islice(_LINE.finditer(text, start), _LINES_TO_JUDGE)]
        header = find_header(lines, file, options.delimiter, notes)
        start += sum(map(len, lines[: header.length]))
        rows = Rows(file, header, text, start, number + header.length)
        rows.report(notes)
        cells = _Cells(rows, len(header.names), options.decimal)
        columns = [
            Column(name, attrs, partial(cells.content, i), partial(cells.text, i))
            for i, (name, attrs) in enumerate(zip(header.names, header.attrs, strict=True))
        ]
        length, decimal = len(rows.lines), options.decimal
        tables.append(Table(file, columns, length, notes, lines=rows.lines, decimal=decimal))
        start, number = rows.end, rows.number
    return tables


class _Cells:
    """pandas reads the columns of plain numbers in one pass, and those of text in another."""

    def __init__(self, rows: Rows, width: int, decimal: str | None) -> None:
        self._regular, self._delimiter = rows.regular.getvalue(), rows.delimiter
        self._count, self._all = len(rows.lines), list(range(width))
        # Where any cell may have a decimal comma, 1.200 is no plain number.
        comma = rb'"[^",\n]*\d,\d' if rows.delimiter == "," else rb",(?<=\d,)\d"
        self._is_plain = decimal != "," and not re.search(comma, self._regular)
        self._texts: dict[int, str] = {}

    def content(self, column: int) -> Array | str:
        return self._numbers[column] if column in self._numbers else self.text(column)

    def text(self, column: int) -> str:
        if column not in self._texts:
            wanted = [i for i in self._all if i not in self._numbers or column in self._numbers]
            pieces: dict[int, list[str]] = {i: [] for i in wanted}
            for frame in self._frames(wanted, dtype=object, na_filter=False):
                for i in wanted:
                    pieces[i].append(joined(frame[i].tolist()))
            self._texts |= {i: "".join(pieces.pop(i)) for i in wanted}
        return self._texts[column]

    @cached_property
    def _numbers(self) -> dict[int, Array]:
        if not (self._is_plain and self._count):
            return {}
        first = next(self._frames(self._all, nrows=100))
        pieces: dict[int, list[Array]] = {i: [] for i in self._all if first[i].dtype.kind in "iuf"}
        for frame in self._frames(list(pieces), **exact_parsing()):
            pieces = {i: [*each, frame[i].to_numpy()] for i, each in pieces.items()}
            pieces = {i: each for i, each in pieces.items() if each[-1].dtype.kind in "iuf"}
        return {i: np.concatenate(each) for i, each in pieces.items()}

    def _frames(self, columns: list[int], **options: Any) -> Iterator["pd.DataFrame"]:
        import pandas as pd

        if self._count and columns:
            yield from pd.read_csv(
                io.BytesIO(self._regular),
                sep=r"\s+" if self._delimiter == WHITESPACE else self._delimiter,
                skipinitialspace=True,
                names=self._all,
                usecols=columns,
                index_col=False,
                low_memory=False,
                chunksize=_CELLS_AT_ONCE // len(self._all) + 1,
                **options,
            )


def text_of(file: InputFile, options: Options, notes: list[str]) -> str:
    """Decoded, with a plain line feed after every line."""
    check_bytes(file.size, MAX_TABLE_BYTES, f"the table {file}")
    check_memory(_MEMORY_PER_BYTE * file.size, str(file))
    with file.reading(), file.open() as stream:
        raw = stream.read()
    encoding = options.encoding or wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding} is unknown; try utf-8 or cp1252") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{file} cannot be decoded ({error}); check --encoding") from None
        # The code pages agree on digits and signs, so only names and units can suffer.
        text = raw.decode("cp1252", errors="replace")
        notes.append("the text is not UTF-8 and is read as Windows-1252 (see --encoding)")
    text = text.rstrip("\0\x1a").replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{file} is in no binary format that is read, and as text it has a zero byte on line "
            f"{line}; remove that, or save the file as CSV"
        )
    return text if text.endswith("\n") else text + "\n"
