"""Compute local credible intervals, and save their maps in the result as `lower` and `upper`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .flags import add_output
from .plot import numbers
from .questions import add_part, add_shared_arguments, credible_set, on_field
from .ranks import add_mpi, on_ranks
from .terminal import say

if TYPE_CHECKING:
    from .._api.problem import Result
    from .._ranks.team import Team
    from .._uncertainty.credible import CredibleSet
    from .._uncertainty.intervals import Intervals

_MOST_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    add_part(parser)
    add, one = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    one(
        "--size",
        type=numbers,
        metavar="DEGREES[,THICKNESS]",
        help="of the cells (default: 30, in four layers)",
    )
    one(
        "--regions",
        metavar="FILE[:VAR]",
        help="your own: an array on the field's grid that numbers them from 1, with 0 elsewhere",
    )
    add(
        "--method",
        choices=("shift", "constant"),
        default="shift",
        help="add a constant to the estimate in each region (the default), or replace it by one",
    )
    add("--plot", metavar="FIGURE", help="also draw them, as `b3inv plot RESULT.nc intervals` does")
    add_output(parser, "COPY.nc", "put them in a copy of the result, and leave that as it is")
    add_mpi(parser, "the regions")


def run(arguments: argparse.Namespace) -> None:
    with on_ranks(arguments.mpi) as team:
        _run(arguments, team)


def _run(arguments: argparse.Namespace, team: "Team") -> None:
    from .._base.output import check_output
    from .._files.results import load_extra

    source, force = Path(arguments.result).expanduser(), arguments.force
    credible = credible_set(arguments, team)
    result, output = credible.result, arguments.output or source
    if not (arguments.output or force) and {"lower", "upper"} & load_extra(source).keys():
        raise FileExistsError(
            f"{source} already holds intervals: replace them with --force, or write a copy with -o"
        )
    replace = force or not arguments.output
    check_output(output, replace)
    if arguments.plot:
        from .._plots.files import check_picture

        check_picture(arguments.plot, force, [source])

    regions = _regions(credible, arguments)
    found = credible.intervals(regions, arguments.method, part=arguments.part, communicator=team)
    team.lead(lambda: _save(result, found, source, output, replace))
    if not team.leads:
        return
    say("\n".join([*_summary(found), f"wrote: {output}"]))
    if arguments.plot:
        from .._plots.files import write
        from .plot import figure_of

        write(figure_of("intervals", result, Path(output), {}), arguments.plot, force)
        say(f"wrote: {arguments.plot}")


def _regions(credible: "CredibleSet", arguments: argparse.Namespace) -> Any:
    import numpy as np

    if arguments.regions is None:
        degrees, *thickness = arguments.size or [30]
        if len(thickness) > 1:
            raise ValueError("--size takes DEGREES or DEGREES,THICKNESS")
        return credible.cells(degrees, thickness=thickness[0] if thickness else None)
    labels = np.nan_to_num(on_field(credible.result, arguments.regions, "--regions"))
    if np.iscomplexobj(labels) or (labels % 1).any() or not (labels > 0).any():
        raise ValueError("--regions must number the regions 1, 2, 3..., with 0 elsewhere")
    return np.where(labels > 0, labels, -1).astype(int)


def _summary(found: "Intervals") -> list[str]:
    import numpy as np

    lines = [f"intervals: {len(found)} regions by {found.method}, at confidence {found.confidence}"]
    if (widths := (found.upper - found.lower)[~found.empty]).size:
        lines.append(
            f"width: {widths.min():.4g} to {widths.max():.4g}, median {np.median(widths):.4g}"
        )
    if found.empty.any():
        lines.append(
            f"empty: {found.empty.sum()}, where no constant fits: they are NaN in the maps; "
            "try smaller cells, or --method shift"
        )
    for i in range(len(found) if len(found) <= _MOST_LISTED else 0):
        ends = "empty" if found.empty[i] else f"{found.lower[i]:.5g} to {found.upper[i]:.5g}"
        lines.append(f"region: {found.labels[i]}, mean {found.estimate[i]:.5g}, {ends}")
    return [
        *lines,
        "next: these are far wider than the posterior's; `b3inv features --cells` has those",
    ]


def _save(
    result: "Result", found: "Intervals", source: Path, output: str | Path, replace: bool
) -> None:
    """Adds to a copy of the file, so that whatever else the user has put there is kept."""
    import json
    import shutil

    from .._base.output import writing
    from .._files.results import load_extra, to_dataset
    from .._inference.solution import solution_of

    maps = to_dataset(solution_of(result), None, found.maps)[list(found.maps)].drop_encoding()
    maps = maps.drop_vars(list(maps.coords))
    for name, variable in maps.items():
        variable.attrs["long_name"] = f"{name} end of the local credible interval"
        variable.attrs |= {"confidence": found.confidence, "method": found.method}
    maps.attrs = {"extra_variables": json.dumps(list(load_extra(source) | found.maps))}
    with writing(output, replace) as draft:
        shutil.copyfile(source, draft)
        maps.to_netcdf(draft, mode="a", engine="netcdf4")
