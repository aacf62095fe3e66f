"""Fields round an observer: the plane seen from above, and the sky out to a distance."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from flagpy._lowlevel import RealArray, coordinates

from .._geometry.cells import angles_of, unit_vectors
from .._geometry.layouts import Vertical
from .._geometry.origin import Origin
from .._inference.labelled import evaluate, field_attrs
from .._inference.solution import Solved, solution_of
from .._operators.sightlines import integrals_of
from .chart import centres, chart_on, extent_of
from .fading import veiled_image
from .frames import axes_of, own_frame
from .levels import describe
from .quantity import Layer, Quantity
from .style import PLAIN, Look, new_figure, part_of, set_title, with_units

_PIXELS = 300
_LEVELS_AT_ONCE = 8
_EQUATOR = "the plane of latitude 0, from the north"
_TILTED = np.radians(30)  # a disc further than this from the equator is cut in its own plane


def has_observer(origin: Origin) -> bool:
    vertical = origin.layout.vertical
    return vertical.kind == "distance" and bool(np.ptp(vertical.values))


def plane(
    result: Solved,
    distance: float | None = None,
    ax: Axes | None = None,
    *,
    frame: str | None = None,
    part: str = "real",
    variable: str = "field",
    **style: Any,
) -> Axes:
    """Draw the estimate in a plane through the observer, seen from the north.

    Parameters
    ----------
    result
        A `b3inv.Result` whose vertical coordinate is a distance or a radius.
    distance
        The picture's radius, in that coordinate's units. By default, the last level.
    ax
        The axes to draw on. By default, those of a new figure.
    frame
        Whose plane of latitude 0 is drawn: "equatorial", "galactic", "supergalactic" or "ecliptic".
        By default it is the data's own; or it runs east and west through a patch of sky; or it is
        that of a tilted disc which the prior follows.
    part, variable, **style
        The keywords that `b3inv.plot` lists.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = b3inv.plot.plane(dust, 800, frame="galactic")
    """
    origin = solution_of(result).model.origin
    vertical, near, far = _range(result, distance, "plane")
    quantity = Quantity(result, variable, part, Look.of(style, origin), relative=True)
    first, second, title, half_angle = _plane_of(origin)
    named = own_frame(origin) if title == _EQUATOR else None
    if frame is not None:
        named, (first, second, _) = axes_of(frame, origin)
        half_angle = np.pi
    left, top = (0.0, far * np.sin(half_angle)) if half_angle < np.pi / 2 else (-far, far)
    x, y = np.meshgrid(*(centres(np.linspace(*e, _PIXELS + 1)) for e in ((left, far), (-top, top))))
    radii = np.hypot(x, y)
    inside = (radii >= near) & (radii <= far)
    directions = np.outer(x[inside], first) + np.outer(y[inside], second)
    layer = Layer(np.full(x.shape, np.nan), np.zeros(x.shape))
    layer.values[inside], layer.veil[inside] = quantity.at_points(
        radii[inside], *angles_of(directions)
    )
    ax = ax or new_figure(6, 6.6).add_subplot()
    image = veiled_image(ax, (left, far, -top, top), *layer, quantity.colours(layer, spare=0.5))
    ax.add_artist(Circle((0, 0), far, fill=False, color="0.2", linewidth=0.7))
    ax.plot(0, 0, "o", markersize=5, color="white", markeredgecolor="k", clip_on=False)
    ax.locator_params(nbins=6)
    for direction, letter, set_label in ((first, "X", ax.set_xlabel), (second, "Y", ax.set_ylabel)):
        theta, phi = np.degrees(angles_of(direction))
        label = f"{vertical.name} towards ({round(phi) % 360}°, {round(90 - theta)}°)"
        label = f"{vertical.name} along {named.adjective} {letter}" if named else label
        set_label(with_units(label, vertical.units), **PLAIN)
    set_title(ax, f"the {named.adjective} plane, from its north" if named else title)
    quantity.colour_bar(image, ax, layer)
    return ax


def integral(
    result: Solved,
    distance: float | None = None,
    ax: Axes | None = None,
    *,
    part: str = "real",
    **style: Any,
) -> Axes:
    """Map the sky, with the estimate integrated outward in each direction.

    It starts at the observer, or at the first level of data that leave a hollow round them.

    Parameters
    ----------
    result
        A `b3inv.Result` whose vertical coordinate is a distance or a radius.
    distance
        Where the integral ends, in that coordinate's units. By default, at the last level.
    ax
        The axes to draw on. By default, those of a new figure.
    part, **style
        The keywords that `b3inv.plot` lists.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = b3inv.plot.integral(dust, 500)
    """
    solution = solution_of(result)
    look = Look.of(style, solution.model.origin)
    model, origin = solution.model, solution.model.origin
    vertical, near, far = _range(result, distance, "integral")
    quantity, chart = Quantity(result, "field", part, look), chart_on(ax, origin, look)
    # The radial basis oscillates evenly in the root of the radius, so Gauss's rule is used in that.
    nodes, weights = np.polynomial.legendre.leggauss(2 * model.ball.P + 8)
    roots = (nodes + 1) / 2
    levels, lengths = near + (far - near) * roots**2, (far - near) * roots * weights
    thetas, phis = np.broadcast_arrays(chart.thetas[:, None], chart.phis)
    has_mean = model.background is not None and not model.is_logarithmic
    total = np.zeros(thetas.shape, float if model.real else complex)
    for few in np.array_split(np.arange(len(levels)), len(levels) // _LEVELS_AT_ONCE):
        mean = origin.mean_at(levels[few, None, None], thetas, phis) if has_mean else 0
        values = evaluate(solution, levels[few], chart.thetas, chart.phis)
        total += np.tensordot(lengths[few], values - mean, 1)
    if has_mean:  # it has kinks, and so takes a finer rule
        for sign, end in (1, far), (-1, near):
            total += sign * integrals_of(origin.mean_at, np.full(thetas.shape, end), thetas, phis)
    # A direction is veiled if all of its line is.
    probes = centres(np.linspace(near, far, _LEVELS_AT_ONCE + 1))
    veil = quantity.on_grid(probes, chart.thetas, chart.phis).veil.min(axis=0)
    layer = Layer(part_of(total, part), veil)
    image = chart.mesh(layer.values, quantity.colours(layer), veil)
    chart.finish(f"integrated over {describe(vertical, np.array([near, far]))}")
    attrs = field_attrs(solution)
    units = " ".join(filter(None, (attrs.get("units"), vertical.units)))
    label = with_units(f"integral of {attrs['long_name']}", units)
    if stars := next((each for each in origin.every if each.operator == "sightlines"), None):
        label = with_units(stars.name, stars.units)
    quantity.colour_bar(image, chart.ax, layer, label + ("" if model.real else f", {part}"))
    return chart.ax


def _range(result: Solved, distance: float | None, picture: str) -> tuple[Vertical, float, float]:
    layout = solution_of(result).model.origin.layout
    vertical = layout.vertical
    if vertical.kind not in ("distance", "radius") or not np.ptp(vertical.values):
        raise ValueError(
            f"the {picture} is for a field at several distances from an observer, but this one has "
            f"{vertical.describe()}: draw its shells or a section"
        )
    near = 0.0 if layout.kind == "ball" else max(float(vertical.values.min()), 0.0)
    far = float(vertical.values.max())
    if distance is None:
        return vertical, near, far
    asked = coordinates("distance", distance, -np.inf, np.inf, "finite").item()
    if not near < asked <= far:
        raise ValueError(f"the distance must be above {near:g} and at most {far:g}, not {asked:g}")
    return vertical, near, asked


def _plane_of(origin: Origin) -> tuple[RealArray, RealArray, str, float]:
    """The directions of the picture's two axes, its title, and half the angle that it spans."""
    has_places = origin.observations.observed.any()
    if has_places and (region := extent_of(*origin.directions())) is not None:
        west, east, south, north = np.radians(region)
        latitude, phi = (south + north) / 2, (west + east) / 2
        axes = unit_vectors([np.pi / 2 - latitude, np.pi / 2], [phi, phi + np.pi / 2])
        title = "the plane east and west through the region"
        return axes[0], axes[1], title, (east - west) / 2 * np.cos(latitude)
    pole, title = np.array([0.0, 0, 1]), _EQUATOR
    if origin.envelope is not None and abs(origin.envelope.pole[2]) < np.cos(_TILTED):
        pole = np.array(origin.envelope.pole) * np.copysign(1, origin.envelope.pole[2])
        title = "the plane of the disc, from the north"
    first = np.cross([0, 1, 0] if abs(pole[1]) < 0.9 else [0, 0, 1], pole)
    first /= np.linalg.norm(first)
    return first, np.cross(pole, first), title, np.pi
