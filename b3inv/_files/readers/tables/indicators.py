"""Parallaxes and distance moduli, which stand for a distance."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts.layout import Array, span
from ..names import Attrs, named_kind, text_attr, trade_kind, words

_MIDDLE = "(corr|corrected|p?50|med|median)?"


class Indicator(NamedTuple):
    name: str
    names: str  # a pattern for a column's name, in lower case without punctuation
    word: str  # one for a word in the name of a column that is known to give the distance
    ucd: str
    units: dict[str, float]  # in the first of them
    usual: tuple[float, float]  # where the median of any catalogue lies
    parsecs: Callable[[Array], Array]
    slope: Callable[[Array], Array]  # of the distance's logarithm


# In the order in which they are preferred.
INDICATORS = (
    Indicator(
        "parallax",
        f"(parallax|plx|px|varpi){_MIDDLE}(mas|arcsec|uas)?",
        r"parallax|plx|px|varpi|pi|par",
        "pos.parallax",
        {"mas": 1.0, "arcsec": 1e3, "uas": 1e-3, "µas": 1e-3},
        (0.02, 1000),
        lambda parallaxes: 1000 / parallaxes,
        lambda parallaxes: 1 / parallaxes,
    ),
    Indicator(
        "distance modulus",
        f"((dist|distance|d)?modulus|(dist|distance|d)mod|mu0?|mm0?){_MIDDLE}(mag)?",
        r"(dist|distance|d)?mod(ulus)?\d*|mu\d*|dm\d*",
        "phot.mag.distmod",
        {"mag": 1.0},
        (-5, 50),
        lambda moduli: 10 ** (moduli / 5 + 1),
        lambda moduli: np.full(moduli.shape, math.log(10) / 5),
    ),
)


def indicator_of(name: str, attrs: Attrs, units: str | None = None) -> Indicator | None:
    """By its name or its UCD. For a column that is known to give the distance, `units` and
    any word of its name tell too, and DM is then no dispersion measure."""
    text, ucd = "".join(words(name)), text_attr(attrs, "ucd").lower()
    by_units = [each for each in INDICATORS if units in each.units]
    by_name = [e for e in INDICATORS if re.fullmatch(e.names, text) or ucd.startswith(e.ucd)]
    # Such as dist_plx is a distance, which was found from a parallax.
    is_open = units == "" and not any(_is_distance(word) for word in words(name))
    by_word = [e for e in INDICATORS for word in words(name) if re.fullmatch(e.word, word)]
    return next(iter(by_units + by_name + by_word * is_open), None)


def distance_warnings(name: str, units: str) -> list[str]:
    """Of a column that is taken as the distance itself."""
    if re.match(r"(?i)(log|lg|ln)(10)?([\W_]|d|r|$)", name) or re.match("(?i)log|dex", units):
        return [
            f"warning: {name} seems to be a logarithm, and is taken as the distance itself; give "
            "a column of distances with --vertical"
        ]
    if size_in(units.removesuffix("/h"), "m") or any(map(_is_distance, [name, *words(name)])):
        return []
    return [
        f"{name} is taken as the distance itself; for a parallax give --vertical-units mas, and "
        "for a distance modulus --vertical-units mag"
    ]


def _is_distance(word: str) -> bool:
    return bool(re.fullmatch("d|[kmg]?pc", word) or named_kind(word) or trade_kind(word))


def in_parsecs(
    indicator: Indicator, name: str, values: Array, units: str, notes: list[str]
) -> Array:
    units = units or next((u for u in indicator.units if words(name)[-1:] == [u]), "")
    units = units or next(iter(indicator.units))
    if units not in indicator.units:
        known = " or ".join(indicator.units)
        raise InputError(f"{name} is in {units}; give --vertical-units {known}")
    notes.append(f"{name} is taken as a {indicator.name} in {units}, which gives the distance")
    values, (low, high) = values * indicator.units[units], indicator.usual
    if (seen := values[np.isfinite(values)]).size and not low < np.median(seen) < high:
        notes.append(
            f"warning: {name} runs from {span(seen / indicator.units[units])}, which is unlikely "
            f"for a {indicator.name} in {units}; check --vertical and --vertical-units"
        )
    with np.errstate(divide="ignore", over="ignore"):
        return indicator.parsecs(values)
