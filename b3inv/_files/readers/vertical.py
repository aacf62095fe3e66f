"""What a vertical coordinate measures, and its values in another's terms."""

import re

import numpy as np

from ..._base.errors import InputError
from ..._base.units import as_coordinate, conversion, size_in
from ..._geometry.layouts.layout import VERTICAL_KINDS, Array, Vertical
from .names import Attrs, named_kind, text_attr, titled_kinds, trade_kind, units_in_suffix, words
from .source import Options, units_of

_OPPOSITE = {"depth": "height", "height": "depth"}
_DIRECTIONS = {"down": "depth", "up": "height"}
_AIR_AT_THE_GROUND = 1.1e5  # Pa, at most.


def is_index(attrs: Attrs) -> bool:
    """Whether it only counts a model's levels."""
    counts = re.fullmatch(r"levels?|layers?|index", text_attr(attrs, "units").lower())
    return bool(counts) or text_attr(attrs, "standard_name") == "model_level_number"


def understood(
    name: str, attrs: Attrs, values: Array, options: Options, notes: list[str], frame: str = ""
) -> Vertical:
    """The coordinate with its kind and units. `values` may hold NaN; `frame` is a sky's."""
    if frame and name.lower() == "z":
        attrs = {"long_name": "redshift", **attrs}
    declared = units_of(attrs) or units_in_suffix(name)
    units = options.vertical_units or declared
    if declared and not options.radii and _scale(declared, units) != 1:
        notes.append(
            f"{name} is declared in {declared}, and is taken to be in {units} as it stands"
        )
    seen = values[np.isfinite(values)]
    kind = options.vertical_kind or text_attr(attrs, "vertical_kind")
    if kind not in VERTICAL_KINDS:
        kind = _kind(name, attrs, units, seen, notes)
        if kind == "pressure" and _is_under_water(name, attrs, units, seen, notes):
            kind = "depth"
    elif kind == "pressure" and size_in(units, "dbar") == 1:
        kind = "depth"
    return Vertical(values, units, kind, name)


def _kind(name: str, attrs: Attrs, units: str, values: Array, notes: list[str]) -> str:
    """The units count first, then `positive`, the name and the titles; the values check them."""
    if size_in(units, "Pa"):
        return "pressure"
    if (size_in(units.removesuffix("/h"), "au") or 0) >= 1:
        return "distance"
    standard = text_attr(attrs, "standard_name")
    is_relative = standard.endswith("_coordinate") or "formula_terms" in attrs or is_index(attrs)
    if is_relative:
        notes.append(
            f"{name} numbers a model's levels, which are taken as spheres; "
            "--radii gives their true depths, heights or pressures"
        )
        if standard.startswith("atmosphere_") and "sigma" in standard:
            return "pressure"
    said = [kind for kind in (named_kind(name) or trade_kind(name), *titled_kinds(attrs)) if kind]
    said += [kind for word in words(name) if len(word) > 3 and (kind := named_kind(word))]
    possible = [kind for kind in said if kind != "pressure" or not size_in(units, "m")]
    named = possible[0] if possible else None
    positive = text_attr(attrs, "positive").lower()
    directed = _DIRECTIONS.get(positive)
    if named == "pressure" or (named in ("radius", "distance") and directed != "depth"):
        return str(named)

    negative = values.size and np.median(values) <= 0 and -values.min() > 4 * max(values.max(), 0)
    if directed == "depth" and negative:
        kind, reason = "height", "is declared positive down, but its values are negative, so it"
    elif directed == "height" and named == "depth" and values.size and values.min() >= 0:
        kind, reason = "depth", "is declared positive up, but its values are positive, so it"
    elif directed:
        kind = directed
        agrees = named in (None, kind) or (named == _OPPOSITE[kind] and negative)
        reason = "" if agrees else f"is declared positive {positive}, so it"
    elif named is None and not units and _are_usual_levels(values):
        kind, reason = "pressure", "holds a weather model's usual levels, so it"
    elif named is None:
        kind, reason = "height" if negative else "depth", "does not say what it measures, and"
    else:
        kind = "height" if negative else named
        reason = "" if kind == named else "is negative, so it"
    if reason:
        notes.append(f"{name} {reason} is taken as {kind}; if it is not, give --vertical-kind")
    return kind


def _are_usual_levels(values: Array) -> bool:
    """Those of a weather model, in hPa."""
    return bool(np.isin([500, 850], values).all() and values.max() <= 1000)


def _is_under_water(name: str, attrs: Attrs, units: str, values: Array, notes: list[str]) -> bool:
    titles = " ".join([name, text_attr(attrs, "standard_name"), text_attr(attrs, "long_name")])
    if size_in(units, "dbar") == 1 or re.search(r"sea[ _]?(water|pres)|^ctd", titles.lower()):
        return True
    if re.search(r"\bair|atmosph|isobaric|plev|sigma", titles.lower()) or not values.size:
        return False
    if not units and _are_usual_levels(values):
        return False
    low, high = values.min(), values.max()
    if pascals := size_in(units, "Pa"):
        # The deep atmospheres of other planets reach up to millibars.
        is_deep = high * pascals > _AIR_AT_THE_GROUND and not 0 < low * pascals < 1000
    else:  # Too much for hPa, and too little for Pa.
        is_deep = _AIR_AT_THE_GROUND / 100 < high < 12_000 or low < 0
    if is_deep or not pascals:
        guess, other = ("a sea's", "pressure") if is_deep else ("an atmosphere's", "depth")
        notes.append(f"{name} is taken as {guess}; if it is not, give --vertical-kind {other}")
    return bool(is_deep)


def _scale(source: str, target: str) -> float | None:
    found = conversion(as_coordinate(source), as_coordinate(target))
    return found[0] if found else None


def converted(own: Vertical, target: Vertical, what: str, lenient: bool = False) -> Array:
    """`own`'s values in the kind and units of `target`. If `lenient`, either may lack units."""
    unknown = lenient and not (own.units and target.units)
    scale = 1.0 if unknown else _scale(own.units, target.units)
    if scale is None or target.kind not in (own.kind, _OPPOSITE.get(own.kind)):
        raise InputError(
            f"{what}: its levels ({_described(own)}) differ from the others' "
            f"({_described(target)}), and cannot be compared; give both one vertical coordinate"
        )
    scale *= 1 if own.kind == target.kind else -1
    return own.values if scale == 1 else scale * own.values.astype(float) + 0.0


def _described(vertical: Vertical) -> str:
    return f"{vertical.quantity} " + (f"in {vertical.units}" if vertical.units else "without units")
