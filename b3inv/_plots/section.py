"""A cross-section along a great circle."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, coordinates

from .._geometry.cells import angles_of
from .._inference.solution import Solved, solution_of
from .body import SPARE, Body, body_of
from .chart import centres, region_of
from .fading import veiled_mesh
from .quantity import Layer, Quantity
from .style import Look, new_figure, set_title

_STEPS, _ROWS = 512, 160


def section(
    result: Solved,
    start: ArrayLike | None = None,
    end: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    whole: bool = False,
    surface: float | None = None,
    part: str = "real",
    variable: str = "field",
    **style: Any,
) -> Axes:
    """The estimate below the great circle from `start` to `end`, each (latitude, longitude).

    With `whole`, the circle goes on round the sphere. The default is the equator, or a line across
    regional data. `surface` is the radius at depth or height 0: by default the Earth's, with a
    layer stretched if it is too thin to see. A radial background is left out.
    """
    origin = solution_of(result).model.origin
    quantity = Quantity(result, variable, part, Look.of(style), relative=True)
    if (start is None) != (end is None):
        raise ValueError("give both the start and the end of the section, or neither")
    if start is None or end is None:
        region = region_of(origin)
        west, east, south, north = region or (0, 90, 0, 0)
        start, end = ((south + north) / 2, west), ((south + north) / 2, east)
        whole = whole or region is None
    first, last = _direction("start", start), _direction("end", end)
    across = last - (first @ last) * first
    if np.linalg.norm(across) < 1e-9:
        raise ValueError(
            "start and end are the same or opposite, and fix no great circle: move one"
        )
    length = 2 * np.pi if whole else np.arctan2(np.linalg.norm(across), first @ last)
    body = body_of(origin, surface, float(length))
    along = np.linspace(0, length, _STEPS + 1)
    across /= np.linalg.norm(across)
    thetas, phis = angles_of(np.outer(np.cos(along), first) + np.outer(np.sin(along), across))
    sampled = quantity.at_points(body.levels[:, None], thetas, phis)
    # Even rows, so that the colours are scaled by the area that they cover.
    radii = np.linspace(body.radii[0], 1, _ROWS + 1)
    layer = Layer(*(_cells(each, body.radii, radii) for each in sampled))

    ax = ax or new_figure(7, 7 if whole else 4.5).add_subplot()
    turn = along if whole else along - length / 2  # clockwise from the top
    corners = np.outer(radii, np.sin(turn)), np.outer(radii, np.cos(turn))
    image = veiled_mesh(ax, corners, *layer, quantity.colours(layer, SPARE))
    dotted = _outline(ax, body, turn, whole)
    for index in np.linspace(0, _STEPS, 9 if whole else 3, dtype=int)[: -1 if whole else None]:
        north, east = 90 - np.degrees(thetas[index]), (np.degrees(phis[index]) + 180) % 360 - 180
        _mark(ax, turn[index], _position(north, east))
    # A ring has no edge beside which its levels could be written.
    remark = f"\ndotted at {', '.join(dotted)} {origin.layout.vertical.units}"
    set_title(ax, body.extent + (remark if whole and dotted else ""), pad=10 if whole else 20)
    quantity.colour_bar(image, ax, layer)
    return ax


def _cells(values: RealArray, radii: RealArray, edges: RealArray) -> RealArray:
    """From [radius, step] to the middles of the cells between `edges` and between the steps."""
    middles, between = centres(edges), (values[:, 1:] + values[:, :-1]) / 2
    return np.stack([np.interp(middles, radii, column) for column in between.T], axis=1)


def _direction(name: str, place: ArrayLike) -> RealArray:
    angles = coordinates(name, place, -np.inf, np.inf, "finite")
    if angles.shape != (2,) or abs(angles[0]) > 90:
        raise ValueError(f"{name} must be a latitude and a longitude in degrees, not {place!r}")
    north, east = np.radians(angles)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _outline(ax: Axes, body: Body, turn: RealArray, whole: bool) -> list[str]:
    """The edges, and a few dotted levels, whose values it returns."""
    x, y = np.sin(turn), np.cos(turn)
    for radius in body.radii[[0, -1]]:
        ax.plot(radius * x, radius * y, color="0.2", linewidth=0.7)
    for end in () if whole else (0, -1):
        ax.plot(body.radii * x[end], body.radii * y[end], color="0.2", linewidth=0.7)
    order = np.argsort(body.levels)
    low, high = body.levels[order[[0, -1]]]
    dotted = []
    for level in np.asarray(MaxNLocator(4).tick_values(low, high)):
        if low < level < high:
            radius = np.interp(level, body.levels[order], body.radii[order])
            ax.plot(radius * x, radius * y, color="0.2", linewidth=0.4, linestyle=":")
            dotted.append(f"{level:g}")
            if not whole:  # beside the first edge, along its outward normal
                place, offset = (radius * x[0], radius * y[0]), (-4 * y[0], 4 * x[0])
                side = "right" if y[0] > 0 else "left"
                style: dict[str, Any] = {"size": "x-small", "ha": side, "va": "top"}
                ax.annotate(dotted[-1], place, offset, textcoords="offset points", **style)
    ax.use_sticky_edges = False
    ax.margins(0.1)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return dotted


def _mark(ax: Axes, turn: float, text: str) -> None:
    x, y = np.sin(turn), np.cos(turn)
    offset = (20 * x, 12 * y)
    style: dict[str, Any] = {"size": "x-small", "ha": "center", "va": "center"}
    ax.annotate(text, (x, y), offset, textcoords="offset points", **style)
    ax.plot(x, y, "o", color="0.2", markersize=2)


def _position(north: float, east: float) -> str:
    north, east = round(north, 1), round(east, 1)
    sides = "S" if north < 0 else "N", "W" if -180 < east < 0 else "E"
    return f"{abs(north):g}°{sides[0]}\n{abs(east):g}°{sides[1]}"
