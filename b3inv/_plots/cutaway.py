"""The paper's cut-away ball."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from flagpy._lowlevel import coordinates

from .._inference.solution import Solved, solution_of
from . import wedge
from .body import SPARE, body_of
from .coastlines import PEN, coastlines, has_coasts
from .quantity import Layer, Quantity
from .style import Look, new_figure, set_title


def cutaway(
    result: Solved,
    longitude: float = 0.0,
    ax: Axes | None = None,
    *,
    surface: float | None = None,
    part: str = "real",
    variable: str = "field",
    **style: Any,
) -> Axes:
    """Draw the estimate as a ball, north up, with a wedge cut out.

    A radial mean that would hide the rest is left out.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    longitude
        The middle of the wedge, in degrees.
    ax
        The axes to draw on. By default, those of a new figure.
    surface
        The radius at depth or height 0, as for `section`.
    part, variable, **style
        The keywords that `b3inv.plot` lists.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = b3inv.plot.cutaway(result, longitude=120)
    """
    origin = solution_of(result).model.origin
    look = Look.of(style, origin)
    body, quantity = body_of(origin, surface), Quantity(result, variable, part, look, relative=True)
    east = coordinates("longitude", longitude, -np.inf, np.inf, "finite").item()
    view = wedge.look(body.radii[0], np.radians(east))
    layer = Layer(*wedge.paint(view, body, quantity.on_grid))
    ax = ax or new_figure(6, 6.8).add_subplot()
    image = wedge.draw(ax, view, layer.values, quantity.colours(layer, SPARE), layer.veil)
    if has_coasts(origin.layout, look, surface):
        ax.plot(*wedge.on_outside(view, *coastlines()), **PEN)
    half = np.degrees(wedge.HALF_WEDGE)
    cuts = " and ".join(f"{(east + side * half) % 360:g}°E" for side in (-1, 1))
    set_title(ax, f"{body.extent}\ncut at {cuts}")
    quantity.colour_bar(image, ax, layer)
    return ax
