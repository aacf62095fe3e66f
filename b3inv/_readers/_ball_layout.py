"""The ball's own grid: (P, L, 2L-1)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.linalg import eigvalsh_tridiagonal

from .._samplers import Ball, Sampler
from ._layout import EAST, NORTH, Array, Layout, ToRadius, Vertical


@dataclass(frozen=True, eq=False)
class BallLayout(Layout):
    kind = "ball"

    L: int
    P: int
    tau: float
    alpha: int

    @property
    def shape(self) -> tuple[int, ...]:
        return self.P, self.L, 2 * self.L - 1

    @cached_property
    def _radii(self) -> Array:
        # The roots of the Laguerre polynomial, from its recurrence.
        p = np.arange(self.P, dtype=float)
        roots = eigvalsh_tridiagonal(2 * p + self.alpha + 1, np.sqrt(p * (p + self.alpha))[1:])
        return np.asarray(self.tau * roots)

    @property
    def vertical(self) -> Vertical:
        return Vertical(self._radii, "", "radius", "radius")

    @property
    def colatitudes(self) -> Array:
        return np.pi * ((2 * np.arange(self.L)[:, None] + 1) / (2 * self.L - 1))

    @property
    def longitudes(self) -> Array:
        return np.linspace(0, 2 * np.pi, 2 * self.L - 1, endpoint=False)

    def sampler(self, ball: Ball, to_radius: ToRadius, where: Array | None = None) -> Sampler:
        """The ball itself, if this is its grid."""
        radii = to_radius(self._radii)
        own = (ball.L, ball.P) == (self.L, self.P) and np.allclose(radii, ball.radii, 1e-9, 0)
        grid: Sampler = ball if own else ball.at(radii, self.colatitudes[:, 0], self.longitudes)
        return grid

    def describe(self) -> str:
        return (
            f"the ball's own grid: L = {self.L}, P = {self.P}, τ = {self.tau:g}, α = {self.alpha}"
        )

    def _to_xarray(self, values: Array) -> xr.DataArray:
        coords = [
            ("radius", self._radii, self.vertical.attrs()),
            ("latitude", 90 - np.degrees(self.colatitudes[:, 0]), NORTH),
            ("longitude", np.degrees(self.longitudes), EAST),
        ]
        return xr.DataArray(values.copy(), coords)
