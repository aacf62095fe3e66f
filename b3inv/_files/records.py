"""Records of arrays and plain values, as a netCDF file's variables and a header that names them."""

from typing import Any

import numpy as np
import xarray as xr


def link(fields: dict[str, Any], prefix: str, variables: dict[str, xr.Variable]) -> dict[str, Any]:
    """Move the arrays among `fields` into `variables`, and return them with those as links."""
    header = {}
    for key, value in fields.items():
        if isinstance(value, np.ndarray):
            name = f"{prefix}_{key}"
            is_complex = np.iscomplexobj(value)
            array = np.stack([value.real, value.imag], axis=-1) if is_complex else value
            dims = [f"{name}_{axis}" for axis in range(array.ndim)]
            variables[name] = xr.Variable(dims, array, encoding={"zlib": True, "complevel": 1})
            value = {"variable": name, "complex": is_complex}
        header[key] = value
    return header


def restore(header: dict[str, Any], dataset: xr.Dataset) -> dict[str, Any]:
    fields = dict(header)
    for name, entry in header.items():
        if isinstance(entry, dict):
            array = np.array(dataset[entry["variable"]].values, order="C")
            fields[name] = array.view(complex)[..., 0] if entry["complex"] else array
    return fields
