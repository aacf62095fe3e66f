"""Parallaxes and distance moduli, which stand for a distance."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array, span
from ..names import Attrs, text_attr, words

_MIDDLE = "(corr|corrected|p?50|med|median)?"


class Indicator(NamedTuple):
    name: str
    names: str  # a pattern for a column's name, in lower case without punctuation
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
        "pos.parallax",
        {"mas": 1.0, "arcsec": 1e3, "uas": 1e-3, "µas": 1e-3},
        (0.02, 1000),
        lambda parallaxes: 1000 / parallaxes,
        lambda parallaxes: 1 / parallaxes,
    ),
    Indicator(
        "distance modulus",
        f"((dist|distance|d)?modulus|(dist|distance|d)mod|mu0?|mm0?){_MIDDLE}(mag)?",
        "phot.mag.distmod",
        {"mag": 1.0},
        (-5, 50),
        lambda moduli: 10 ** (moduli / 5 + 1),
        lambda moduli: np.full(moduli.shape, math.log(10) / 5),
    ),
)


def indicator_of(name: str, attrs: Attrs, units: str | None = None) -> Indicator | None:
    """By its name or its UCD. For a column that is known to give the distance, `units` tell too,
    and DM is then no dispersion measure."""
    text, ucd = "".join(words(name)), text_attr(attrs, "ucd").lower()
    if units is not None and text == "dm":
        text = "modulus"
    by_units = [each for each in INDICATORS if units in each.units]
    by_name = [e for e in INDICATORS if re.fullmatch(e.names, text) or ucd.startswith(e.ucd)]
    return next(iter(by_units + by_name), None)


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
