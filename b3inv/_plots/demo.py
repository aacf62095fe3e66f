"""The paper's figure: four cut-away balls."""

import dataclasses

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from flagpy import Ball
from flagpy._checks import ComplexArray, RealArray

from . import cutaway
from .body import RESOLUTION, Body
from .pages import page
from .style import colour_bar

_CORE = 0.42  # the innermost shell's radius in the picture
_MOST_TILT = np.radians(35)


def four_balls(
    ball: Ball, fields: dict[str, ComplexArray], region: NDArray[np.bool_], peak: tuple[int, ...]
) -> Figure:
    """The first field sets the colours, and the last has `region` outlined. All face `peak`.

    The shells crowd toward the centre, where the field is strongest, so they are drawn evenly
    spaced, out to the middle one.
    """
    last = min(max(ball.P // 2, peak[0] + 3), ball.P - 1)
    levels = np.interp(np.linspace(0, last, RESOLUTION), np.arange(ball.P), ball.radii)
    tilt = np.clip(np.pi / 2 - ball.thetas[peak[1]], -_MOST_TILT, _MOST_TILT)
    # A peak above the innermost shell can only be seen on a cut.
    view = cutaway.look(_CORE, ball.phis[peak[2]] + cutaway.HALF_WEDGE * (peak[0] > 0), tilt)

    def inside(radii: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
        weights = _hats(radii, ball.radii), _hats(thetas, ball.thetas), _hats(phis, ball.phis, True)
        return np.einsum("abc,ia,jb,kc->ijk", region.astype(float), *weights, optimize=True)

    body = Body(levels, np.linspace(_CORE, 1, RESOLUTION), inside, "", "")

    def picture(x: ComplexArray) -> RealArray:
        field = dataclasses.replace(body, sample=lambda *axes: ball.at(*axes).synthesis(x, True))
        return cutaway.paint(view, field)

    pictures = {title: picture(x) for title, x in fields.items()}
    reach = np.nanpercentile(np.abs(next(iter(pictures.values()))), 99.5)
    figure = page(12, 4.1)
    axes = list(figure.subplots(1, len(fields), squeeze=False)[0])
    for ax, (title, values) in zip(axes, pictures.items(), strict=True):
        image = cutaway.draw(ax, view, values, {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach})
        ax.set_title(title, fontsize="medium")
    cutaway.outline(axes[-1], cutaway.paint(view, body))
    extent = f"r = {levels[0]:.2g} to {levels[-1]:.3g}"
    colour_bar(image, axes, f"the field on shells 1 to {last + 1} ({extent}), drawn evenly spaced")
    return figure


def _hats(places: RealArray, knots: RealArray, periodic: bool = False) -> RealArray:
    """The matrix of linear interpolation."""
    period = 2 * np.pi if periodic else None
    return np.stack([np.interp(places, knots, hat, period=period) for hat in np.eye(len(knots))], 1)
