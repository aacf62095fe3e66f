"""Where the data lie."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from flagpy._lowlevel import Samples

from .._geometry.cells import angles_of, sky_cells
from .._geometry.layouts import Layout, PathLayout
from .._inference.dataset_choice import chosen_dataset
from .._inference.model import Model
from .._inference.solution import Solved, solution_of
from .._operators.sightlines import Sightlines
from .chart import Chart, chart_on
from .crossings import crossings, layer_of
from .levels import describe, level_of
from .maps import shell
from .samples import data_layout, nearest, on_cells, place_of
from .style import Look, colour_bar, with_dataset

_CELLS_ACROSS = 90
_MOST_MARKED = 1500  # sources or stations: more would hide the map
_ENDS: dict[str, dict[str, Any]] = {
    "dots: sources": {"marker": "o", "color": "#d7301f"},
    "triangles: stations": {"marker": "^", "color": "black"},
}


def coverage(
    result: Solved,
    vertical: float | None = None,
    ax: Axes | None = None,
    *,
    dataset: str | int | None = None,
    **style: Any,
) -> Axes:
    """Map the data that bear on one level.

    These are the cells that were observed, or a count of the points near the level, the paths
    through it, or the sightlines that reach it. Where the data lie at no place, it is the part of
    the prior's variance that they removed.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    vertical
        The level, in the data's own coordinate and units. By default, the middle one.
    ax
        The axes to draw on. By default, those of a new figure.
    dataset
        Which of several data sets to draw: its name, or its number from 0.
    **style
        The keywords that `b3inv.plot` lists.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = b3inv.plot.coverage(result, 50)
    """
    origin = solution_of(result).model.origin
    name, solution = chosen_dataset(solution_of(result), dataset)
    model, look = solution.model, Look.of(style, origin)
    paths = model.origin.observations.layout
    layout = paths if isinstance(paths, PathLayout) else data_layout(model)
    if layout is None:
        return shell(result, vertical, ax, variable="constraint", **style)
    chart = chart_on(ax, origin, look)
    level = level_of(origin.layout.vertical, vertical)
    if isinstance(layout, PathLayout):
        _paths(chart, model, layout, level, look)
    elif layout.kind == "points":
        _points(chart, model, layout, level, look)
    else:
        _cells(chart, model, layout, level, look)
    return with_dataset(chart.ax, origin, name)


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
    cells = sky_cells(layout.colatitudes[chosen], layout.longitudes[chosen], _side(chart))[0]
    _counts(chart, cells, what, look)
    chart.finish(f"{len(chosen):,} {what} {place}")


def _paths(chart: Chart, model: Model, layout: PathLayout, level: float, look: Look) -> None:
    found, rows = crossings(model, layout.curves, _side(chart)), np.flatnonzero(model.seen)
    vertical, layer = model.origin.layout.vertical, int(layer_of(found.edges, level))
    if not vertical.values.min() <= level <= vertical.values.max():
        raise ValueError(f"no path reaches {level:g}: choose a level within {vertical.describe()}")
    thickness = found.edges[1] - found.edges[0]
    if thickness and not found.edges[0] - thickness <= level <= found.edges[-1] + thickness:
        _counts(chart, np.zeros(0, int), "paths", look)  # only another data set reaches so far
        return chart.finish(f"0 of {len(rows):,} paths at {describe(vertical, level)}")
    ends = [np.unique(each, axis=0) for each in layout.ends[:, rows]] if layer == 0 else []
    marked = {key: at for key, at in zip(_ENDS, ends, strict=False) if len(at) <= _MOST_MARKED}
    _counts(chart, found.cells[layer], "paths", look, "".join(f"; {key}" for key in marked))
    for key, places in marked.items():
        chart.dots(*angles_of(places), s=5, zorder=3, **_ENDS[key])
    place = f" at {describe(vertical, found.edges[layer : layer + 2])}"
    chart.finish(f"{found.paths[layer]:,} of {len(rows):,} paths{place * (len(found.paths) > 1)}")


def _side(chart: Chart) -> float:
    """Of the cells in which data are counted, in radians."""
    west, east, south, north = chart.extent
    width = (east - west) * np.cos(np.radians(north + south) / 2)
    return float(np.radians(max(width, north - south) / _CELLS_ACROSS))


def _counts(chart: Chart, cells: Samples, what: str, look: Look, note: str = "") -> None:
    side, style = _side(chart), dict(look.style)
    shown, cells = sky_cells(chart.thetas[:, None], chart.phis, side)[0], np.sort(cells)
    values = np.searchsorted(cells, shown, "right") - np.searchsorted(cells, shown)
    low, high = style.pop("vmin", 1), style.pop("vmax", max(values.max(), 2))
    if not 0 < low < high:
        raise ValueError(f"counts have logarithmic colours, so 0 < vmin < vmax, not {low}, {high}")
    style = {"cmap": "YlGnBu", "norm": LogNorm(low, high)} | style
    image = chart.mesh(np.where(values > 0, values, np.nan), style)
    label = f"{what} in each cell of {np.degrees(side):.2g}°"
    axis = colour_bar(image, chart.ax, label, "grey: none" + note, "neither").ax.xaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())
