"""The learned parameters, in named groups, and their prior."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray

_UPDATES = 3
_FASTEST = 4  # the factor by which a precision may change in one step, or the steps would cycle
_FIRST_WIDTH = 0.25  # of a narrow t, so that the data can show whether they call for more

Parameters = Mapping[str, RealArray]


class GroupPrior(NamedTuple):
    """A group of parameters is normal about `centre`, or Student's t if `freedom` is finite."""

    centre: float
    width: float
    size: int = 1
    freedom: float = np.inf
    bounds: tuple[float, float] = (-15.0, 15.0)
    start: float | None = None


def cauchy_shrinkage(width: float, size: int = 1) -> GroupPrior:
    """Returns a Cauchy prior about 0. It shrinks a group to nothing, unless data call for it."""
    return GroupPrior(0, width, size, freedom=1, bounds=(-4, 4))


class Hyperprior:
    """The priors of all the groups, over one flat vector of parameters."""

    def __init__(self, group_priors: Mapping[str, GroupPrior]) -> None:
        self.group_priors = group_priors
        sizes = [each.size for each in group_priors.values()]
        ends = np.cumsum(sizes)
        self.indices = {
            name: np.arange(end - size, end)
            for name, size, end in zip(group_priors, sizes, ends, strict=True)
        }
        self.centre = np.repeat([each.centre for each in group_priors.values()], sizes).astype(
            float
        )
        self.bounds = np.repeat([each.bounds for each in group_priors.values()], sizes, axis=0).T
        starts = [
            each.centre if each.start is None else each.start for each in group_priors.values()
        ]
        self.start = np.repeat(starts, sizes).astype(float)
        widths = np.repeat([each.width for each in group_priors.values()], sizes)
        self.first_precision = np.maximum(widths, _FIRST_WIDTH) ** -2

    def named(self, vector: RealArray) -> dict[str, RealArray]:
        return {name: vector[at] for name, at in self.indices.items()}

    def adapted(
        self, precision: RealArray, vector: RealArray, gradient: RealArray, information: RealArray
    ) -> RealArray:
        """Each t is a normal of unknown precision. Returns those precisions after MacKay's update,
        under a quadratic likelihood with this gradient and information at `vector`."""
        found, force = precision.copy(), information @ (vector - self.centre) - gradient
        for _ in range(_UPDATES):
            covariance = np.linalg.inv(information + np.diag(found))
            squares, fitted = (covariance @ force) ** 2, 1 - found * covariance.diagonal()
            for name, (_, width, _, freedom, *_) in self.group_priors.items():
                if np.isfinite(freedom):
                    at = self.indices[name]
                    scatter = freedom * width**2 + squares[at].sum()
                    found[at] = (freedom + fitted[at].sum()) / scatter
        return found.clip(precision / _FASTEST, precision * _FASTEST)
