"""Telling coordinates by their names, units and attributes, alike in grids and in tables."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ..._base.errors import InputError
from ..._geometry.layouts.layout import VERTICAL_KINDS, Array
from .source import Options

METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3}
METRES |= {"cm": 0.01, "centimeter": 0.01, "ft": 0.3048, "feet": 0.3048}
PASCALS = {"pa": 1.0, "pascal": 1.0, "hpa": 100.0, "hectopascal": 100.0, "kpa": 1e3, "bar": 1e5}
PASCALS |= {"mb": 100.0, "mbar": 100.0, "millibar": 100.0, "dbar": 1e4, "decibar": 1e4, "gpa": 1e9}
RADIANS = {"degrees": math.pi / 180, "radians": 1.0, "hours": math.pi / 12}

_RIGHT_ASCENSION = r"ra|rightascension|alpha"
_COLATITUDE = r"colat|colatitude|theta"
_ANGLE_SUFFIX = r"(j?2000|icrs)?(deg|degrees|dd|rad|radians|h|hr|hours|hms|dms|[en])?"
_ANGLES = {
    "longitude": rf"[xg]?(lon|long|lng|longitude)s?|phi|{_RIGHT_ASCENSION}",
    "latitude": rf"[yg]?(lat|latitude)s?|de|dec|decl|declination|delta|{_COLATITUDE}",
}
_KINDS = {
    "depth": r"depth[stuvw]?|dep",
    "height": r"heights?|altitude|alt|elevation|elev|hgt",
    "radius": r"radius|radii|r",
    "pressure": r"pressure|pres|press|plev|isobaric\w*",
    "distance": r"distance|dist|redshift|zspec|zphot|chi",
}
# These as often name the data, so they yield to any plainer name.
_SYMBOLS = ("alpha", "delta", "theta", "phi", "chi", "r")
_ANY_VERTICAL = r"z|lev|levels?|layer|shell"
_PARSECS = r"[kmg]?pc(/h)?|au|ly"
_UNITS_IN_NAME = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")


def split_units(label: str) -> tuple[str, str]:
    """'depth (km)' is ('depth', 'km')."""
    match = _UNITS_IN_NAME.fullmatch(label) if len(label) < 200 else None
    return (match[1], match[2].strip()) if match else (label, "")


def unit_scale(units: str, table: Mapping[str, float]) -> float | None:
    key = units.strip().lower()
    return table.get(key, table.get(key.removesuffix("s")))


def text_attr(attrs: Mapping[Any, Any], key: str) -> str:
    value = attrs.get(key, "")
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip(" \0")


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", name.lower())


def _is_angle(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(f"({pattern}){_ANGLE_SUFFIX}", "".join(_words(name))))


def is_right_ascension(name: str) -> bool:
    return _is_angle(_RIGHT_ASCENSION, name)


def is_colatitude(name: str, attrs: Mapping[Any, Any]) -> bool:
    return _is_angle(_COLATITUDE, name) or "colatitude" in text_attr(attrs, "long_name").lower()


def _named_kind(name: str) -> str | None:
    words = _words(name)
    if len(words) > 1 and units_in_suffix(name):
        words.pop()
    return next((k for k, names in _KINDS.items() if re.fullmatch(names, "".join(words))), None)


def units_in_suffix(name: str) -> str:
    """'depth_km' is in km."""
    *rest, last = re.split(r"[_ /]", name)
    known = unit_scale(last, METRES | PASCALS) or re.fullmatch(_PARSECS, last.lower())
    return last if rest and known else ""


def evidence(role: str, name: str, attrs: Mapping[Any, Any]) -> int:
    """How surely this is the longitude, latitude or vertical: 0 (not at all) to 3 (declared)."""
    units = text_attr(attrs, "units").lower()
    titles = [text_attr(attrs, key).lower() for key in ("standard_name", "long_name")]
    axis = (text_attr(attrs, "axis") or text_attr(attrs, "cartesian_axis")).upper()
    if role == "vertical":
        if axis == "Z" or "positive" in attrs or "vertical_kind" in attrs:
            return 3
        if _named_kind(name) or _titled_kind(titles):
            return 1 if name.lower() in _SYMBOLS else 2
        return int(bool(re.fullmatch(_ANY_VERTICAL, name.lower()) or unit_scale(units, PASCALS)))
    direction, letter = ("e(ast)?", "X") if role == "longitude" else ("n(orth)?", "Y")
    if re.fullmatch(rf"deg(rees?)?[_ ]?{direction}", units) or titles[0] == role:
        return 3
    if unit_scale(units, METRES) or titles[0].startswith(("grid_", "projection_")):
        return 0  # A projected or rotated grid.
    if _is_angle(_ANGLES[role], name) or _words(titles[1])[:1] == [role]:
        return 1 if name.lower() in _SYMBOLS else 2
    return int(letter in (axis, name.upper()) and units.startswith(("deg", "rad")))


def _titled_kind(titles: list[str]) -> str | None:
    words = [word for title in titles for word in _words(title) if len(word) > 4]
    return next((kind for word in words if (kind := _named_kind(word))), None)


def find_role(role: str, candidates: Mapping[str, Mapping[Any, Any]], where: object) -> str | None:
    """The candidate with the best evidence for this role, if there is one."""
    scores = {name: evidence(role, name, attrs) for name, attrs in candidates.items()}
    best = [name for name, score in scores.items() if 0 < score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"{where}: any of {', '.join(best)} could be the {role}; choose with --{role}"
        )
    return best[0] if best else None


def vertical_meaning(
    name: str, attrs: Mapping[Any, Any], values: Array, options: Options, notes: list[str]
) -> tuple[str, str]:
    """The kind and the units of a vertical coordinate."""
    units = options.vertical_units or text_attr(attrs, "units") or units_in_suffix(name)
    stated = options.vertical_kind or text_attr(attrs, "vertical_kind")
    if stated in VERTICAL_KINDS:
        return stated, units
    if re.fullmatch(_PARSECS, units.lower()):
        return "distance", units
    if unit_scale(units, PASCALS):
        return "pressure", units
    titles = [text_attr(attrs, key) for key in ("standard_name", "long_name")]
    kind = _named_kind(name) or _titled_kind(titles)
    if kind not in (None, "depth", "height"):
        return str(kind), units
    if directed := {"down": "depth", "up": "height"}.get(text_attr(attrs, "positive").lower()):
        return directed, units
    below_zero = bool((values < 0).any() and not (values > 0).any())
    if kind is None or (kind == "depth" and below_zero):
        kind = "height" if below_zero else "depth"
        notes.append(f"{name} is taken as {kind}; if it is not, give --vertical-kind")
    return kind, units


def angle_units(name: str, attrs: Mapping[Any, Any], role: str, options: Options) -> str | None:
    """A key of RADIANS, if the user or the file says which. Hours are for longitudes only."""
    if options.angle_units:
        hours = options.angle_units == "hours"
        return "degrees" if hours and role == "latitude" else options.angle_units
    units = text_attr(attrs, "units").lower() or "".join(_words(name)[1:][-1:])
    if units.startswith("rad"):
        return "radians"
    if re.fullmatch(r"h|hrs?|hours?|hourangle|hms|h:m:s", units):
        return "hours"
    return "degrees" if units.startswith(("deg", "°")) or name.lower().endswith("deg") else None
