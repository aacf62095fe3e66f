"""Maps of one level."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import FigureBase
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, coordinates, shaped

from .._geometry.evaluators import healpix_base
from .._geometry.layouts import HealpixLayout, Layout
from .._geometry.layouts.layout import colatitude_of, span
from .._inference.labelled import evaluate
from .._inference.solution import Solved, solution_of
from .body import label_of
from .style import PLAIN, colour_bar, colours, new_figure, part_of, with_units

Extent = tuple[float, float, float, float]  # west, east, south and north, in degrees
_GLOBE = (-180.0, 180.0, -90.0, 90.0)
_COLUMNS, _ROWS = 400, 200
_SLAB = 0.2  # the fraction of a table's points that a map shows


def shell(
    result: Solved,
    vertical: float | None = None,
    ax: Axes | None = None,
    *,
    part: str = "real",
    **style: Any,
) -> Axes:
    """The estimate at one value of the vertical coordinate; by default, at the middle level.

    The map is a Mollweide projection, or, for regional data, one of longitude and latitude. Axes
    that you pass keep their projection.
    """
    layout = layout_of(result)
    level = _level(layout, vertical)
    (ax,) = _axes(layout, None if ax is None else [ax], 1)
    east, north = _cells(layout, ax)
    centres = colatitude_of(_centres(north)), np.radians(_centres(east))
    values = part_of(evaluate(solution_of(result), np.array([level]), *centres)[0], part)
    image = _mesh(ax, east, north, values, colours(values, style))
    _finish(ax, layout, _place(layout, np.array([level])))
    colour_bar(image, ax, label_of(result, part))
    return ax


def fit(
    result: Solved,
    vertical: float | None = None,
    axes: Sequence[Axes] | None = None,
    *,
    part: str = "real",
    **style: Any,
) -> list[Axes]:
    """On three axes: the data at the nearest level, the estimate as the instrument would see it,
    and their difference."""
    solution = solution_of(result)
    model, observations = solution.model, solution.model.origin.observations
    layout = observations.layout
    if model.phi.data_places is None:
        raise ValueError("this operator's data lie at no places, so they cannot be mapped")
    predicted = model.predict(solution.coefficients)
    predicted += 0 if model.background is None else model.background
    panels = {"data": model.y, "estimate": predicted, "residual": model.y - predicted}
    remark = f" ({part})" if np.iscomplexobj(predicted) else ""
    label = with_units(observations.name + remark, observations.units)
    shown = {name: part_of(values, part) for name, values in panels.items()}
    return _three_maps(layout, shown, vertical, axes, label, style, signed=True)


def intervals(
    result: Solved,
    lower: ArrayLike,
    upper: ArrayLike,
    vertical: float | None = None,
    axes: Sequence[Axes] | None = None,
    **style: Any,
) -> list[Axes]:
    """On three axes: the bounds of local credible intervals at the nearest level, and their width.

    `lower` and `upper` have the shape of `result.field`. Grey marks NaN and infinity.
    """
    layout = layout_of(result)
    low, high = (
        part_of(shaped(name, bound, layout.shape), "real")
        for name, bound in (("lower", lower), ("upper", upper))
    )
    panels = {"lower bound": low, "upper bound": high, "width": high - low}
    return _three_maps(layout, panels, vertical, axes, label_of(result, "real"), style, False)


def layout_of(result: Solved) -> Layout:
    return solution_of(result).model.origin.layout


def map_axes(figure: FigureBase, place: Any, layout: Layout) -> Axes:
    return figure.add_subplot(place, projection=None if region_of(layout) else "mollweide")


def region_of(layout: Layout) -> Extent | None:
    """The extent of data that cover a small part of the sphere."""
    east = np.unique(np.degrees(layout.longitudes))
    north = 90 - np.degrees(layout.colatitudes)
    gaps = np.diff(east, append=east[0] + 360)
    west, width = (east[(gaps.argmax() + 1) % len(east)] + 180) % 360 - 180, 360 - gaps.max()
    if not (0 < width < 180 and 0 < np.ptp(north) < 120):
        return None
    return west, west + width, north.min(), north.max()


def _three_maps(
    layout: Layout,
    panels: dict[str, RealArray],
    vertical: float | None,
    given: Sequence[Axes] | None,
    label: str,
    style: dict[str, Any],
    signed: bool,
) -> list[Axes]:
    """The first two share their colours. The third is a difference."""
    distance = np.abs(layout.vertical.values - _level(layout, vertical))
    if layout.kind == "points":
        near = np.flatnonzero(distance <= np.quantile(distance, _SLAB))
    else:
        near = np.array([distance.argmin()])
    first, second, third = (values[near] for values in panels.values())
    shared = colours(np.stack([first, second]), style)
    axes = _axes(layout, given, 3)
    styles = shared, shared, colours(third, {}, centred=signed, spare=1)
    for ax, name, each in zip(axes, panels, styles, strict=True):
        image = _samples(ax, layout, panels[name], near, each)
        _finish(ax, layout, f"{name}, {_place(layout, layout.vertical.values[near])}")
        colour_bar(image, ax, label)
    return axes


def _samples(
    ax: Axes, layout: Layout, values: RealArray, near: Any, style: dict[str, Any]
) -> ScalarMappable:
    """Draws the points, or the cells of the one level, that `near` picks."""
    ax.set_facecolor("0.8")
    east, north = _cells(layout, ax)
    if layout.kind == "points":
        x = (np.degrees(layout.longitudes[near]) - east[0] + 1e-9) % 360 + east[0]
        y = 90 - np.degrees(layout.colatitudes[near])
        size = np.clip(2e4 / len(near), 0.5, 16)
        return ax.scatter(*_units(ax, x, y), size, values[near], lw=0, rasterized=True, **style)
    thetas, phis = colatitude_of(_centres(north)), np.radians(_centres(east))
    level = values[near[0]]
    if isinstance(layout, HealpixLayout):
        angles = np.stack(np.broadcast_arrays(thetas[:, None], phis % (2 * np.pi)), axis=-1)
        return _mesh(ax, east, north, level[healpix_base(layout.nside).ang2pix(angles)], style)
    rows, off_rows = _nearest(layout.colatitudes.ravel(), thetas)
    columns, off_columns = _nearest(layout.longitudes, phis)
    cells = np.where(off_rows[:, None] | off_columns, np.nan, level[np.ix_(rows, columns)])
    return _mesh(ax, east, north, cells, style)


def _nearest(angles: RealArray, wanted: RealArray) -> tuple[Any, Any]:
    """The index of the nearest angle to each, and whether it is over a typical step away."""
    distance = np.abs((wanted[:, None] - angles + np.pi) % (2 * np.pi) - np.pi)
    step = np.median(np.diff(np.unique(angles))) if np.ptp(angles) else np.radians(1)
    return distance.argmin(axis=1), distance.min(axis=1) > 1.01 * step


def _level(layout: Layout, vertical: float | None) -> float:
    if vertical is None:
        return float(np.quantile(layout.vertical.values, 0.5, method="lower"))
    return float(coordinates("vertical", vertical, -np.inf, np.inf, "finite").item())


def _place(layout: Layout, levels: RealArray) -> str:
    return f"{layout.vertical.name} {span(levels)} {layout.vertical.units}".rstrip()


def _axes(layout: Layout, given: Sequence[Axes] | None, count: int) -> list[Axes]:
    if given is None:
        figure = new_figure(2 + 4.5 * count, 4.2 if count == 1 else 3.8)
        grid = figure.add_gridspec(1, count)
        return [map_axes(figure, grid[i], layout) for i in range(count)]
    if len(given) != count:
        raise ValueError(f"axes must be {count} matplotlib axes, not {len(given)}")
    return list(given)


def _is_globe(ax: Axes) -> bool:
    return ax.name in ("mollweide", "hammer", "aitoff", "lambert")


def _cells(layout: Layout, ax: Axes) -> tuple[RealArray, RealArray]:
    """The edges of the picture's cells, in degrees."""
    west, east, south, north = (None if _is_globe(ax) else region_of(layout)) or _GLOBE
    return np.linspace(west, east, _COLUMNS + 1), np.linspace(south, north, _ROWS + 1)


def _centres(edges: RealArray) -> RealArray:
    return (edges[1:] + edges[:-1]) / 2


def _units(ax: Axes, east: RealArray, north: RealArray) -> tuple[RealArray, RealArray]:
    return (np.radians(east), np.radians(north)) if _is_globe(ax) else (east, north)


def _mesh(
    ax: Axes, east: RealArray, north: RealArray, values: RealArray, style: dict[str, Any]
) -> ScalarMappable:
    cells = np.ma.masked_invalid(values)
    return ax.pcolormesh(*_units(ax, east, north), cells, rasterized=True, **style)


def _finish(ax: Axes, layout: Layout, title: str) -> None:
    ax.set_title(title, fontsize="medium", **PLAIN)
    if _is_globe(ax):
        ax.set_xticks(np.radians(np.arange(-120, 121, 60)))
        ax.set_yticks(np.radians(np.arange(-60, 61, 30)))
        ax.tick_params(labelsize="x-small")
        ax.grid(color="0.2", linewidth=0.3, alpha=0.5)
    else:
        south, north = (region_of(layout) or _GLOBE)[2:]
        ax.set_aspect(1 / max(np.cos(np.radians((south + north) / 2)), 0.2))
        ax.set(xlabel="longitude [°E]", ylabel="latitude [°N]")
