"""The estimate of the mean's profile along the vertical, about which the field is solved for."""

from dataclasses import dataclass

import numpy as np

from flagpy._lowlevel import RealArray


@dataclass(frozen=True, eq=False)
class Profile:
    """It is linear between its knots, and onward beyond them.

    Attributes:
        knots: Ascending vertical values.
        error_radii, error_variances: How far the true profile may lie from it between the data's
            levels and beyond them, where no datum can correct it.
    """

    knots: RealArray
    means: RealArray
    error_radii: RealArray | None = None
    error_variances: RealArray | None = None

    def __call__(self, vertical: RealArray) -> RealArray:
        if len(self.knots) == 1:
            return np.full(np.shape(vertical), self.means[0])
        left = np.clip(np.searchsorted(self.knots, vertical) - 1, 0, len(self.knots) - 2)
        slopes = np.diff(self.means) / np.diff(self.knots)
        values: RealArray = self.means[left] + slopes[left] * (vertical - self.knots[left])
        return values

    def variance_at(self, radii: RealArray) -> RealArray:
        if self.error_radii is None or self.error_variances is None:
            return np.zeros(np.shape(radii))
        return np.interp(radii, self.error_radii, np.sqrt(self.error_variances)) ** 2
