"""Keeps the estimate from buying a better fit with large values in the gaps.

Beside a gap, a band-limited field can follow detail that is finer than its band-limits, by growing
huge where no datum sees it. Samples of the field itself rule that out: a smoothed field hardly
exceeds its largest sample. Where the estimate does, and by more than its own prior allows, the data
nearby hold such detail, and their noise is raised until it does not.
"""

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._geometry.cells import unit_vectors
from .level_model import hats

_OVER_DATA = 1.1  # of the largest datum near that level
_OVER_PRIOR = 4.0  # deviations, which a Gaussian field exceeds at few places
# Of the deviation. A model that fits better than this may rightly find a peak between its samples.
_MUCH_UNFITTED = 0.2
_FAR_OVER_LEVEL, _FAR_OVER_ALL = 2.0, 1.2  # more than a peak between its samples explains
_RAISE = 4.0  # of the variance in one round, at the overshoot itself
_REACH = 4.0  # over L, in radians: about as far as a datum is felt
_MOST_PLACES = 50  # in one round


class Overshoot:
    """A caution is a factor on the learned noise: a map on the ball's own angles."""

    def __init__(self, ball: Ball, knots: RealArray, radii: RealArray, y: Samples) -> None:
        """`radii` are those of the data's rows."""
        by_row = np.abs(y).reshape(len(y), -1).max(axis=1)
        self._ball = ball
        self._largest = np.array([by_row[hat > 0].max(initial=0) for hat in hats(radii, knots)])
        fine = Ball(2 * ball.L, 1)
        self._grid = ball.at(knots, fine.thetas, fine.phis)
        self._directions = unit_vectors(fine.thetas[:, None], fine.phis).reshape(-1, 3)

    def is_worse(self, flmp: ComplexArray, other: ComplexArray, real: bool) -> bool:
        """Whether the first estimate clearly exceeds both the data and the other."""
        own, theirs = (
            np.abs(self._grid.synthesis(x, real)).max(axis=(1, 2)) for x in (flmp, other)
        )
        seen = np.maximum(self._largest, theirs)
        return bool((own > np.minimum(_FAR_OVER_LEVEL * seen, _FAR_OVER_ALL * seen.max())).any())

    def raised(
        self,
        caution: RealArray,
        flmp: ComplexArray,
        real: bool,
        deviation: RealArray,
        unfitted: RealArray,
    ) -> RealArray | None:
        """None if nothing overshoots. `deviation` is the prior's at each knot, and `unfitted` that
        of the learned noise."""
        limit = np.maximum(_OVER_DATA * self._largest, _OVER_PRIOR * deviation)
        limit[unfitted < _MUCH_UNFITTED * deviation] = np.inf
        field: Samples = self._grid.synthesis(flmp, real)
        excess = (np.abs(field) / limit[:, None, None]).max(axis=0).ravel()
        worst = np.argsort(-excess)[: min(int((excess > 1).sum()), _MOST_PLACES)]
        if not len(worst):
            return None
        ball = self._ball
        cosines = unit_vectors(ball.thetas[:, None], ball.phis) @ self._directions[worst].T
        nearness = np.exp((cosines.max(axis=-1) - 1) * (ball.L / _REACH) ** 2)
        return caution * _RAISE**nearness
