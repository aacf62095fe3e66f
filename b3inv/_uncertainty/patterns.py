"""Fields to recover in a test of resolution. Each is a function of the vertical value, θ and φ."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .._geometry.cells import unit_vectors

if TYPE_CHECKING:
    import xarray as xr

Pattern = Callable[[RealArray, RealArray, RealArray], Samples]
_HALVING = 4 * np.log(2)


def checkerboard(degrees: float, thickness: float | None, top: float, squeeze: float) -> Pattern:
    """Smooth cells, in layers from `top`. `squeeze` is the length of a degree of longitude."""
    round_the_axis = max(round(180 * squeeze / degrees), 1)

    def pattern(levels: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
        layers = (
            1.0 + 0 * levels if thickness is None else np.sin(np.pi * (levels - top) / thickness)
        )
        return layers * np.sin(np.pi * np.degrees(thetas) / degrees) * np.sin(round_the_axis * phis)

    return pattern


def spike(level: float, direction: RealArray, degrees: float, thickness: float | None) -> Pattern:
    """A Gaussian, with these full widths at half its height."""

    def pattern(levels: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
        across = np.degrees(arcs_from(direction, thetas, phis)) / degrees
        along = 0 * levels if thickness is None else (levels - level) / thickness
        return np.exp(-_HALVING * across**2) * np.exp(-_HALVING * along**2)

    return pattern


def gridded(model: "xr.DataArray") -> Pattern:
    """Linear between the nodes of (vertical, latitude, longitude); 0 in gaps, and beyond."""
    from scipy.interpolate import RegularGridInterpolator

    model = model.sortby(list(model.dims))
    levels, north, east = (model[dim].values.astype(float) for dim in model.dims)
    values = np.nan_to_num(model.values)
    if len(east) > 1 and 0 < east[0] + 360 - east[-1] <= 1.5 * np.diff(east).max():
        east, values = np.r_[east, east[0] + 360], np.concatenate([values, values[..., :1]], axis=2)
    between = RegularGridInterpolator(
        (levels, north, east), values, bounds_error=False, fill_value=0
    )

    def pattern(verticals: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
        longitudes = (np.degrees(phis) - east[0]) % 360 + east[0]
        axes = _held(verticals, levels), _held(90 - np.degrees(thetas), north), longitudes
        return between(np.stack(np.broadcast_arrays(*axes), axis=-1))

    return pattern


def arcs_from(direction: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
    return np.arccos(np.clip(unit_vectors(thetas, phis) @ direction, -1, 1))


def _held(places: RealArray, axis: RealArray) -> RealArray:
    """An axis's end values hold for one more step, as up to a pole."""
    step = np.diff(axis).max() if len(axis) > 1 else np.inf
    nearest = np.clip(places, axis[0], axis[-1])
    return np.where(np.abs(places - nearest) <= step, nearest, places)
