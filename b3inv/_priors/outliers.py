"""Wild data, by a mixture of the noise and a wide, flat density (Box & Tiao 1968).

A datum's weight is its chance of being sound, given what all the others predict of it.
"""

import dataclasses
import math

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .._base.coefficients import squared
from .._geometry.observations import Observations

LEAST_WEIGHT = 1e-12
_DOUBTED = 0.01  # a factor on the weight of a datum that is more likely wild than not
_GROSS = 12  # robust deviations from a level's median, beyond which a datum starts out doubted
_LAYERS = 16  # into which scattered levels are put for that
_FEWEST_WILD = 1e-3  # the part of the data that is taken to be wild before any is found
_NARROWEST_WILD = 20  # deviations of the prediction, over which wild data spread
# Sound residuals have longer tails than a Gaussian's, as real fields do: Student's t with these.
_FREEDOM = 8


def gross(y: Samples, seen: Samples, layer: Samples) -> Samples:
    """The data that lie far outside the spread of their own layer, which is given along axis 0."""
    found = np.zeros(y.shape, bool)
    for each in np.unique(layer):
        own = seen & (layer == each).reshape(-1, *[1] * (y.ndim - 1))
        if own.any():
            distances = np.abs(y[own] - np.median(y[own].real))
            spread = np.quantile(distances, 0.8) / 1.28  # that of a Gaussian's deviation
            found[own] = (distances > _GROSS * spread) & (spread > 0)
    return found


def inlier_probability(
    weights: RealArray, residual: Samples, variance: RealArray, left: RealArray, seen: Samples
) -> RealArray:
    """The next weights. `left` is the part of a sound datum's noise that the fit leaves."""
    unsure = 1 / left - 1  # the variance of the others' prediction, over the noise's
    z2 = squared(residual) * (1 + weights * unsure) ** 2 / (variance * (1 + unsure))
    wild = max(1 - float(weights[seen].mean()), _FEWEST_WILD)
    peak = math.gamma((_FREEDOM + 1) / 2) / math.gamma(_FREEDOM / 2) / math.sqrt(math.pi * _FREEDOM)
    sound = (1 - wild) * peak * (1 + z2 / _FREEDOM) ** (-(_FREEDOM + 1) / 2)
    chance = sound / (sound + wild / (2 * _NARROWEST_WILD))
    # Where the noise is far below the field, even a tenth of its weight would get a datum fitted,
    # and its small residual would then clear it.
    chance = np.where(chance < 0.5, _DOUBTED * chance, chance)
    return np.where(seen, np.maximum(chance, LEAST_WEIGHT), 1.0)


def without_gross(observations: Observations) -> Observations:
    """For what is estimated before any fit."""
    verticals, seen = observations.layout.vertical.values, observations.observed
    edges = np.quantile(verticals, np.linspace(0, 1, _LAYERS + 1))
    layer = (
        verticals
        if len(np.unique(verticals)) <= 4 * _LAYERS
        else np.searchsorted(edges[1:-1], verticals)
    )
    wild = gross(np.nan_to_num(observations.values), seen, layer)
    return dataclasses.replace(observations, values=np.where(wild, np.nan, observations.values))
