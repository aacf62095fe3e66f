"""A known field in a box whose three axes all differ."""

import numpy as np
import xarray as xr

AXES = {"x": np.arange(-4.0, 13, 2), "y": np.arange(-9.0, 7, 1.5), "z": np.arange(-5.0, 11, 2.5)}


def blob(x, y, z):
    return np.exp(-((x - 6) ** 2 + (y + 3) ** 2 + (z - 4) ** 2) / 40)


def cube():
    coords = [(name, values, {"units": "nm"}) for name, values in AXES.items()]
    return xr.DataArray(blob(*np.ix_(*AXES.values())), coords, name="rho")
