"""The constraint χ² ≤ ε², in place of the likelihood's term χ² / 2."""

import math
from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._base.coefficients import squared
from .._operators.likelihood import Likelihood
from .data_term import DataTerm
from .state import PLAIN
from .term import Step

_MOST_NEWTON_STEPS = 50


class MisfitBall(DataTerm):
    """Projecting onto the ball is the proximal step of μ χ² / 2, for the μ that lands on its edge.

    That μ converges to the constraint's Lagrange multiplier. The term's value is the Lagrangian's,
    μ (χ² - ε²) / 2, which makes up to first order for a slightly wrong misfit.
    """

    carries: ClassVar = {**DataTerm.carries, "multiplier": PLAIN, "most_gain": PLAIN, "chi2": PLAIN}

    def __init__(self, likelihood: Likelihood, most_chi2: float) -> None:
        super().__init__(likelihood)
        self.most_chi2, self._most_gain_at_one = most_chi2, self.most_gain
        self.multiplier = 1.0
        self.chi2 = 0.0  # at the last x that `value` saw

    def value(self, x: ComplexArray) -> float:
        likelihood, mu = self._likelihood, self.multiplier
        residual = likelihood.misfit(x)
        self.chi2 = 2 * likelihood.half_square(residual)
        self.gap = mu * likelihood.half_square(residual - self.dual / mu) if mu else 0.0
        return mu * (self.chi2 - self.most_chi2) / 2

    def violation(self, x: ComplexArray) -> float:
        """The zero field lies outside the ball, so the solution lies on its edge."""
        return abs(self.chi2 / self.most_chi2 - 1)

    def retune(self) -> None:
        if self.multiplier:
            self.most_gain = self._most_gain_at_one * self.multiplier

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        likelihood, ratio = self._likelihood, self.gain * self._ratio
        precision = likelihood.precision
        ratio = np.where(precision > 0, ratio, 1)
        moved = self.dual + ratio * likelihood.misfit(x)
        mu = self.multiplier = self._multiplier(precision * squared(moved), ratio)
        change = moved * (mu / (mu + ratio)) - self.dual
        self.dual += relaxation * change
        gradient += likelihood.pull(precision * self.dual)
        conjugate = float(np.sum(precision * (self.dual.conj() * likelihood.y).real))
        if mu:
            conjugate += float(np.sum(precision * squared(self.dual))) / (2 * mu)
            conjugate += likelihood.space.counted_once(mu * self.most_chi2 / 2)
        return Step(conjugate, float(np.sum(precision * squared(change) / ratio)))

    def _multiplier(self, powers: RealArray, ratio: RealArray) -> float:
        """The μ ≥ 0 at which Σ powers / (μ + ratio)² = ε², or 0 if the sum is less even there.

        Newton's method on the sum's inverse root, which is concave and nearly straight, as for a
        trust region.
        """
        total, mu = self._likelihood.sum, self.multiplier
        for _ in range(_MOST_NEWTON_STEPS):
            parts = powers / (mu + ratio) ** 2
            chi2 = total(parts)
            if not chi2 > 0:
                return 0.0
            step = (math.sqrt(chi2 / self.most_chi2) - 1) * chi2 / total(parts / (mu + ratio))
            mu, before = max(mu + step, 0.0), mu
            if abs(mu - before) <= 1e-6 * mu:
                break
        return mu
