"""Whether an input is a volume, and which reader then takes it."""

import contextlib
import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack

import xarray as xr

from ...._base.errors import InputError
from ..files import InputFile, listing
from ..netcdf.parts import Part, open_part
from ..source import Options, Source
from .arrays import read_cube, read_labelled
from .axes import NotCartesian
from .images import read_image
from .tables import read_rows

Inputs = Sequence[InputFile] | xr.DataArray | xr.Dataset
_IMAGES = ("MRC", "NIfTI")


def read_volume_or(
    spherical: Callable[[], Source], inputs: Inputs, options: Options, stack: ExitStack
) -> Source:
    """An input is a volume if its format or the flags say so, or if it has x, y and z and
    `spherical` cannot read it."""
    _check(options)
    of_the_sphere = any(
        (options.longitude, options.latitude, options.vertical, options.vertical_kind)
    ) or any((options.angle_units, options.radii, options.sightlines, options.are_bins))
    is_image = isinstance(inputs, Sequence) and inputs[0].format in _IMAGES
    if options.axes or options.centre or is_image:
        if of_the_sphere:
            raise InputError(
                "a volume has x, y and z, and is sampled directly: omit the flags for angles, "
                "levels, sightlines and lensing"
            )
        return _read(inputs, options, stack)
    try:
        return spherical()
    except InputError as error:
        complaint = error
    if not of_the_sphere:
        with contextlib.suppress(NotCartesian):
            return _read(inputs, options, stack)
    raise complaint


def _check(options: Options) -> None:
    if options.axes and not len(options.axes) == len(set(options.axes)) == 3:
        raise InputError(f"--axes takes three different names, not {listing(options.axes)}")
    if options.centre and (len(options.centre) != 3 or not all(map(math.isfinite, options.centre))):
        raise InputError(f"--centre takes three finite numbers, not {listing(options.centre)}")


def _read(inputs: Inputs, options: Options, stack: ExitStack) -> Source:
    if isinstance(inputs, xr.DataArray):
        is_named = inputs.name is not None and inputs.name not in inputs.coords
        inputs = inputs.to_dataset(name=inputs.name if is_named else "field")
    if isinstance(inputs, xr.Dataset):
        return read_labelled(Part({"": inputs}), options)
    file = inputs[0]
    if not {each.format for each in inputs} & {*_IMAGES, "netCDF", "Zarr", "NumPy"}:
        if file.format == "FITS" and len(inputs) == 1:
            with contextlib.suppress(NotCartesian):
                return read_image(file, options, stack)
        return read_rows(inputs, options)
    if len(inputs) > 1:
        raise NotCartesian("each of these files is a whole volume; give one at a time")
    if file.format in ("netCDF", "Zarr"):
        return read_labelled(open_part(file, stack), options)
    return read_cube(file, options) if file.format == "NumPy" else read_image(file, options, stack)
