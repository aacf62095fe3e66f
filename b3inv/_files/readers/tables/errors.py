"""Columns that hold another's error: a deviation, or a pair of percentiles."""

import re
from collections.abc import Sequence
from statistics import NormalDist

from ...._base.errors import InputError

SIGMA = re.compile(r"(.+[_ ])?(sigma|σ|err|error|std|stdev|stddev|sd|unc|uncertainty)|e_(.+)")
_PERCENTILE = re.compile(r"(?P<stem>.*?[^\d.])[_ ]?[pq]?(?P<part>\d\d?(\.\d)?)(th)?")
_BOUND = re.compile(r"(?<![a-z])(lower|low|lo|upper|high|hi|median|med)(?![a-z])")
_PARTS = {"lower": 16, "low": 16, "lo": 16, "upper": 84, "high": 84, "hi": 84}
_USUAL = (2.5, 5, 10, 16, 25, 50, 75, 84, 90, 95, 97.5)


def percentile_of(name: str) -> tuple[str, float]:
    """The quantity and its percentile: AV84 is (av, 84), and r_lo_geo is (rgeo, 16)."""
    stem, part = name.lower(), 50.0
    if (found := _PERCENTILE.fullmatch(stem)) and float(found["part"]) in _USUAL:
        stem, part = found["stem"], float(found["part"])
    elif bound := _BOUND.search(stem):
        stem, part = _BOUND.sub("", stem, 1), _PARTS.get(bound[0], 50)
    return re.sub(r"[\W_]", "", stem), part


def percentiles_round(name: str, names: Sequence[str]) -> tuple[str, ...]:
    """The columns below and above this one, which are nearest to a deviation from it; or none."""
    stem = percentile_of(name)[0]
    own = {part: each for each in names for s, part in [percentile_of(each)] if s == stem}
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


def deviation_columns(name: str, names: Sequence[str], bare: bool = True) -> list[str]:
    """Those that are named as this one's deviation; with `bare`, also a plain `error`."""
    value = name.lower()
    return [
        each
        for each in names
        if each != name and (match := SIGMA.fullmatch(each.lower()))
        if (match[1] or match[3] or value * bare).rstrip("_ ") == value
    ]
