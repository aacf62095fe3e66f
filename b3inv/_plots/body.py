"""A field as a solid body: where each of its levels lies, and its values there."""

import numpy as np

from flagpy._lowlevel import RealArray, above

from .._geometry.layouts import Vertical
from .._inference.labelled import evaluate, field_attrs
from .._inference.solution import Solved, solution_of
from .rays import RESOLUTION, Body
from .style import part_of, with_units

SPARE = 3  # percent of the values that saturate, or one strong layer would pale all the others
_THINNEST = 0.05  # of the radius: a thinner layer is stretched, to be seen at all
_STRETCHED_FLOOR = 0.6


def body_of(result: Solved, surface: float | None, part: str) -> Body:
    """A radial background is left out, as it would hide everything else."""
    solution = solution_of(result)
    origin = solution.model.origin
    layout, background = origin.layout, origin.background
    levels = np.unique(layout.vertical.values)
    if len(levels) < 2:
        raise ValueError("these data have a single level, so there is no inside: draw the shell")
    if layout.kind in ("points", "ball"):  # layered data say little between their levels
        levels = np.linspace(0 if layout.kind == "ball" else levels[0], levels[-1], RESOLUTION)
    radii, to_scale = _radii(levels, layout.vertical, surface)

    def sample(levels: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
        values = evaluate(solution, levels, thetas, phis)
        return part_of(values - (background(levels)[:, None, None] if background else 0), part)

    label = label_of(result, part, " less its radial mean" if background else "")
    extent = layout.vertical.describe() + ("" if to_scale else ", radius not to scale")
    order = np.argsort(radii)
    return Body(levels[order], radii[order], sample, label, extent)


def label_of(result: Solved, part: str, remark: str = "") -> str:
    solution = solution_of(result)
    attrs = field_attrs(solution)
    if not solution.model.real or part != "real":
        remark += ", modulus" if part == "modulus" else f", {part} part"
    return with_units(attrs["long_name"] + remark, attrs.get("units", ""))


def _radii(levels: RealArray, vertical: Vertical, surface: float | None) -> tuple[RealArray, bool]:
    """As fractions of the outermost, and whether they are to scale."""
    if vertical.kind == "pressure":
        heights = -np.log(levels) if levels[0] > 0 else -levels
    else:
        heights = -levels if vertical.kind == "depth" else levels
    if vertical.kind in ("radius", "distance"):
        zero: float | None = 0.0
    elif vertical.kind == "pressure":
        zero = None
    elif surface is not None:
        zero = above("surface", surface)
        if zero + heights.min() < 0:
            raise ValueError(f"surface is {zero:g}, but the data reach {-heights.min():g} below it")
    else:
        zero = vertical.earth_radius
    if zero is not None and (true := zero + heights).min() >= 0:
        radii = true / true.max()
        if radii.min() < 1 - _THINNEST or surface is not None:
            return radii, True
    return np.interp(heights, (heights.min(), heights.max()), (_STRETCHED_FLOOR, 1)), False
