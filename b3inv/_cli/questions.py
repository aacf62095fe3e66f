"""What `test` and `intervals` share."""

import argparse
from typing import TYPE_CHECKING

from .terminal import complain

if TYPE_CHECKING:
    from flagpy._lowlevel import Samples

    from .._api.problem import Result
    from .._ranks.team import Team
    from .._uncertainty.credible import CredibleSet


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT.nc")
    add("--confidence", type=float, default=0.99, metavar="C", help="(default: 0.99)")
    add("--part", choices=("real", "imaginary"), help="of a complex field, for means")


def credible_set(arguments: argparse.Namespace, team: "Team | None" = None) -> "CredibleSet":
    from .._api.problem import load
    from .._ranks.team import ALONE
    from .._uncertainty.credible import CredibleSet

    team = team or ALONE
    result = load(arguments.result, threads=team.cores())
    for message in result.warnings if team.leads else ():
        complain("warning", message)
    return CredibleSet(result, arguments.confidence)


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
