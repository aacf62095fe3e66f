"""What `features`, `test` and `intervals` have in common."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .plot import numbers
from .terminal import complain

if TYPE_CHECKING:
    from flagpy._lowlevel import Samples

    from .._api.problem import Result
    from .._ranks.team import Team
    from .._uncertainty.credible import CredibleSet
    from .._uncertainty.places import Region
    from .._uncertainty.regional import Regional


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT.nc")
    add("--confidence", type=float, default=0.99, metavar="C", help="(default: 0.99)")


def add_part(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--part", choices=("real", "imaginary"), help="of a complex field, for means"
    )


def loaded(arguments: argparse.Namespace, team: "Team | None" = None) -> "Result":
    """With its warnings shown."""
    from .._api.problem import load
    from .._ranks.team import ALONE

    team = team or ALONE
    result = load(arguments.result, threads=team.cores())
    for message in result.warnings if team.leads else ():
        complain("warning", message)
    return result


def credible_set(arguments: argparse.Namespace, team: "Team | None" = None) -> "CredibleSet":
    from .._uncertainty.credible import CredibleSet

    return CredibleSet(loaded(arguments, team), arguments.confidence)


def add_places(group: Any, one: Callable[..., Any]) -> None:
    """The flags that pick peaks or a region. `one` adds those that exclude each other."""
    one("--peaks", type=int, metavar="K", help="the K strongest peaks and troughs, as a table")
    one(
        "--at",
        type=numbers,
        metavar="LAT,LON,DEPTH",
        help="the structure round the nearest peak; with --size, a shape centred here",
    )
    one("--region", metavar="FILE[:VAR]", help="where this array on the field's grid is 1")
    group.add_argument(
        "--size",
        type=numbers,
        metavar="SIZE",
        help="full widths: a sphere's DIAMETER in the depth's units, an ellipsoid's "
        "DEGREES,THICKNESS, or a box's LAT,LON,THICKNESS",
    )
    group.add_argument(
        "--surface", type=float, metavar="R", help="the radius at depth 0 (default: the Earth's)"
    )


def check_places(arguments: argparse.Namespace) -> None:
    if arguments.size is not None and arguments.at is None:
        raise ValueError("--size needs a centre: give --at LAT,LON,DEPTH")
    if arguments.peaks is not None and arguments.peaks < 1:
        raise ValueError(f"--peaks must be at least 1, not {arguments.peaks}")


def chosen_region(asked: "Regional", arguments: argparse.Namespace) -> "Region | None":
    import numpy as np

    if arguments.at is not None:
        return asked.region(arguments.at, arguments.size, surface=arguments.surface)
    if arguments.region is None:
        return None
    return np.nan_to_num(on_field(asked.result, arguments.region, "--region"))


def on_field(result: "Result", source: str, flag: str) -> "Samples":
    """The values of FILE or FILE:VARIABLE, which lie where the result's `field` does."""
    import numpy as np

    from .._base.output import split_file
    from .._files.readers import read, read_array
    from .._inference.solution import solution_of

    layout = solution_of(result).model.origin.layout
    path, key = split_file(source)
    if not path.endswith((".npy", ".npz")):
        given = read(path, variable=key)
        if not layout.same_places(given.layout):
            raise ValueError(f"{flag}: {path} must have the result's places: {layout.describe()}")
        return given.values
    values, like = read_array(path, key, flag=flag), layout.to_xarray(np.zeros(layout.shape))
    if values.shape != like.shape:
        raise ValueError(
            f"{flag}: {path} has shape {values.shape}, but the result's field has {like.shape}"
        )
    return layout.from_xarray(like.copy(data=values))
