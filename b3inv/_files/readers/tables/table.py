"""Named columns with their units, whatever format held them."""

import copy
import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from ..files import InputFile
from ..names import split_units, stem, text_attr, units_in_suffix, words
from ..source import as_double, find_name
from ..times import is_iso_date, seconds_of
from . import cells

if TYPE_CHECKING:
    import pandas as pd

COUNTER = re.compile(r"id|index|row|no\.?|n|#|\d+|unnamed: 0|.*[_ ]id|recno|cntr|__index.*")


@dataclass
class Column:
    """`attrs` are under CF's names. `load` gives an array, which may be masked, or cells of text
    as `cells.joined` has them. `text` gives such cells where `load` may give their numbers."""

    name: str
    attrs: dict[str, Any]
    load: Callable[[], Any]
    text: Callable[[], str] | None = None


class Table:
    """Columns are addressed by their index, as names may repeat. Doubts go to `notes`."""

    def __init__(
        self,
        file: InputFile,
        columns: Sequence[Column],
        length: int,
        notes: list[str],
        *,
        title: str = "",
        lines: Sequence[int] | None = None,
        decimal: str | None = None,
    ) -> None:
        self.file, self.title, self.where = file, title, str(file)
        self.names = [column.name for column in columns]
        self.attrs = [column.attrs for column in columns]
        self._columns, self._length, self._notes = columns, length, notes
        self._lines, self._decimal = lines, decimal
        self._content = functools.cache(self._load)
        self._parsed = functools.cache(self._parse)

    def __len__(self) -> int:
        return self._length

    def __str__(self) -> str:
        return self.where

    def find(self, wanted: str, flag: str) -> int:
        """A column by its name, with or without its units, or by its number from 1."""
        if wanted not in self.names and wanted.isdecimal() and 0 < int(wanted) <= len(self.names):
            return int(wanted) - 1
        label = split_units(wanted)
        labels = [(name, text_attr(self.attrs[i], "units")) for i, name in enumerate(self.names)]
        if label[1] and label in labels:
            return labels.index(label)
        return self.names.index(find_name(wanted, self.names, flag, self))

    def matching(self, pattern: str) -> list[int]:
        """The columns whose whole names match, in lower case."""
        return [i for i, name in enumerate(self.names) if re.fullmatch(pattern, name.lower())]

    def named(self, pattern: str) -> list[int]:
        """The columns whose names match without their case, punctuation and units."""
        return [
            i
            for i, name in enumerate(self.names)
            if re.fullmatch(pattern, stem(name)) or re.fullmatch(pattern, "".join(words(name)))
        ]

    @property
    def has_header(self) -> bool:
        return self.names != [str(i + 1) for i in range(len(self.names))]

    def headed(self, labels: Sequence[str]) -> "Table":
        """The same cells under other names, which may have units."""
        table = copy.copy(self)
        table.names = [split_units(label)[0] for label in labels]
        table.attrs = [{"units": split_units(label)[1]} for label in labels]
        return table

    def counters(self) -> list[int]:
        """The columns that only number the rows, as pandas and R write them."""
        return [
            i
            for i in (self.matching(COUNTER.pattern) if self.has_header else ())
            if (np.diff(self.peek(i)) >= 1).all() and not (self.peek(i) % 1).any()
            if i == 0 or not self.names[i].isdecimal()
        ]

    def units(self, column: int, like: str = "") -> str:
        """As declared, or % where the cells say so. A suffix of the name counts only if it
        measures what `like` does."""
        content = self._content(column)
        is_percent = isinstance(content, str) and "%" in content
        suffix = units_in_suffix(self.names[column], like) if like else ""
        return text_attr(self.attrs[column], "units") or suffix or "%" * is_percent

    def locate(self, row: int) -> str:
        place = f"row {row + 1}" if self._lines is None else f"line {self._lines[row]}"
        return f"{self.file.path.name}, {place}"

    def is_numeric(self, column: int) -> bool:
        content = self._content(column)
        if not isinstance(content, str):
            return content.dtype.kind in "iufc" and not np.isnan(self.peek(column)).all()
        sample = cells.first_filled(content)
        return 4 * sum(map(cells.is_number, sample)) > len(sample)

    def first_word(self, column: int) -> str:
        """A cell that is no number, if most of its cells are such."""
        content = self._content(column)
        if not isinstance(content, str):
            return ""
        sample = cells.first_filled(content)
        texts = [
            cell for cell in sample if not cells.is_number(cell) and cells.number(cell, ".") is None
        ]
        return texts[0] if 2 * len(texts) > len(sample) else ""

    def dates(self, column: int, missing: Sequence[float] = ()) -> Array | None:
        """In seconds since 1970, with NaN for gaps; or None if it holds no dates."""
        values = self._content(column)
        if isinstance(values, str) and any(map(is_iso_date, cells.first_filled(values, 20))):
            values = np.array(cells.split(values), object)
        elif isinstance(values, str) or values.dtype.kind != "M":
            values = as_double(self.peek(column), missing)
        return seconds_of(self.names[column], self.attrs[column], values)

    def letters(self, column: int) -> Array | None:
        """Its cells, if none is longer than one character."""
        content = self._content(column)
        is_short = isinstance(content, str) and not re.search(r"\S.*\S", content)
        return np.char.strip(cells.split(content)) if is_short and len(self) else None

    def written(self, column: int) -> Array:
        """The column as the file has it: a text table's is text."""
        with self.file.reading():
            content = text() if (text := self._columns[column].text) else self._content(column)
        return np.array(cells.split(content), object) if isinstance(content, str) else content

    def labels(self, column: int) -> Array:
        """The column's cells as text, which is empty where they are blank."""
        import pandas as pd

        written = pd.Series(self.written(column))
        return written.astype(str).str.strip().where(written.notna(), "").to_numpy(object)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        series = [pd.Series(self.written(column)) for column in range(len(self.names))]
        return pd.concat(series, axis=1, keys=self.names)

    def peek(self, column: int) -> Array:
        """Like `numbers`, for a column that may not be used: it neither warns nor refuses."""
        try:
            return self._parsed(column, "").values.real
        except InputError:
            return np.full(len(self), np.nan)

    def numbers(self, column: int) -> Array:
        """In double precision, with NaN where a cell is blank, declared missing or unreadable."""
        return self._checked(column, "").values

    def angles(self, column: int, sides: str) -> tuple[Array, Array]:
        """Like `numbers`, with each cell's form: see `cells.parse`."""
        parsed = self._checked(column, sides)
        return parsed.values.real, parsed.forms

    def _load(self, column: int) -> Any:
        with self.file.reading():
            content = self._columns[column].load()
        if (content.count("\n") if isinstance(content, str) else len(content)) != len(self):
            raise self.file.damaged(f"{self.names[column]} does not have a cell for each row")
        return content

    def _parse(self, column: int, sides: str) -> cells.Parsed:
        content = self._content(column)
        words = {text_attr(self.attrs[column], key) for key in ("missing_value", "_FillValue")}
        fills = [fill for word in words if (fill := cells.number(word, ".")) is not None]
        if isinstance(content, str):
            parsed = cells.parse(content, self._decimal_mark(column, sides), sides, words)
        elif content.dtype.kind in "biufc":
            values = as_double(np.ma.getdata(content), fills)
            values[np.ma.getmaskarray(content)] = np.nan
            parsed = cells.Parsed(values, np.broadcast_to("", len(values)), [])
        else:
            raise InputError(f"{self}: {self.names[column]} holds {content.dtype} and not numbers")
        parsed.values[np.isin(parsed.values, fills)] = np.nan
        # astropy may write a column's mask as a column beside it.
        if (mask := f"{self.names[column]}.mask") in self.names:
            parsed.values[self.peek(self.names.index(mask)) > 0] = np.nan
        return parsed

    def _checked(self, column: int, sides: str) -> cells.Parsed:
        parsed, content, name = (
            self._parsed(column, sides),
            self._content(column),
            self.names[column],
        )
        if not isinstance(content, str):
            return parsed
        seen = ~np.isnan(parsed.values)
        if "%" in content and text_attr(self.attrs[column], "units").lower() not in (
            "%",
            "percent",
        ):
            signed = np.array(["%" in cell for cell in cells.split(content)])
            if (seen & signed).any() and (seen & ~signed).any():
                one, other = (
                    f"{self.written(column)[row]!r} ({self.locate(row)})"
                    for row in ((seen & signed).argmax(), (seen & ~signed).argmax())
                )
                raise InputError(
                    f"{name} mixes percentages, as {one}, with plain numbers, as {other}; write "
                    f"them alike, or head the column '{name} (%)' if all are in percent"
                )
        if parsed.unreadable:
            texts = self.written(column)
            for row in parsed.unreadable:
                if cells.is_bracketed_number(texts[row]):
                    raise InputError(
                        f"the brackets of {texts[row].strip()!r} ({self.locate(row)}) may mark a "
                        "negative or a doubtful number; write it with a minus sign, or without them"
                    )
            first = parsed.unreadable[0]
            message = (
                f"{len(parsed.unreadable):,} cell(s) of {name} are not numbers, such as "
                f"{texts[first][:40]!r} ({self.locate(first)})"
            )
            if len(parsed.unreadable) > np.count_nonzero(seen):
                raise InputError(f"{message}; check the choice of column and --decimal")
            self._notes.append(f"warning: {message}")
        return parsed

    def _decimal_mark(self, column: int, sides: str) -> str:
        """The mark that its own cells prove, or else the other columns'. 1,234 proves nothing."""
        if self._decimal:
            return self._decimal
        own = cells.decimal_marks(self._content(column))
        if {".", ","} <= own.keys():
            point, comma = (f"{own[mark][0]!r} ({self.locate(own[mark][1])})" for mark in ".,")
            raise InputError(
                f"the table has both a decimal point, in {point}, and a decimal comma, in {comma}; "
                "write them alike"
            )
        if own.keys() != {"?"}:
            return "," if "," in own else "."
        if sides:  # No angle is in the thousands.
            return "," if "," in own["?"][0] else "."
        others = [self._content(i) for i in range(len(self.names)) if self.is_numeric(i)]
        texts = [content for content in others if isinstance(content, str)]
        proved = {mark for text in texts for mark in cells.decimal_marks(text)} - {"?"}
        cell, row = own["?"]
        if len(proved) == 1 or not (proved or "," in self._content(column)):
            return next(iter(proved), ".")
        raise InputError(
            f"the mark in {cell!r} ({self.locate(row)}) may be for decimals or thousands; "
            "give --decimal , or --decimal ."
        )
