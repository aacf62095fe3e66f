"""Maps of the field at one level."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from flagpy._lowlevel import shaped

from .._inference.solution import Solved, solution_of
from .arrows import draw_arrows
from .chart import chart_on, charts
from .levels import describe, level_of
from .quantity import Layer, Quantity
from .samples import nearest, panels
from .style import ERROR_COLOURS, Look, colours, part_of


def shell(
    result: Solved,
    vertical: float | None = None,
    ax: Axes | None = None,
    *,
    part: str = "real",
    variable: str = "field",
    **style: Any,
) -> Axes:
    """Map the estimate at one level.

    The whole sphere is in Mollweide's projection, and a region in longitude and latitude. A patch
    that those would distort is in Lambert's equal-area projection.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    vertical
        The level, in the data's own coordinate and units. By default, the middle one.
    ax
        The axes to draw on, which keep their projection. By default, those of a new figure.
    part, variable, **style
        The keywords that `b3inv.plot` lists.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = b3inv.plot.shell(result, 50, variable="std", extent=(-20, 60, -40, 40))
    """
    origin = solution_of(result).model.origin
    look = Look.of(style, origin)
    quantity = Quantity(result, variable, part, look)
    level = level_of(origin.layout.vertical, vertical)
    chart = chart_on(ax, origin, look)
    layer = Layer(*(a[0] for a in quantity.on_grid(np.array([level]), chart.thetas, chart.phis)))
    scaled = layer
    if variable == "std":  # errors soar where the field is a guess, and would pale all the others
        field = Quantity(result, "field", part, look)
        scaled = layer._replace(
            veil=field.on_grid(np.array([level]), chart.thetas, chart.phis).veil[0]
        )
    image = chart.mesh(layer.values, quantity.colours(scaled), layer.veil)
    solution, vertical_axis = solution_of(result), origin.layout.vertical
    if look.arrows and variable == "field" and abs(solution.model.ball.spin) == 1:
        draw_arrows(chart, solution, level, layer)
    is_bare_map = origin.layout.kind == "healpix" and level == 1 and not vertical_axis.units
    has_no_depth = (origin.has_own_grid or is_bare_map) and not np.ptp(vertical_axis.values)
    chart.finish("" if has_no_depth else describe(vertical_axis, level))
    quantity.colour_bar(image, chart.ax, layer)
    return chart.ax


def intervals(
    result: Solved,
    lower: ArrayLike,
    upper: ArrayLike,
    vertical: float | None = None,
    axes: Sequence[Axes] | None = None,
    **style: Any,
) -> list[Axes]:
    """Map the bounds of local credible intervals, and their width.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    lower, upper
        The bounds, in the shape and units of `result.field`. Grey marks NaN and infinity.
    vertical
        The level nearest this is drawn. By default, the middle one.
    axes
        Three axes to draw on. By default, those of a new figure.
    **style
        The keywords that `b3inv.plot` lists.

    Returns
    -------
    list of Axes
        The three that were drawn on.

    Examples
    --------
    >>> reach = 2 * result.field_std
    >>> axes = b3inv.plot.intervals(result, result.field - reach, result.field + reach)
    """
    origin = solution_of(result).model.origin
    look = Look.of(style, origin)
    layout, quantity = origin.layout, Quantity(result, "field", "real", look)
    low, high = (
        part_of(shaped(name, bound, layout.shape), "real")
        for name, bound in (("lower", lower), ("upper", upper))
    )
    near, width = nearest(layout, vertical), high - low
    both = np.stack([low[near], high[near]])
    shared = colours(both, look.style, quantity.is_anomaly, slow_red=look.slow_red)
    values = {"lower bound": low, "upper bound": high, "width": width}
    styles = shared, shared, colours(width[near], {"cmap": ERROR_COLOURS}, spare=1)
    return panels(charts(origin, look, axes, 3), layout, near, values, styles, quantity.label)
