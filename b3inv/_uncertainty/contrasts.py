"""A region against the same depths elsewhere, so that a function of depth alone has no contrast."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from flagpy._lowlevel import RealArray, Samples, is_complex

from .._base.coefficients import row_sums
from .._inference.error_map import GUESSED
from .places import Indices, Places, Region

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_GUESS_WEIGHT = 1e-3  # of places that the data do not constrain, so that no level is left empty
_MOST_KNOTS, _POINTS_PER_KNOT = 80, 8  # points with more depths than this lie on no levels
_ROUNDING = 1e-10  # of the largest eigenvalue of the normal equations


class Contrasts(ABC):
    """`contrasts_of` makes the kind that suits a field."""

    def __init__(self, places: Places) -> None:
        self._places = places

    def mean_weights(self, samples: Indices) -> RealArray:
        """The weights, in the field's shape, of the mean over these flat indices."""
        weights = np.zeros(self._places.shape)
        weights.flat[samples] = self._places.weights.flat[samples]
        return weights / weights.sum()

    @abstractmethod
    def weights(self, samples: Indices) -> RealArray:
        """The weights of their contrast. All are 0 if nothing else lies at their depths."""

    @abstractmethod
    def departures(self, field: Samples) -> Samples:
        """The field less its mean at each depth."""


def contrasts_of(
    places: Places, constraint: RealArray, surveyed: Region, profile: RealArray | None
) -> Contrasts:
    """`profile` is the estimated mean at the places' depths, if there is one."""
    if places.at.ball.spin:
        return _AgainstZero(places)
    most_levels = min(_MOST_KNOTS, places.radii.size // _POINTS_PER_KNOT)
    if len(places.shape) > 1 or len(np.unique(places.radii)) <= max(most_levels, 1):
        return _AgainstLevels(places, constraint, surveyed)
    return _AgainstSpline(places, most_levels, profile)


class _AgainstZero(Contrasts):
    """A field with a spin has no mean."""

    def weights(self, samples: Indices) -> RealArray:
        return self.mean_weights(samples)

    def departures(self, field: Samples) -> Samples:
        return field


class _AgainstLevels(Contrasts):
    """A level's mean counts the surveyed places that the data constrain. A level that the region
    fills adds nothing to its contrast."""

    def __init__(self, places: Places, constraint: RealArray, surveyed: Region) -> None:
        super().__init__(places)
        level = np.unique(places.radii, return_inverse=True)[1]
        self._row_level = level.ravel()
        self._level = np.broadcast_to(level.reshape(places.radii.shape), places.shape).ravel()
        self._counted = places.weights * np.where(constraint >= GUESSED, 1, _GUESS_WEIGHT)
        self._counted *= np.where(surveyed, 1, _GUESS_WEIGHT)
        self._totals = self._by_level(self._counted)

    def _by_level(self, values: Samples) -> Samples:
        if is_complex(values):
            return self._by_level(values.real) + 1j * self._by_level(values.imag)
        return np.bincount(self._row_level, row_sums(values))

    def departures(self, field: Samples) -> Samples:
        means = self._by_level(self._counted * field) / np.maximum(self._totals, 1e-300)
        return field - means[self._level].reshape(field.shape)

    def weights(self, samples: Indices) -> RealArray:
        weights = self.mean_weights(samples)
        rest = np.where(weights > 0, 0, self._counted)
        totals = self._by_level(rest)
        factors = np.divide(
            self._by_level(weights), totals, np.zeros(len(totals)), where=totals > 0
        )
        has_rest = (totals > 0)[self._level].reshape(weights.shape)
        return (weights - rest * factors[self._level].reshape(weights.shape)) * has_rest


class _AgainstSpline(Contrasts):
    """For points at scattered depths. The contrast is the region's step in a least-squares fit of
    that step, a cubic spline in depth and the estimated profile. By the theorem of Frisch, Waugh
    and Lovell, its weights are what the last two leave of the region's indicator."""

    def __init__(self, places: Places, pieces: int, profile: RealArray | None) -> None:
        from scipy import sparse
        from scipy.interpolate import BSpline

        super().__init__(places)
        radii = places.radii
        knots = np.unique(np.quantile(radii, np.linspace(0, 1, max(pieces, 1) + 1)))
        basis = BSpline.design_matrix(radii, np.pad(knots, 3, "edge"), 3)
        if profile is not None:
            # Only its kinks are new, and they may be a tiny part of it.
            self._set_basis(basis)
            kinks = self.departures(profile)
            if np.abs(kinks).max() > _ROUNDING * np.abs(profile).max():
                basis = sparse.hstack([basis, kinks[:, None] / np.abs(kinks).max()], "csr")
        self._set_basis(basis)

    def _set_basis(self, basis: "csr_array") -> None:
        normal = (basis.T @ (basis * self._places.weights[:, None])).toarray()
        self._basis, self._inverse = basis, np.linalg.pinv(normal, _ROUNDING, hermitian=True)

    def departures(self, field: Samples) -> Samples:
        fit = self._inverse @ (self._basis.T @ (self._places.weights * field))
        return field - self._basis @ fit

    def weights(self, samples: Indices) -> RealArray:
        indicator, areas = np.zeros(self._places.shape), self._places.weights
        indicator[samples] = 1
        weights = areas * self.departures(indicator)
        step = weights[samples].sum()
        return weights / step if step > _ROUNDING**0.5 * areas[samples].sum() else 0 * weights
