"""`b3inv.reconstruct`: reading and reconstructing, under the command's own option names."""

import os
from collections.abc import Callable
from typing import Any

from .._solvers.driver import Callback
from . import pipeline
from .gathering import READING, SOLVING, gathered
from .problem import Result, result_of, warned
from .session import session


def reconstruct(
    data: Any,
    *,
    callback: Callback | None = None,
    tell: Callable[[str], None] | None = None,
    communicator: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    checkpoint_every: float = 600,
    time_limit: float | str | None = None,
    **options: Any,
) -> Result:
    """Estimate a field from data at any places, and make every choice that is left open.

    Parameters
    ----------
    data
        One data set: a path, several paths, an `xarray.DataArray`, or what `b3inv.read` returned.
        Or a list of data sets of one field, each what `b3inv.read` returned or a dict like a job
        file's `[[data]]`.
    callback, communicator, checkpoint, resume, checkpoint_every, time_limit
        As for `Problem.solve`.
    tell
        Gets a line of text for each choice as it is made; try `print`.
    **options
        The flags of `b3inv reconstruct`, with underscores: `sigma=0.4, L=32, prior="l1"`.

    Returns
    -------
    Result
        The field, its errors, and a report of each data set in `datasets`.

    Examples
    --------
    >>> result = b3inv.reconstruct("casts.csv", L=4, P=7, prior="gaussian")
    >>> result.field.shape
    (300,)
    """
    if unknown := sorted(options.keys() - READING - SOLVING):
        raise TypeError(f"{unknown[0]!r} is not an option: see `b3inv reconstruct --help`")
    with session(callback, communicator, checkpoint, resume, checkpoint_every, time_limit) as run:
        if run.team.size > 1:
            cores = run.team.cores()
            options["threads"] = options.get("threads") or cores
        if not run.team.leads or tell is None:
            tell = lambda line: None  # noqa: E731
        inputs, settings, reading = gathered(data, options)
        for each in inputs:
            if len(inputs) > 1:
                tell(f"data set: {each.name}")
            for line in each.observations.describe().splitlines():
                tell(line)
        solution = pipeline.reconstruct(inputs, settings, tell, reading, run)
    return warned(result_of(solution))
