"""A cross-section along a great circle."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, coordinates

from .._inference.solution import Solved
from .body import SPARE, body_of
from .maps import layout_of, region_of
from .rays import Body
from .style import PLAIN, colour_bar, colours, new_figure

_STEPS = 512
_AT_ONCE = 32


def section(
    result: Solved,
    start: ArrayLike | None = None,
    end: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    whole: bool = False,
    surface: float | None = None,
    part: str = "real",
    **style: Any,
) -> Axes:
    """The estimate below the great circle from `start` to `end`, each (latitude, longitude).

    With `whole`, the circle goes on round the sphere. The default is the equator, or a line across
    regional data. `surface` is the radius at depth or height 0: by default the Earth's, with a
    layer stretched if it is too thin to see. A radial background is left out.
    """
    body = body_of(result, surface, part)
    if (start is None) != (end is None):
        raise ValueError("give both the start and the end of the section, or neither")
    if start is None or end is None:
        region = region_of(layout_of(result))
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
    along = np.linspace(0, length, _STEPS + 1)
    x, y, z = np.outer(first, np.cos(along)) + np.outer(
        across / np.linalg.norm(across), np.sin(along)
    )
    thetas, phis = np.arccos(np.clip(z, -1, 1)), np.arctan2(y, x)
    # The path is the diagonal of a tensor grid, which is cheap in short pieces.
    pieces = np.array_split(np.arange(len(along)), _STEPS // _AT_ONCE)
    values = np.hstack(
        [body.sample(body.levels, thetas[i], phis[i]).diagonal(0, 1, 2) for i in pieces]
    )

    ax = ax or new_figure(7, 7 if whole else 4.5).add_subplot()
    turn = along if whole else along - length / 2  # clockwise from the top
    image = ax.pcolormesh(
        np.outer(body.radii, np.sin(turn)),
        np.outer(body.radii, np.cos(turn)),
        values,
        shading="gouraud",
        rasterized=True,
        **colours(values, style, spare=SPARE),
    )
    _outline(ax, body, turn, whole)
    for index in np.linspace(0, _STEPS, 9 if whole else 3, dtype=int)[: -1 if whole else None]:
        _mark(ax, turn[index], _position(90 - np.degrees(thetas[index]), np.degrees(phis[index])))
    ax.set_title(body.extent, fontsize="medium", pad=6 if whole else 20, **PLAIN)
    colour_bar(image, ax, body.label)
    return ax


def _direction(name: str, place: ArrayLike) -> RealArray:
    angles = coordinates(name, place, -np.inf, np.inf, "finite")
    if angles.shape != (2,) or abs(angles[0]) > 90:
        raise ValueError(f"{name} must be a latitude and a longitude in degrees, not {place!r}")
    north, east = np.radians(angles)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _outline(ax: Axes, body: Body, turn: RealArray, whole: bool) -> None:
    """The edges, and a few labelled levels."""
    x, y = np.sin(turn), np.cos(turn)
    for radius in body.radii[[0, -1]]:
        ax.plot(radius * x, radius * y, color="0.2", linewidth=0.7)
    for end in () if whole else (0, -1):
        ax.plot(body.radii * x[end], body.radii * y[end], color="0.2", linewidth=0.7)
    order = np.argsort(body.levels)
    low, high = body.levels[order[[0, -1]]]
    for level in np.asarray(MaxNLocator(4).tick_values(low, high)):
        if low < level < high:
            radius = np.interp(level, body.levels[order], body.radii[order])
            ax.plot(radius * x, radius * y, color="0.2", linewidth=0.4, linestyle=":")
            box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
            place = radius * x[0], radius * y[0]
            ax.text(*place, f"{level:g}", size="x-small", ha="center", va="center", bbox=box)
    ax.use_sticky_edges = False
    ax.margins(0.1)
    ax.set_aspect("equal")
    ax.set_axis_off()


def _mark(ax: Axes, turn: float, text: str) -> None:
    x, y = np.sin(turn), np.cos(turn)
    offset = (20 * x, 12 * y)
    style: dict[str, Any] = {"size": "x-small", "ha": "center", "va": "center"}
    ax.annotate(text, (x, y), offset, textcoords="offset points", **style)
    ax.plot(x, y, "o", color="0.2", markersize=2)


def _position(north: float, east: float) -> str:
    north, east = round(north, 1), round(east, 1)
    return f"{abs(north):g}°{'S' if north < 0 else 'N'}\n{abs(east):g}°{'W' if east < 0 else 'E'}"
