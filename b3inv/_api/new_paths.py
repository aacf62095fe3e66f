"""A table of paths, with what a result predicts along them."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._files.readers.paths.new_paths import read_new_paths
from .._files.readers.source import Options
from .._files.tables import with_columns
from .._geometry.layouts import PathLayout
from .._inference.solution import Solution
from .._operators.travel_times import TravelTimes
from .._uncertainty.path_times import along_paths

if TYPE_CHECKING:
    import pandas as pd


def fitted_paths(solution: Solution) -> dict[int, PathLayout]:
    """Returns the layout of each data set that lies along paths, by its number."""
    operators = enumerate(each.phi for each in solution.model.datasets)
    return {k: phi.layout for k, phi in operators if isinstance(phi, TravelTimes)}


def predicted_paths(
    solution: Solution,
    path: str | os.PathLike[str],
    options: Options,
    *columns: str | Sequence[str] | None,
) -> tuple["pd.DataFrame", list[str]]:
    """Returns the table with its new columns, and notes. `columns` are rays, event and station."""
    if not (fitted := fitted_paths(solution)):
        raise ValueError("this result is not from rays or surface waves: predict it at places")
    words = (each.split(",") if isinstance(each, str) else each or () for each in columns)
    frame, layout, number, notes = read_new_paths(path, options, fitted, *words)
    found = along_paths(solution, number, layout)
    whole = np.full((len(found), len(frame)), np.nan)
    whole[:, layout.rows - 1] = list(found.values())
    frame, taken = with_columns(frame, dict(zip(found, whole, strict=True)))
    if taken:
        notes.append(f"the table has {taken} already, so the new columns begin with predicted_")
    return frame, notes
