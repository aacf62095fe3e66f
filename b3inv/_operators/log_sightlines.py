"""The logarithm of ∫ exp(m + x) dr along sightlines, to first order about one x.

Its derivative is the mean of the change in x along the line, weighted by the density. So it is
again a sum along each radius, with a table of its own in place of the basis's integrals.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._geometry.evaluators import PointEvaluator
from .._geometry.origin import Origin
from .operator import FieldFunction
from .sensing import Projection
from .sightlines import Sightlines, star_places

_STARS_AT_ONCE = 4000
_FURTHER_NODES = 24  # than the basis needs, as its exponential is sharper


class LogIntegrals(NamedTuple):
    """Attributes:
    logarithms: Of each line's integral.
    derivative: That of the logarithms, in the coefficients.
    slopes: That in the distance of each line's end.
    """

    logarithms: RealArray
    derivative: PointEvaluator
    slopes: RealArray


def log_integrals(
    ball: Ball,
    origin: Origin,
    flmp: ComplexArray,
    distances: RealArray,
    thetas: RealArray,
    phis: RealArray,
) -> LogIntegrals:
    """Integrates to places with true angles, by Gauss's rule in sqrt(r)."""
    from scipy.special import logsumexp

    nodes, weights = np.polynomial.legendre.leggauss(2 * ball.P + _FURTHER_NODES)
    parts, count = (nodes + 1) / 2, len(distances)
    logarithms, slopes, table = np.empty(count), np.empty(count), np.empty((count, ball.P))
    angles, inside = (thetas, phis), np.ones(count)
    if origin.to_sphere is not None:
        *angles, inside, _ = origin.to_sphere(thetas, phis)  # type: ignore[assignment]
    for first in range(0, count, _STARS_AT_ONCE):
        few = slice(first, first + _STARS_AT_ONCE)
        radii = distances[few, None] * parts**2
        basis = ball.radial_basis(radii.ravel()).reshape(*radii.shape, -1) * inside[few, None, None]
        field = (basis @ _by_order(ball, flmp, angles[0][few], angles[1][few])[..., None])[..., 0]
        field += origin.mean_at(origin.to_radius.inverse(radii), thetas[few, None], phis[few, None])
        terms = field + np.log(distances[few, None] * parts * weights)
        logarithms[few] = own = logsumexp(terms, axis=1)
        table[few] = (np.exp(terms - own[:, None])[:, None] @ basis)[:, 0]
        slopes[few] = np.exp(field[:, -1] - own)
    return LogIntegrals(logarithms, PointEvaluator(ball, distances, *angles, factors=table), slopes)


def _by_order(ball: Ball, flmp: ComplexArray, thetas: RealArray, phis: RealArray) -> RealArray:
    """Returns Σ_lm f_plm Y_lm, as [direction, p]."""
    thetas, phis = (np.repeat(each, ball.P) for each in (thetas, phis))
    rows = np.arange(len(thetas)) % ball.P
    at = PointEvaluator(ball, np.ones(len(rows)), thetas, phis, factors=np.eye(ball.P), rows=rows)
    return at.synthesis(flmp, True).reshape(-1, ball.P)


class LogSightlines(Sightlines):
    """For sightlines that were read. Their `logarithms` at the coefficients `about` are
    `offsets` + Φ about."""

    def __init__(self, ball: Ball, origin: Origin, about: ComplexArray) -> None:
        self._origin, self.about = origin, about
        found = log_integrals(ball, origin, about, *star_places(origin.observations))
        self.logarithms, self._slopes = found.logarithms, found.slopes
        self.offsets = found.logarithms - found.derivative.synthesis(about, True)
        Projection.__init__(self, ball, found.derivative, None, origin.field_places(ball))

    def moved(self, about: ComplexArray) -> "LogSightlines":
        """Returns it about other coefficients."""
        return LogSightlines(self.ball, self._origin, about)

    def measure(self, field: FieldFunction, origin: Origin) -> Samples:
        return self.offsets

    def misplacement(self, flmp: ComplexArray) -> RealArray | None:
        errors = self._origin.observations.vertical_sigma
        return None if errors is None else (errors * self._slopes) ** 2

    def to_record(self) -> dict[str, Any]:
        return {"about": self.about}

    @classmethod
    def from_record(cls, ball: Ball, origin: Origin, record: dict[str, Any]) -> Self:
        return cls(ball, origin, record["about"])
