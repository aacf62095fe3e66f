"""What the comments above a text table declare: GeoCSV's keywords, and ECSV's header."""

import re
from collections.abc import Sequence
from typing import Any

from ...._base.optional import require

_KEYWORD = re.compile(r'\s*"?#\s*(\w+)\s*:(.*)')
_ATTRIBUTES = ("units", "long_name", "standard_name", "positive", "missing_value", "_FillValue")
_FOR_ALL_COLUMNS = {
    "field_unit": "units",
    "field_units": "units",
    "field_long_name": "long_name",
    "field_standard_name": "standard_name",
    "field_missing": "missing_value",
}


def keywords(lines: Sequence[str]) -> dict[str, str]:
    """The '# key: value' lines, and a spreadsheet's 'sep=;' as the delimiter."""
    found = {}
    for line in lines:
        if match := _KEYWORD.match(line):
            found[match[1].lower()] = match[2].strip(" ")
        elif match := re.fullmatch(r'"?sep=(.)"?\s*', line, re.IGNORECASE):
            found["delimiter"] = match[1]
    return found


def is_keyword(line: str) -> bool:
    match = _KEYWORD.match(line)
    return match is not None and match[1].lower() not in ("columns", "fields")


def geocsv_attrs(found: dict[str, str], names: list[str], delimiter: str) -> list[dict[str, Any]]:
    """GeoCSV lists an entry for each column; EarthScope's models have a keyword for each."""
    attrs: list[dict[str, Any]] = [{} for _ in names]
    for keyword, key in _FOR_ALL_COLUMNS.items():
        text = found.get(keyword, "")
        entries = text.split(delimiter if delimiter in text and delimiter != " " else ",")
        for own, entry in zip(attrs, entries if len(entries) > 1 else text.split(), strict=False):
            own |= {key: entry.strip(' "')} if entry.strip(' "') else {}
    for own, name in zip(attrs, map(str.lower, names), strict=True):
        prefixes = [name] + [
            keyword.removesuffix("_column")
            for keyword, column in found.items()
            if keyword.endswith("_column") and _value(column, delimiter).lower() == name
        ]
        for prefix in prefixes:
            for key in _ATTRIBUTES:
                if entry := _value(found.get(f"{prefix}_{key.lower()}", ""), delimiter):
                    own[key] = entry
            if prefix in ("x", "y", "z") and f"{prefix}_column" in found:
                own["axis"] = prefix.upper()
    return attrs


def _value(text: str, delimiter: str) -> str:
    """A spreadsheet pads each comment with delimiters."""
    return text.strip(f' \t"{delimiter}')


def astropy_attrs(lines: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Each column's attributes, from the YAML with which astropy heads ECSV and Parquet files."""
    if not any(re.search(r"\b(unit|ucd):", line) for line in lines):
        return {}
    meta = require("astropy.table.meta", extra="sky", purpose="reading this table's units")
    attrs = {}
    for column in meta.get_header_from_yaml(lines)["datatype"]:
        about = dict(column.get("meta") or {})
        own = {"units": column.get("unit"), "ucd": about.get("ucd")}
        attrs[str(column["name"])] = {key: str(value) for key, value in own.items() if value}
    return attrs


def ecsv_header(lines: Sequence[str]) -> list[str]:
    """The YAML among these comments, if they begin an ECSV file."""
    texts = [line.strip()[1:] for line in lines if re.match(r"\s*#(?!#)", line)]
    return [text[1:] for text in texts[1:]] if texts and texts[0].startswith(" %ECSV") else []
