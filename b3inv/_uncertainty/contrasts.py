"""A region against the rest of its levels."""

import numpy as np

from flagpy._lowlevel import RealArray, Samples, is_complex

from .._base.coefficients import row_sums
from .._inference.error_map import GUESSED
from .places import Indices, Places

_GUESS_WEIGHT = 1e-3  # of places that the data do not constrain, so that no level is left empty
_MOST_LEVELS = 80


class Contrasts:
    """A level's mean counts the places that the data constrain. Scattered radii are grouped by the
    ball's shells. A field with a spin has no mean, and is taken against zero."""

    def __init__(self, places: Places, constraint: RealArray) -> None:
        self._places, self._has_mean = places, places.at.ball.spin == 0
        levels, level = np.unique(places.radii, return_inverse=True)
        if len(levels) > _MOST_LEVELS or (len(places.shape) == 1 and 8 * len(levels) > len(level)):
            level = np.unique(np.floor(places.shell_numbers(places.radii)), return_inverse=True)[1]
        self._row_level = level.ravel()
        self._level = np.broadcast_to(level.reshape(places.radii.shape), places.shape).ravel()
        self._counted = places.weights * np.where(constraint >= GUESSED, 1, _GUESS_WEIGHT)
        self._totals = self._by_level(self._counted)

    def _by_level(self, values: Samples) -> Samples:
        if is_complex(values):
            return self._by_level(values.real) + 1j * self._by_level(values.imag)
        return np.bincount(self._row_level, row_sums(values))

    def departures(self, field: Samples) -> Samples:
        """From each level's mean."""
        if not self._has_mean:
            return field
        means = self._by_level(self._counted * field) / np.maximum(self._totals, 1e-300)
        return field - means[self._level].reshape(field.shape)

    def mean_weights(self, samples: Indices) -> RealArray:
        weights = np.zeros(self._places.shape)
        weights.flat[samples] = self._places.weights.flat[samples]
        return weights / weights.sum()

    def weights(self, samples: Indices) -> RealArray:
        """Of the contrast. A level that the region fills adds nothing to it."""
        weights = self.mean_weights(samples)
        if not self._has_mean:
            return weights
        rest = np.where(weights > 0, 0, self._counted)
        totals = self._by_level(rest)
        factors = np.divide(
            self._by_level(weights), totals, np.zeros(len(totals)), where=totals > 0
        )
        has_rest = (totals > 0)[self._level].reshape(weights.shape)
        return (weights - rest * factors[self._level].reshape(weights.shape)) * has_rest
