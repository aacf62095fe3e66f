"""Fields to recover in a test of resolution. Each is a function of the vertical value, θ and φ."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .._geometry.cells import unit_vectors
from .._geometry.origin import Origin
from .._geometry.sphere_map import SphereMap, transported

if TYPE_CHECKING:
    import xarray as xr

Pattern = Callable[[RealArray, RealArray, RealArray], Samples]
_HALVING = 4 * np.log(2)
_CAP_LATITUDE = np.radians(30)  # data that all lie beyond it are a polar cap


def checkerboard(origin: Origin, spin: int, degrees: float, thickness: float | None) -> Pattern:
    """Smooth cells that are about square where the data lie, in layers from the first level."""
    frame, top = _frame_of_cells(origin), origin.layout.vertical.values.min()
    to_sphere = origin.to_sphere
    squeeze = 1.0 if to_sphere is None else np.sin(to_sphere.centre[0])
    round_the_axis = max(round(180 * squeeze / degrees), 1)

    def pattern(levels: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
        layers: Samples = (
            1.0 + 0 * levels if thickness is None else np.sin(np.pi * (levels - top) / thickness)
        )
        if frame is not None:
            thetas, phis, _, turn = frame(thetas, phis)
            layers = layers * _phases(spin, turn)
        return layers * np.sin(np.pi * np.degrees(thetas) / degrees) * np.sin(round_the_axis * phis)

    return pattern


def _frame_of_cells(origin: Origin) -> SphereMap | None:
    """A rotation that takes the data away from the poles, where meridians would pinch the cells."""
    if origin.to_sphere is not None:
        rotation = origin.to_sphere.rotation
    else:
        heights = np.cos(origin.directions()[0])
        is_cap = heights.size and max(heights.min(), -heights.max()) > np.sin(_CAP_LATITUDE)
        rotation = np.eye(3)[[2, 0, 1]] if is_cap else None
    return None if rotation is None else SphereMap([np.pi / 2, np.pi], [1.0, 1.0], rotation)


def uniform(theta: float, phi: float, spin: int) -> Pattern:
    """1 at this place, and as nearly the same elsewhere as a field of this spin can be."""

    def pattern(levels: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
        return _phases(spin, transported(theta, phi, thetas, phis)) + 0 * levels

    return pattern


def spike(
    level: float, theta: float, phi: float, spin: int, degrees: float, thickness: float | None
) -> Pattern:
    """A Gaussian, with these full widths at half its height."""

    def pattern(levels: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
        across = np.degrees(arcs_from(unit_vectors(theta, phi), thetas, phis)) / degrees
        along = 0 * levels if thickness is None else (levels - level) / thickness
        height = np.exp(-_HALVING * across**2) * np.exp(-_HALVING * along**2)
        return height * uniform(theta, phi, spin)(levels, thetas, phis)

    return pattern


def _phases(spin: int, turn: RealArray) -> Samples:
    return np.exp(1j * spin * turn) if spin else np.ones(turn.shape)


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
