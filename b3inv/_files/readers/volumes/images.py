"""Cubes whose headers place their voxels: MRC, NIfTI and FITS."""

import io
import warnings
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._base.optional import require
from ...._geometry.layouts.layout import Array
from ..files import InputFile, check_count
from ..fits import open_fits
from ..source import Options, Source, Variable, as_double, find_name, only_variable, without_missing
from .axes import Coordinate, NotCartesian, along, layout_of

_NIFTI_UNITS = {"meter": "m", "mm": "mm", "micron": "um"}
_NEGLIGIBLE = 1e-6  # of a voxel's side: what single precision leaves of a zero


class Image(NamedTuple):
    """`affine` takes a voxel's three indices and a 1 to its x, y and z."""

    values: Array
    affine: Array
    lengths: list[str]  # the units of x, y and z
    name: str
    units: str = ""


def read_image(file: InputFile, options: Options, stack: ExitStack) -> Source:
    notes: list[str] = []
    if options.axes and [name.lower() for name in options.axes] != list("xyz"):
        raise InputError(f"the header of {file} says which axes are x, y and z; omit --axes")

    def load(wanted: str | None, flag: str) -> tuple[Image, Variable]:
        with file.reading(), warnings.catch_warnings(action="ignore"):
            if file.format == "FITS":
                image = _fits(file, wanted, flag, options, stack)
            else:
                image = _mrc(file, notes) if file.format == "MRC" else _nifti(file, options)
                find_name(wanted or image.name, [image.name], flag, file)
        if image.values.dtype.kind not in "biufc":
            raise InputError(f"{file} holds colours and not numbers; save one channel")
        values = without_missing(as_double(image.values), options.missing, image.name, notes)
        return image, Variable(values.ravel(), image.units, image.name)

    image, data = load(options.one_variable(), "--variable")

    def companion(names: tuple[str, ...], flag: str) -> Variable:
        other, found = load(",".join(names), flag)
        if other.values.shape != image.values.shape:
            raise InputError(f"{flag}: {other.name} does not have the shape of {image.name}")
        return found

    return Source(layout_of(*_axes(image), options, file), data, image.name, notes, companion)


def _axes(image: Image) -> tuple[list[Coordinate], list[str]]:
    """The dimensions are x, y and z in some order, or i, j and k if the grid is oblique."""
    steps = image.affine[:3, :3]
    moves = np.abs(steps) > _NEGLIGIBLE * np.abs(steps).max(axis=0)
    indices = [along(np.arange(size), axis) for axis, size in enumerate(image.values.shape)]
    axes = []
    for i, name in enumerate("xyz"):
        parts = (steps[i, j] * indices[j] for j in np.flatnonzero(moves[i]))
        values = sum(parts, np.full((1, 1, 1), image.affine[i, 3]))
        axes.append(Coordinate(name, values, {"units": image.lengths[i]}))
    is_aligned = (moves.sum(axis=0) == 1).all() and (moves.sum(axis=1) == 1).all()
    return axes, ["xyz"[i] for i in moves.argmax(axis=0)] if is_aligned else list("ijk")


def _mrc(file: InputFile, notes: list[str]) -> Image:
    interpreter = require("mrcfile.mrcinterpreter", extra="volumes", purpose="reading MRC files")
    with file.open() as stream:
        start = stream.read(12)
        # Whichever the byte order is, the right one gives the smaller sizes.
        sizes = min((np.frombuffer(start, order).tolist() for order in ("<u4", ">u4")), key=max)
        check_count(sizes, str(file))
        stream.seek(0)
        mrc = interpreter.MrcInterpreter(io.BytesIO(stream.read()), permissive=True)
    header, values = mrc.header, mrc.data
    if values is None:
        raise file.damaged("its header does not match its data")
    if values.ndim != 3:
        raise InputError(f"{file} has shape {values.shape}, and is no single volume; extract one")
    order = [int(header[key]) - 1 for key in ("maps", "mapr", "mapc")]
    if sorted(order) != [0, 1, 2]:
        raise file.damaged("MAPC, MAPR and MAPS must be 1, 2 and 3 in some order")
    cells = np.array([header.mx, header.my, header.mz], float)
    sides, units = np.array(header.cella.item()) / np.maximum(cells, 1), "angstrom"
    if not (sides > 0).all() or not cells.all():
        notes.append("the header gives no voxel size, so lengths are in voxels")
        sides, units = np.ones(3), ""
    steps = (_cell_directions(np.array(header.cellb.item())) * sides)[:, order]
    # As in ChimeraX, ORIGIN places the first voxel, and N*START counts only if that is zero.
    origin = np.array(header.origin.item())
    first = steps @ [header.nzstart, header.nystart, header.nxstart]
    return Image(values, np.c_[steps, origin if origin.any() else first], [units] * 3, "density")


def _cell_directions(degrees: Array) -> Array:
    """The unit vectors of a crystal's cell, as columns: a along x, and b in the plane of x, y."""
    alpha, beta, gamma = np.cos(np.radians(np.where(degrees > 0, degrees, 90)))
    sine = np.sqrt(1 - gamma**2)
    tilt = (alpha - beta * gamma) / sine
    return np.array([[1, gamma, beta], [0, sine, tilt], [0, 0, np.sqrt(1 - beta**2 - tilt**2)]])


def _nifti(file: InputFile, options: Options) -> Image:
    nibabel = require("nibabel", extra="volumes", purpose="reading NIfTI files")
    with file.open() as stream:
        content = stream.read()
    kind = nibabel.Nifti2Image if content[4:7] == b"n+2" else nibabel.Nifti1Image
    image = kind.from_bytes(content)
    check_count(image.shape, str(file))
    if len(image.shape) < 3:
        raise InputError(f"{file} has shape {image.shape}, and a volume has three axes")
    volumes = np.asarray(image.dataobj).reshape(*image.shape[:3], -1, order="F")
    values = volumes[..., _chosen_volume(volumes.shape[3], file, options)]
    units = _NIFTI_UNITS.get(image.header.get_xyzt_units()[0], "")
    return Image(values, image.affine, [units] * 3, "intensity")


def _chosen_volume(count: int, file: InputFile, options: Options) -> int:
    label = options.select.get("volume", "0" if count == 1 else "").removeprefix("@")
    if count == 1 and options.is_mask:
        return 0
    if options.select.keys() - {"volume"} or not label.isdecimal() or int(label) >= count:
        raise InputError(
            f"{file} holds {count} volume(s); choose one, from --select volume=0 to {count - 1}"
        )
    return int(label)


def _fits(
    file: InputFile, wanted: str | None, flag: str, options: Options, stack: ExitStack
) -> Image:
    cubes = {
        str(hdu.name or number): hdu
        for number, hdu in enumerate(open_fits(file, stack))
        if hdu.is_image and len(hdu.shape) >= 3 and min(hdu.shape[-3:]) > 1
    }
    if not cubes:
        raise NotCartesian(f"{file} holds no cube")
    others = {name.casefold() for name in options.companions}
    free = [name for name in cubes if name.casefold() not in others]
    name = find_name(wanted, cubes, flag, file) if wanted else only_variable(free, file)
    header, shape = cubes[name].header, cubes[name].shape
    check_count(shape, str(file))
    kinds = [str(header.get(f"CTYPE{i}", "")).strip() for i in (1, 2, 3)]
    if any(kind[4:5] == "-" for kind in kinds):
        raise InputError(
            f"{file} has the axes {', '.join(kinds)}, which are not Cartesian; write it as HEALPix "
            "shells, or as a table of angles and distances"
        )
    volumes = np.reshape(cubes[name].data, (-1, *shape[-3:]))
    values = volumes[_chosen_volume(len(volumes), file, options)]
    lengths = [str(header.get(f"CUNIT{i}", "")).strip() for i in (1, 2, 3)]
    affine, letters = _linear_wcs(header), [kind.lower() for kind in kinds]
    order = [letters.index(each) for each in "xyz"] if sorted(letters) == [*"xyz"] else [0, 1, 2]
    title = "value" if name == "PRIMARY" else name
    units = str(header.get("BUNIT", "")).strip()
    return Image(values, affine[order], [lengths[i] for i in order], title, units)


def _linear_wcs(header: Any) -> Array:
    """For an array in C order, whose last index is FITS's first."""
    wcs = require("astropy.wcs", extra="sky", purpose="reading FITS files").WCS
    # Without their kinds and units, the axes are linear and their values are not converted.
    prefixes = ("CRPIX", "CRVAL", "CDELT", "CD1_", "CD2_", "CD3_", "PC", "NAXIS")
    numbers = {key: header[key] for key in header if key.startswith(prefixes)}
    corners = wcs(numbers).sub(3).wcs_pix2world(np.r_[np.eye(3)[::-1], np.zeros((1, 3))], 0)
    return np.c_[(corners[:3] - corners[3]).T, corners[3]]
