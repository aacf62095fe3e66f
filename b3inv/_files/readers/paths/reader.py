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
from ..usable import out_of_range, usable
from .delays import as_delays
from .ends import Ends
from .kernels import PERIOD, SAME_PERIOD, named_periods, read_kernels, wave_column
from .phases import PHASE, are_later_arrivals, is_phase, phase_column, traced_as
from .speeds import read_speeds

_DELAY = (
    r"(value|res|resid|residual|delay|dt|tres|anomaly|(travel_?)?time|tt)"
    r"(_?(s|sec|secs|seconds|ms|msec))?"
)
_LABELS = (
    r"ev(ent|t)?_?(id|no)?|st(a|n|ation)?_?(id|no)?|(gc)?arc|delta|dist(ance)?(_.*)?|b?az(imuth)?"
)
# Ekström, Tromp and Larson's files begin with the wave, its period and its reference speed.
_TITLE = re.compile(r"\s*([RL])\s+(\d+\.?\d*)\s+(\d\.\d+)\s*\n")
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
        source.written_units = source.data.units
        source.data = as_delays(source, layout, rows.heights(keep))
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
            + each.table.matching(f"{_LABELS}|{PHASE}" + f"|{PERIOD}" * wanted.surface_waves)
            for each in ends
        ]
        self._titles = [_title(table, options) for table in self._tables]
        are_times = wanted.rays or wanted.speed or all(self._titles)
        self.columns = DataColumns(
            self._tables, taken, options, notes, _DELAY, "s" if are_times else ""
        )
        self._ends = ends
        self._faults = {
            "no position": np.isnan([*self._latitudes, *self._longitudes]).any(axis=0),
            "no depth": np.isnan(self._depths),
            "a position out of range": out_of_range(
                self._latitudes, self._longitudes, "latitude or longitude", "--event and --station"
            ),
            f"no {self.columns.name}": np.isnan(self.columns.data.values),
        }

    def rays(self) -> tuple[PathLayout, Array]:
        import pandas as pd

        labels = self._phases()
        which, written = pd.factorize(labels)
        traced_names = np.array([traced_as(name) for name in written], object)[which]
        known = np.array([is_phase(name) for name in written])[which]
        self._faults[f"a phase that is not traced, such as {labels[known.argmin()]!r}"] = ~known
        keep = usable(self._faults, "", [])
        which, names = pd.factorize(np.where(keep, traced_names, traced_names[keep.argmax()]))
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
                f"a ray below {model.floor_name}, at {model.floor:g} km",
                found.curves.greatest_depths > model.floor,
            ),
            (
                "a phase that is not the first arrival, as Pg is not where Pn leads",
                are_later_arrivals(labels[keep], found.curves.greatest_depths, model.moho),
            ),
        ):
            self._faults[fault] = np.zeros_like(keep)
            self._faults[fault][keep] = rays
        traced = usable(self._faults, "rows are left out", self._notes)
        return found if np.array_equal(traced, keep) else layout(traced), traced

    def _phases(self) -> Array:
        wanted, table = self._wanted.rays, self._tables[0]
        if not all(map(is_phase, wanted)):
            try:
                (name,) = wanted
                return self.columns.labels(name, "--rays")
            except ValueError:
                raise InputError(
                    f"--rays takes {', '.join(PHASES)}, a difference such as ScS-S, or a column "
                    f"of them; {listing(wanted)} is none of those, and {table} has "
                    f"{listing(table.names)}"
                ) from None
        if own := phase_column(table, self._ends[0].columns):
            labels = self.columns.labels(own, "--rays")
            # P takes Pn and Pg too, and Pn only itself.
            spelled = [traced_as(name) if "dif" in name else name for name in wanted]
            kept = [name for name in set(labels) if {name, traced_as(name)} & {*spelled}]
            self._faults[f"another {own} than {listing(wanted)}"] = ~np.isin(labels, kept)
            return labels
        if len(wanted) > 1:
            raise InputError(f"--rays lists several phases, so {table} needs a column named phase")
        return np.full(len(self._depths), wanted[0], object)

    def arcs(self) -> tuple[PathLayout, Array]:
        speeds, periods, kernels = self._speeds(), self._periods(), None
        waves = self._waves()
        which, distinct = np.zeros(len(periods), int), np.unique(periods[periods > 0])
        if self._wanted.depth_kernels:
            kernels = read_kernels(self._wanted.depth_kernels, self._notes)
            which, is_matched = kernels.match(periods, waves)
            lacking = named_periods(periods[~is_matched], waves[~is_matched])
            offered = named_periods(kernels.periods, kernels.waves)
            if not is_matched.any():
                raise InputError(
                    f"the data are at {lacking}, and {self._wanted.depth_kernels} has kernels for "
                    f"{offered}; give --depth-kernels those of the data's periods"
                )
            fault = f"no kernel for their period, {lacking} (there are {offered})"
            self._faults[fault] = ~is_matched
        elif len(distinct) and distinct[-1] > (1 + SAME_PERIOD) * distinct[0]:
            raise InputError(
                f"the periods run from {span(distinct)}, and each sees other depths; give "
                "--depth-kernels, or read one period at a time"
            )
        elif {"R", "L"} <= set(waves):
            self._notes.append(
                "warning: Rayleigh and Love waves see other depths, and are taken to measure one "
                "field; give --depth-kernels, or read one wave at a time"
            )
        if speeds is not None:
            self._faults["no speed"] = ~(speeds > 0)

        def layout(keep: Array) -> ArcLayout:
            depths, values = (None, None) if kernels is None else (kernels.depths, kernels.values)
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
            column = self.columns.beside((given,), "--speed", "km/s")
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

    def _waves(self) -> Array:
        """R or L for each row, or empty where its table does not say."""
        found = []
        for table, title in zip(self._tables, self._titles, strict=True):
            column = wave_column(table)
            found.append(column[1] if column else np.full(len(table), title[2] if title else ""))
        return np.concatenate(found)

    def heights(self, keep: Array) -> Variable | None:
        """Of the stations, in km."""
        if not (given := [each.heights for each in self._ends if each.heights]):
            return None
        parts = [e.heights.values if e.heights else np.zeros(len(e.table)) for e in self._ends]
        return given[0]._replace(values=np.concatenate(parts)[keep])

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


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text))


def _title(table: Table, options: Options) -> tuple[float, float, str] | None:
    """The period, the speed and the wave."""
    if table.file.format != "text" or not (found := _TITLE.match(text_of(table.file, options, []))):
        return None
    return float(found[2]), float(found[3]), found[1]
