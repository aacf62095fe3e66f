"""An estimate in the data's own coordinates and units."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, Samples, coordinates

from .._geometry.evaluators import Evaluator
from .._geometry.layouts.layout import EAST, NORTH, colatitude_of
from .._geometry.origin import Origin
from .._geometry.regular import angular_axes
from .bounds import bounds_of, std_in_units
from .solution import Errors, Solution

if TYPE_CHECKING:
    import xarray as xr

_MOST_LEVELS = 64
_MOST_DENSE_PLACES = 60_000


VARIABLES = ("field", "std", "constraint", "lower", "upper")


def labelled(
    solution: Solution,
    vertical: ArrayLike | None = None,
    latitude: ArrayLike | None = None,
    longitude: ArrayLike | None = None,
    errors: Errors | None = None,
    with_bounds: bool = False,
) -> dict[str, "xr.DataArray"]:
    """The field, and with `errors` the other `VARIABLES` too. The bounds are left out where
    `std` tells them, unless they are asked for."""
    import xarray as xr

    model, origin = solution.model, solution.model.origin
    layout, wrap = origin.layout, origin.layout.to_xarray
    if vertical is None and latitude is None and longitude is None:
        places, values = model.phi.field_places, [solution.field]
    else:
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
        wrap = functools.partial(xr.DataArray, coords=coords)
        places = grid_places(solution, levels, colatitude_of(north), np.radians(east))
        values = [field_at(solution, places, levels[:, None, None])]
    if errors is not None:
        std, constraint = errors.at(places, model.real)
        values += [std_in_units(model, values[0], std), constraint]
        if model.is_logarithmic or with_bounds:
            values += bounds_of(model, values[0], std)
    return {
        name: wrap(each)
        .rename(name if name == "field" else f"field_{name}")
        .assign_attrs(attrs_of(solution, name))
        for name, each in zip(VARIABLES, values, strict=False)
    }


def grid_places(
    solution: Solution, levels: RealArray, thetas: RealArray, phis: RealArray
) -> Evaluator:
    """For a tensor grid of vertical values and angles in radians."""
    origin = solution.model.origin
    return origin.on_grid(solution.model.ball, origin.to_radius(levels), thetas, phis)


def evaluate(solution: Solution, levels: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
    return field_at(solution, grid_places(solution, levels, thetas, phis), levels[:, None, None])


def field_at(solution: Solution, places: Evaluator, verticals: RealArray) -> Samples:
    """With the mean put back. `places` are the field's own, or from the origin's `on_grid` or
    `at_points`."""
    model, origin = solution.model, solution.model.origin
    if places is model.phi.field_places:
        return solution.field
    if solution.dense is not None:
        assert places.true_angles is not None
        given = 0.0 if origin.mean is None else origin.mean(verticals, *places.true_angles)
        return solution.dense.estimate(places) + given
    values = places.synthesis(solution.coefficients, model.real)
    if origin.mean is not None or origin.disc is not None:
        assert places.true_angles is not None
        values += origin.mean_at(verticals, *places.true_angles)
    elif origin.background is not None:
        values += origin.background(verticals)
    elif model.background is not None:
        raise ValueError(
            "this problem's background is known on its own grid alone: use result.at, which "
            "leaves it out"
        )
    if model.is_logarithmic:
        return np.exp(values)
    return np.maximum(values, 0) if model.positive else values


def regular_axes(solution: Solution) -> tuple[RealArray, RealArray, RealArray]:
    """Levels over the data's range, and a grid in degrees that resolves the band-limit: over the
    sphere, or over a region that was spread."""
    ball, origin = solution.model.ball, solution.model.origin
    levels = np.unique(origin.layout.vertical.values)
    count = min(2 * ball.P, _MOST_LEVELS)
    if origin.layout.kind == "points" and len(levels) > count:
        levels = np.linspace(levels[0], levels[-1], count)
    north, east = angular_axes(origin, 90 / ball.L)
    if solution.dense is not None:  # each place costs as much as a datum's covariance with all
        excess = len(levels) * len(north) * len(east) / _MOST_DENSE_PLACES
        north, east = angular_axes(origin, 90 / ball.L * max(excess, 1) ** 0.5)
    return levels, north, east


def attrs_of(solution: Solution, variable: str) -> dict[str, Any]:
    attrs = field_attrs(solution)
    if variable == "std":
        return attrs | {"long_name": f"error of {attrs['long_name']}, as a standard deviation"}
    if variable in ("lower", "upper"):
        return attrs | {"long_name": f"{variable} end of the 95% bar of {attrs['long_name']}"}
    if variable == "constraint":
        return {"long_name": "part of the prior variance that the data removed", "units": "1"}
    return attrs


def field_attrs(solution: Solution) -> dict[str, Any]:
    origin = solution.model.origin
    name, units = origin.label or solution.model.phi.field_label(origin.observations)
    return {"long_name": name} | ({"units": units} if units else {})


def _vertical_name(origin: Origin) -> str:
    """A column's name may hold characters that netCDF forbids."""
    vertical = origin.layout.vertical
    usable = vertical.name.isidentifier() and vertical.name not in ("latitude", "longitude")
    return vertical.name if usable else vertical.kind
