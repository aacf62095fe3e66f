"""Columns that hold another's error: a deviation, or a pair of percentiles."""

import re
from collections.abc import Sequence
from statistics import NormalDist

from ...._base.errors import InputError
from ..names import split_suffix, stem, words

_ERROR = "sigma|σ|err|error|std|stdev|stddev|sd|unc|uncertainty"
_SIGMA = re.compile(rf"(.+[_ ])?({_ERROR})|(?:e|err|error)_(.+)")
_SIDE = re.compile(r"(?:(?<=err)|(?<=error))_?(lo|low|lower|minus|hi|high|up|upper|plus|[12])$")
_PERCENTILE = re.compile(r"(?P<stem>.*?[^\d.])[_ ]?[pq]?(?P<part>\d\d?(\.\d)?)(th)?")
_BOUND = re.compile(r"(?<![a-z])(lower|low|lo|upper|high|hi|median|med)(?![a-z])")
_PARTS = {"lower": 16, "low": 16, "lo": 16, "upper": 84, "high": 84, "hi": 84}
_USUAL = (2.5, 5, 10, 16, 25, 50, 75, 84, 90, 95, 97.5)


def percentile_of(name: str) -> tuple[str, float]:
    """The quantity and its percentile: AV84 is (av, 84), and r_lo_geo is (rgeo, 16)."""
    text, part = name.lower(), 50.0
    if name.startswith(("b_", "B_")):  # VizieR's lower and upper bounds
        text, part = percentile_of(name[2:])[0], 16 if name[0] == "b" else 84
    elif (found := _PERCENTILE.fullmatch(text)) and float(found["part"]) in _USUAL:
        text, part = found["stem"], float(found["part"])
    elif bound := _BOUND.search(text):
        text, part = _BOUND.sub("", text, 1), _PARTS.get(bound[0], 50)
    return re.sub(r"[\W_]", "", text), part


def percentiles_round(name: str, names: Sequence[str]) -> tuple[str, ...]:
    """The columns below and above this one, which are nearest to a deviation from it; or none."""
    quantity = percentile_of(name)[0]
    own = {part: each for each in names for s, part in [percentile_of(each)] if s == quantity}
    lows = sorted(
        (part for part in own if part < 50 and 100 - part in own), key=lambda p: abs(p - 16)
    )
    return (own[lows[0]], own[100 - lows[0]]) if lows else ()


def deviations_between(names: Sequence[str], flag: str) -> float:
    """How many a normal distribution has between two columns. Unless named, they are 16 and 84."""
    low, high = (percentile_of(name)[1] for name in names)
    if low == high == 50:
        low, high = 16, 84
    if low == high:
        raise InputError(f"{flag} takes one column, or a lower and an upper percentile")
    return abs(NormalDist().inv_cdf(high / 100) - NormalDist().inv_cdf(low / 100))


def is_error(name: str) -> bool:
    return _error_of(name) is not None


def is_one_error(names: Sequence[str]) -> bool:
    """One column; or an upper and a lower error, as VizieR's E_X and e_X."""
    return len({_SIDE.sub("", name.lower()) for name in names}) == 1 and len(names) <= 2


def deviation_columns(
    name: str, names: Sequence[str], bare: bool = True, like: str = ""
) -> list[str]:
    """Those that are named as this one's deviation; or with `bare`, failing them, as `error`.
    Such as `error_ms` counts only if its units are like `like`."""
    owners = {each: _error_of(each) for each in names if each != name}
    own = [each for each, owner in owners.items() if owner and stem(owner) == stem(name)]
    plain = [each for each, owner in owners.items() if bare and owner == ""]
    return own or [
        each
        for each in plain
        if stem(each) == "".join(words(each)) or (like and split_suffix(each, like)[1])
    ]


def _error_of(name: str) -> str | None:
    """The name of the column whose error it is, which may be empty; or None if it is no error."""
    for text in (split_suffix(name, "m", "Pa", "s", "m/s")[0], name):
        if match := _SIGMA.fullmatch(_SIDE.sub("", text.lower())):
            return (match[1] or match[3] or "").rstrip("_ ")
    return None
