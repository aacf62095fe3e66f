"""Finds where an estimate buys a better fit with large values in a gap.

Beside a gap, a band-limited field can follow detail that is finer than its band-limits, by growing
huge where no datum sees it. Samples of the field rule that out, since a smoothed field hardly
exceeds its largest sample. Where the estimate does, the data nearby hold more beyond the band than
the model allows. So the learners give the band a smaller share of them.
"""

from collections.abc import Sequence

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray

from .._base.hats import brackets
from .._geometry.cells import unit_vectors
from .noise_block import NoiseBlock

_OVER_DATA = 1.1  # of the largest sample near that level
_OVER_PRIOR = 4.0  # deviations, which a Gaussian field exceeds at few places
# Of the deviation. A model that fits better than this may rightly find a peak between its samples.
_MUCH_UNFITTED = 0.2
_REACH = 4.0  # over L, in radians: about as far as a datum is felt
_MOST_PLACES = 50


def bounds_of(
    knots: RealArray,
    deviation: RealArray,
    noises: Sequence[NoiseBlock],
    values: Sequence[RealArray],
) -> RealArray:
    """Returns the knots, and under them the largest size that the estimate may have at each.

    `deviation` is the field's, and `values` are the parameters of each noise.
    """
    largest, unfitted = np.zeros(len(knots)), np.full(len(knots), np.inf)
    for noise, own in zip(noises, values, strict=True):
        assert noise.phi.data_places is not None
        by_row = np.abs(noise.y).reshape(len(noise.y), -1).max(axis=1)
        below, above, part = brackets(noise.phi.data_places.places[0].ravel(), knots)
        np.maximum.at(largest, below, by_row)
        np.maximum.at(largest, above, by_row * (part > 0))
        unfitted = np.minimum(unfitted, np.add(*noise.at_radii(own, knots)))
    limits = np.maximum(_OVER_DATA * largest, _OVER_PRIOR * deviation)
    is_well_fitted = np.sqrt(unfitted) < _MUCH_UNFITTED * deviation
    return np.array([knots, np.where(is_well_fitted, np.inf, limits)])


def nearness_to_overshoot(
    ball: Ball,
    flmp: ComplexArray,
    real: bool,
    bounds: RealArray,
    thetas: RealArray,
) -> RealArray | None:
    """Returns a map on these rings and the ball's longitudes, which is 1 where the estimate exceeds
    its `bounds_of`, and falls to 0 further off. Returns None if it nowhere does."""
    radii, limits = bounds[:, np.isfinite(bounds[1])]
    if not len(radii):
        return None
    fine = Ball(2 * ball.L, 1)
    field = ball.at(radii, fine.thetas, fine.phis).synthesis(flmp, real)
    excess = (np.abs(field) / limits[:, None, None]).max(axis=0).ravel()
    worst = np.argsort(-excess)[: min(int((excess > 1).sum()), _MOST_PLACES)]
    if not len(worst):
        return None
    directions = unit_vectors(fine.thetas[:, None], fine.phis).reshape(-1, 3)[worst]
    cosines = unit_vectors(thetas[:, None], ball.phis) @ directions.T
    return np.exp((cosines.max(axis=-1) - 1) * (ball.L / _REACH) ** 2)
