"""The estimate's error bars, as a table from which they are read anywhere."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import squared
from .._geometry.evaluators import Evaluator
from .._geometry.mapped import MappedEvaluator

GUESSED = 0.2  # where the data remove less of the prior's variance, the estimate is mostly a guess


class Bars(NamedTuple):
    std: RealArray  # of a complex field, the variances of both parts add
    constraint: RealArray  # the part of the prior's variance that the data removed


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """Angles are the ball's own.

    Attributes:
        radii: Ascending.
        deviation: That of the band-limited error, on [radius, ring, longitude] of a ball's grid.
        prior: The band-limited field's variance under the prior, at each radius.
        tail: The variance beyond the band-limits, likewise.
        roughness: A factor on the tail, on the angles of another such grid.
        offset: The coefficients of the estimate less the Gaussian one, if they differ.
        draws: How many were made.
        sampling_error: The relative error of the bars that they leave, as a root mean square.
        converged: Whether all their solves did.
        local: A factor on `prior`, like `deviation` in shape, if it varies from place to place.
    """

    radii: RealArray
    deviation: Samples
    prior: RealArray
    tail: RealArray
    roughness: RealArray | None
    offset: ComplexArray | None
    draws: int
    sampling_error: float
    converged: bool
    local: Samples | None = None

    def at(self, places: Evaluator, real: bool) -> Bars:
        prior, tail = self._prior_at(places), self.tail_at(places)
        variance = self.deviation_at(places) ** 2
        removed = np.divide(prior - variance, prior + tail, np.zeros(places.shape), where=prior > 0)
        variance = variance + tail
        if self.offset is not None:
            variance = variance + squared(places.synthesis(self.offset, real))
        return Bars(np.sqrt(variance), np.clip(removed, 0, 1))

    def _prior_at(self, places: Evaluator) -> RealArray:
        prior = np.interp(places.places[0], self.radii, np.sqrt(self.prior)) ** 2 * places.scale**2
        return prior * self.local_at(places)

    def local_at(self, places: Evaluator) -> RealArray | float:
        if self.local is None:
            return 1.0
        factor = self._read(np.sqrt(self.local), places) ** 2
        bare = places.bare
        return np.where(bare.inside, factor, 1) if isinstance(bare, MappedEvaluator) else factor

    def _read(self, table: Samples, places: Evaluator) -> RealArray:
        radii, thetas, phis = places.places
        position = np.interp(radii, self.radii, np.arange(len(self.radii)))
        return interpolated(table, position, thetas, phis)

    def deviation_at(self, places: Evaluator) -> RealArray:
        """Of the band-limited error alone."""
        # The deviation, not the variance, is nearly linear beside a level of precise data.
        deviation = self._read(self.deviation, places) * places.scale
        if isinstance(bare := places.bare, MappedEvaluator):
            return np.where(bare.inside, deviation, np.sqrt(self._prior_at(places)))
        return deviation

    def tail_at(self, places: Evaluator) -> RealArray:
        radii, thetas, phis = places.places
        tail = np.interp(radii, self.radii, self.tail) * places.scale**2
        if self.roughness is None:
            return tail
        return tail * interpolated(self.roughness[None], np.zeros(()), thetas, phis)


def interpolated(
    table: Samples, position: RealArray, thetas: RealArray, phis: RealArray
) -> RealArray:
    """Trilinear, in a table over [level, ring, longitude]; `position` is a fractional level."""
    levels, rings, longitudes = table.shape
    step = 2 * np.pi / longitudes
    axes = []
    for place, count, stride in (
        (position, levels, rings * longitudes),
        (np.clip(thetas / step - 0.5, 0, rings - 1), rings, longitudes),
        (phis / step, longitudes, 1),
    ):
        below = np.floor(place).astype(np.intp)
        part = place - below
        # Past the last level or ring the weight is 0, so every axis may wrap round.
        corners = [(below % count * stride, 1 - part), ((below + 1) % count * stride, part)]
        axes.append(corners if np.any(part) else corners[:1])
    flat = table.ravel()
    return np.asarray(
        sum(
            flat[i + (j + k)] * (u * (v * w)) for (i, u), (j, v), (k, w) in itertools.product(*axes)
        )
    )
