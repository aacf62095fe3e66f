"""Small inputs that the readers' tests write, each holding one known field."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

from b3inv import InputError
from b3inv._files.readers import read

DEPTHS = np.array([10.0, 25.0, 70.0])
LATITUDES = np.array([-60.0, -20.0, 5.0, 50.0])
LONGITUDES = np.arange(-180.0, 180, 60)


def field(vertical, latitude, longitude):
    """No flip, shift or swap of the axes leaves this as it is."""
    north, east = np.radians(latitude), np.radians(longitude)
    return vertical / 50 + 2 * np.sin(north) + np.cos(north) * np.cos(east - 0.4)


def assert_holds_field(observations, atol=1e-6):
    layout, seen = observations.layout, observations.observed
    latitudes, longitudes = 90 - np.degrees(layout.colatitudes), np.degrees(layout.longitudes)
    expected = field(layout.verticals, latitudes, longitudes)
    assert expected.shape == layout.shape
    np.testing.assert_allclose(observations.values[seen], expected[seen], atol=atol)


def grid(depth=DEPTHS, latitude=LATITUDES, longitude=LONGITUDES):
    coords = [
        ("depth", depth, {"units": "km"}),
        ("latitude", latitude, {"units": "degrees_north"}),
        ("longitude", longitude, {"units": "degrees_east"}),
    ]
    values = field(*np.ix_(depth, latitude, longitude))
    return xr.DataArray(values, coords, name="v", attrs={"units": "m/s"})


def write_netcdf(path, data, format="NETCDF3_CLASSIC", unlimited=None):
    """Writes values and attributes just as they are, which xarray would not."""
    dataset = data.to_dataset() if isinstance(data, xr.DataArray) else data
    with netCDF4.Dataset(path, "w", format=format) as root:
        for name, size in dataset.sizes.items():
            root.createDimension(name, None if name == unlimited else size)
        for name, variable in dataset.variables.items():
            attrs = dict(variable.attrs)
            dtype = str if variable.dtype.kind == "U" else variable.dtype
            stored = root.createVariable(
                name, dtype, variable.dims, fill_value=attrs.pop("_FillValue", None)
            )
            stored.set_auto_maskandscale(False)
            stored[:] = variable.values
            stored.setncatts(attrs)
    return path


def healpix_map(vertical, nside=2, nested=False):
    ducc0 = pytest.importorskip("ducc0")
    base = ducc0.healpix.Healpix_Base(nside, "NEST" if nested else "RING")
    theta, phi = np.degrees(base.pix2ang(np.arange(12 * nside**2)).T)
    return field(vertical, 90 - theta, phi)


def write_healpix(path, columns, checksum=False, **header):
    fits = pytest.importorskip("astropy.io.fits")
    pytest.importorskip("ducc0")
    arrays = list(columns.values())
    table = fits.BinTableHDU(np.rec.fromarrays(arrays, names=list(columns)))
    nside = round((len(arrays[0]) / 12) ** 0.5)
    table.header.update({"PIXTYPE": "HEALPIX", "ORDERING": "RING", "NSIDE": nside} | header)
    table.writeto(path, checksum=checksum)
    return path


def refused(pattern, sources, **options):
    with pytest.raises(InputError, match=pattern):
        read(sources, **options)


def noted(observations, text):
    return any(text in note for note in observations.notes)


def write_table(path, **columns):
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, delimiter=",", header=",".join(columns), comments="")
    return path
