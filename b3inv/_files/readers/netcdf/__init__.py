"""netCDF files and DataArrays: grids, HEALPix shells, and everything else as points."""

from .reader import read_netcdf, read_xarray

__all__ = ["read_netcdf", "read_xarray"]
