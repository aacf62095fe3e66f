"""The paper's cut-away ball."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from flagpy._lowlevel import coordinates

from .._inference.solution import Solved
from .body import SPARE, body_of
from .rays import HALF_WEDGE, draw, look, paint
from .style import PLAIN, colour_bar, colours, new_figure


def cutaway(
    result: Solved,
    longitude: float = 0.0,
    ax: Axes | None = None,
    *,
    surface: float | None = None,
    part: str = "real",
    **style: Any,
) -> Axes:
    """The estimate as a ball, north up, with a wedge cut out round `longitude`, in degrees.

    `surface` and the background are as for `section`.
    """
    body = body_of(result, surface, part)
    east = coordinates("longitude", longitude, -np.inf, np.inf, "finite").item()
    view = look(body.radii[0], np.radians(east))
    values = paint(view, body)
    ax = ax or new_figure(6, 6.8).add_subplot()
    image = draw(ax, view, values, colours(values, style, spare=SPARE))
    cuts = " and ".join(f"{(east + side * np.degrees(HALF_WEDGE)) % 360:g}°E" for side in (-1, 1))
    ax.set_title(f"{body.extent}\ncut at {cuts}", fontsize="medium", **PLAIN)
    colour_bar(image, ax, body.label)
    return ax
