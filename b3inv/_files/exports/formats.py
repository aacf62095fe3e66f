"""Which writer an output's suffix asks for, and which options that takes."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from ..._base.optional import require
from ..._base.output import check_output, writing
from ..._inference.solution import Solution
from ..tables import check_table, write_table
from .healpix import write_healpix
from .images import sampled_box, write_mrc, write_nifti
from .netcdf import write_netcdf
from .sampling import Request, Sampler
from .table import as_table, dataset_table
from .vtk import write_vti, write_vtk, write_vts


class Format(NamedTuple):
    suffixes: tuple[str, ...]
    options: tuple[str, ...]
    needs: tuple[str, str] | None = None  # a module, and the extra that brings it


_MESH, _BOX = ("at", "step", "surface"), ("step", "surface")
_FORMATS = {
    "VTK": Format((".vts", ".vtk"), _MESH),
    "VTK image": Format((".vti",), _BOX),
    "netCDF": Format((".nc", ".grd"), ("at", "step")),
    "MRC": Format((".mrc", ".map"), _BOX, ("mrcfile", "volumes")),
    "NIfTI": Format((".nii", ".nii.gz"), _BOX, ("nibabel", "volumes")),
    "HEALPix": Format((".fits",), ("at", "nside"), ("astropy.io.fits", "sky")),
    "table": Format((".csv", ".csv.gz", ".tsv", ".parquet"), ("at", "step", "dataset")),
}
_ONE_FILE: dict[str, Callable[[Sampler, Path], None]] = {
    ".vts": write_vts,
    ".vtk": write_vtk,
    ".vti": write_vti,
    ".nc": write_netcdf,
    ".grd": write_netcdf,
    ".fits": write_healpix,
}


def check_export(path: str, request: Request) -> tuple[str, str]:
    """The format and the suffix, once it is clear that the request suits them."""
    suffixes = {suffix: name for name, each in _FORMATS.items() for suffix in each.suffixes}
    suffix = next((each for each in suffixes if path.lower().endswith(each)), None)
    if suffix is None:
        raise ValueError(f"the output {path} must end in one of {', '.join(suffixes)}")
    name = suffixes[suffix]
    for option in ("at", "step", "nside", "surface", "dataset"):
        if getattr(request, option) is not None and option not in _FORMATS[name].options:
            takers = ", ".join(key for key, each in _FORMATS.items() if option in each.options)
            raise ValueError(f"--{option} is not for {suffix} files, but for: {takers}")
    if needs := _FORMATS[name].needs:
        require(needs[0], extra=needs[1], purpose=f"writing {name} files")
    if name == "table":
        check_table(path)
    return name, suffix


def export(
    solution: Solution, path: str, request: Request, force: bool, inputs: list[str]
) -> tuple[list[str], list[str]]:
    """The files that were written, and notes for the user. None of `inputs` is replaced."""
    name, suffix = check_export(path, request)
    check_output(path, force, inputs)
    if request.dataset is not None:
        write_table(dataset_table(solution, request), path, force)
        return [path], []
    sampler = Sampler(solution, request)
    if name == "table":
        write_table(as_table(sampler), path, force)
    elif suffix in _ONE_FILE:
        with writing(path, force) as draft:
            _ONE_FILE[suffix](sampler, draft)
    else:  # an image holds one array, so the others go beside it
        stem, ending = path[: -len(suffix)], path[-len(suffix) :]
        paths = {key: stem + key.removeprefix("field") + ending for key in sampler.attrs}
        with ExitStack() as stack:
            drafts = {k: stack.enter_context(writing(v, force, inputs)) for k, v in paths.items()}
            box, arrays = sampled_box(sampler, aligned=name == "MRC")
            for key, draft in drafts.items():
                if name == "MRC":
                    write_mrc(box, arrays[key], sampler.title(key), draft)
                else:
                    write_nifti(box, arrays[key], sampler.title(key), draft, suffix == ".nii.gz")
        return [*paths.values()], sampler.notes
    return [path], sampler.notes
