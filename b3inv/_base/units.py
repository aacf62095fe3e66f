"""Units as files spell them: what they measure, how they convert, and how CF spells them.

UDUNITS is the authority, and the tests hold this table against it. It is no dependency, as its
Python binding must be built against a system library on some platforms.
"""

import functools
import math
import re
from collections import Counter
from typing import NamedTuple

_BASES = ("m", "g", "s", "K", "A", "mol", "rad")
# Each entry is a symbol, or a name that may be plural and in any case, in earlier entries' terms.
_SYMBOLS = {
    "N": "kg m s-2", "Pa": "N m-2", "bar": "1e5 Pa", "J": "N m", "W": "J/s", "Hz": "s-1",
    "V": "W/A", "S": "A/V", "T": "V s m-2", "L": "dm3", "l": "dm3", "Gal": "cm s-2", "sr": "rad2",
    "eV": "1.602176634e-19 J", "Bq": "s-1", "atm": "101325 Pa",
}  # fmt: skip
_UNPREFIXED = {
    "min": "60 s", "h": "3600 s", "hr": "h", "d": "24 h", "yr": "365.242198781 d", "ft": "0.3048 m",
    "au": "149597870700 m", "%": "0.01", "ppm": "1e-6", "ppmv": "1e-6", "ppb": "1e-9",
    "ppbv": "1e-9", "cc": "cm3", "degC": "K", "degF": f"{5 / 9} K", "Torr": "133.3223684 Pa",
}  # fmt: skip
_NAMES = {
    "meter": "m", "metre": "m", "gram": "g", "second": "s", "kelvin": "K", "mole": "mol",
    "radian": "rad", "pascal": "Pa", "bar": "bar", "joule": "J", "watt": "W", "newton": "N",
    "volt": "V", "siemens": "S", "tesla": "T", "gauss": "1e-4 T", "ohm": "V/A", "liter": "L",
    "litre": "L", "minute": "min", "hour": "h", "day": "d", "year": "yr", "foot": "ft",
    "feet": "ft", "mile": "5280 ft", "fathom": "1.8288 m", "knot": f"{1852 / 3600} m/s",
    "parsec": "3.0856775814913673e16 m", "light_year": "9.4607304725808e15 m", "percent": "%",
    "degree": f"{math.pi / 180} rad", "arcmin": f"{1 / 60} degree", "arcsec": f"{1 / 60} arcmin",
    "celsius": "degC", "degree_celsius": "degC", "degrees_celsius": "degC", "count": "1",
    "sverdrup": "1e6 m3/s", "erg": "1e-7 J", "angstrom": "1e-10 m",
}  # fmt: skip
_PREFIXES = {
    "G": 1e9, "M": 1e6, "k": 1e3, "h": 100.0, "d": 0.1, "c": 0.01, "m": 1e-3, "u": 1e-6, "µ": 1e-6,
    "μ": 1e-6, "n": 1e-9, "p": 1e-12,
}  # fmt: skip
_NAMED_PREFIXES = {
    "giga": 1e9, "mega": 1e6, "kilo": 1e3, "hecto": 100.0, "deci": 0.1, "centi": 0.01,
    "milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "": 1.0,
}  # fmt: skip
# Common spellings that UDUNITS lacks, or takes for something else: to it, mb is a millibarn.
_RESPELLED = {
    "km": "km", "kmps": "km/s", "mps": "m/s", "hpa": "hPa", "kpa": "kPa", "gpa": "GPa",
    "mbar": "mbar", "mbars": "mbar", "dbar": "dbar", "dbars": "dbar", "gpm": "m", "sec": "s",
    "deg": "degree", "°": "degree", "pc": "parsec", "kpc": "kiloparsec", "mpc": "megaparsec",
    "gpc": "gigaparsec", "ly": "light_year", "lyr": "light_year", "au": "au", "mgal": "mGal",
    "msec": "ms", "secs": "s", "mas": "milliarcsec", "uas": "microarcsec",
    "unitless": "1", "dimensionless": "1", "nondimensional": "1",
}  # fmt: skip
_RESPELLED_EXACTLY = {"mb": "mbar", "db": "dbar", "C": "degC"}
# These are a length or a pressure only where one is expected: dB and M have other meanings.
_AS_A_COORDINATE = {"m": "m", "cm": "cm", "ft": "ft", "pa": "Pa", "mb": "mbar", "db": "dbar"}
_TEMPERATURE = re.compile(r"(?:deg(?:rees?)?[ _.]?|[°º] ?)(c|celsius|f|k|kelvin)\b", re.IGNORECASE)
_ZEROS = {"degC": 273.15, "degF": 459.67 * 5 / 9}
_WORD = r"(?<![\d.])(?:[^\W\d²³]|[%°])+"
_NUMBER = r"\d+(?:\.\d+)?(?:[eE][+-]?\d{1,2})?"
_FACTOR = re.compile(
    rf"(?:(?P<word>{_WORD})|(?P<number>{_NUMBER}(?![\d+-]))|\((?P<group>[^()]+)\))"
    r"(?:(?:\*\*|\^)?(?P<power>[+-]?\d)|(?P<raised>[²³]))?"
    r"(?:$|(?P<divide> */ *| per )(?=.)|(?:[.*·]| +)(?=.))"
)


class _Unit(NamedTuple):
    """A word that is not known counts as a dimension of its own, as mag or K_CMB."""

    size: float
    powers: dict[str, int]


def standard_spelling(units: str) -> str | None:
    """The same units in a spelling that UDUNITS knows, if there is one."""
    text = _respelled(units)
    unit = _parse(text)
    words = re.findall(_WORD, text.replace(" per ", "/"))
    return text if unit and all(map(_known, words)) else None


@functools.lru_cache(1024)
def conversion(source: str, target: str) -> tuple[float, float] | None:
    """The scale and the offset that take values from one to the other, if they measure alike."""
    source, target = _respelled(source), _respelled(target)
    if source == target:
        return 1.0, 0.0
    ours, theirs = _parse(source), _parse(target)
    if not (ours and theirs and ours.powers == theirs.powers):
        unknown = not (standard_spelling(source) and standard_spelling(target))
        return (1.0, 0.0) if unknown and source.lower() == target.lower() else None
    return ours.size / theirs.size, (_zero(source) - _zero(target)) / theirs.size


def as_coordinate(units: str) -> str:
    """The units of a vertical coordinate, where M is a metre and DB a decibar."""
    return _AS_A_COORDINATE.get(units.strip().lower(), units.strip())


def size_in(units: str, base: str) -> float | None:
    """How many of `base` one of a coordinate's units is; None if they measure something else."""
    found = conversion(as_coordinate(units), base)
    return found[0] if found else None


def _respelled(units: str) -> str:
    def word(match: re.Match[str]) -> str:
        return _RESPELLED_EXACTLY.get(match[0]) or _RESPELLED.get(match[0].lower(), match[0])

    def temperature(match: re.Match[str]) -> str:
        letter = match[1][0].upper()
        is_sound = match[0].lower().endswith("_celsius") and _known(match[0])
        return match[0] if is_sound else "K" if letter == "K" else f"deg{letter}"

    if re.fullmatch(r"\s*[KC]?M ?/ ?S(EC)?\s*", units):  # A speed, and not per siemens.
        units = units.lower()
    return re.sub(_WORD, word, _TEMPERATURE.sub(temperature, " ".join(units.split())))


def _zero(units: str) -> float:
    return _ZEROS.get(_NAMES.get(units.lower(), units), 0.0)


@functools.lru_cache(1024)
def _parse(text: str) -> _Unit | None:
    size, sign, position = 1.0, 1, 0
    powers: Counter[str] = Counter()
    while position < len(text) < 80:
        if not (match := _FACTOR.match(text, position)):
            return None
        if match["word"]:
            unit: _Unit | None = _known(match["word"]) or _unknown(match["word"])
        else:
            unit = _parse(match["group"]) if match["group"] else _Unit(float(match["number"]), {})
        power = sign * int(match["power"] or {"²": 2, "³": 3}.get(match["raised"], 1))
        if unit is None or not 1e-30 < unit.size < 1e30:
            return None
        size *= unit.size**power
        powers.update({base: count * power for base, count in unit.powers.items()})
        sign, position = -1 if match["divide"] else 1, match.end()
    is_sound = position and 0 < size < math.inf
    return _Unit(size, {base: n for base, n in powers.items() if n}) if is_sound else None


def _known(word: str) -> _Unit | None:
    if word in _BASES:
        return _Unit(1.0, {word: 1})
    if definition := _SYMBOLS.get(word) or _UNPREFIXED.get(word):
        return _parse(definition)
    if word[0] in _PREFIXES and word[1:] in (*_BASES, *_SYMBOLS) and not word.startswith("da"):
        return _scaled(_PREFIXES[word[0]], word[1:])
    for prefix, factor in _NAMED_PREFIXES.items():
        name = word.lower().removeprefix(prefix) if word.lower().startswith(prefix) else ""
        if prefix and "celsius" in name:  # A prefix would have to scale its zero too.
            break
        singular = name.removesuffix("s")
        has_plural = not singular.endswith(("s", "foot", "feet", "percent", "arcmin"))
        if definition := _NAMES.get(name) or _NAMES.get(singular if has_plural else ""):
            return _scaled(factor, definition)
    return None


def _scaled(factor: float, definition: str) -> _Unit | None:
    unit = _parse(definition)
    return unit and _Unit(factor * unit.size, unit.powers)


def _unknown(word: str) -> _Unit:
    if word[0] in _PREFIXES and re.fullmatch(r"K_?(CMB|RJ|cmb|rj)|Jy|mag", word[1:]):
        return _Unit(_PREFIXES[word[0]], {word[1:].replace("_", "").upper(): 1})
    return _Unit(1.0, {word.replace("_", "").upper(): 1})
