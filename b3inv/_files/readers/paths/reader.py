"""Tables with a row for each path: body waves along rays, or surface waves along great circles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts import ArcLayout, RayLayout
from ...._geometry.layouts.layout import Array
from ..files import InputFile
from ..source import Options, Source
from ..tables import open_tables
from ..tables.columns import DataColumns
from .ambient import SPEED, are_speeds, as_delays_of_speeds
from .body_waves import ray_layout
from .delays import as_delays
from .kernels import PERIOD
from .options import PathOptions
from .phases import PHASE
from .picks import WEIGHT, by_wave, pick_weights, with_moving_sources
from .rows import PathRows
from .surface_waves import Waves, arc_layout, is_number

_DELAY = (
    r"(value|res|resid|residual|delay|dt|tres|anomaly|(travel_?)?time|tt)"
    r"(_?(s|sec|secs|seconds|ms|msec))?"
)
_LABELS = (
    r"ev(ent|t)?_?(id|no)?|st(a|n|ation)?_?(id|no)?|(gc)?arc|delta|dist(ance)?(_.*)?|b?az(imuth)?"
)


def read_paths(files: Sequence[InputFile], options: Options, wanted: PathOptions) -> Source:
    notes: list[str] = []
    tables = [table for file in files for table in open_tables(file, options, notes)]
    rows = PathRows(tables, options, wanted, notes)
    waves = Waves(rows, options) if wanted.surface_waves else None
    columns = _data_columns(rows, options, are_times=waves is None or waves.speeds is not None)
    rows.faults[f"no {columns.name}"] = np.isnan(columns.data.values)
    corrections = _corrections(rows, columns)
    has_speeds = waves is not None and are_speeds(columns.data, columns.name)
    if has_speeds:
        rows.faults["a speed that is not positive"] = columns.data.values <= 0
    layout, keep = ray_layout(rows) if waves is None else arc_layout(rows, waves)
    source = columns.source(layout, keep)
    source.labels = lambda name, flag: rows.labels(name, flag)[keep]
    if wanted.corrections and (has_speeds or layout.label is None):
        raise InputError(f"--corrections are in seconds, and {columns.name} holds no times")
    if has_speeds and layout.label is not None:
        source.finish = as_delays_of_speeds
    elif layout.label is not None:
        source.written_units = source.data.units
        source.data, source.layout = as_delays(source, layout, corrections[keep], wanted.geographic)
    elif has_speeds and isinstance(layout, ArcLayout) and layout.kernels is None:
        notes.append(f"{columns.name} is a speed, so it is its inverse that averages along a path")
        source.layout = replace(layout, averages_slowness=True)
    else:
        notes.append("the data are taken as means along their paths; for delays, give --speed")
    if isinstance(layout, RayLayout):
        _add_what_picks_have(source, rows, keep)
    return source


def _data_columns(rows: PathRows, options: Options, are_times: bool) -> DataColumns:
    wanted = rows.wanted
    named = (*wanted.rays, *wanted.corrections, *([wanted.speed] if wanted.speed else []))
    companions = options.companions + tuple(name for name in named if not is_number(name))
    others = f"{_LABELS}|{PHASE}|{WEIGHT}" + f"|{PERIOD}" * wanted.surface_waves
    taken = [each.columns + each.table.matching(others) for each in rows.ends]
    has_delays = are_times or rows.tables[0].matching(_DELAY)
    return DataColumns(
        rows.tables,
        taken,
        replace(options, companions=companions),
        rows.notes,
        _DELAY if has_delays else SPEED,
        "s" if are_times or (has_delays and wanted.model) else "" if has_delays else "km/s",
    )


def _corrections(rows: PathRows, columns: DataColumns) -> Array:
    """Returns their sum for each row, in seconds. Without units, they have those of the times."""
    total = np.zeros(len(rows))
    for name in rows.wanted.corrections:
        column = columns.beside((name,), "--corrections", "s")
        if not (size := size_in(column.units or columns.data.units or "s", "s")):
            raise InputError(f"--corrections: {name} is in {column.units}, and a time is needed")
        total += column.values.real * size
        rows.faults[f"no {name}"] = ~np.isfinite(column.values)
    return total


def _add_what_picks_have(source: Source, rows: PathRows, keep: Array) -> None:
    layout = source.layout
    assert isinstance(layout, RayLayout)
    source.labels = lambda name, flag: by_wave(rows.labels(name, flag)[keep], layout)
    if heights := rows.heights:
        rows.notes.append(f"the rays end at the stations' elevations, {heights.where}")
    if all(len(table.matching(WEIGHT)) == 1 for table in rows.tables):
        name = rows.tables[0].names[rows.tables[0].matching(WEIGHT)[0]]
        cells = np.concatenate([table.peek(table.matching(WEIGHT)[0]) for table in rows.tables])
        source.own_weights = lambda: pick_weights(cells[keep], name, rows.notes)
    # Sources at one depth share the errors of their depths and origin times. Without this term,
    # those would be blamed on the mean speed near the surface.
    bounds = np.floor(np.sqrt(np.maximum(layout.depths, 0))).astype(int)
    if 1 < len(np.unique(bounds)) < len(bounds) / 2:
        names = np.array([f"{i * i} to {(i + 1) ** 2} km" for i in range(bounds.max() + 1)], object)
        source.terms["source depth"] = names[bounds]
    source.finish = lambda observations: with_moving_sources(observations, rows.wanted.relocate)
