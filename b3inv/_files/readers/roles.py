"""Which variable or column is the longitude, the latitude and the vertical.

Every format asks here. The evidence counts in CF's order: units, then declarations such as
`positive`, `axis` and `standard_name`, then the name, then the title. The values have a veto.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.units import size_in
from ..._geometry.layouts.layout import Array, span
from .files import listing
from .names import (
    Attrs,
    is_no_place,
    is_symbol,
    named_frame,
    named_kind,
    side_of,
    text_attr,
    titled_kinds,
    trade_kind,
    words,
)
from .source import LABEL_TITLE

ROLES = ("vertical", "latitude", "longitude")
# A candidate has at most one of these,
_DOUBTFUL, HINTED, TITLED, _BORNE_OUT, NAMED = 1, 2, 3, 4, 5
# and any of these, each of which outweighs all before it.
_PREFERRED, DECLARED, _BY_UNITS = 8, 16, 32

_SIDES = {"longitude": ("e", "w"), "latitude": ("n", "s")}
_UCDS = {"longitude": r"pos\.(eq\.ra|\w+\.lon)", "latitude": r"pos\.(eq\.dec|\w+\.lat)"}


class Candidate(NamedTuple):
    name: str
    attrs: Attrs
    values: Callable[[], Array]  # Called only where they may decide.
    listed: bool = False  # Whether the data's `coordinates` attribute names it.


def evidence(role: str, name: str, attrs: Attrs) -> int:
    """How surely its name and attributes give it this role; 0 for not at all."""
    if text_attr(attrs, "long_name") == LABEL_TITLE:
        return 0
    score = _as_vertical(name, attrs) if role == "vertical" else _as_angle(role, name, attrs)
    return score + _PREFERRED * bool(score and "meta.main" in text_attr(attrs, "ucd"))


def is_rotated(name: str, attrs: Attrs) -> bool:
    titles = text_attr(attrs, "standard_name") + " " + text_attr(attrs, "long_name").lower()
    return titles.startswith("grid_l") or "rotated" in words(titles) or name in ("rlat", "rlon")


def _axis(attrs: Attrs) -> str:
    return (text_attr(attrs, "axis") or text_attr(attrs, "cartesian_axis")).upper()


def _as_angle(role: str, name: str, attrs: Attrs) -> int:
    units, standard = (text_attr(attrs, key).lower() for key in ("units", "standard_name"))
    if standard.startswith(("grid_", "projection_")):
        return 0
    score = _BY_UNITS * (side_of(units) in _SIDES[role])
    ucd = text_attr(attrs, "ucd").lower().partition(";")[0]
    score += DECLARED * bool(standard == role or re.fullmatch(_UCDS[role], ucd))
    if not score and (size_in(units, "m") or units == "mag" or is_rotated(name, attrs)):
        return 0
    if named_frame(role, name) is not None:
        return score + (_DOUBTFUL if len(name) == 1 else HINTED if is_symbol(name) else NAMED)
    if words(text_attr(attrs, "long_name"))[:1] in ([role], [f"co{role}"]):
        return score + TITLED
    letter = "X" if role == "longitude" else "Y"
    is_axis = letter in (_axis(attrs), name.upper()) and units.startswith(("deg", "rad"))
    return score + HINTED * is_axis


def _as_vertical(name: str, attrs: Attrs) -> int:
    units = text_attr(attrs, "units")
    metres, pascals = size_in(units, "m"), size_in(units, "Pa")
    if units.lower() == "mag" or text_attr(attrs, "ucd").startswith(("phot.", "stat.")):
        return 0
    if re.search(r"(?i)[_ ](err|error|qc|flag)$", name):
        return 0
    # A flux has a `positive` too.
    is_directed = "positive" in attrs and (metres or pascals or not re.search(r"[/\d-].", units))
    score = DECLARED * bool(_axis(attrs) == "Z" or is_directed or "vertical_kind" in attrs)
    if named_kind(name) and not is_symbol(name):
        return score + (HINTED if is_no_place(attrs) else NAMED)
    if is_symbol(name) and named_kind(name) and metres:
        return score + _BORNE_OUT
    if trade_kind(name) or titled_kinds(attrs) or pascals == size_in("dbar", "Pa"):
        return score + TITLED
    is_hinted = (
        named_kind(name) or pascals or re.fullmatch(r"z|lev|levels?|layer|shell", name.lower())
    )
    return score + HINTED * bool(is_hinted)


def choose_angle(
    role: str,
    candidates: Sequence[Candidate],
    beside: Iterable[object],
    where: object,
    notes: list[str],
) -> str | None:
    """The name of the longitude or the latitude, if there is one. `beside` are all the names."""
    scores = _scores(role, candidates)
    if not {"l", "b"} <= {str(name).lower() for name in beside}:
        # One letter alone says nothing.
        scores = {name: score for name, score in scores.items() if score != _DOUBTFUL}
    if (name := _best(role, scores, where)) is None:
        return None
    other = "latitude" if role == "longitude" else "longitude"
    if named_frame(other, name) is not None and not is_symbol(name):
        notes.append(
            f"warning: {name} is declared to be the {role}, and is taken so (see --{role})"
        )
    elif scores[name] == _DOUBTFUL:
        notes.append(f"{name} is taken as the Galactic {role} (see --{role})")
    return name


def choose_vertical(
    candidates: Sequence[Candidate],
    where: object,
    notes: list[str],
    *,
    on_the_sky: bool = False,
    sites: Array | None = None,
) -> str | None:
    """`sites` numbers the horizontal position of each of the candidates' values."""
    scores = _scores("vertical", candidates)
    values = {each.name: each.values for each in candidates if each.name in scores}
    if on_the_sky:
        _weigh_on_the_sky(scores, values, [each.name.lower() for each in candidates])
    flat = []
    if sites is not None:
        flat = [name for name in scores if _is_constant_at_each(sites, values[name]())]
        # Samples that share a position are a cast, which its vertical tells apart.
        if any(score >= TITLED for name, score in scores.items() if name not in flat):
            scores |= {name: _DOUBTFUL for name in flat if scores[name] < DECLARED}
    if (name := _best("vertical", scores, where)) is None:
        return None
    if scores[name] == _DOUBTFUL:
        raise InputError(
            f"{where}: {name} runs from {span(values[name]()[np.isfinite(values[name]())])}, and "
            f"may be a magnitude; give --vertical {name} if it is not, or name another column"
        )
    if name in flat:
        notes.append(
            f"warning: {name} is the same in all samples that share a position, as a sea floor's "
            "depth would be; if they lie at several levels, give --vertical"
        )
    elif rivals := [each for each in scores if each != name]:
        notes.append(f"{name} is taken as the vertical, and not {listing(rivals)} (see --vertical)")
    return name


def partner(vertical: str, data: str, names: Iterable[str]) -> str | None:
    """The version of the vertical that goes with the data, as PRES_ADJUSTED with TEMP_ADJUSTED."""
    version = re.search(r"(?i)_(adjusted|adj|corrected|corr|raw)$", data)
    wanted = version and (vertical + version[0]).casefold()
    return next((name for name in names if name.casefold() == wanted), None)


def _scores(role: str, candidates: Sequence[Candidate]) -> dict[str, int]:
    scores = {}
    for each in candidates:
        if score := evidence(role, each.name, each.attrs):
            scores[each.name] = score | _PREFERRED * each.listed
    return scores


def _best(role: str, scores: dict[str, int], where: object) -> str | None:
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"{where}: any of {', '.join(best)} could be the {role}; choose with --{role}"
        )
    return best[0] if best else None


def _weigh_on_the_sky(
    scores: dict[str, int], values: dict[str, Callable[[], Array]], names: list[str]
) -> None:
    """In a catalogue, r and z are also the names of photometric bands."""
    has_bands = len({"u", "g", "i"} & set(names)) >= 2
    for name, score in list(scores.items()):
        # Beside x and y, a z that is often negative is the third of them.
        if name.lower() == "z" and {"x", "y"} <= set(names) and np.mean(values[name]() < 0) > 0.1:
            del scores[name]
            continue
        if score == HINTED and name.lower() in ("r", "z"):
            if not (seen := values[name]()[np.abs(values[name]()) < 90]).size:
                continue
            low, middle, high = np.quantile(seen, [0.02, 0.5, 0.98])
            is_bounded = seen.size > 0.9 * np.isfinite(values[name]()).sum()
            if is_bounded and ((low > 5 and high < 32) or (has_bands and middle > 5)):
                scores[name] = _DOUBTFUL
            elif is_bounded and name.lower() == "z" and -0.01 < low <= high < 12:
                scores[name] = _BORNE_OUT


def _is_constant_at_each(sites: Array, values: Array) -> bool:
    seen = ~np.isnan(values)
    some = np.full(sites.max() + 1, np.nan)
    some[sites[seen]] = values[seen]
    # A station that is visited twice may be sounded twice.
    return bool(seen.any() and np.mean(some[sites[seen]] == values[seen]) > 0.9)


def sites_of(latitudes: Array, longitudes: Array) -> Array | None:
    """A number for each sample, from 0, which those at one horizontal position share; or None if
    most samples are alone."""
    import pandas as pd

    sites = np.zeros(len(latitudes), int)
    for angles in (latitudes, longitudes):
        numbers, distinct = pd.factorize(angles.astype(float), use_na_sentinel=False)
        if 2 * len(distinct) > len(sites):
            return None
        sites = sites * len(distinct) + numbers
    sites, distinct = pd.factorize(sites)
    return sites if 0 < 2 * len(distinct) <= len(sites) else None
