"""A cross-section along a great circle."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, coordinates

from .._base.units import size_in
from .._geometry.cells import angles_of
from .._geometry.layouts import Vertical
from .._geometry.layouts.paths import EARTH_RADIUS
from .._inference.model import Model
from .._inference.solution import Solved, solution_of
from .body import SPARE, Body, body_of
from .chart import centres, degrees, region_of
from .fading import veiled_mesh
from .hypocentres import PEN, hypocentres, sources_of
from .quantity import Layer, Quantity
from .style import PLAIN, Look, new_figure, set_title, with_units

_STEPS, _ROWS = 512, 160
_FLAT = np.radians(20)  # a shorter section is drawn on plain axes
_FLAT_SHAPE = 0.55  # the most height that its exaggeration gives it, over its width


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
    """Draw the estimate below an arc of a great circle.

    A radial mean that would hide the rest is left out. An arc of under 20° is drawn on axes of
    distance in km and level. Nearby sources of rays are marked.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    start, end
        The arc's ends, each as (latitude, longitude) in degrees. By default it is the whole
        equator, or a line across a region.
    ax
        The axes to draw on. By default, those of a new figure.
    whole
        Carry the arc on round the sphere.
    surface
        The radius at depth or height 0, in the levels' units. By default it is the Earth's, and a
        layer that is too thin to see is stretched.
    part, variable, **style
        The keywords that `b3inv.plot` lists.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = b3inv.plot.section(result, (-30, 20), (40, 120))
    """
    model = solution_of(result).model
    origin = model.origin
    quantity = Quantity(result, variable, part, Look.of(style, origin), relative=True)
    if (start is None) != (end is None):
        raise ValueError("give both the start and the end of the section, or neither")
    if start is None or end is None:
        lines = across_region(model)
        (start, end), whole = lines[0] if lines else ((0, 0), (0, 90)), whole or not lines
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

    along_it, depths, dots = hypocentres(model, first, across, float(length))
    vertical, style = origin.layout.vertical, quantity.colours(layer, SPARE)
    radius = _surface_in_km(vertical, surface)
    if radius is not None and length < _FLAT:
        ax = ax or new_figure(7, 4.2).add_subplot()
        levels = np.interp(radii, body.radii, body.levels)
        image = veiled_mesh(ax, (along * radius, levels), *layer, style)
        places = along_it * radius, depths
        remarks = [_frame_flat(ax, vertical, levels, float(length * radius), thetas, phis)]
    else:
        ax = ax or new_figure(7, 7 if whole else 4.5).add_subplot()
        start_turn = 0 if whole else -length / 2  # clockwise from the top
        turn = along + start_turn
        corners = np.outer(radii, np.sin(turn)), np.outer(radii, np.cos(turn))
        image = veiled_mesh(ax, corners, *layer, style)
        heights = np.interp(depths, body.levels[::-1], body.radii[::-1])
        places = heights * np.sin(along_it + start_turn), heights * np.cos(along_it + start_turn)
        dotted = _outline(ax, body, turn, whole)
        for index in np.linspace(0, _STEPS, 9 if whole else 3, dtype=int)[: -1 if whole else None]:
            _mark(ax, turn[index], _position(thetas[index], phis[index], 1, "\n"))
        remarks = [body.extent]
        if whole and dotted:  # a ring has no edge beside which its levels could be written
            remarks.append(f"\ndotted at {', '.join(dotted)} {vertical.units}")
        elif radius is not None:
            remarks.append(f"; {length * radius:,.0f} km long")
    if dots:
        ax.scatter(*places, **PEN)
    set_title(ax, "".join(remarks), pad=10 if whole else 20)
    quantity.colour_bar(image, ax, layer, remark=dots)
    return ax


def across_region(model: Model) -> list[tuple[tuple[float, float], tuple[float, float]]]:
    """The ends of a section from the west and one from the south, which cross amid the data. There
    are none unless the data are regional."""
    if (region := region_of(model.origin)) is None:
        return []
    west, east, south, north = region
    latitude, longitude = (south + north) / 2, (west + east) / 2
    if len(sources := sources_of(model)):
        thetas, phis = np.degrees(angles_of(sources[:, :3]))
        latitude = float(90 - np.median(thetas))
        longitude = float(np.median((phis - west) % 360) + west)
    return [((latitude, west), (latitude, east)), ((south, longitude), (north, longitude))]


def _surface_in_km(vertical: Vertical, surface: float | None) -> float | None:
    """The radius along which a section's length is measured, if the body has a surface."""
    if vertical.kind in ("radius", "distance"):
        return None
    if surface is None:
        return EARTH_RADIUS
    kilometres = size_in(vertical.units, "km")
    return surface * kilometres if kilometres else None


def _frame_flat(
    ax: Axes, vertical: Vertical, levels: RealArray, km: float, thetas: RealArray, phis: RealArray
) -> str:
    """Axes of distance and level, with the ends' places above. It returns a title."""
    ax.set(xlim=(0, km), ylim=levels[[0, -1]], xlabel="distance [km]")
    ax.set_ylabel(with_units(vertical.name, vertical.units), **PLAIN)
    digits = max(1, 3 - int(np.log10(km)))
    for end, side in ((0, "left"), (-1, "right")):
        text = _position(thetas[end], phis[end], digits, " ")
        ax.annotate(
            text, (-end, 1), (0, 3), "axes fraction", "offset points", size="small", ha=side
        )
    if not (kilometres := size_in(vertical.units, "km")):
        ax.set_box_aspect(_FLAT_SHAPE)
        return ""
    wanted = _FLAT_SHAPE * km / (np.ptp(levels) * kilometres)
    decade = 10 ** np.floor(np.log10(wanted))
    stretch = max(1, *(step * decade for step in (1, 2, 3, 5) if step * decade <= wanted))
    ax.set_aspect(stretch * kilometres)
    return f"vertical exaggeration {stretch:g}" if stretch > 1 else ""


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


def _position(theta: float, phi: float, digits: int, between: str) -> str:
    north, east = 90 - np.degrees(theta), (np.degrees(phi) + 180) % 360 - 180
    return degrees(round(north, digits), "SN") + between + degrees(round(east, digits), "WE")
