"""The paper's figure: four cut-away balls."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray

from . import wedge
from .body import RESOLUTION, Body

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
    view = wedge.look(_CORE, ball.phis[peak[2]] + wedge.HALF_WEDGE * (peak[0] > 0), tilt)

    def inside(radii: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
        weights = _hats(radii, ball.radii), _hats(thetas, ball.thetas), _hats(phis, ball.phis, True)
        return np.einsum("abc,ia,jb,kc->ijk", region.astype(float), *weights, optimize=True)

    body = Body(levels, np.linspace(_CORE, 1, RESOLUTION))

    def picture(x: ComplexArray) -> RealArray:
        return wedge.paint(view, body, lambda *axes: ball.at(*axes).synthesis(x, True))

    pictures = {title: picture(x) for title, x in fields.items()}
    reach = np.nanpercentile(np.abs(next(iter(pictures.values()))), 99.5)
    figure = Figure((12, 4))
    margins = {"left": 0.005, "right": 0.995, "bottom": 0.19, "top": 0.92, "wspace": 0.03}
    axes = figure.subplots(1, len(fields), gridspec_kw=margins)
    for ax, (title, values) in zip(axes, pictures.items(), strict=True):
        image = wedge.draw(ax, view, values, {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach})
        ax.set_title(title, fontsize="medium")
    wedge.outline(axes[-1], wedge.paint(view, body, inside))
    extent = f"r = {levels[0]:.2g} to {levels[-1]:.3g}"
    bar = figure.add_axes((0.25, 0.12, 0.5, 0.035))
    figure.colorbar(image, bar, orientation="horizontal", extend="both")
    bar.set_xlabel(f"the field on shells 1 to {last + 1} ({extent}), drawn evenly spaced")
    return figure


def _hats(places: RealArray, knots: RealArray, periodic: bool = False) -> RealArray:
    """The matrix of linear interpolation."""
    period = 2 * np.pi if periodic else None
    return np.stack([np.interp(places, knots, hat, period=period) for hat in np.eye(len(knots))], 1)
