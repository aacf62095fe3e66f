"""Tables with a row for each path: body waves along rays, or surface waves along great circles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts import ArcLayout, PathLayout, RayLayout
from ...._geometry.layouts.layout import Array, span
from ...._geometry.paths.curves import distances
from ...._geometry.paths.rays import PHASES, parts_of
from ..files import InputFile, listing
from ..source import Options, Source, Variable
from ..tables import Table, open_tables
from ..tables.columns import DataColumns
from ..tables.text import text_of
from ..usable import usable
from .ends import Ends
from .kernels import PERIOD, read_kernels
from .speeds import read_speeds

_DELAY = r"(value|res|resid|residual|delay|dt|tres|anomaly|(travel_?)?time|tt)(_?(s|sec))?"
_LABELS = (
    r"ev(ent|t)?_?(id|no)?|st(a|n|ation)?_?(id|no)?|(gc)?arc|delta|dist(ance)?(_.*)?|b?az(imuth)?"
)
_PHASE = r"phase|phase_?name|kphase|pha"
_SAME_PERIOD = 0.01
# Ekström, Tromp and Larson's files begin with the wave, its period and its reference speed.
_TITLE = re.compile(r"\s*[RL]\s+(\d+\.?\d*)\s+(\d\.\d+)\s*\n")
_TOO_SHORT = 1e-7  # radians, from a source to its station or their antipode


@dataclass(frozen=True)
class PathOptions:
    """The keywords of `read` that describe paths."""

    rays: tuple[str, ...]
    model: str | None
    surface_waves: bool
    speed: str | None
    depth_kernels: str | None
    event: tuple[str, ...]
    station: tuple[str, ...]

    def __post_init__(self) -> None:
        owners = {"--rays": self.rays, "--surface-waves": self.surface_waves}
        if all(owners.values()):
            raise InputError("--rays does not go with --surface-waves; keep one")
        if self.rays and not self.model:
            raise InputError("--rays needs --model: a table of depth and speed, a .tvel or an .nd")
        owners["--rays or --surface-waves"] = bool(self)
        for key, owner in (
            ("model", "--rays"),
            ("speed", "--surface-waves"),
            ("depth_kernels", "--surface-waves"),
            ("event", "--rays or --surface-waves"),
            ("station", "--rays or --surface-waves"),
        ):
            if getattr(self, key) and not owners[owner]:
                raise InputError(f"--{key.replace('_', '-')} is for {owner}; give that too")

    def __bool__(self) -> bool:
        return bool(self.rays or self.surface_waves)


def read_paths(files: Sequence[InputFile], options: Options, wanted: PathOptions) -> Source:
    rows = _Rows(files, options, wanted)
    layout, keep = rows.rays() if wanted.rays else rows.arcs()
    source = rows.columns.source(layout, keep)
    source.labels = lambda name, flag: rows.labels(name, flag)[keep]
    if layout.label is not None:
        source.data = rows.as_delays(source, layout)
    # Sources at one depth share the errors of their depths and origin times. Without this term,
    # those would be blamed on the mean speed near the surface.
    bounds = np.floor(np.sqrt(layout.depths)).astype(int)
    if 1 < len(np.unique(bounds)) < len(bounds) / 2:
        names = np.array([f"{i * i} to {(i + 1) ** 2} km" for i in range(bounds.max() + 1)], object)
        source.terms["source depth"] = names[bounds]
    return source


class _Rows:
    """Those of all the files, one after another."""

    def __init__(self, files: Sequence[InputFile], options: Options, wanted: PathOptions) -> None:
        self._wanted, self._notes = wanted, list[str]()
        notes, given = self._notes, {"event": wanted.event, "station": wanted.station}
        self._tables = [table for file in files for table in open_tables(file, options, notes)]
        ends = [Ends(table, {**given}, bool(wanted.rays), options, notes) for table in self._tables]
        self._latitudes, self._longitudes, self._depths = (
            np.hstack([getattr(each, name) for each in ends])
            for name in ("latitudes", "longitudes", "depths")
        )
        named = (*wanted.rays, *([wanted.speed] if wanted.speed else []))
        options = replace(
            options, companions=options.companions + tuple(n for n in named if not _is_number(n))
        )
        taken = [
            each.columns
            + each.table.matching(f"{_LABELS}|{_PHASE}" + f"|{PERIOD}" * wanted.surface_waves)
            for each in ends
        ]
        self.columns = DataColumns(self._tables, taken, options, notes, _DELAY)
        self._titles = [_title(table, options) for table in self._tables]
        self._faults = {
            "no position": np.isnan([*self._latitudes, *self._longitudes, self._depths]).any(
                axis=0
            ),
            "a position out of range": (
                (np.abs(self._latitudes) > 90) | (np.abs(self._longitudes) > 720)
            ).any(axis=0),
            f"no {self.columns.name}": np.isnan(self.columns.data.values),
        }

    def rays(self) -> tuple[PathLayout, Array]:
        import pandas as pd

        labels = self._phases()
        which, names = pd.factorize(labels)
        known = np.array([bool(parts_of(name)) for name in names])[which]
        self._faults[f"a phase that is not traced, such as {labels[known.argmin()]!r}"] = ~known
        keep = usable(self._faults, "", [])
        which, names = pd.factorize(np.where(keep, labels, labels[keep.argmax()]))
        waves = {part[0] for name in names for part in parts_of(name)}
        if len(waves) > 1:
            raise InputError(
                "P and S waves measure different fields; list the phases of one, as --rays S,ScS"
            )
        model = read_speeds(str(self._wanted.model), waves.pop(), self._notes)

        def layout(keep: Array) -> RayLayout:
            return RayLayout(*self._places(keep), which[keep], list(names), model.rows)

        self._faults["a source below the model"] = self._depths >= model.rows[0, 0] / 2
        keep = usable(self._faults, "", [])
        found = layout(keep)
        for fault, rays in (
            ("no such phase at their distance and depth", np.isnan(found.curves.times)),
            (
                f"a ray below the model's end, at {model.floor:g} km",
                found.curves.greatest_depths > model.floor,
            ),
        ):
            self._faults[fault] = np.zeros_like(keep)
            self._faults[fault][keep] = rays
        traced = usable(self._faults, "rows are left out", self._notes)
        return found if np.array_equal(traced, keep) else layout(traced), traced

    def _phases(self) -> Array:
        wanted, table = self._wanted.rays, self._tables[0]
        if not all(map(parts_of, wanted)):
            try:
                (name,) = wanted
                return self.columns.labels(name, "--rays")
            except ValueError:
                raise InputError(
                    f"--rays takes {', '.join(PHASES)}, a difference such as ScS-S, or a column "
                    f"of them; {listing(wanted)} is none of those, and {table} has "
                    f"{listing(table.names)}"
                ) from None
        if own := table.matching(_PHASE):
            labels = self.columns.labels(table.names[own[0]], "--rays")
            self._faults[f"another {table.names[own[0]]} than {listing(wanted)}"] = ~np.isin(
                labels, wanted
            )
            return labels
        if len(wanted) > 1:
            raise InputError(f"--rays lists several phases, so {table} needs a column named phase")
        return np.full(len(self._depths), wanted[0], object)

    def arcs(self) -> tuple[PathLayout, Array]:
        speeds, periods, kernels = self._speeds(), self._periods(), None
        which, distinct = np.zeros(len(periods), int), np.unique(periods[periods > 0])
        if self._wanted.depth_kernels:
            kernels = read_kernels(self._wanted.depth_kernels, self._notes)
            if len(kernels.periods) > 1 or len(distinct) > 1:
                misses = np.abs(periods[:, None] / kernels.periods - 1)
                which = np.nan_to_num(misses, nan=np.inf).argmin(axis=1)
                offered = listing([f"{period:g}" for period in kernels.periods])
                fault = f"no kernel for their period (there are {offered})"
                self._faults[fault] = ~(misses[np.arange(len(which)), which] <= _SAME_PERIOD)
        elif len(distinct) and distinct[-1] > (1 + _SAME_PERIOD) * distinct[0]:
            raise InputError(
                f"the periods run from {span(distinct)}, and each sees other depths; give "
                "--depth-kernels, or read one period at a time"
            )
        if speeds is not None:
            self._faults["no speed"] = ~(speeds > 0)

        def layout(keep: Array) -> ArcLayout:
            depths, values = (None, None) if kernels is None else kernels[1:]
            own = None if speeds is None else speeds[keep]
            return ArcLayout(*self._places(keep), which[keep], own, depths, values)

        lengths = distances(layout(np.ones(len(which), bool)).ends)
        self._faults["no single great circle"] = np.sin(lengths) < _TOO_SHORT
        keep = usable(self._faults, "rows are left out", self._notes)
        return layout(keep), keep

    def _speeds(self) -> Array | None:
        """In km/s."""
        if (given := self._wanted.speed) is None:
            if not all(self._titles):
                self._notes.append(
                    "the data are taken as means along their paths; for delays, give --speed"
                )
                return None
            self._notes.append(
                "the data are taken as delays, at the speed in the file's first line"
            )
            return self._from_titles(1)
        if _is_number(given):
            speeds = np.full(len(self._depths), float(given))
        else:
            column = self.columns.beside((given,), "--speed")
            speeds = column.values * (size_in(column.units, "km/s") or 1)
        if not 0 < np.median(np.nan_to_num(speeds)) < 100:
            raise InputError(
                f"--speed takes a phase speed in km/s, or a column of them, not {given}"
            )
        return speeds

    def _periods(self) -> Array:
        if own := self._tables[0].matching(PERIOD):
            return self.columns.beside((self._tables[0].names[own[0]],), "the period").values
        return self._from_titles(0)

    def _from_titles(self, index: int) -> Array:
        values = [title[index] if title else np.nan for title in self._titles]
        return np.repeat(values, [*map(len, self._tables)])

    def _places(self, keep: Array) -> tuple[Array, Array, Array, Array]:
        angles = self._latitudes[:, keep], self._longitudes[:, keep]
        return *angles, self._depths[keep], np.flatnonzero(keep) + 1

    def labels(self, name: str, flag: str) -> Array:
        """Without a column of that name, an event or a station is told by its place."""
        import pandas as pd

        if name not in ("event", "station") or self._tables[0].matching(name):
            return self.columns.labels(name, flag)
        end = int(name == "station")
        axes = [self._latitudes[end], self._longitudes[end], *[self._depths] * (1 - end)]
        codes, places = pd.MultiIndex.from_arrays(np.nan_to_num(axes)).factorize()
        self._notes.append(f"no column is named {name}, so each is told by its place")
        return np.array([" ".join(f"{x:.10g}" for x in each) for each in places], object)[codes]

    def as_delays(self, source: Source, layout: PathLayout) -> Variable:
        """In seconds. Whole travel times lose those of the model."""
        data = source.data
        if not (size := size_in(data.units or "s", "s")):
            raise InputError(
                f"{source.name} is in {data.units}, and a time is needed; see --variable"
            )
        delays = data.values * size
        times = layout.times
        if np.median(np.abs(delays - times)) < np.median(np.abs(delays)):
            self._notes.append(
                f"{source.name} holds whole travel times, so the model's are taken off"
            )
            delays = delays - times
        return data._replace(values=delays, units="s")


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text))


def _title(table: Table, options: Options) -> tuple[float, float] | None:
    """The period and the speed."""
    if table.file.format != "text" or not (found := _TITLE.match(text_of(table.file, options, []))):
        return None
    return float(found[1]), float(found[2])
