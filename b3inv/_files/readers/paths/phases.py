"""The names of seismic phases as catalogues spell them, and the column that holds them."""

import re
from collections.abc import Collection

import numpy as np

from ...._base.errors import InputError
from ...._geometry.paths.phases import parts_of
from ..files import listing
from ..tables import Table

PHASE = r"[ik]?pha(se)?(_?(name|type|hint|code|label))?"
# IASPEI's and other names, each with the one under which it is traced.
_SPELLINGS = {
    r"([PS])[b*G]": r"\1g",
    r"([PS])N": r"\1n",
    r"([PS])(?i:diff?)": r"\1diff",
    r"PKPdf|P'df": "PKIKP",
    r"PKPcd": "PKiKP",
    r"SKSac": "SKS",
}
_ANY_PHASE = re.compile(r"[ps]?([PS][PSKIJcimbgnGN*'\d]*(diff?|ab|bc|df|ac)?-?)+|[ps]|Lg|Rg")


def traced_as(label: str) -> str:
    """The name under which it is traced; or itself, if there is none."""

    def plain(part: str) -> str:
        found = (
            m.expand(name) for each, name in _SPELLINGS.items() if (m := re.fullmatch(each, part))
        )
        return next(found, part)

    name = "-".join(plain(part.strip()) for part in label.split("-"))
    return name if parts_of(name) else label


def is_phase(label: str) -> bool:
    return bool(parts_of(traced_as(label)))


def is_among(label: str, wanted: Collection[str]) -> bool:
    """P takes Pn, Pg and p too, and each of those only itself."""
    name = traced_as(label)
    direct = name[0].upper() if re.fullmatch("[PS][gn]|[ps]", name) else name
    return bool({name, direct} & {*map(traced_as, wanted)})


def phase_column(table: Table, taken: Collection[int]) -> str | None:
    """By its name, or else by its cells. A letter that follows a latitude is its side."""
    named = [i for i in table.matching(PHASE) if not table.is_numeric(i)]
    free = [i for i in range(len(table.names)) if i not in taken]
    if len(named) != 1:
        named = [i for i in named or free if _holds_phases(table, i, i - 1 in taken)] or named
    if len(named) > 1:
        raise InputError(
            f"{table}: any of {listing(table.names[i] for i in named)} could be the phase; give "
            "--rays the name of one"
        )
    return table.names[named[0]] if named else None


def _holds_phases(table: Table, column: int, may_be_a_side: bool) -> bool:
    if not _ANY_PHASE.fullmatch(table.first_word(column).strip()):
        return False
    cells = [cell for each in table.written(column)[:1000] if (cell := str(each).strip())]
    if may_be_a_side and set(cells) <= {"N", "S"}:
        return False
    are_phases = [is_phase(cell) or bool(_ANY_PHASE.fullmatch(cell)) for cell in cells]
    return bool(np.mean(are_phases) > 0.9 and any(map(is_phase, cells)))
