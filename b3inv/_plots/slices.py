"""Three orthogonal slices through a volume."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from flagpy._lowlevel import coordinates

from .._geometry.layouts import VolumeLayout
from .._inference.solution import Solved, solution_of
from .chart import centres, check_count
from .fading import veiled_image
from .quantity import Layer, Quantity
from .style import PLAIN, Look, new_figure, set_title, with_units

_PIXELS = 200
_PEN: dict[str, Any] = {"color": "0.2", "linewidth": 0.4, "linestyle": ":"}
_PLANES = (0, 1, 2), (0, 2, 1), (1, 2, 0)  # the axes across, up, and through each picture


def slices(
    result: Solved,
    at: ArrayLike | None = None,
    axes: Sequence[Axes] | None = None,
    *,
    part: str = "real",
    variable: str = "field",
    **style: Any,
) -> list[Axes]:
    """Draw the three planes of a Cartesian volume that pass through one place, in one scale.

    Parameters
    ----------
    result
        A `b3inv.Result` of a volume.
    at
        That place's x, y and z, in the units of the input's axes. By default, their middle.
    axes
        Three axes, for the planes of x and y, of x and z, and of y and z. By default, those of a
        new figure.
    part, variable, **style
        The keywords that `b3inv.plot` lists.

    Returns
    -------
    list of Axes
        The three that were drawn on.

    Examples
    --------
    >>> axes = b3inv.plot.slices(volume, (6, -3, 4), variable="std")
    """
    origin = solution_of(result).model.origin
    if not isinstance(layout := origin.layout, VolumeLayout):
        raise ValueError("slices are for Cartesian volumes: draw shells, a section or a plane")
    quantity, bounds = Quantity(result, variable, part, Look.of(style, origin)), layout.bounds
    place = bounds.mean(axis=1) if at is None else coordinates("at", at, -np.inf, np.inf, "finite")
    if place.shape != (3,) or ((place < bounds[:, 0]) | (place > bounds[:, 1])).any():
        raise ValueError(f"at must be an x, a y and a z within the {layout.describe()}")
    points = np.broadcast_to(place[:, None, None, None], (3, 3, _PIXELS, _PIXELS)).copy()
    for plane, (across, up, _) in enumerate(_PLANES):
        steps = (centres(np.linspace(a, b, _PIXELS + 1)) for a, b in bounds[[across, up]])
        points[across, plane], points[up, plane] = np.meshgrid(*steps)
    radii, thetas, phis = layout.spherical(*points)
    inside = origin.to_radius.covers(radii)
    layer = Layer(np.full(radii.shape, np.nan), np.zeros(radii.shape))
    layer.values[inside], layer.veil[inside] = quantity.at_points(
        radii[inside], thetas[inside], phis[inside]
    )
    axes = list(new_figure(11, 4.3).subplots(1, 3) if axes is None else axes)
    check_count(axes, 3)
    colours, names = quantity.colours(layer), layout.names
    for ax, values, veil, (across, up, through) in zip(axes, *layer, _PLANES, strict=True):
        image = veiled_image(ax, (*bounds[across], *bounds[up]), values, veil, colours)
        ax.axvline(place[across], **_PEN)
        ax.axhline(place[up], **_PEN)
        ax.set_xlabel(with_units(names[across], layout.units), **PLAIN)
        ax.set_ylabel(with_units(names[up], layout.units), **PLAIN)
        set_title(ax, f"{names[through]} = {place[through]:.5g} {layout.units}".rstrip())
    quantity.colour_bar(image, axes, layer)
    return axes
