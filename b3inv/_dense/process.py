"""A Matérn process in warped coordinates, with an amplitude at each place."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from flagpy._lowlevel import RealArray

from .matern import Matern
from .samples import Rows

_CHUNK = 2**15  # entries of a covariance that are worked on at once, to stay in the cache

# From Σ⁻¹ - ααᵀ and α = Σ⁻¹y, to the trace of the first times ∂Σ, and ∂Σ α, for each parameter.
Differential = Callable[[RealArray, RealArray], tuple[RealArray, RealArray]]


class Process(NamedTuple):
    """The covariance a(p) a(q) ρ(|x(p) - x(q)|), at some places."""

    correlation: Matern
    coordinates: RealArray  # x, of shape (places, axes)
    amplitudes: RealArray

    def take(self, rows: Rows) -> "Process":
        return Process(self.correlation, self.coordinates[rows], self.amplitudes[rows])

    def covariance(self, other: "Process") -> RealArray:
        found = np.empty((len(self.amplitudes), len(other.amplitudes)))
        step = max(_CHUNK // max(found.shape[1], 1), 1)
        for first in range(0, len(found), step):
            rows = slice(first, first + step)
            part = self.correlation(cdist(self.coordinates[rows], other.coordinates, "sqeuclidean"))
            part *= other.amplitudes
            np.multiply(part, self.amplitudes[rows, None], out=found[rows])
        return found

    def linearised(
        self, d_coordinates: RealArray, d_log_amplitude: RealArray
    ) -> tuple[RealArray, Differential]:
        """Returns the covariance among the places, and its differential.

        The parameters are those of `d_coordinates`, of shape (places, axes, parameters); then
        those of `d_log_amplitude`, of shape (places, parameters); and last log ν.
        """
        x, a = self.coordinates - self.coordinates.mean(axis=0), self.amplitudes
        count, axes, _ = d_coordinates.shape
        value, slope, by_smoothness = np.empty((3, count, count))
        step = max(_CHUNK // 2 // count, 1)
        for first in range(0, count, step):
            rows = slice(first, first + step)
            parts = self.correlation.with_derivatives(cdist(x[rows], x, "sqeuclidean"))
            value[rows], slope[rows], by_smoothness[rows] = parts
        value *= a
        value *= a[:, None]

        def differential(weights: RealArray, alpha: RealArray) -> tuple[RealArray, RealArray]:
            # ∂d² = 2 (x - x')·(∂x - ∂x'), which is multiplied out so that all sums are products.
            pulls = (weights * slope) @ np.c_[a, a[:, None] * x]
            forces = 4 * a[:, None] * (pulls[:, :1] * x - pulls[:, 1:])
            traces = (
                np.einsum("ia,iap->p", forces, d_coordinates),
                2 * np.einsum("ij,ij->i", weights, value) @ d_log_amplitude,
                [a @ (weights * by_smoothness) @ a],
            )
            along, scaled = np.einsum("ia,iap->ip", x, d_coordinates), (a * alpha)[:, None]
            sums = slope @ (
                scaled * np.c_[np.ones(count), x, along, d_coordinates.reshape(count, -1)]
            )
            plain, of_x, of_along, of_moves = np.split(
                sums, np.cumsum([1, axes, along.shape[1]]), axis=1
            )
            moved = along * plain + of_along - np.einsum("ia,iap->ip", of_x, d_coordinates)
            moved -= np.einsum("ia,iap->ip", x, of_moves.reshape(d_coordinates.shape))
            products = (
                2 * a[:, None] * moved,
                d_log_amplitude * (value @ alpha)[:, None]
                + value @ (d_log_amplitude * alpha[:, None]),
                a[:, None] * (by_smoothness @ scaled),
            )
            return np.concatenate(traces), np.hstack(products)

        return value, differential
