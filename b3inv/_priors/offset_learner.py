"""Learns each term's variance, by the comparison with a simulation that `learning.py` describes."""

from typing import ClassVar

import numpy as np

from flagpy._lowlevel import RealArray, Samples, is_complex

from .._base.coefficients import squared
from .._operators.offsets import Grouping, Offsets
from .._solvers.state import PLAIN, Stateful
from .learning import LIFT

_FIRST = 0.2  # of the data's power
_RANGE = 1e-8, 1e2  # likewise
_LONGEST_STEP, _DAMPING = 1.2, 0.5  # in the logarithm, and in nats


class OffsetLearner(Stateful):
    carries: ClassVar = {"variances": PLAIN}

    def __init__(
        self, grouping: Grouping, power: float, unit: Samples, start: RealArray | None
    ) -> None:
        """`unit` has a number of unit variance for each offset."""
        self._grouping, self._unit, self._limits = grouping, unit, power * np.array(_RANGE)
        # One offset for all is a free mean, whose variance could not be learned.
        self._is_mean = grouping.counts == 1
        first = np.where(self._is_mean, _RANGE[1], _FIRST) * power
        self.variances = first if start is None else start

    @property
    def offsets(self) -> Offsets:
        return Offsets(self._grouping, self.variances)

    def simulated(self) -> Samples:
        return self._grouping.spread(np.sqrt(self.offsets.prior) * self._unit)

    def step(self, real: Samples, simulated: Samples, precision: RealArray) -> float:
        """From both βs. Returns the log-likelihood that it is expected to gain."""
        grouping, offsets = self._grouping, self.offsets
        found, expected = (
            grouping.by_term(offsets.prior * squared(grouping.sums(beta))) / 2
            for beta in (real, simulated)
        )
        gains = offsets.gains(precision)
        most = grouping.by_term(gains**2) * (1 if is_complex(real) else 0.5)
        # The simulation shows how much of that the field and the other terms leave.
        information = np.minimum(most, expected) + _DAMPING
        gradient = (found - expected + LIFT) * ~self._is_mean
        step = np.clip(
            np.log1p(np.maximum(gradient / information, -0.9)), -_LONGEST_STEP, _LONGEST_STEP
        )
        before, self.variances = (
            self.variances,
            np.clip(self.variances * np.exp(step), *self._limits),
        )
        return float(gradient @ np.log(self.variances / before)) / 2
