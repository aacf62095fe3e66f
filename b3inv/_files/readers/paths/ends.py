"""Which columns hold a path's source and its station."""

import re
from collections.abc import Sequence

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts.layout import Array, span
from ..files import listing
from ..names import words
from ..source import Options, Variable, as_double
from ..suspects import without_fills
from ..tables import Table, degrees

_ENDS = {
    "event": "ev|evt|event|src|source|eq|e|hypo|epi|origin|quake|1",
    "station": "st|sta|stn|stat|station|rcv|rec|recv|receiver|r|2",
}
_AXES = "la|lat|latitude", "lo|lon|long|longitude", "dp|dep|depth|z"
_UNITS = "(deg|degrees|km|m)?"
_DEEPEST = 800  # km: no earthquake is known below
_HIGHEST = 9  # km: no mountain is higher
_FILLS = -12345, -9999, -99999  # of which the first is SAC's


def has_ends(table: Table) -> bool:
    """Whether it has two latitudes, as paths do."""
    ends = "|".join([*_ENDS.values(), "s", ""])
    return len(table.named(f"(({ends})({_AXES[0]})|({_AXES[0]})({ends})){_UNITS}")) > 1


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
        depth = found["event"][2] if found["event"][2:] else self._depth(found["event"][0])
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

        self.heights = self._heights(options) if needs_depth else None

    def _named(self, prefixes: str, axis: str) -> int | None:
        pattern = f"(({prefixes})({axis})|({axis})({prefixes})){_UNITS}"
        found = [i for i in self.table.named(pattern) if i not in self.columns]
        if len(found) > 1:
            raise InputError(
                f"{self.table}: {listing(self.table.names[i] for i in found)} are named alike; "
                "choose with --event LAT,LON,DEPTH and --station LAT,LON"
            )
        return found[0] if found else None

    def _depth(self, latitude: int) -> int | None:
        """Best is one named like the source's latitude; then one named as a source's, and last a
        plain one, which may be a sensor's."""
        own = re.sub("latitude|lat|la|degrees|deg", "", "".join(words(self.table.names[latitude])))
        for prefixes in ([own] if own else []) + [_ENDS["event"] + "|focal", ""]:
            if (found := self._named(prefixes, _AXES[2])) is not None:
                return found
        return None

    def _heights(self, options: Options) -> Variable | None:
        """The stations' elevations in km, with 0 where they are not known."""
        table = self.table
        pattern = f"({_ENDS['station']}|s)(el|elv|elev|elevation)|elev(ation)?({_ENDS['station']})?"
        if len(found := [i for i in table.named(pattern) if i not in self.columns]) != 1:
            return None
        self.columns += found
        values = as_double(table.peek(found[0]), (*options.missing, *_FILLS))
        values = np.where(np.isfinite(values), values, 0)
        # Whole networks do not stand within 9 m of sea level.
        usual = "km" if np.abs(values).max() < _HIGHEST and (values % 1).any() else "m"
        units = table.units(found[0], "km") or usual
        if not (size := size_in(units, "km")) or not values.any():
            return None
        heights = np.where(np.abs(values * size) < 2 * _HIGHEST, values * size, 0)
        return Variable(heights, "km", f"{table.names[found[0]]} in {units}")

    def _in_km(self, column: int, options: Options, notes: list[str]) -> Array:
        name = self.table.names[column]
        depths = as_double(self.table.numbers(column).real, _FILLS)
        depths = without_fills(depths, options.missing, name, notes)
        units = options.vertical_units or self.table.units(column, "km")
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
        depths[depths * size < -_HIGHEST] = np.nan
        return depths * size
