"""Numbers and angles, as people and spreadsheets write them.

pandas reads a column of plain numbers. Only one that it refuses is read cell by cell.
"""

import csv
import io
import itertools
import math
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...._geometry.layouts.layout import Array

_BREAK = "\x1f"  # Stands for a line break inside a cell.
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_PLAIN |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # Full-width forms.
_NUMBER = re.compile(r"[+-]?(\d[\d.,' ]*|[.,]\d+)([eEdD][+-]?\d+)?")
_BLANK = re.compile(r"[-—.?*]*|[+-]?nan|n\.?/?[ad]\.?|null|none|missing|#.*", re.IGNORECASE)
_TRUTHS = {"true": 1.0, "false": 0.0}
_PART = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[+-])? ?(?P<whole>{_PART})"
    rf"(?:(?P<mark> ?[:hd°º] ?| )(?:(?P<minutes>{_PART})"
    rf"(?:(?: ?[:m'′] ?| )(?:(?P<seconds>{_PART}) ?(?:s|\"|″|”|'')?)?)?)?)?"
    r" ?(?P<after>[NSEW])?"
)
_THREE_PARTS = re.compile(
    r"(?:(?:[+-]?\d{1,3}[: ][0-5]?\d[: ](?:[0-5]?\d(?:\.\d*)?|60\.?0*))?\n)*+"
)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}((,\d\d)*([,' ]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}
_LONGEST_CELL = 100


class Parsed(NamedTuple):
    values: Array
    forms: Array
    unreadable: list[int]


def joined(cells: Sequence[str]) -> str:
    """A column as one text with a line for each cell, in a fraction of the memory."""
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        text = "\n".join(cell.replace("\n", _BREAK) for cell in cells)
    return text + "\n" * bool(cells)


def split(column: str) -> list[str]:
    cells = column.split("\n")[:-1]
    return [cell.replace(_BREAK, "\n") for cell in cells] if _BREAK in column else cells


def first_filled(column: str, count: int = 200) -> list[str]:
    filled = (match[0] for match in re.finditer(r"\S.*", column))
    return list(itertools.islice(itertools.filterfalse(_BLANK.fullmatch, filled), count))


def _plain(cell: str) -> str:
    """Without odd spaces and dashes, or the marks by which a spreadsheet keeps a cell as text."""
    text = " ".join((cell if cell.isascii() else cell.translate(_PLAIN)).split()).removeprefix("'")
    text = text.partition(" #")[0]
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if text.endswith("-") and text[:1].isdecimal():
        text = "-" + text[:-1]
    return text.removesuffix("%").rstrip() if len(text) <= _LONGEST_CELL else "text"


def is_bracketed_number(cell: str) -> bool:
    text = _plain(cell)
    return text.startswith("(") and text.endswith(")") and bool(_NUMBER.fullmatch(text[1:-1]))


def looks_numeric(cell: str) -> bool:
    text = _plain(cell)
    return bool(_NUMBER.fullmatch(text) or _ANGLE.fullmatch(text) or is_bracketed_number(text))


def is_number(cell: str) -> bool:
    """E1 and S250 could be angles, and are more often names."""
    return looks_numeric(cell) and not re.fullmatch(r"\s*[NSEW]\d+\s*", cell)


def number(text: str, decimal: str) -> float | None:
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(r"[,' ]" if decimal == "." else r"[.' ]", "", text)
    elif ("," if decimal == "." else ".") in text or "_" in text:
        return None
    try:
        return float(text.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return _TRUTHS.get(text.lower())


def decimal_marks(column: object) -> dict[str, tuple[str, int]]:
    """A cell and its row for each mark that one proves, and under "?" one that either may read."""
    found: dict[str, tuple[str, int]] = {}
    if not isinstance(column, str) or ":" in column[:100]:
        return found
    for mark in (mark for mark in ",." if mark in column):
        for match in re.finditer(rf"^.*{re.escape(mark)}.*", column, re.MULTILINE):
            text = _plain(match[0])
            marks = [each for each in ".," if number(text, each) is not None]
            if marks and (key := "?" if len(marks) == 2 else marks[0]) not in found:
                found[key] = text, column.count("\n", 0, match.start())
            if marks == [mark]:
                break
    return found


def parse(column: str, decimal: str, sides: str = "", blanks: Collection[str] = ()) -> Parsed:
    """The numbers, with NaN for blank and unreadable cells.

    With `sides`, which is "NS" or "EW", they are angles and may be sexagesimal. An angle's form is
    "h" or "d" where it is marked as hours or degrees, "s" where it names its side, ":" where it is
    sexagesimal without saying more, and else "".
    """
    count = column.count("\n")
    forms = np.full(count, "", "U1")
    dotted = column if decimal == "." or "." in column else column.replace(",", ".")
    if (decimal == "." or "." not in column) and (plain := _read(dotted, 1, count)) is not None:
        return Parsed(plain[:, 0], forms, [])
    if sides and _THREE_PARTS.fullmatch(dotted := column.replace(",", ".")):
        # The sign belongs to the whole angle, and not to its degrees, which may be -00.
        parts = _read(dotted.replace(" ", ":"), 3, count)
        if parts is not None:
            forms[~np.isnan(parts[:, 0])] = ":"
            size = abs(parts[:, 0]) + (60 * parts[:, 1] + parts[:, 2]) / 3600
            return Parsed(np.copysign(size, parts[:, 0]), forms, [])
    values, unreadable = np.full(count, np.nan), []
    for index, cell in enumerate(split(column)):
        text = _plain(cell)
        # As numbers, "12d30" would have an exponent and "12 345" a thousands separator.
        plainly = None if sides and ("d" in text or " " in text) else number(text, decimal)
        if plainly is not None:
            values[index] = plainly
        elif sides and (angle := _sexagesimal(text, sides)):
            values[index], forms[index] = angle
        elif not (_BLANK.fullmatch(text) or text in blanks):
            unreadable.append(index)
    return Parsed(values, forms, unreadable)


def exact_parsing() -> dict[str, str]:
    """The keywords with which `read_csv` rounds correctly, as it does unasked from pandas 3.1."""
    import pandas as pd

    is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    return {"float_precision": "round_trip"} if is_old else {}


def _read(column: str, width: int, count: int) -> Array | None:
    """`width` plain numbers on each line, between colons; None if there is anything else."""
    import pandas as pd

    try:
        frame = pd.read_csv(
            io.BytesIO(column.encode()),
            sep=":" if width > 1 else "\x1e",
            names=range(width),
            dtype=float,
            na_values=["--", "-"],
            quoting=csv.QUOTE_NONE,
            skip_blank_lines=False,
            **exact_parsing(),
        )
    except ValueError:
        return None
    is_whole = frame.shape == (count, width) and isinstance(frame.index, pd.RangeIndex)
    return np.array(frame.to_numpy()) if is_whole else None


def _sexagesimal(text: str, sides: str) -> tuple[float, str] | None:
    if not (match := _ANGLE.fullmatch(text)):
        return None
    side = (match["before"] or "") + (match["after"] or "")
    texts = [part for part in match.group("whole", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in texts]
    if (
        side not in ("", *sides)
        or (side and match["sign"])
        or any(part > 60 for part in parts[1:])
        or not all(part.isdecimal() for part in texts[:-1])
    ):
        return None
    sign = -1 if match["sign"] == "-" or side == sides[1] else 1
    mark = (match["mark"] or "").strip()
    form = "h" if mark == "h" else "s" if side else "d" if mark in ("d", "°", "º") else ":"
    return sign * math.fsum(part / 60**k for k, part in enumerate(parts)), form
