"""The command's whole figures."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._geometry.layouts import PathLayout, Vertical, VolumeLayout
from .._geometry.origin import Origin
from .._inference.dataset_choice import by_dataset, chosen_dataset
from .._inference.solution import Solved, solution_of
from .chart import map_axes, map_size, region_of, view_of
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
from .section import across_region, section
from .slices import slices
from .style import Look

_WIDTH, _HEIGHT = map_size(None)
_OF_THE_FIELD = ("cmap", "vmin", "vmax")  # options that its error, in other units, does not share
_WITHIN = 0.9  # the part of the data that an overview's plane holds; the rest are far and few


def map_page(
    result: Solved, rows: int, columns: int, style: dict[str, Any]
) -> tuple[Figure, list[Axes]]:
    origin = _origin(result)
    look = Look.of(style, origin)
    width, height = map_size(view_of(origin, look))
    figure = page(width * columns, height * rows)
    grid = figure.add_gridspec(rows, columns)
    return figure, [map_axes(figure, grid[i], origin, look) for i in range(rows * columns)]


def maps(
    draw: Callable[..., Axes], result: Solved, levels: Sequence[float | None] | None, **style: Any
) -> Figure:
    """One map for each level; by default, for six."""
    levels = levels or spread(_sampled(_origin(result)), 6)
    columns = 2 if len(levels) == 4 else min(len(levels), 3)
    figure, axes = map_page(result, math.ceil(len(levels) / columns), columns, style)
    for ax, level in zip(axes, levels, strict=False):
        draw(result, level, ax, **style)
    for ax in axes[len(levels) :]:
        ax.remove()
    return figure


def coverages(
    result: Solved, levels: Sequence[float] | None, dataset: str | None = None, **style: Any
) -> Figure:
    """With several data sets, a row for each; by default, at three of its own levels."""
    if len(names := _names(result, dataset)) == 1:
        return maps(coverage, result, levels, dataset=names[0], **style)
    columns = len(levels) if levels else 3
    figure, axes = map_page(result, len(names), columns, style)
    for row, name in enumerate(names):
        own = levels or spread(_reached(result, name), columns)
        for ax, level in itertools.zip_longest(axes[columns * row : columns * (row + 1)], own):
            if level is None:
                ax.remove()
            else:
                coverage(result, level, ax, dataset=name, **style)
    return figure


def fits(
    result: Solved, levels: Sequence[float | None] | None, dataset: str | None = None, **style: Any
) -> Figure:
    """A row for each level of each data set."""
    names = _names(result, dataset)
    if data_layout(by_dataset(solution_of(result))[names[0]].model) is None:
        if levels:
            raise ValueError("this operator's data lie at no level: leave out --at")
        figure = page(3 * _WIDTH, _HEIGHT)
        fit(result, None, list(figure.subplots(1, 3)), dataset=names[0], **style)
        return figure
    rows = [*itertools.product(names, levels or [None])]
    figure, axes = map_page(result, len(rows), 3, style)
    for row, (name, level) in enumerate(rows):
        fit(result, level, axes[3 * row : 3 * row + 3], dataset=name, **style)
    return figure


def residual_page(result: Solved, dataset: str | None = None) -> Figure:
    """A row for each data set, as each has its own units and noise."""
    names = _names(result, dataset)
    figure = page(10, 4 * len(names))
    for name, axes in zip(names, figure.subplots(len(names), 2, squeeze=False), strict=True):
        residuals(result, list(axes), dataset=name)
    return figure


def level_page(result: Solved, level: float, **style: Any) -> Figure:
    """The field, its error, and each set's data; or, for data that are sums, their coverage."""
    sets = by_dataset(solution_of(result))
    columns = 2 if len(sets) == 2 else 3
    figure, (first, second, *others) = map_page(
        result, math.ceil((2 + len(sets)) / columns), columns, style
    )
    shell(result, level, first, **style)
    if solution_of(result).known_errors is None:
        _say(second, "this result has no error map")
    else:
        shell(result, level, second, variable="std", **_frame(style))
    for ax, (name, own) in zip(others, sets.items(), strict=False):
        model = own.model
        if not model.origin.has_own_grid and model.origin.observations.observed.any():
            if model.phi.measures_field and model.origin.observations.exposure is None:
                # So that the eye can compare them.
                low, high = first.collections[0].get_clim()
                options: dict[str, Any] = {"vmin": low, "vmax": high} | style
            else:
                options = _frame(style) | {"part": style.get("part", "real")}
            data_map(result, level, ax, name, **options)
        elif own.known_errors is None and data_layout(model) is None:
            _say(ax, "the data lie at no place")
        else:
            coverage(result, level, ax, dataset=name, **_frame(style))
    for ax in others[len(sets) :]:
        ax.remove()
    return figure


def overview(
    result: Solved, levels: Sequence[float] | None, surface: float | None, **style: Any
) -> Figure:
    """Three shells and their errors, above two views of the inside and the convergence."""
    origin, has_errors = _origin(result), solution_of(result).known_errors is not None
    if isinstance(origin.layout, VolumeLayout):
        return slice_page(result, levels, has_errors, **style)
    levels = levels or spread(_sampled(origin), 3)
    style = {"coastlines": has_coasts(origin.layout, Look.of(style, origin), surface)} | style
    if not np.ptp(origin.layout.vertical.values):
        figure, axes = map_page(result, 1, 3 if has_errors else 1, style)
        shell(result, levels[0], axes[0], **style)
        for ax, variable in zip(axes[1:], ("std", "significance"), strict=False):
            shell(result, levels[0], ax, variable=variable, **_without(style, _OF_THE_FIELD))
        return figure
    look = Look.of(style, origin)
    width, height = map_size(view_of(origin, look))
    is_flat = region_of(origin) is not None and not has_observer(origin)
    heights = [height] * (1 + has_errors) + [3.6 if is_flat else 5.2]
    figure = page(3 * width, sum(heights))
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    for row in range(len(heights) - 1):
        options = _frame(style) | {"variable": "std"} if row else style
        places = grid[row].subgridspec(1, len(levels))
        for i, level in enumerate(levels):
            shell(result, level, map_axes(figure, places[i], origin, look), **options)
    places = grid[-1].subgridspec(1, 3)
    _inside(figure, places, result, surface, style)
    convergence(result, figure.add_subplot(places[2]))
    return figure


def slice_page(result: Solved, at: Sequence[float] | None, errors: bool, **style: Any) -> Figure:
    """A volume's three slices; with `errors`, above those of its error."""
    figure = page(11.5, 4.2 * (1 + errors))
    axes = figure.subplots(1 + errors, 3, squeeze=False)
    slices(result, at, list(axes[0]), **style)
    if errors:
        slices(result, at, list(axes[1]), variable="std", **_frame(style))
    return figure


def inside_page(result: Solved, surface: float | None, **style: Any) -> Figure:
    origin = _origin(result)
    if isinstance(origin.layout, VolumeLayout):
        return slice_page(result, None, False, **style)
    figure = page(11, 4.2 if region_of(origin) and not has_observer(origin) else 5.6)
    _inside(figure, figure.add_gridspec(1, 2), result, surface, style)
    return figure


def _inside(
    figure: Figure, places: Any, result: Solved, surface: float | None, style: dict[str, Any]
) -> None:
    origin, left = _origin(result), figure.add_subplot(places[0])
    if has_observer(origin):
        vertical, far = _sampled(origin), None
        if all(each.layout.kind == "points" for each in origin.every):
            far = float(np.quantile(vertical.values, _WITHIN))
            far = min(float(f"{far:.2g}"), origin.layout.vertical.values.max())
            far = far if far > origin.layout.vertical.values.min() else None
        plane(result, far, left, **style)
        sky = map_axes(figure, places[1], origin, Look.of(style, origin))
        integral(result, far, sky, **_without(style, ("vmin", "vmax")))
        return
    section(result, ax=left, surface=surface, **style)
    right = figure.add_subplot(places[1])
    if lines := across_region(solution_of(result).model):  # a ball would be nearly all grey
        section(result, *lines[1], right, surface=surface, **style)
    else:
        cutaway(result, 0, right, surface=surface, **style)


def _sampled(origin: Origin) -> Vertical:
    """The field's levels; or, along sightlines, the stars', which thin out long before its end."""
    own, data = origin.layout.vertical, [each.layout for each in origin.every]
    if not all(each.kind == "points" and each.vertical.kind == own.kind for each in data):
        return own
    return replace(data[0].vertical, values=np.concatenate([e.vertical.values for e in data]))


def _reached(result: Solved, dataset: str) -> Vertical:
    """The levels at which one data set lies."""
    origin = by_dataset(solution_of(result))[dataset].model.origin
    vertical = _sampled(origin)
    if not isinstance(paths := origin.observations.layout, PathLayout):
        return vertical
    deepest = paths.curves.span[1]
    if (kernels := paths.curves.kernels) is not None:
        deepest = kernels.levels[kernels.weights[np.unique(paths.which)].any(axis=0)].max()
    return replace(vertical, values=vertical.values[vertical.values <= deepest])


def _names(result: Solved, dataset: str | None) -> list[str]:
    """Of the data set that is asked for, or else of all."""
    solution = solution_of(result)
    return [*by_dataset(solution)] if dataset is None else [chosen_dataset(solution, dataset)[0]]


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
