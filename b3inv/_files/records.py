"""Records of arrays and plain values, as a netCDF file's variables and a header that names them."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray


def compression(array: NDArray[Any]) -> dict[str, Any]:
    """Floats that seldom repeat would shrink by little, and take long over it, unless they were
    rounded."""
    flat = array.ravel()
    if array.dtype.kind == "f":
        changes = (flat[1:] != flat[:-1]) & ~np.isnan(flat[1:])
        changes &= flat[1:].view(np.uint8)[:: flat.itemsize] != 0  # the last bits
        if np.count_nonzero(changes) > 0.75 * flat.size:
            return {}
    return {"zlib": True, "complevel": 1, "shuffle": True}


def link(fields: dict[str, Any], prefix: str, variables: dict[str, xr.Variable]) -> dict[str, Any]:
    """Move the arrays among `fields` into `variables`, and return them with those as links."""
    header = {}
    for key, value in fields.items():
        if isinstance(value, np.ndarray):
            name = f"{prefix}_{key}"
            is_complex = np.iscomplexobj(value)
            array = np.stack([value.real, value.imag], axis=-1) if is_complex else value
            dims = [f"{name}_{axis}" for axis in range(array.ndim)]
            variables[name] = xr.Variable(dims, array, encoding=compression(array))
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
