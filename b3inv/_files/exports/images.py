"""MRC and NIfTI, which hold one array of voxels."""

import gzip
from pathlib import Path

import numpy as np

from flagpy._lowlevel import RealArray

from ..._base.optional import require
from ..._base.units import size_in
from .sampling import Arrays, Sampler
from .space import Box, box_of

_ANGSTROM = 1e-10
_LARGEST_IN_ANGSTROM = 1e-3  # m: larger units keep their numbers, which the label then explains
_NIFTI_UNITS = {1.0: "meter", 1e-3: "mm", 1e-6: "micron"}


def sampled_box(sampler: Sampler, aligned: bool) -> tuple[Box, Arrays]:
    """Voxels beyond the field's levels are 0, since few readers of these formats take NaN."""
    box, places = box_of(sampler, aligned)
    return box, {key: np.nan_to_num(each) for key, each in sampler.at_points(*places).items()}


def write_mrc(box: Box, values: RealArray, title: str, path: Path) -> None:
    import mrcfile

    metres, scale, units = size_in(box.units, "m"), 1.0, box.units
    if metres and metres <= _LARGEST_IN_ANGSTROM:
        scale, units = metres / _ANGSTROM, "angstrom"
    with mrcfile.new(path, np.ascontiguousarray(values.T, np.float32), overwrite=True) as mrc:
        mrc.voxel_size = tuple(scale * np.diag(box.affine))
        mrc.header.origin = tuple(scale * box.affine[:, 3])
        mrc.header.label[0] = _label(title, units)  # in place of the time of writing


def write_nifti(box: Box, values: RealArray, title: str, path: Path, compress: bool) -> None:
    nibabel = require("nibabel", extra="volumes", purpose="writing NIfTI files")
    affine = np.r_[box.affine, [[0, 0, 0, 1]]]
    image = nibabel.Nifti1Image(values.astype(np.float32), affine)
    image.set_qform(affine, "aligned")
    metres = float(f"{size_in(box.units, 'm') or 0:.6g}")
    image.header.set_xyzt_units(_NIFTI_UNITS.get(metres, "unknown"))
    image.header["descrip"] = _label(title, box.units)
    content = image.to_bytes()
    path.write_bytes(gzip.compress(content, 1, mtime=0) if compress else content)


def _label(title: str, units: str) -> bytes:
    lengths = f"lengths in {units}; " if units else ""
    return ascii(f"b3inv: {lengths}{title}")[1:-1].encode()[:79]
