"""A covariance that the user gave. It is held fixed while the noise and the terms are learned."""

from collections.abc import Sequence

import numpy as np

from flagpy._lowlevel import RealArray

from .._operators.likelihood import Likelihood
from .block import Comparison, FieldBlock, FieldScore, Filter, Score, Simulate
from .learned import Learned

# The prior may be far from the data. A tempered filter would then mistake field for noise.
_EXACT = Filter(steps=100, least_noise=0.0)


class GivenBlock(FieldBlock):
    def __init__(self, root: RealArray) -> None:
        super().__init__(np.empty(0))
        self._root = root

    def root(self, values: RealArray) -> RealArray:
        return self._root

    def filter(self, noisy: Likelihood) -> Filter:
        return _EXACT

    def score(
        self,
        values: RealArray,
        comparison: Comparison,
        unfitted: RealArray,
        changes: Sequence[RealArray],
    ) -> FieldScore:
        nothing = Score(np.empty(0), np.empty((0, 0)), np.empty(0, bool))
        return FieldScore(nothing, np.empty((len(changes), 0)))

    def described(
        self, learned: Learned, values: RealArray, noisy: Likelihood, simulate: Simulate | None
    ) -> Learned:
        return learned
