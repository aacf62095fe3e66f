"""The operators of several data sets, one above the other."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import ComplexArray, RealArray, Samples, Shape

from .._geometry.evaluators import At
from .coupling import Modes
from .operator import Operator


class Stack(Operator):
    """Its data are those of each part in turn, flattened.

    They are complex if any part's are. Those of a part that `is_real` then have no imaginary part.
    """

    def __init__(self, parts: Sequence[Operator], is_real: Sequence[bool], at: At) -> None:
        self.parts, self.is_real = tuple(parts), tuple(is_real)
        self._edges = [0, *itertools.accumulate(math.prod(part.shape) for part in parts)]
        self.measures_field = all(part.measures_field for part in parts)
        self.is_anomaly = any(part.is_anomaly for part in parts)
        self.is_dear = any(part.is_dear for part in parts)
        self.typical_cover = max(part.typical_cover for part in parts)
        super().__init__(parts[0].ball, at=at)

    @property
    def data_places(self) -> None:
        return None

    @property
    def shape(self) -> Shape:
        return (self._edges[-1],)

    @property
    def is_local(self) -> bool:
        return all(part.is_local for part in self.parts)

    @property
    def batch_size(self) -> int:
        return max(part.batch_size for part in self.parts)

    def split(self, values: Samples) -> list[Samples]:
        """Returns each part's values in its own shape. A rank without data has none of any."""
        found = []
        for part, is_real, edges in zip(
            self.parts, self.is_real, itertools.pairwise(self._edges), strict=True
        ):
            own = values[slice(*edges)].reshape(-1, *part.shape[1:])
            found.append(own.real if is_real else own)
        return found

    def joined(self, values: Sequence[Samples | float]) -> Samples:
        """The reverse of `split`, from values that broadcast to each part's data."""
        pairs = zip(values, self.parts, strict=True)
        return np.concatenate([np.broadcast_to(own, part.shape) for own, part in pairs], axis=None)

    def predict(self, flmp: ComplexArray, real: bool) -> Samples:
        pairs = zip(self.parts, self.is_real, strict=True)
        return self.joined([part.predict(flmp, is_real) for part, is_real in pairs])

    def pull(self, values: Samples) -> ComplexArray:
        pairs = zip(self.parts, self.split(values), strict=True)
        return np.sum([part.pull(own) for part, own in pairs], axis=0)

    def keeps_real(self) -> bool:
        return all(self.is_real)

    def out_of_reach(self, seen: NDArray[np.bool_]) -> int:
        return sum(p.out_of_reach(own) for p, own in zip(self.parts, self.split(seen), strict=True))

    def coupling(self, precision: RealArray, modes: Modes, real: bool) -> Samples | None:
        total: Samples | float = 0.0
        for part, own in zip(self.parts, self.split(precision), strict=True):
            if (matrix := part.coupling(own, modes, real)) is None:
                return None
            total = total + matrix
        return np.asarray(total)


def split(phi: Operator, values: Samples) -> list[Samples]:
    """Returns each data set's part of the values, for one set or several."""
    return phi.split(values) if isinstance(phi, Stack) else [values]


def joined(phi: Operator, values: Sequence[Samples | float]) -> Samples:
    """The reverse of `split`. A lone set's values are returned as they are."""
    return phi.joined(values) if isinstance(phi, Stack) else values[0]  # type: ignore[return-value]


def parts_of(phi: Operator) -> tuple[Operator, ...]:
    return phi.parts if isinstance(phi, Stack) else (phi,)
