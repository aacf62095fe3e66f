"""Learns how far the field is stretched from east to west: the variance v of `zonal_weights.py`.

Its logarithm is bilinear between knots in log l and in |m| / l. Each knot moves by the update of
`local_learner.py`.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, degrees

from .._base.hats import hats
from .._solvers.state import PLAIN, Stateful
from .._solvers.zonal_weights import ZonalWeights
from .gaussian import Draw, GaussianPosterior
from .local_learner import DRAWS, MOST_ROUNDS, SETTLED, WORTHWHILE

_ORDERS = np.array([0, 0.1, 0.25, 0.5, 1])  # |m| / l; a stretched field's power falls early
_FIRST_DEGREE, _DEGREE_RATIO = 4, 2.5
_PRIOR_MODES = 4  # ν
_RANGE = 0.003, 30.0


class ZonalLearner(Stateful):
    """`training` has a uniform prior; `draws` are its own."""

    stage = "learned, order by order"
    carries: ClassVar = {"knots": PLAIN, "rounds": PLAIN, "settled": PLAIN}

    def __init__(self, training: GaussianPosterior, draws: Sequence[Draw], seed: int) -> None:
        self._uniform, self.space, self._seed = training, training.space, seed
        space, L = training.space, training.space.ball.L
        l = degrees(L)
        count = max(round(np.log(L / _FIRST_DEGREE) / np.log(_DEGREE_RATIO)), 0) + 1
        by_degree = hats(np.log1p(l), np.log(_FIRST_DEGREE * _DEGREE_RATIO ** np.arange(count)))
        by_order = hats(np.abs(np.arange(L**2) - l * (l + 1)) / np.maximum(l, 1), _ORDERS)
        self._hats = by_degree[:, None] * by_order * (l > 0)  # degree 0 holds the mean
        self.knots, self.rounds, self.settled = np.ones(self._hats.shape[:2]), 0, False
        self._weights = ZonalWeights(space, training.root[space.degrees], self.variance)
        self._found = self._at_knots(training.rough_mean)
        self._simulated = [self._at_knots(draw.field - draw.error) for draw in draws]

    @property
    def variance(self) -> RealArray:
        return np.exp(np.tensordot(np.log(self.knots), self._hats, 2))

    @property
    def posterior(self) -> GaussianPosterior:
        return self._uniform.with_weights(self._weights.with_variance(self.variance))

    def _at_knots(self, x: ComplexArray) -> RealArray:
        """Returns its whitened power."""
        return np.maximum(self._hats @ self._weights.with_variance(self.variance).power(x), 1e-9)

    def is_called_for(self) -> bool:
        """Whether the estimate's power is shared among the orders otherwise than a simulation's."""
        expected = np.mean(self._simulated, axis=0)
        scaled = expected * self._found.sum(axis=1, keepdims=True) / expected.sum(1, keepdims=True)
        excess = np.sum(self._found * np.log(self._found / scaled))
        # By chance, that sum is about the count of knots.
        least = max(WORTHWHILE * self._found.sum(), 3 * self.knots.size)
        return self.space.agreed(bool(excess > least))

    def round(self) -> float:
        """Moves the variance. Returns the size of the step."""
        simulated, found = self._simulated, self._found
        if self.rounds:
            found = self._at_knots((posterior := self.posterior).rough_mean)
            draws = posterior.draws(DRAWS, np.random.default_rng([self._seed, 5]))
            simulated = [self._at_knots(draw.field - draw.error) for draw in draws]
        expected = np.mean(simulated, axis=0)
        knots = self.knots * (found + _PRIOR_MODES) / (expected + _PRIOR_MODES)
        knots = np.clip(knots, *_RANGE)
        step = np.average(np.log(knots / self.knots) ** 2, weights=expected) ** 0.5
        self.knots, step = self.space.agreed((knots, float(step)))
        self.rounds += 1
        self.settled = step < SETTLED or self.rounds >= MOST_ROUNDS
        return step
