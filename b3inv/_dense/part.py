"""One term of the data's covariance, as the likelihood sees it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray

from .process import Differential
from .samples import Rows

WIDE = 10  # the deviation of a free coefficient, over that of the data


class Part(NamedTuple):
    """`among(rows)` gives the covariance of those data and its differential, whose parameters are
    those of the named groups, in order. A diagonal covariance is given as a vector."""

    groups: tuple[str, ...]
    among: Callable[[Rows], tuple[RealArray, Differential]]
    entries: Rows | slice = slice(None)  # of the differential, for those parameters


def columns_part(columns: Any, group: str | None) -> Part:
    """Returns Z Zᵀ, for a dense or a sparse Z. A group has the logarithm of Z's scale."""

    def among(rows: Rows) -> tuple[RealArray, Differential]:
        own = columns[rows]
        value = own @ own.T
        value = value if isinstance(value, np.ndarray) else value.toarray()

        def differential(weights: RealArray, alpha: RealArray) -> tuple[RealArray, RealArray]:
            return np.array([2 * np.vdot(weights, value)]), 2 * (value @ alpha)[:, None]

        return value, differential

    return Part(() if group is None else (group,), among)
