"""Which columns hold a path's source and its station."""

import re
from collections.abc import Sequence

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts.layout import Array, span
from ..files import listing
from ..names import units_in_suffix, words
from ..source import Options
from ..suspects import without_fills
from ..tables import Table, degrees

_ENDS = {
    "event": "ev|evt|event|src|source|eq|e|hypo|epi|origin|quake|1",
    "station": "st|sta|stn|stat|station|rcv|rec|recv|receiver|r|2",
}
_AXES = "la|lat|latitude", "lo|lon|long|longitude", "dp|dep|depth|z"
_UNITS = "(deg|degrees|km|m)?"
_DEEPEST = 800  # km: no earthquake is known below


class Ends:
    """`given` has the columns that --event and --station name. Sources without a depth are at 0."""

    def __init__(
        self,
        table: Table,
        given: dict[str, Sequence[str]],
        needs_depth: bool,
        options: Options,
        notes: list[str],
    ) -> None:
        self.table, self.columns = table, list[int]()
        found = {end: [table.find(name, f"--{end}") for name in given[end]] for end in _ENDS}
        for end, most in (("event", 3), ("station", 2)):
            if found[end] and not 2 <= len(found[end]) <= most:
                usage = "LAT,LON" + ",DEPTH" * (most == 3)
                raise InputError(f"--{end} takes the columns {usage}, not {listing(given[end])}")
        self.columns = [*found["event"], *found["station"]]
        # A plain "slat" or "lat" belongs to whichever end the others leave.
        for prefixes in (_ENDS, dict.fromkeys(_ENDS, "s"), dict.fromkeys(_ENDS, "")):
            for end in _ENDS:
                if not found[end] and (prefixes is _ENDS or any(found.values())):
                    pair = [self._named(prefixes[end], axis) for axis in _AXES[:2]]
                    found[end] = [] if None in pair else [i for i in pair if i is not None]
                    self.columns += found[end]
        for end in _ENDS:
            if not found[end]:
                raise InputError(
                    f"{table}: found no {end} among the columns {listing(table.names)}; give their "
                    f"names or numbers with --{end} LAT,LON" + ",DEPTH" * (end == "event")
                )
        depth = (*found["event"], self._named(_ENDS["event"] + "|s|", _AXES[2]))[2]
        if depth is None and needs_depth:
            raise InputError(
                f"{table}: found no depth of the events among the columns {listing(table.names)}; "
                "give --event LAT,LON,DEPTH"
            )
        angles = [degrees(table, own[0], own[1], options, notes) for own in found.values()]
        self.latitudes, self.longitudes = np.swapaxes(angles, 0, 1)
        self.depths = np.zeros(len(table))
        if depth is not None:
            self.columns.append(depth)
            if needs_depth:
                self.depths = self._in_km(depth, options, notes)

    def _named(self, prefixes: str, axis: str) -> int | None:
        pattern = re.compile(f"(({prefixes})({axis})|({axis})({prefixes})){_UNITS}")
        found = (
            i for i, name in enumerate(self.table.names) if pattern.fullmatch("".join(words(name)))
        )
        return next((i for i in found if i not in self.columns), None)

    def _in_km(self, column: int, options: Options, notes: list[str]) -> Array:
        name = self.table.names[column]
        depths = without_fills(self.table.numbers(column).real, options.missing, name, notes)
        units = options.vertical_units or self.table.units(column) or units_in_suffix(name)
        known = depths[np.isfinite(depths)]
        if not (size := size_in(units or "km", "km")):
            raise InputError(f"{name} is in {units}, which is no length; give --vertical-units")
        if known.size and not units and np.quantile(known, 0.9) > _DEEPEST:
            raise InputError(
                f"{name} runs from {span(known)}, which is too deep for km; give --vertical-units "
                "m, or km if they are"
            )
        if known.size and np.median(known) * size < -5:
            raise InputError(f"{name} runs from {span(known)}; write depths as positive downward")
        if count := np.count_nonzero(known < 0):
            notes.append(f"{count:,} source(s) above the model's surface are put on it")
        return np.maximum(depths * size, 0)
