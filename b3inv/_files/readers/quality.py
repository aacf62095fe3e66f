"""Quality flags: which variables grade which, and which of their values accept a sample.

A flag is no mask: 0 is the best grade in one convention, and 4 the worst in another.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.layout import Array
from .files import listing
from .names import Attrs, text_attr, words
from .source import Source, Variable

FLAG = "--quality"
_BAD = re.compile(
    r"bad|fail\w*|reject\w*|suspect\w*|suspicious|questionable|doubt\w*|missing|invalid|erroneous"
    r"|error|poor|worst|unusable|incorrect|spike|outlier"
    r"|(no|not) (data|good|ok|valid|usable|accept\w*)"
)
_GOOD = re.compile(
    r"good|best|excellent|accept\w*|pass\w*|ok|valid|correct|nominal|changed|adjusted|estimated"
    r"|interpolated|unknown|not evaluated|no (qc|quality control|errors?)"
)
_GRADES = r"(qc|qc_?flags?|flags?|flag_w|wod(profile)?flag|quality(_?flag)?)"
_UNOWNED = re.compile(rf"(?i){_GRADES}|quality_(level|code)|data_?quality")


class _Convention(NamedTuple):
    name: str
    pattern: str  # of the flag's name and its attribute `conventions`
    accepted: tuple[int, ...]


_CONVENTIONS = (
    _Convention("WOD's", r"wod(profile)?flag", (0,)),
    _Convention("WOCE's", r"_flag_w\b|woce", (2, 6)),
    # Not checked, good, probably good, changed, nominal and estimated. QARTOD's agree.
    _Convention("Argo's", r"argo|oceansites|_qc\b", (0, 1, 2, 5, 7, 8)),
)


class Verdict(NamedTuple):
    rejected: Array
    rule: str


def flags_among(attrs: Mapping[str, Attrs], graded: Sequence[str]) -> tuple[str, ...]:
    """The names among `attrs` that grade the position, or one of the variables `graded`; or
    failing those, any flags that do not say what they grade."""
    found = []
    for name in (*graded, "position"):
        linked = text_attr(attrs.get(name, {}), "ancillary_variables").split()
        found += [each for each in linked if "flag_meanings" in attrs.get(each, {})]
        pattern = re.compile(f"(?i){re.escape(name)}[_ ]{_GRADES}|qc_{re.escape(name)}")
        found += filter(pattern.fullmatch, attrs)
    unowned = [name for name in attrs if _UNOWNED.fullmatch(name) and name not in graded]
    return (*dict.fromkeys(found or unowned),)


def is_flag(name: str) -> bool:
    """A name such as air_quality may be the data's."""
    is_named = re.fullmatch(f"(?i)(.+[_ ])?{_GRADES}|qc_.+", name)
    return bool(is_named) and not name.lower().endswith("quality")


def with_flags_applied(source: Source, chosen: Sequence[str], masks: Sequence[str]) -> Variable:
    """The data, with NaN where a flag rejects them. `chosen` are the user's accepted grades, and
    `masks` the names that --mask has taken."""
    values, notes = source.data.values.copy(), source.notes
    for name in source.flags if [*chosen] != ["all"] else ():
        if name.casefold() in map(str.casefold, masks):
            continue
        try:
            flag = _flag(source, name)
        except InputError as error:
            notes.append(f"warning: the quality flags in {name} are not applied: {error}")
            continue
        if (found := verdict(flag, chosen)) is None:
            notes.append(
                f"the flags in {name} follow no known convention, and are not applied; give "
                f"{FLAG} the values to accept"
            )
        else:
            values[_counted(found, values, name, notes)] = np.nan
    return source.data._replace(values=values)


def _flag(source: Source, name: str) -> Variable:
    """Words in a table are numbered, and are their own `flag_meanings`."""
    try:
        return source.companion((name,), FLAG)
    except InputError:
        if source.labels is None:
            raise
    labels = source.labels(name, FLAG).astype(str)
    written, codes = np.unique(labels, return_inverse=True)
    meanings = ["_".join(each.split()) for each in written]
    attrs = {"flag_meanings": " ".join(meanings), "flag_values": np.flatnonzero(written != "")}
    return Variable(np.where(labels == "", np.nan, codes), "", name, attrs=attrs)


def as_mask(mask: Variable, source: Source, chosen: Sequence[str]) -> Array:
    """If --mask names quality flags, they count by their meaning, and not by their sign."""
    is_the_flag = is_flag(mask.name) or not source.flags or mask.name in source.flags
    if (found := verdict(mask, chosen if is_the_flag and [*chosen] != ["all"] else ())) is None:
        if is_flag(mask.name):
            source.notes.append(
                f"warning: the flags in {mask.name} follow no known convention, so every positive "
                f"one is kept, and 0 is not; give {FLAG} the values to accept"
            )
        return mask.values
    values = source.data.values.copy()
    values[_counted(found, values, mask.name, source.notes)] = np.nan
    source.data = source.data._replace(values=values)
    return np.where(np.isnan(mask.values), np.nan, 1.0)


def _counted(found: Verdict, values: Array, name: str, notes: list[str]) -> Array:
    """The samples that are rejected, of which a note gives the number."""
    seen = ~np.isnan(values)
    if count := np.count_nonzero(seen & found.rejected):
        if count == np.count_nonzero(seen):
            raise InputError(
                f"the quality flags in {name} reject every value: {found.rule}; give {FLAG} the "
                f"values to accept, or {FLAG} all"
            )
        notes.append(
            f"{count:,} value(s) are left out by the quality flags in {name}: {found.rule} "
            f"(see {FLAG})"
        )
    return found.rejected


def verdict(flag: Variable, chosen: Sequence[str]) -> Verdict | None:
    """None if its values have no known meaning. A sample without a flag is accepted."""
    grades, attrs = flag.values.real, flag.attrs
    is_graded, meanings = ~np.isnan(grades), text_attr(attrs, "flag_meanings").split()
    codes, bits = (_integers(attrs, key, len(meanings)) for key in ("flag_values", "flag_masks"))
    named = {f"{code:g}": meaning for code, meaning in zip(codes, meanings, strict=False)}

    def accepting(accepted: Sequence[int], rule: str) -> Verdict:
        others = [f"{x:g}" for x in np.unique(grades[is_graded]) if x not in accepted]
        others = [named.get(each, each) for each in others]
        return Verdict(is_graded & ~np.isin(grades, accepted), f"{rule} rejects {listing(others)}")

    if chosen:
        return accepting(_chosen(chosen, dict(zip(meanings, codes, strict=False))), "your choice")
    kinds = [_kind(meaning) for meaning in meanings]
    if bits and any(kinds):
        whole = np.nan_to_num(grades).astype(np.int64)
        bad = [i for i, kind in enumerate(kinds) if kind == "bad"]
        rejected = np.zeros(grades.shape, bool)
        for i in bad:
            rejected |= (whole & bits[i]) == (codes or bits)[i]
        return Verdict(rejected & is_graded, f"they say {listing(meanings[i] for i in bad)}")
    if codes and any(kinds):
        # Beside "accepted", a meaning such as "inversion" is a reason to reject.
        fine = ("good",) if "good" in kinds else ("",)
        return accepting(
            [c for c, k in zip(codes, kinds, strict=True) if k in fine], "flag_meanings"
        )
    label = f"{flag.name} {text_attr(attrs, 'conventions')}".lower()
    present = set(np.unique(grades[is_graded]))
    for name, pattern, accepted in _CONVENTIONS if not meanings else ():
        # A bare _QC is Argo's only if it has Argo's digits; zeros and ones may be anyone's.
        is_bare = name == "Argo's" and not re.search("argo|oceansites", label)
        is_other = is_bare and (present in ({0}, {0, 1}) or not present <= set(range(10)))
        if re.search(pattern, label) and not is_other:
            return accepting(accepted, f"{name} convention")
    return None


def _kind(meaning: str) -> str:
    """Good, bad, or empty if its words do not tell."""
    parts = words(meaning)
    phrases = [*parts, *(" ".join(parts[i : i + n]) for n in (2, 3) for i in range(len(parts)))]
    if any(re.fullmatch("no (errors?|spikes?)", phrase) for phrase in phrases):
        return "good"
    if any(map(_BAD.fullmatch, phrases)):
        return "bad"
    return "good" if any(map(_GOOD.fullmatch, phrases)) else ""


def _integers(attrs: Attrs, key: str, count: int) -> list[int]:
    """One for each meaning, or none. Files also give them as text, such as '0b, 1b'."""
    text = " ".join(np.ravel(attrs.get(key, "")).astype(str))
    found = [int(float(word)) for word in re.findall(r"-?\d+(?:\.0*)?", text)]
    return found if len(found) == count else []


def _chosen(chosen: Sequence[str], meanings: Mapping[str, int]) -> list[int]:
    try:
        return [meanings[word] if word in meanings else int(word) for word in chosen]
    except ValueError:
        named = f", or their meanings ({listing(meanings)})" * bool(meanings)
        raise InputError(
            f"{FLAG} takes all, or the flags to accept, such as 1,2{named}; not {listing(chosen)}"
        ) from None
