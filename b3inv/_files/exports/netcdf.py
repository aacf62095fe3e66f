"""A plain grid in classic netCDF, as GMT and EarthScope's Earth Model Collaboration take it."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..._base.units import size_in
from ..._geometry.layouts import VolumeLayout
from ..._geometry.layouts.layout import EAST, NORTH
from ..._geometry.layouts.points import usable_name
from ..._geometry.layouts.volume import AXIS, CENTRE
from ..results import labelled_file
from .sampling import Sampler
from .space import box_of


def write_netcdf(sampler: Sampler, path: Path) -> None:
    arrays = {name: each.astype(np.float32) for name, each in gridded(sampler).items()}
    first = arrays["field"]
    if first.shape[0] == 1:  # GMT takes a map without being told which layer
        arrays = {name: each[0] for name, each in arrays.items()}
    dataset = labelled_file(arrays, f"estimate of {sampler.attrs['field']['long_name']}")
    if others := [name for name in arrays if name != "field"]:
        dataset["field"].attrs["ancillary_variables"] = " ".join(others)
    for variable in dataset.variables.values():
        # GMT takes the range from here, and would report 0 to 0.
        ends = np.nanmin(variable.values), np.nanmax(variable.values)
        variable.attrs["actual_range"] = np.array(ends, variable.dtype)
    if "latitude" in first.dims:
        for word, dim in zip(("vertical", "lat", "lon"), first.dims, strict=True):
            dataset.attrs |= _extent(f"geospatial_{word}", first[dim])
    dataset.to_netcdf(path, format="NETCDF3_64BIT", engine="netcdf4")


def gridded(sampler: Sampler) -> dict[str, xr.DataArray]:
    """On (vertical, latitude, longitude), or for a volume on (z, y, x)."""
    layout = sampler.origin.layout
    if isinstance(layout, VolumeLayout):
        if sampler.request.at is not None:
            raise ValueError("a volume is written on its own axes: omit --at")
        box, places = box_of(sampler, aligned=True)
        values = {key: each.T for key, each in sampler.at_points(*places).items()}
        coords: list[Any] = [
            (
                "xyz"[i],
                box.affine[i, 3] + box.affine[i, i] * np.arange(box.shape[i]),
                {AXIS: "xyz"[i], CENTRE: layout.centre[i], "units": box.units},
            )
            for i in (2, 1, 0)
        ]
    else:
        (levels, north, east), vertical = sampler.axes(), layout.vertical
        values, attrs = sampler.on_grid(levels, north, east), vertical.attrs()
        name = usable_name(vertical.name) if vertical.name.isidentifier() else vertical.kind
        if vertical.kind == "depth" and (kilometres := size_in(vertical.units, "km")):
            name, levels, attrs = "depth", levels * kilometres, attrs | {"units": "km"}
        coords = [(name, levels, attrs), ("latitude", north, NORTH), ("longitude", east, EAST)]
    return {k: xr.DataArray(v, coords, attrs=sampler.attrs[k]) for k, v in values.items()}


def _extent(prefix: str, axis: xr.DataArray) -> dict[str, Any]:
    attrs: dict[str, Any] = {"min": float(axis.min()), "max": float(axis.max())}
    attrs |= {key: axis.attrs[key] for key in ("units", "positive") if key in axis.attrs}
    if not prefix.endswith("vertical"):
        attrs["resolution"] = round(float(axis[1] - axis[0]), 10)
    return {f"{prefix}_{key}": value for key, value in attrs.items()}
