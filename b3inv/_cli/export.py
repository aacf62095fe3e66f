"""Write a result's field and errors for another tool. The output's suffix picks the format: .vts,
.vtk or .vti for ParaView; .nc for GMT and EMC; .mrc for ChimeraX; .nii or .nii.gz for imaging
tools; .fits for healpy; .csv, .tsv or .parquet for spreadsheets."""

import argparse
import dataclasses

from .plot import numbers
from .questions import loaded
from .terminal import complain, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT.nc")
    add("-o", "--output", metavar="OUT", required=True, help="its suffix picks the format")
    add("--force", action="store_true", help="replace it if it exists")
    add("--at", type=numbers, metavar="V,...", help="the depths, or other vertical values")
    add("--step", type=float, metavar="S", help="of the grid: in degrees, or for voxels a length")
    add("--nside", type=int, metavar="N", help="of HEALPix shells")
    add("--surface", type=float, metavar="R", help="the radius at depth 0 (default: the Earth's)")
    add("--absolute", action="store_true", help="speeds in km/s, for an anomaly in percent")
    add("--model", metavar="FILE", help="the layered speeds for that (default: the rays' own)")
    add("--dataset", metavar="NAME", help="a table of this data set and its residuals instead")


def run(arguments: argparse.Namespace) -> None:
    from .._base.output import files_among
    from .._files.exports import Request, check_export, export
    from .._inference.solution import solution_of

    request = Request(**{f.name: getattr(arguments, f.name) for f in dataclasses.fields(Request)})
    check_export(arguments.output, request)
    solution = solution_of(loaded(arguments))
    settings = solution.model.origin.settings.values()
    inputs = files_among([arguments.result, arguments.model, *settings])
    written, notes = export(solution, arguments.output, request, arguments.force, inputs)
    for note in notes:
        complain("note", note)
    say(f"wrote: {', '.join(written)}")
