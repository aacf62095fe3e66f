"""The variance of each nuisance effect's coefficients: Λ of the model."""

import numpy as np

from flagpy._lowlevel import RealArray, Samples, is_complex

from .._base.coefficients import squared
from .._operators.nuisance import Design, Nuisance
from .block import LIFT, Block, Comparison, Score, secant

_FIRST = 0.2  # of the data's power
_RANGE = 1e-8, 1e2  # likewise
_DAMPING = 0.5  # in nats
_LEAST_RATIO = 0.1  # of what is found to what is expected


class NuisanceBlock(Block):
    """The log-variance of each effect.

    `powers` has the mean square of each data set, and `largest` each effect's limit.
    """

    def __init__(self, design: Design, powers: RealArray, largest: RealArray) -> None:
        self.design, power = design, powers[design.dataset]
        # One coefficient cannot tell its own variance, so it is left all but free.
        self._is_learned = design.counts > 1
        first = np.where(self._is_learned, _FIRST, _RANGE[1])
        bounded = (np.minimum(part * power, largest**2) for part in (first, *_RANGE))
        super().__init__(*map(np.log, bounded))

    def nuisance(self, values: RealArray) -> Nuisance:
        return Nuisance(self.design, np.exp(values))

    def simulated(self, values: RealArray, unit: Samples) -> Samples:
        """Returns Zb, from a number of unit variance for each coefficient."""
        return self.design.apply(np.sqrt(self.nuisance(values).prior) * unit)

    def score(self, values: RealArray, comparison: Comparison) -> Score:
        design, nuisance, weights = self.design, self.nuisance(values), comparison.weights
        found, expected = (
            design.by_effect(nuisance.prior * squared(design.adjoint(weights * fit.residual))) / 2
            for fit in (comparison.found, comparison.simulated)
        )
        parts = 2 if is_complex(comparison.found.residual) else 1
        alone = design.by_effect(nuisance.gains(weights) ** 2) * parts / 2
        # The simulation shows how much of that the field and the other effects leave.
        information, gradient = np.minimum(alone, expected) + _DAMPING, found - expected + LIFT
        ratios = np.maximum(1 + gradient / information, _LEAST_RATIO)
        return Score(gradient, np.diag(information * secant(ratios)), self._is_learned)
