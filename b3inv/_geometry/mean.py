"""The part of the mean m that the user gives: a number, a profile or a 3D model."""

import itertools
from dataclasses import dataclass
from typing import Self

import numpy as np

from flagpy._lowlevel import RealArray

from .._base.hats import brackets
from .cells import longitude_span

_WIDEST_SEAM = 1.5  # steps between the last longitude and the first, in a grid that goes round


@dataclass(frozen=True, eq=False)
class GivenMean:
    """It is trilinear between its nodes, and keeps its last value beyond them.

    Attributes:
        levels: Ascending, in the data's vertical units.
        thetas, phis: Ascending, in radians. `phis` start in the west, and may pass 2π.
        values: On [level, theta, phi]. It is constant along an axis of one node.
    """

    levels: RealArray
    thetas: RealArray
    phis: RealArray
    values: RealArray

    @classmethod
    def profile(cls, levels: RealArray, values: RealArray) -> Self:
        order = np.argsort(levels, kind="stable")
        return cls(levels[order], np.zeros(1), np.zeros(1), values[order].reshape(-1, 1, 1))

    @classmethod
    def gridded(
        cls, levels: RealArray, thetas: RealArray, phis: RealArray, values: RealArray
    ) -> Self:
        """Takes ascending axes, with `phis` from 0 to 2π."""
        west = longitude_span(phis)[0]
        phis = west + (phis - west + 1e-9) % (2 * np.pi) - 1e-9
        order = np.argsort(phis)
        phis, values = phis[order], values[:, :, order]
        if len(phis) > 1 and phis[0] + 2 * np.pi - phis[-1] <= _WIDEST_SEAM * np.diff(phis).max():
            phis, values = np.r_[phis, phis[0] + 2 * np.pi], np.dstack([values, values[:, :, :1]])
        return cls(levels, thetas, phis, values)

    def __call__(self, verticals: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
        """Returns its values at places that broadcast together."""
        axes = []
        for places, nodes in zip(
            self._coordinates(verticals, thetas, phis), self._axes, strict=True
        ):
            below, above, part = brackets(places, nodes)
            axes.append([(below, 1 - part), (above, part)][: len(nodes)])
        corners = itertools.product(*axes)
        return np.asarray(
            sum(self.values[i, j, k] * u * v * w for (i, u), (j, v), (k, w) in corners)
        )

    def is_beyond(self, verticals: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
        """Returns whether each place lies more than a step outside the nodes."""
        beyond = np.zeros((), bool)
        for places, nodes in zip(
            self._coordinates(verticals, thetas, phis), self._axes, strict=True
        ):
            if len(nodes) > 1:
                low, high = 2 * nodes[0] - nodes[1], 2 * nodes[-1] - nodes[-2]
                beyond = beyond | (places < low) | (places > high)
        return beyond

    def describe(self) -> str:
        if self.values.size == 1:
            return f"{self.values.item():.6g}"
        kind = "a profile" if self.values[0].size == 1 else "a 3D model"
        return f"{kind}, from {self.values.min():.6g} to {self.values.max():.6g}"

    @property
    def _axes(self) -> tuple[RealArray, RealArray, RealArray]:
        return self.levels, self.thetas, self.phis

    def _coordinates(
        self, verticals: RealArray, thetas: RealArray, phis: RealArray
    ) -> tuple[RealArray, RealArray, RealArray]:
        """Longitudes are taken to within half a turn of the nodes' middle."""
        start = (self.phis[0] + self.phis[-1]) / 2 - np.pi
        return np.asarray(verticals), np.asarray(thetas), start + (phis - start) % (2 * np.pi)
