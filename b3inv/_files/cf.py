"""Makes what we write follow the CF conventions."""

import xarray as xr


def conforming(dataset: xr.Dataset) -> xr.Dataset:
    """The last step before any dataset is written."""
    dataset.attrs = {"Conventions": "CF-1.8"} | dataset.attrs
    for name in dataset.coords:
        dataset.variables[name].encoding = {"_FillValue": None}
    return dataset
