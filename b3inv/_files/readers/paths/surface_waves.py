"""From the rows of a table to the great circles of surface waves, each with its depth kernel."""

import re
from dataclasses import replace

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts import ArcLayout
from ...._geometry.layouts.layout import Array, span
from ...._geometry.paths.curves import distances
from ..source import Options
from ..tables import Table
from ..tables.text import text_of
from ..usable import usable
from .dispersion import computed_kernels
from .kernels import PERIOD, SAME_PERIOD, Kernels, named_periods, read_kernels, wave_column
from .rows import PathRows
from .speeds import read_speeds

# Ekström, Tromp and Larson's files begin with the wave, its period and its reference speed.
_TITLE = re.compile(r"\s*([RL])\s+(\d+\.?\d*)\s+(\d\.\d+)\s*\n")
_TOO_SHORT = 1e-7  # radians, from a source to its station or their antipode


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text))


def _title(table: Table, options: Options) -> re.Match[str] | None:
    return _TITLE.match(text_of(table.file, options, []) if table.file.format == "text" else "")


def has_periods(table: Table, options: Options) -> bool:
    return bool(table.matching(PERIOD) or _title(table, options))


class Waves:
    """What the tables say of each row's wave.

    Attributes:
        periods: In seconds, or NaN.
        kinds: R, L, or empty.
        speeds: The reference phase speeds in km/s, if any are given.
    """

    def __init__(self, rows: PathRows, options: Options) -> None:
        periods, speeds, kinds = [], [], []
        for table in rows.tables:
            wave, *numbers = (
                found.groups() if (found := _title(table, options)) else ("", "nan", "nan")
            )
            period, speed = (np.full(len(table), float(each)) for each in numbers)
            own, column = table.matching(PERIOD), wave_column(table)
            periods.append(table.numbers(own[0]).real if own else period)
            kinds.append(column[1] if column else np.full(len(table), wave))
            speeds.append(_given_speeds(table, rows.wanted.speed) if rows.wanted.speed else speed)
        self.periods, self.kinds = np.concatenate(periods), np.concatenate(kinds)
        self.speeds: Array | None = np.concatenate(speeds)
        if rows.wanted.speed is None and np.isnan(self.speeds).any():
            self.speeds = None


def _given_speeds(table: Table, given: str) -> Array:
    if is_number(given):
        speeds = np.full(len(table), float(given))
    else:
        column = table.find(given, "--speed")
        speeds = table.numbers(column).real * (size_in(table.units(column, "km/s"), "km/s") or 1)
    if not 0 < np.median(np.nan_to_num(speeds)) < 100:
        raise InputError(f"--speed takes a phase speed in km/s, or a column of them, not {given}")
    return speeds


def arc_layout(rows: PathRows, waves: Waves) -> tuple[ArcLayout, Array]:
    """Returns the arcs, and which rows have one."""
    wanted, speeds, kernels, own_speeds = rows.wanted, waves.speeds, None, None
    if speeds is not None and wanted.speed is None:
        rows.notes.append("the data are taken as delays, at the speed in the file's first line")
    if wanted.depth_kernels:
        kernels = read_kernels(wanted.depth_kernels, rows.notes)
    elif wanted.model:
        kernels, own_speeds = _of_the_model(rows, waves)
    else:
        _check_one_shell(waves, rows.notes)
    which = np.zeros(len(rows), int) if kernels is None else matched(rows, waves, kernels)
    if speeds is None and own_speeds is not None:
        speeds = own_speeds[which]
    layout = ArcLayout(
        *rows.places(np.ones(len(rows), bool)),
        which,
        speeds,
        None,
        None,
        is_geographic=bool(wanted.geographic),
    )
    if kernels is not None:
        layout = replace(
            layout,
            kernel_depths=kernels.depths,
            kernels=kernels.values,
            periods=kernels.periods,
            waves=kernels.waves.tolist(),
            has_own_maps=wanted.adds_terms and speeds is not None and len(set(which)) > 1,
        )
    return usable_arcs(rows, layout)


def matched(rows: PathRows, waves: Waves, kernels: Kernels) -> Array:
    """Returns each row's kernel, and adds the fault of those that have none."""
    which, is_matched = kernels.match(waves.periods, waves.kinds)
    lacking = named_periods(waves.periods[~is_matched], waves.kinds[~is_matched])
    offered = named_periods(kernels.periods, kernels.waves)
    if not is_matched.any():
        raise InputError(
            f"the data are at {lacking}, and {rows.wanted.depth_kernels or 'the result'} has "
            f"kernels for {offered}; give the data and the kernels the same periods"
        )
    rows.faults[f"no kernel for their period, {lacking} (there are {offered})"] = ~is_matched
    return which


def usable_arcs(rows: PathRows, every: ArcLayout) -> tuple[ArcLayout, Array]:
    """From a layout with every row, returns that of the rows without a fault, and which."""
    if every.speeds is not None:
        rows.faults["no speed"] = ~(every.speeds > 0)
    rows.faults["no single great circle"] = np.sin(distances(every.ends)) < _TOO_SHORT
    keep = usable(rows.faults, "rows are left out", rows.notes)
    latitudes, longitudes, depths, numbers = rows.places(keep)
    return replace(
        every,
        latitudes=latitudes,
        input_longitudes=longitudes,
        depths=depths,
        rows=numbers,
        which=every.which[keep],
        speeds=None if every.speeds is None else every.speeds[keep],
    ), keep


def _check_one_shell(waves: Waves, notes: list[str]) -> None:
    distinct = np.unique(waves.periods[waves.periods > 0])
    if len(distinct) and distinct[-1] > (1 + SAME_PERIOD) * distinct[0]:
        raise InputError(
            f"the periods run from {span(distinct)}, and each sees other depths; give --model or "
            "--depth-kernels, or read one period at a time"
        )
    if {"R", "L"} <= set(waves.kinds):
        notes.append(
            "warning: Rayleigh and Love waves see other depths, and are taken to measure one "
            "field; give --model or --depth-kernels, or read one wave at a time"
        )


def _of_the_model(rows: PathRows, waves: Waves) -> tuple[Kernels, Array]:
    """Returns the kernels of all the periods and waves, and their phase speeds."""
    is_known = (waves.periods > 0) & np.isfinite(waves.periods) & (waves.kinds != "")
    if not is_known.any():
        raise InputError(
            "--model needs each row's period and wave: give the table a column `period` in "
            "seconds, and a column `wave` of R or L"
        )
    distinct: list[tuple[str, float]] = []
    for kind in np.unique(waves.kinds[is_known]):
        last = 0.0
        for period in np.unique(waves.periods[is_known & (waves.kinds == kind)]):
            if period > (1 + SAME_PERIOD) * last:
                distinct.append((kind, last := period))
    rows.faults["no wave, R or L"] = waves.kinds == ""
    model = read_speeds(str(rows.wanted.model), "S", rows.notes)
    kinds, periods = map(np.array, zip(*distinct, strict=True))
    kernels, speeds = computed_kernels(model, periods, kinds)
    listed = ", ".join(
        f"{k}{t:.4g} s: {c:.3f}" for (k, t), c in zip(distinct[:12], speeds, strict=False)
    )
    rows.notes.append(f"the depth kernels are the model's, whose phase speeds in km/s are {listed}")
    for what, values in (("P speed", model.planet.rows[1]), ("density", model.densities)):
        if np.isnan(values).any():
            rows.notes.append(f"the model has no {what}, so that of usual rock is taken")
    if kernels.depths[-1] > model.floor:
        rows.notes.append(
            f"the waves reach below {model.floor_name}, at {model.floor:g} km; its last speeds "
            "hold there"
        )
    return kernels, speeds
