"""The constraint that the field is not negative at its samples."""

from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._base.coefficients import inner
from .._operators.likelihood import Likelihood
from .bounds import excess
from .state import BLOCKS, DATA, PLAIN
from .term import Step, Term


class Positivity(Term):
    """`floor` holds the field's sampling as its Φ, and the least allowed samples as its y."""

    gain = 50.0  # the samples that touch the floor are far smaller than the field
    carries: ClassVar = {
        "dual": DATA,
        "gain": PLAIN,
        "_steps": DATA,
        "_size": PLAIN,
        "_blocks": BLOCKS,
    }

    def __init__(self, floor: Likelihood) -> None:
        self._floor = floor
        self.dual = np.zeros(floor.y.shape)

    def start_from(self, x: ComplexArray, gradient: ComplexArray) -> None:
        """The steps are the inverse of the field's variance in one mode, shell by shell."""
        floor, coverage = self._floor, self._floor.coverage
        field = floor.predict(x)
        self._size = self._largest(np.abs(field)) or 1.0
        even, variance = coverage.spread(floor.precision, field)
        mean = floor.sum(variance) / floor.phi.shape[0]
        self._steps = even / (variance + (mean / 100 or 1.0))
        self._blocks = coverage.peak_blocks(self._steps)
        self._blocks *= excess(floor.with_precision(self._steps), self._blocks)

    def blocks(self) -> RealArray:
        return self._blocks

    def value(self, x: ComplexArray) -> float:
        return 0.0

    def violation(self, x: ComplexArray) -> float:
        return self._largest(-self._floor.misfit(x)) / self._size

    def _largest(self, values: RealArray) -> float:
        return max(self._floor.space.gathered(float(values.max(initial=0))))

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        floor, steps = self._floor, self.gain * self._steps
        change = np.minimum(steps * floor.misfit(x), -self.dual)
        self.dual += relaxation * change
        gradient += floor.pull(self.dual)
        return Step(inner(self.dual, floor.y), inner(change, change / steps))
