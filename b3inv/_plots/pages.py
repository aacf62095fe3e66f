"""The command's whole figures."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._inference.solution import Solved
from . import maps
from .convergence import convergence
from .cutaway import cutaway
from .files import page
from .section import section


def map_page(result: Solved, rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    figure, layout = page(5.2 * columns, 3.6 * rows), maps.layout_of(result)
    grid = figure.add_gridspec(rows, columns)
    return figure, [maps.map_axes(figure, grid[i], layout) for i in range(rows * columns)]


def shells(result: Solved, levels: Sequence[float] | None, **style: Any) -> Figure:
    levels = levels or _spread(result, 6)
    columns = 2 if len(levels) == 4 else min(len(levels), 3)
    figure, axes = map_page(result, math.ceil(len(levels) / columns), columns)
    for ax, level in zip(axes, levels, strict=False):
        maps.shell(result, level, ax, **style)
    for ax in axes[len(levels) :]:
        ax.remove()
    return figure


def overview(
    result: Solved, levels: Sequence[float] | None, surface: float | None, **style: Any
) -> Figure:
    """Three shells, above the section, the cut-away ball and the convergence."""
    layout = maps.layout_of(result)
    if not np.ptp(layout.vertical.values):
        return shells(result, levels, **style)
    levels = levels or _spread(result, 3)
    figure = page(15, 9)
    rows: Any = figure.add_gridspec(2, 1, height_ratios=(2, 3))
    top, bottom = rows
    for place, level in zip(top.subgridspec(1, len(levels)), levels, strict=True):
        maps.shell(result, level, maps.map_axes(figure, place, layout), **style)
    left, middle, right = map(figure.add_subplot, bottom.subgridspec(1, 3))
    section(result, ax=left, surface=surface, **style)
    west, east, _, _ = maps.region_of(layout) or (0, 0, 0, 0)
    cutaway(result, (west + east) / 2, middle, surface=surface, **style)
    convergence(result, right).set_box_aspect(0.8)
    return figure


def _spread(result: Solved, count: int) -> list[float]:
    """Levels of the data, evenly spread through their list."""
    levels = np.unique(maps.layout_of(result).vertical.values)
    picks = ((np.arange(count) + 0.5) / count * len(levels)).astype(int)
    return list(levels[np.unique(picks)])
