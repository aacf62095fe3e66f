"""Reads the option `kernel`."""

import math
import os
from typing import Any

import numpy as np

from .._base import inputs
from .._base.output import split_file
from .._files.readers import read_array


def with_kernel(options: dict[str, Any]) -> dict[str, Any]:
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
