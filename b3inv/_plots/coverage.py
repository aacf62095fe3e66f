"""Where the data lie."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from flagpy._lowlevel import RealArray, Samples

from .._geometry.cells import angles_of, sky_cells
from .._geometry.layouts import Layout, PathLayout
from .._geometry.paths.curves import Curves, Fineness
from .._inference.model import Model
from .._inference.solution import Solved, solution_of
from .._operators.sightlines import Sightlines
from .chart import Chart, chart_on
from .levels import describe, level_of
from .maps import shell
from .samples import data_layout, nearest, on_cells, place_of
from .style import Look, colour_bar

_CELLS_ACROSS = 90
_LAYER = 0.1  # of the field's depth: the thickness in which paths are counted
_STEPS_DOWN = 60
_PATHS_AT_ONCE = 5000
_MOST_MARKED = 1500  # sources or stations: more would hide the map
_ENDS = ("dots: sources", "o", "#d7301f"), ("triangles: stations", "^", "black")


def coverage(
    result: Solved, vertical: float | None = None, ax: Axes | None = None, **style: Any
) -> Axes:
    """The data that bear on one level: the cells that were observed, or a count of the points near
    it, the paths through it, or the sightlines that reach it.

    Where the data lie at no place, it is the part of the prior's variance that they removed.
    """
    model, look = solution_of(result).model, Look.of(style)
    paths = model.origin.observations.layout
    layout = paths if isinstance(paths, PathLayout) else data_layout(model)
    if layout is None:
        return shell(result, vertical, ax, variable="constraint", **style)
    chart = chart_on(ax, model.origin, look)
    level = level_of(model.origin.layout.vertical, vertical)
    if isinstance(layout, PathLayout):
        _paths(chart, model, layout, level, look)
    elif layout.kind == "points":
        _points(chart, model, layout, level, look)
    else:
        _cells(chart, model, layout, level, look)
    return chart.ax


def _cells(chart: Chart, model: Model, layout: Layout, level: float, look: Look) -> None:
    if model.phi.is_local or not model.origin.has_own_grid:
        near = nearest(layout, level)
        seen, place = model.seen[near[0]], place_of(layout, near)
    else:  # each map is a sum over the field's levels
        seen, place = model.seen.any(axis=0), "in any map"
    style = {"cmap": ListedColormap(["#41ab5d"])} | look.style
    chart.mesh(on_cells(chart, layout, np.where(seen, 1.0, np.nan)), style)
    chart.finish(f"{place}: {seen.sum():,} of {seen.size:,} cells observed (grey: not)")


def _points(chart: Chart, model: Model, layout: Layout, level: float, look: Look) -> None:
    levels = layout.vertical.values
    if isinstance(model.phi, Sightlines):
        chosen, what = np.flatnonzero(levels >= level), "sightlines"
        place = f"reach {describe(model.origin.layout.vertical, level)}"
    elif model.origin.has_own_grid and not model.phi.is_local:  # lensed by what lies in front
        chosen, what = np.flatnonzero(levels >= level), "sources"
        place = f"behind {describe(model.origin.layout.vertical, level)}"
    else:
        chosen, what = nearest(layout, level), "data"
        place = f"at {place_of(layout, chosen)}"
    chosen = chosen[model.seen[chosen]]
    cell, count = sky_cells(layout.colatitudes[chosen], layout.longitudes[chosen], _side(chart))
    _counts(chart, np.bincount(cell, minlength=count), what, look)
    chart.finish(f"{len(chosen):,} {what} {place}")


def _paths(chart: Chart, model: Model, layout: PathLayout, level: float, look: Look) -> None:
    curves, rows = layout.curves, np.flatnonzero(model.seen)
    top, bottom = curves.span
    half = _LAYER * (bottom - top) / 2
    counts, crossing = _crossings(curves, rows, level, half, _side(chart))
    note = ""
    for ends, (name, marker, colour) in zip(layout.ends[:, rows], _ENDS, strict=True):
        if level - half <= top and len(places := np.unique(ends, axis=0)) <= _MOST_MARKED:
            chart.dots(*angles_of(places), marker=marker, color=colour, s=5, zorder=3)
            note += f"; {name}"
    _counts(chart, counts, "paths", look, note)
    place = ""
    if bottom > top:
        layer = np.clip([level - half, level + half], top, bottom)
        place = f" at {describe(model.origin.layout.vertical, layer)}"
    chart.finish(f"{crossing:,} of {len(rows):,} paths{place}")


def _crossings(
    curves: Curves, rows: Samples, level: float, half: float, side: float
) -> tuple[RealArray, int]:
    """How many paths cross each cell within `half` of the level, and how many cross any."""
    count = sky_cells(np.zeros(0), np.zeros(0), side)[1]
    counts, crossing = np.zeros(count), 0
    for first in range(0, len(rows), _PATHS_AT_ONCE):
        steps = curves.steps(rows[first : first + _PATHS_AT_ONCE], Fineness(side / 2, _STEPS_DOWN))
        if (kernels := curves.kernels) is None:
            inside = (np.abs(steps.levels - level) <= half) | (half == 0)
        else:
            felt = kernels.weights[:, np.abs(kernels.levels - level) <= half].any(axis=1)
            inside = felt[steps.levels]
        path, cell = (
            steps.path[inside],
            sky_cells(steps.thetas[inside], steps.phis[inside], side)[0],
        )
        counts += np.bincount(np.unique(path * count + cell) % count, minlength=count)
        crossing += len(np.unique(path))
    return counts, crossing


def _side(chart: Chart) -> float:
    """Of the cells in which data are counted, in radians."""
    west, east, south, north = chart.extent
    width = (east - west) * np.cos(np.radians(north + south) / 2)
    # Finer cells than this, over the whole sphere, would fill the memory.
    return float(np.radians(max(max(width, north - south) / _CELLS_ACROSS, 0.05)))


def _counts(chart: Chart, counts: RealArray, what: str, look: Look, note: str = "") -> None:
    side, style = _side(chart), dict(look.style)
    values = counts[sky_cells(chart.thetas[:, None], chart.phis, side)[0]]
    low, high = style.pop("vmin", 1), style.pop("vmax", max(counts.max(), 2))
    if not 0 < low < high:
        raise ValueError(f"counts have logarithmic colours, so 0 < vmin < vmax, not {low}, {high}")
    style = {"cmap": "YlGnBu", "norm": LogNorm(low, high)} | style
    image = chart.mesh(np.where(values > 0, values, np.nan), style)
    label = f"{what} in each cell of {np.degrees(side):.2g}°"
    axis = colour_bar(image, chart.ax, label, "grey: none" + note, "neither").ax.xaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())
