"""Numbers and angles, as people and spreadsheets write them."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.layout import Array

# Says where a cell stands, from its index.
Locate = Callable[[int], str]

_PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_PLAIN |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # Full-width forms.
_NUMBER = re.compile(r"[+-]?(\d[\d.,' ]*|[.,]\d+)([eEdD][+-]?\d+)?")
_BLANK = re.compile(r"[-—.?*]*|[+-]?nan|n\.?/?[ad]\.?|null|none|missing|#.*", re.IGNORECASE)
_PART = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[+-])? ?(?P<whole>{_PART})"
    rf"(?:(?P<mark> ?[:hd°º] ?| )(?:(?P<minutes>{_PART})"
    rf"(?:(?: ?[:m'′] ?| )(?:(?P<seconds>{_PART}) ?(?:s|\"|″|”|'')?)?)?)?)?"
    r" ?(?P<after>[NSEW])?"
)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}((,\d\d)*([,' ]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}
_LONGEST_CELL = 100


def _plain(cell: str) -> str:
    """Without odd spaces and dashes, or the marks by which a spreadsheet keeps a cell as text."""
    text = " ".join(cell.translate(_PLAIN).split()).removeprefix("'")
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if text.endswith("-") and text[:1].isdecimal():
        text = "-" + text[:-1]
    return text if len(text) <= _LONGEST_CELL else "text"


def is_bracketed_number(cell: str) -> bool:
    text = _plain(cell)
    return text.startswith("(") and text.endswith(")") and bool(_NUMBER.fullmatch(text[1:-1]))


def looks_numeric(cell: str) -> bool:
    text = _plain(cell).removesuffix("%")
    return bool(_NUMBER.fullmatch(text) or _ANGLE.fullmatch(text) or is_bracketed_number(text))


def _number(text: str, decimal: str) -> float | None:
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(r"[,' ]" if decimal == "." else r"[.' ]", "", text)
    elif ("," if decimal == "." else ".") in text or "_" in text:
        return None
    try:
        return float(text.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return None


def decimal_mark(columns: Sequence[Sequence[str]], locate: Locate) -> str:
    """The mark that the cells prove. 1,234 alone proves nothing, and is refused."""
    if not any("," in "".join(cells) for cells in columns):
        return "."
    proof: dict[str, str] = {}
    doubt = ""
    for cells in columns:
        for index, cell in enumerate(cells):
            if "," in cell or ("." in cell and "." not in proof):
                text = _plain(cell).removesuffix("%").strip()
                marks = [mark for mark in ".," if _number(text, mark) is not None]
                if len(marks) == 1 and marks[0] not in proof:
                    proof[marks[0]] = f"{text!r} ({locate(index)})"
                elif len(marks) == 2 and "," in text and not doubt:
                    doubt = f"{text!r} ({locate(index)})"
    if len(proof) == 2:
        raise InputError(
            f"the table has both a decimal point, in {proof['.']}, and a decimal comma, in "
            f"{proof[',']}; write them alike"
        )
    if doubt and not proof:
        raise InputError(
            f"the comma in {doubt} may mark decimals or thousands; give --decimal , or --decimal ."
        )
    return next(iter(proof), ".")


def _all_plain(cells: Sequence[str], decimal: str) -> Array | None:
    """The usual case, at NumPy's speed."""
    if decimal == "." and "_" not in "".join(cells):
        try:
            return np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            return None
    return None


def parse_numbers(cells: Sequence[str], decimal: str) -> tuple[Array, list[int]]:
    """The numbers, with NaN for blank and unreadable cells, and the indices of the unreadable."""
    if (values := _all_plain(cells, decimal)) is not None:
        return values, []
    values, unreadable = np.full(len(cells), np.nan), []
    for index, cell in enumerate(cells):
        text = _plain(cell)
        if (number := _number(text.removesuffix("%").strip(), decimal)) is not None:
            values[index] = number
        elif not _BLANK.fullmatch(text):
            unreadable.append(index)
    return values, unreadable


def parse_angles(cells: Sequence[str], decimal: str, sides: str) -> tuple[Array, Array, list[int]]:
    """Decimal or sexagesimal angles. `sides` is "NS" or "EW", the positive side first.

    Returns the numbers; each one's form: "h" or "d" where it is marked as hours or degrees,
    ":" where it is sexagesimal without saying which, else ""; and the unreadable cells.
    """
    forms = np.full(len(cells), "", "U1")
    if (values := _all_plain(cells, decimal)) is not None:
        return values, forms, []
    values, unreadable = np.full(len(cells), np.nan), []
    for index, cell in enumerate(cells):
        text = _plain(cell)
        # As numbers, "12d30" would have an exponent and "12 345" a thousands separator.
        number = None if re.search(r"d| ", text) else _number(text, decimal)
        if number is not None:
            values[index] = number
        elif angle := _sexagesimal(text, sides):
            values[index], forms[index] = angle
        elif not _BLANK.fullmatch(text):
            unreadable.append(index)
    return values, forms, unreadable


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
    # The sign belongs to the whole angle, and not to its degrees, which may be -00.
    sign = -1 if match["sign"] == "-" or side == sides[1] else 1
    mark = (match["mark"] or "").strip()
    form = "h" if mark == "h" else "d" if side or mark in ("d", "°", "º") else ":"
    return sign * math.fsum(part / 60**k for k, part in enumerate(parts)), form
