"""The column of depths or radii in a layered model, or in a table of kernels."""

from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts.layout import Array
from ..files import listing
from ..names import named_kind
from ..tables import Table

# Other names of a depth, and those that say that each row is a layer.
_DEPTH = r"z|h|depth(mid|centre|center)"
_TOP = r"(depth|z|layer)?top|top(depth|oflayer)"
_THICKNESS = r"(layer)?thick(ness)?|thk|dz"
_LARGEST_BODY = 10_000  # km: no solid planet is so large, so a greater number counts metres


class Levels(NamedTuple):
    values: Array  # in km
    kind: str | None  # depth or radius, if the table tells
    columns: list[int]  # those that hold levels or row numbers, and so nothing else
    are_tops: bool  # each row holds down to the next
    has_units: bool


def levels_of(table: Table, flag: str, notes: list[str], skip: int = 0) -> Levels:
    """`skip` rows at the top are left out. A depth that is negative throughout is a height."""
    free = [i for i in range(len(table.names)) if i not in table.counters()]
    kinds = {i: named_kind(table.names[i]) for i in free}
    ranks = [
        ("radius", [i for i in free if kinds[i] == "radius"]),
        ("depth", [i for i in free if kinds[i] == "depth"]),
        ("top", table.named(_TOP)),
        ("depth", [i for i in free if kinds[i] == "height"] or table.named(_DEPTH)),
        ("thickness", table.named(_THICKNESS)),
        (None, free[:1]),
    ]
    kind, (column, *rivals) = next(rank for rank in ranks if rank[1])
    if rivals:
        names = listing(table.names[i] for i in (column, *rivals))
        raise InputError(f"{flag}: any of {names} could be the {kind} in {table}; keep one")
    name, values = table.names[column], table.peek(column)[skip:]
    taken = [column, *table.counters(), *(i for _, own in ranks[:-1] for i in own)]
    if kind is None and len(free) > 2 and _add_up(values, other := table.peek(free[1])[skip:]):
        # If both reach 0, only the speeds tell which is the radius.
        taken.append(free[1])
        if other.min() > 0 == values.min():
            values, kind = other, "radius"
        elif values.min() > 0 == other.min():
            kind = "radius"
    if kind == "thickness":
        values = np.cumsum(values) - values
    if kind != "radius" and values.size and np.median(values) < 0:
        notes.append(f"{name} of {table.file.path.name} is negative, so it is taken as a height")
        values, kind = 0.0 - values, kind or "depth"
    units = table.units(column, "km")
    if not (size := size_in(units or "km", "km")):
        raise InputError(f"{flag}: {name} of {table} is in {units}; give it in km or m")
    if not units and (values > _LARGEST_BODY).any():
        notes.append(f"{name} of {table.file.path.name} is too large for km, and is taken in m")
        size, units = 1e-3, "m"
    are_tops = kind in ("top", "thickness")
    return Levels(values * size, "depth" if are_tops else kind, taken, are_tops, bool(units))


def _add_up(first: Array, second: Array) -> bool:
    """As a depth and a radius do."""
    return len(first) > 1 and bool(np.ptp(first + second) < 1e-4 * np.ptp(first))
