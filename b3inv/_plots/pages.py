"""The command's whole figures."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._geometry.origin import Origin
from .._inference.solution import Solved, solution_of
from .chart import map_axes, region_of
from .coastlines import has_coasts
from .convergence import convergence
from .coverage import coverage
from .cutaway import cutaway
from .files import page
from .fit import data_map, fit, residuals
from .levels import spread
from .maps import shell
from .observer import has_observer, integral, plane
from .samples import data_layout
from .section import section
from .style import Look

_WIDTH, _HEIGHT = 5.2, 3.7  # of a map with its title and colour bar, in inches
_OF_THE_FIELD = ("cmap", "vmin", "vmax")  # options that its error, in other units, does not share


def map_page(result: Solved, rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    figure, origin = page(_WIDTH * columns, _HEIGHT * rows), _origin(result)
    grid = figure.add_gridspec(rows, columns)
    return figure, [map_axes(figure, grid[i], origin) for i in range(rows * columns)]


def maps(
    draw: Callable[..., Axes], result: Solved, levels: Sequence[float | None] | None, **style: Any
) -> Figure:
    """One map for each level; by default, for six."""
    levels = levels or spread(_origin(result).layout.vertical, 6)
    columns = 2 if len(levels) == 4 else min(len(levels), 3)
    figure, axes = map_page(result, math.ceil(len(levels) / columns), columns)
    for ax, level in zip(axes, levels, strict=False):
        draw(result, level, ax, **style)
    for ax in axes[len(levels) :]:
        ax.remove()
    return figure


def fits(result: Solved, levels: Sequence[float | None] | None, **style: Any) -> Figure:
    if data_layout(solution_of(result).model) is None:
        if levels:
            raise ValueError("this operator's data lie at no level: leave out --at")
        figure = page(3 * _WIDTH, _HEIGHT)
        fit(result, None, list(figure.subplots(1, 3)), **style)
        return figure
    levels = levels or [None]
    figure, axes = map_page(result, len(levels), 3)
    for row, level in enumerate(levels):
        fit(result, level, axes[3 * row : 3 * row + 3], **style)
    return figure


def residual_page(result: Solved) -> Figure:
    figure = page(10, 4)
    residuals(result, list(figure.subplots(1, 2)))
    return figure


def level_page(result: Solved, level: float, **style: Any) -> Figure:
    """The field, its error, and the data; or, for data that are sums, their coverage."""
    model = solution_of(result).model
    figure, (first, second, third) = map_page(result, 1, 3)
    shell(result, level, first, **style)
    if solution_of(result).errors.map is None:
        _say(second, "this result has no error map")
    else:
        shell(result, level, second, variable="std", **_frame(style))
    if not model.origin.has_own_grid and model.origin.observations.observed.any():
        if model.phi.measures_field:  # so that the eye can compare them
            low, high = first.collections[0].get_clim()
            style = {"vmin": low, "vmax": high} | style
        else:
            style = _frame(style) | {"part": style.get("part", "real")}
        data_map(result, level, third, **style)
    elif solution_of(result).errors.map is None and data_layout(model) is None:
        _say(third, "the data lie at no place")
    else:
        coverage(result, level, third, **_frame(style))
    return figure


def overview(
    result: Solved, levels: Sequence[float] | None, surface: float | None, **style: Any
) -> Figure:
    """Three shells and their errors, above two views of the inside and the convergence."""
    origin, has_errors = _origin(result), solution_of(result).errors.map is not None
    levels = levels or spread(origin.layout.vertical, 3)
    style = {"coastlines": has_coasts(origin.layout, Look.of(style), surface)} | style
    if not np.ptp(origin.layout.vertical.values):
        figure, axes = map_page(result, 1, 3 if has_errors else 1)
        shell(result, levels[0], axes[0], **style)
        for ax, variable in zip(axes[1:], ("std", "significance"), strict=False):
            shell(result, levels[0], ax, variable=variable, **_without(style, _OF_THE_FIELD))
        return figure
    heights = [_HEIGHT] * (1 + has_errors) + [5.2]
    figure = page(3 * _WIDTH, sum(heights))
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    for row in range(len(heights) - 1):
        options = _frame(style) | {"variable": "std"} if row else style
        places = grid[row].subgridspec(1, len(levels))
        for i, level in enumerate(levels):
            shell(result, level, map_axes(figure, places[i], origin), **options)
    places = grid[-1].subgridspec(1, 3)
    _inside(figure, places, result, surface, style)
    convergence(result, figure.add_subplot(places[2]))
    return figure


def inside_page(result: Solved, surface: float | None, **style: Any) -> Figure:
    figure = page(11, 5.6)
    _inside(figure, figure.add_gridspec(1, 2), result, surface, style)
    return figure


def _inside(
    figure: Figure, places: Any, result: Solved, surface: float | None, style: dict[str, Any]
) -> None:
    origin, left = _origin(result), figure.add_subplot(places[0])
    if has_observer(origin):
        plane(result, ax=left, **style)
        sky = map_axes(figure, places[1], origin)
        integral(result, ax=sky, **_without(style, ("vmin", "vmax")))
        return
    section(result, ax=left, surface=surface, **style)
    right = figure.add_subplot(places[1])
    if (region := region_of(origin)) is None:
        cutaway(result, 0, right, surface=surface, **style)
    else:  # a ball would be nearly all grey
        west, east, south, north = region
        middle = (west + east) / 2
        section(result, (south, middle), (north, middle), right, surface=surface, **style)


def _say(ax: Axes, text: str) -> None:
    ax.set_axis_off()
    ax.text(0.5, 0.5, text, ha="center", color="0.4", transform=ax.transAxes)


def _frame(style: dict[str, Any]) -> dict[str, Any]:
    """The options that any map shares."""
    return _without(style, (*_OF_THE_FIELD, "part"))


def _without(style: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name, value in style.items() if name not in names}


def _origin(result: Solved) -> Origin:
    return solution_of(result).model.origin
