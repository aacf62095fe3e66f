"""`b3inv.reconstruct`: reading and reconstructing, under the command's own option names."""

import dataclasses
import inspect
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base import inputs
from .._base.output import split_file
from .._files.readers import read, read_array
from .._geometry.observations import Observations
from .._inference.solution import Solution
from .._solvers.driver import Callback
from . import pipeline
from .problem import Result, result_of, warned
from .session import Session, session
from .settings import Settings

READING = frozenset(inspect.signature(read).parameters) - {"sources"}
_SOLVING = frozenset(field.name for field in dataclasses.fields(Settings))
# The flags that say what the data measure, each with its operator.
_IMPLIED = {
    "rays": "paths",
    "surface_waves": "paths",
    "sightlines": "sightlines",
    "source_redshifts": "mass",
}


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
    """The MAP estimate from data at any places, with every choice that is left open made for you.

    Args:
        data: A path, several paths, an `xarray.DataArray`, or what `b3inv.read` returned.
        callback, communicator, checkpoint, resume, checkpoint_every, time_limit: As for
            `Problem.solve`.
        tell: Gets a line of text for each choice as it is made; try `print`.
        options: The flags of `b3inv reconstruct`, with underscores: `sigma=0.4, L=32, prior="l1"`.
    """
    if unknown := sorted(options.keys() - READING - _SOLVING):
        raise TypeError(f"{unknown[0]!r} is not an option: see `b3inv reconstruct --help`")
    with session(callback, communicator, checkpoint, resume, checkpoint_every, time_limit) as run:
        if run.team.size > 1:
            cores = run.team.cores()
            options["threads"] = options.get("threads") or cores
        if not run.team.leads or tell is None:
            tell = lambda line: None  # noqa: E731
        solution = _reconstruct(data, tell, options, run)
    return warned(result_of(solution))


def _reconstruct(
    data: Any, tell: Callable[[str], None], options: dict[str, Any], run: Session
) -> Solution:
    solving = _with_kernel({key: options[key] for key in options.keys() & _SOLVING})
    if isinstance(data, Observations):
        implied = data.operator
    else:
        implied = next((name for key, name in _IMPLIED.items() if options.get(key)), None)
    if implied and solving.get("operator") not in (None, implied):
        raise ValueError(f"these data need --operator {implied}: leave that flag out")
    solving["operator"] = solving.get("operator") or implied
    settings = Settings(**solving)
    reading = {key: options[key] for key in sorted(options.keys() & READING)}
    if not isinstance(data, Observations):
        observations = read(data, **reading)
        reading["inputs"] = data
    elif late := sorted(reading.keys() - _SOLVING):
        raise TypeError(f"these data are already read: give {', '.join(late)} to b3inv.read")
    else:
        observations = data
    for line in observations.describe().splitlines():
        tell(line)
    return pipeline.reconstruct(observations, settings, tell, reading, run)


def _with_kernel(options: dict[str, Any]) -> dict[str, Any]:
    """Reads a kernel that is given as text. An array of shape (P, L²) sets L and P."""
    kernel = options.get("kernel")
    if isinstance(kernel, str | os.PathLike):
        path, key = split_file(os.fspath(kernel))
        if "=" in path and not os.path.exists(path):
            kernel = dict(pair.partition("=")[::2] for pair in path.replace(" ", "").split(","))
        elif os.path.exists(os.path.expanduser(path)):
            kernel = read_array(path, key or "kernel", flag="--kernel")
        else:
            raise ValueError(
                f"--kernel takes widths such as l=20,p=10, or an .npy file; there is no file {path}"
            )
    if isinstance(kernel, dict):
        kernel = _widths(kernel)
    elif kernel is not None and (kernel := inputs.finite("kernel", kernel)).ndim == 2:
        P, L = len(kernel), math.isqrt(kernel.shape[1])
        for name, size in (("L", L), ("P", P)):
            if options.get(name) is None and size > 1 and np.size(kernel) == P * L**2:
                options = options | {name: size}
    return options | {"kernel": kernel}


def _widths(given: dict[str, Any]) -> dict[str, float]:
    try:
        if given and given.keys() <= {"l", "p", "m"}:
            return {axis: float(width) for axis, width in given.items()}
    except (TypeError, ValueError):
        pass
    text = ",".join(f"{axis}={width}" for axis, width in given.items())
    raise ValueError(f"--kernel takes widths in l, p and m, such as l=20,p=10, not {text}")
