"""Text as other programs take it: its encoding, and cells that stay text."""

import codecs

# UTF-32 first, as its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or by the zero beside each plain character."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[:400:2], start[1:400:2]
    for name, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        printable = sum(byte >= 32 or byte in b"\t\r\n" for byte in low)
        if 2 * high.count(0) > len(high) and printable > 0.95 * len(low):
            return name
    return None


def inert(text: str) -> str:
    """A spreadsheet takes text that begins with one of these signs for a formula."""
    return "'" + text if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text


def printable(text: str) -> str:
    """Names come from users' files, whose control characters must not reach a terminal or page."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
