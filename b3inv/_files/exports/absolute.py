"""The reference speeds, of which a tomographic field is a percentage."""

from collections.abc import Callable

import numpy as np

from flagpy._lowlevel import RealArray

from ..._base.units import size_in
from ..._geometry.layouts import ArcLayout, RayLayout
from ..._geometry.paths.planet import core_radius
from ..._inference.labelled import field_attrs
from ..._inference.solution import Solution
from ..readers.paths.speeds import read_speeds

_JUST_ABOVE = 1e-6  # km


def reference_speed(
    solution: Solution, model: str | None, notes: list[str]
) -> tuple[str, Callable[[RealArray], RealArray]]:
    """What the speed is called, and its value in km/s as a function of the field's levels."""
    origin, attrs = solution.model.origin, field_attrs(solution)
    layouts, vertical = [each.layout for each in origin.every], origin.layout.vertical
    rays = [each for each in layouts if isinstance(each, RayLayout)]
    arcs = [each for each in layouts if isinstance(each, ArcLayout) and each.kernels is None]
    kilometres = size_in(vertical.units, "km")
    if attrs.get("units") not in ("%", "percent") or vertical.kind != "depth" or not kilometres:
        raise ValueError(
            "--absolute is for an anomaly in percent at depths in a known length, but this is "
            f"{attrs['long_name']} [{attrs.get('units', '')}] at {vertical.describe()}: omit it"
        )
    if model is None and arcs:
        speeds = np.unique(np.hstack([np.nan if e.speeds is None else e.speeds for e in arcs]))
        if len(speeds) == 1 and speeds[0] > 0:
            return "phase speed", lambda levels: np.full(np.shape(levels), speeds[0])
    name = attrs["long_name"].lower()
    wave = "P" if name.startswith(("p ", "vp", "dvp", "dlnvp")) else "S"
    if model is not None:
        planet = read_speeds(model, wave, notes).planet
        notes.append(f"the anomaly is taken to be that of the {wave} speed of {model}")
    elif rays:
        planet = rays[0].planet
        if not all(np.array_equal(each.model, planet.rows, equal_nan=True) for each in rays):
            raise ValueError("the data sets have different models: give --absolute a --model FILE")
    else:
        raise ValueError("this result holds no layered speeds: give --absolute a --model FILE")
    depths, own = planet.sea_level - planet.rows[0], planet.rows[1 + "PS".index(wave)]
    # The last level is a round number, which may lie just inside the core.
    floor = planet.sea_level - core_radius(planet.rows) - _JUST_ABOVE
    if any(each.curves.span[1] > floor + 1 for each in rays):  # core phases
        floor = np.inf
    return f"{wave} speed", lambda z: np.interp(np.minimum(z * kilometres, floor), depths, own)
