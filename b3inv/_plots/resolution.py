"""A test of resolution: its input beside its output, on some levels and in a section."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from .files import page
from .style import PLAIN, with_units

if TYPE_CHECKING:
    import xarray as xr

_MAPS = 3


def side_by_side(arrays: Sequence["xr.DataArray"], at: Sequence[float] | None) -> Figure:
    """Arrays on one grid of (vertical, latitude, longitude). Slices pass through the place `at`,
    or else where the first array is strongest."""
    first = arrays[0]
    name = first.dims[0]
    levels, north, east = (first[dim].values for dim in first.dims)
    is_global = np.ptp(east) > 350
    if is_global:
        east = (east + 180) % 360 - 180
    order, size = np.argsort(east), np.abs(first.values)
    if at is None:
        thirds = np.array_split(np.arange(len(levels)), min(_MAPS, len(levels)))
        shown = [part[size[part].sum(axis=(1, 2)).argmax()] for part in thirds]
        ring = (size.sum(axis=(0, 2)) * np.cos(np.radians(north))).argmax()
    else:
        shown, ring = [np.abs(levels - at[2]).argmin()], np.abs(north - at[0]).argmin()
    has_section = len(levels) > 1
    figure = page(5.5 * len(arrays) + 0.5, 2.7 * (len(shown) + has_section) + 0.9)
    axes = figure.subplots(len(shown) + has_section, len(arrays), squeeze=False)
    reach, units = size.max() or 1.0, first[name].attrs.get("units", "")
    style = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach, "rasterized": True}
    for column, array in zip(axes.T, arrays, strict=True):
        values, label = array.values.real[..., order], "" if len(arrays) == 1 else f"{array.name}, "
        for ax, level in zip(column, shown, strict=False):
            image = ax.pcolormesh(east[order], north, values[level], **style)
            ax.set_title(f"{label}{name} {levels[level]:g} {units}", **PLAIN)
            ax.set_ylabel("latitude")
        if has_section:
            ax = column[-1]
            ax.pcolormesh(east[order], levels, values[:, ring], **style)
            ax.set_title(f"{label}latitude {north[ring]:g}°", **PLAIN)
            ax.set_ylabel(with_units(str(name), units), **PLAIN)
            ax.yaxis.set_inverted(first[name].attrs.get("positive") == "down")
        column[-1].set_xlabel("longitude")
        if at is not None:
            longitude = (at[1] - east.min()) % 360 + east.min()
            for ax, height in zip(column, (at[0], at[2]), strict=False):
                ax.plot(longitude, height, "+", color="black", markeredgewidth=0.7)
    unit = first.attrs.get("units", "")
    bar = figure.colorbar(image, ax=axes, location="bottom", shrink=0.5, aspect=35)
    bar.set_label(with_units(first.attrs["long_name"], "" if unit == "1" else unit), **PLAIN)
    return figure
