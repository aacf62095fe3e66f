"""An estimate in the data's own coordinates and units."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from flagpy._checks import RealArray, Samples, coordinates

from .._operators.lensing import Shear
from .._readers._layout import EAST, NORTH, colatitude_of
from .origin import Origin, origin_of

if TYPE_CHECKING:
    from .._result import Result

_MOST_LEVELS = 64


def labelled(
    result: "Result",
    vertical: ArrayLike | None,
    latitude: ArrayLike | None,
    longitude: ArrayLike | None,
) -> xr.DataArray:
    origin = origin_of(result.problem)
    layout = origin.observations.layout
    if vertical is None and latitude is None and longitude is None:
        return layout.to_xarray(result.field).rename("field").assign_attrs(field_attrs(result))
    levels, north, east = regular_axes(result)
    if vertical is not None:
        levels = coordinates("vertical", vertical, -np.inf, np.inf, "finite")
    if latitude is not None:
        north = coordinates("latitude", latitude, -90, 90, "in degrees, from -90 to 90")
    if longitude is not None:
        east = coordinates("longitude", longitude, -np.inf, np.inf, "finite")
    coords = [
        (_vertical_name(origin), levels, layout.vertical.attrs()),
        ("latitude", north, NORTH),
        ("longitude", east, EAST),
    ]
    values = evaluate(result, levels, colatitude_of(north), np.radians(east))
    return xr.DataArray(values, coords, name="field", attrs=field_attrs(result))


def evaluate(result: "Result", levels: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
    """On a tensor grid of vertical values and angles in radians, with the background put back."""
    problem, origin = result.problem, origin_of(result.problem)
    values = result.at(origin.to_radius(levels), thetas, phis)
    if origin.background is not None:
        values += origin.background(levels)[:, None, None]
    elif problem.background is not None:
        raise ValueError(
            "this problem's background is known on its own grid alone: use result.at, which "
            "leaves it out"
        )
    return np.maximum(values, 0) if problem.positive else values


def regular_axes(result: "Result") -> tuple[RealArray, RealArray, RealArray]:
    """Levels over the data's range, and a global grid in degrees that resolves the band-limit."""
    ball, layout = result.problem.phi.ball, origin_of(result.problem).observations.layout
    levels = np.unique(layout.vertical.values)
    count = min(2 * ball.P, _MOST_LEVELS)
    if layout.kind == "points" and len(levels) > count:
        levels = np.linspace(levels[0], levels[-1], count)
    step = next((step for step in (5, 2, 1) if step <= 90 / ball.L), 0.5)
    return levels, np.arange(-90.0, 90 + step / 2, step), np.arange(0.0, 360, step)


def field_attrs(result: "Result") -> dict[str, Any]:
    observations = origin_of(result.problem).observations
    name = "convergence" if isinstance(result.problem.phi, Shear) else observations.name
    return {"long_name": name} | ({"units": observations.units} if observations.units else {})


def _vertical_name(origin: Origin) -> str:
    """A column's name may hold characters that netCDF forbids."""
    vertical = origin.observations.layout.vertical
    usable = vertical.name.isidentifier() and vertical.name not in ("latitude", "longitude")
    return vertical.name if usable else vertical.kind
