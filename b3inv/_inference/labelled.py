"""An estimate in the data's own coordinates and units."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, Samples, coordinates

from .._geometry.layouts.layout import EAST, NORTH, colatitude_of
from .._geometry.origin import Origin
from .solution import Solution

if TYPE_CHECKING:
    import xarray as xr

_MOST_LEVELS = 64


def labelled(
    solution: Solution,
    vertical: ArrayLike | None = None,
    latitude: ArrayLike | None = None,
    longitude: ArrayLike | None = None,
) -> "xr.DataArray":
    import xarray as xr

    origin = solution.model.origin
    layout = origin.layout
    if vertical is None and latitude is None and longitude is None:
        return layout.to_xarray(solution.field).rename("field").assign_attrs(field_attrs(solution))
    levels, north, east = regular_axes(solution)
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
    values = evaluate(solution, levels, colatitude_of(north), np.radians(east))
    return xr.DataArray(values, coords, name="field", attrs=field_attrs(solution))


def evaluate(solution: Solution, levels: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
    """On a tensor grid of vertical values and angles in radians, with the background put back."""
    model, origin = solution.model, solution.model.origin
    values = model.ball.at(origin.to_radius(levels), thetas, phis).synthesis(
        solution.coefficients, model.real
    )
    if origin.background is not None:
        values += origin.background(levels)[:, None, None]
    elif model.background is not None:
        raise ValueError(
            "this problem's background is known on its own grid alone: use result.at, which "
            "leaves it out"
        )
    return np.maximum(values, 0) if model.positive else values


def regular_axes(solution: Solution) -> tuple[RealArray, RealArray, RealArray]:
    """Levels over the data's range, and a global grid in degrees that resolves the band-limit."""
    ball, layout = solution.model.ball, solution.model.origin.layout
    levels = np.unique(layout.vertical.values)
    count = min(2 * ball.P, _MOST_LEVELS)
    if layout.kind == "points" and len(levels) > count:
        levels = np.linspace(levels[0], levels[-1], count)
    step = next((step for step in (5, 2, 1) if step <= 90 / ball.L), 0.5)
    return levels, np.arange(-90.0, 90 + step / 2, step), np.arange(0.0, 360, step)


def field_attrs(solution: Solution) -> dict[str, Any]:
    observations = solution.model.origin.observations
    name = solution.model.phi.quantity or observations.name
    return {"long_name": name} | ({"units": observations.units} if observations.units else {})


def _vertical_name(origin: Origin) -> str:
    """A column's name may hold characters that netCDF forbids."""
    vertical = origin.layout.vertical
    usable = vertical.name.isidentifier() and vertical.name not in ("latitude", "longitude")
    return vertical.name if usable else vertical.kind
