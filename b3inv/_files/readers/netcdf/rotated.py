"""The true places of a grid whose pole is rotated."""

import numpy as np
import xarray as xr

from ...._base.errors import InputError
from ...._geometry.layouts.layout import EAST, NORTH
from ..names import Attrs, named_frame, text_attr, words
from .decode import decode_axis, numbers

ROTATED = "rotated_latitude_longitude"


def true_coordinates(array: xr.DataArray, mapping: Attrs) -> dict[str, xr.Variable]:
    """The latitude and the longitude of each cell; nothing if the rotated axes cannot be told."""
    axes = [_axis(array, role, letter) for role, letter in (("latitude", "Y"), ("longitude", "X"))]
    if axes[0] is None or axes[1] is None:
        return {}
    keys = "grid_north_pole_latitude", "grid_north_pole_longitude", "north_pole_grid_longitude"
    given = [numbers(mapping, key, "the grid mapping") for key in keys]
    if not (given[0] and given[1]):
        raise InputError(f"the grid mapping of {array.name} lacks {keys[0]} or {keys[1]}; add it")
    tilt, meridian, turn = np.radians([each[0] if each else 0.0 for each in given])
    north = np.radians(decode_axis(axes[0]).astype(float))[:, None]
    east = np.radians(decode_axis(axes[1]).astype(float)) - turn
    # Unit vectors, with x towards the meridian of the rotated pole.
    along, across, up = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    x, z = up * np.cos(tilt) - along * np.sin(tilt), up * np.sin(tilt) + along * np.cos(tilt)
    latitudes = np.degrees(np.arctan2(z, np.hypot(x, across)))
    longitudes = (np.degrees(np.arctan2(-across, x) + meridian) + 180) % 360 - 180
    dims = axes[0].dims + axes[1].dims
    prefix = "true_" * bool({"latitude", "longitude"} & {*array.coords, *array.dims})
    return {
        f"{prefix}latitude": xr.Variable(dims, latitudes, NORTH),
        f"{prefix}longitude": xr.Variable(dims, longitudes, EAST),
    }


def _axis(array: xr.DataArray, role: str, letter: str) -> xr.DataArray | None:
    for name, axis in array.coords.items():
        if axis.ndim == 1 and (
            text_attr(axis.attrs, "standard_name") == f"grid_{role}"
            or text_attr(axis.attrs, "axis").upper() == letter
            or role in words(f"{name} {text_attr(axis.attrs, 'long_name')}")
            or named_frame(role, str(name).removeprefix("r")) == ""
        ):
            return axis
    return None
