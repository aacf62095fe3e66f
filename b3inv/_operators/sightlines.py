"""Integrals of the field from the centre outward, as extinction is of dust."""

import functools
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base import inputs
from .._geometry.cells import numbered, sky_cells
from .._geometry.envelope import Envelope
from .._geometry.evaluators import (
    At,
    Evaluator,
    Factors,
    PointEvaluator,
    point_evaluator,
    projected,
)
from .._geometry.layouts import Vertical
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .disc import fitted_disc
from .operator import GROUP_SIDE, FieldFunction
from .sensing import Projection

_STARS_AT_ONCE = 2000
_MIDPOINTS = 256  # along a sightline through a given mean
# Gauss and Hermite's rule of three points, for the error of a distance.
_SHIFTS, _SHIFT_WEIGHTS = (-(3**0.5), 0.0, 3**0.5), (1 / 6, 2 / 3, 1 / 6)
_LARGEST_ERROR = 0.5  # of a distance, so that no shift passes the observer


def integrals(
    ball: Ball,
    distances: RealArray,
    envelope: Envelope | None = None,
    sines: RealArray | None = None,
) -> RealArray:
    """[star, p]: ∫ K_p(r) dr from 0, under any envelope. In sqrt(r) the basis oscillates evenly,
    and Gauss's rule is exact to rounding."""
    nodes, weights = np.polynomial.legendre.leggauss(2 * ball.P + 24)
    parts = (nodes + 1) / 2
    ends = np.minimum(distances, ball.tau * (6 * ball.P + 100))  # the basis has vanished by then
    table = np.empty((len(ends), ball.P))
    for first in range(0, len(ends), _STARS_AT_ONCE):
        few = slice(first, first + _STARS_AT_ONCE)
        radii, lengths = ends[few, None] * parts**2, ends[few, None] * parts * weights
        if envelope is not None and sines is not None:
            lengths = lengths * envelope(radii, sines[few, None])
        basis = ball.radial_basis(radii.ravel()).reshape(*radii.shape, ball.P)
        table[few] = (lengths[:, None, :] @ basis)[:, 0]
    return table


def integrals_of(
    field: FieldFunction, distances: RealArray, thetas: RealArray, phis: RealArray
) -> RealArray:
    """Returns the integral of a function from the observer to each point, by the midpoint rule."""
    parts = (np.arange(_MIDPOINTS) + 0.5) / _MIDPOINTS
    return distances * sum(field(distances * part, thetas, phis) for part in parts) / _MIDPOINTS


def sightlines_to(
    ball: Ball,
    origin: Origin,
    distances: RealArray,
    thetas: RealArray,
    phis: RealArray,
    errors: RealArray | None = None,
) -> Evaluator:
    """For true angles. Where a distance has an error, the integral is its mean over that."""
    sines = None if origin.envelope is None else origin.envelope.sines(thetas, phis)
    if errors is None:
        table = integrals(ball, distances, origin.envelope, sines)
    else:
        errors = np.minimum(errors, _LARGEST_ERROR * distances)
        table = np.zeros((len(distances), ball.P))
        for shift, weight in zip(_SHIFTS, _SHIFT_WEIGHTS, strict=True):
            table += weight * integrals(ball, distances + shift * errors, origin.envelope, sines)
    if origin.to_sphere is not None:
        thetas, phis, inside, _ = origin.to_sphere(thetas, phis)
        table *= inside[:, None]
    return PointEvaluator(ball, distances, thetas, phis, factors=table)


class Sightlines(Projection):
    """Each datum is ∫ f dr, from the ball's centre to a point.

    Parameters
    ----------
    ball
        The field's basis, of spin 0.
    distances, thetas, phis
        The points' radii, in the units of the ball's `tau`, and their angles in radians.
    mask
        True for each point that was observed. By default all were.
    at
        Where the result is reported: a grid from `ball.at`, or by default the ball's own.

    Examples
    --------
    >>> b3inv.Sightlines(flagpy.Ball(4, 3), [1, 2], [0.5, 1.5], [0, 3]).shape
    (2,)
    """

    def __init__(
        self,
        ball: Ball,
        distances: ArrayLike,
        thetas: ArrayLike,
        phis: ArrayLike,
        mask: ArrayLike | None = None,
        at: At | None = None,
    ) -> None:
        if inputs.instance("ball", ball, Ball).spin:
            raise ValueError(f"sightlines need a ball of spin 0, not {ball.spin}")
        ends = point_evaluator(ball, distances, thetas, phis)
        factors = Factors(integrals(ball, ends.places[0]), np.arange(ends.shape[0]))
        super().__init__(ball, projected(ends, factors), mask, at)

    @property
    def span(self) -> tuple[float, float]:
        return 0.0, float(self.data_places.places[0].max())

    @functools.cached_property
    def groups(self) -> Samples:
        """Stars in one direction lie behind the same unresolved clouds."""
        side = GROUP_SIDE * np.pi / self.ball.L
        return numbered(sky_cells(*self.data_places.places[1:], side)[0], self.shape)


class Stars(Sightlines):
    """For sightlines that were read."""

    spreads = True

    def __init__(self, ball: Ball, origin: Origin, mask: ArrayLike | None) -> None:
        self._origin, errors = origin, origin.observations.vertical_sigma
        self.has_unsure_places = errors is not None
        places = sightlines_to(ball, origin, *star_places(origin.observations), errors)
        Projection.__init__(self, ball, places, mask, origin.field_places(ball))

    def measure(self, field: FieldFunction, origin: Origin) -> Samples:
        return integrals_of(field, *star_places(origin.observations))

    def misplacement(self, flmp: ComplexArray) -> RealArray | None:
        if (errors := self._origin.observations.vertical_sigma) is None:
            return None
        ends = self._origin.at_points(self.ball, *star_places(self._origin.observations))
        density = ends.synthesis(flmp, True)
        density += self._origin.mean_at(*star_places(self._origin.observations))
        # The estimate is smooth, so a star may lie in a cloud that it lacks.
        typical = np.mean((density / ends.scale) ** 2) * np.square(ends.scale)
        return errors**2 * (density**2 + typical / 2)

    @classmethod
    def field_levels(cls, observations: Observations) -> Vertical:
        vertical = observations.layout.vertical
        if len(observations.layout.shape) > 1 or np.iscomplexobj(observations.values):
            raise ValueError("--sightlines takes a table with a row for each star, and real values")
        if vertical.values.min() < 0 or not vertical.values.any():
            raise ValueError(f"--sightlines needs positive distances, not {vertical.describe()}")
        reach = vertical.values[observations.observed].max()
        return Vertical(np.array([0, reach]), vertical.units, "distance", "distance")

    @classmethod
    def field_label(cls, observations: Observations) -> tuple[str, str]:
        own, per = observations.units, observations.layout.vertical.units
        return f"{observations.name} per distance", f"{own or 1}/{per}" if per else ""

    @classmethod
    def envelopes(cls, observations: Observations) -> list[Envelope]:
        seen = observations.observed
        distances, thetas, phis = (each[seen] for each in star_places(observations))
        disc = fitted_disc(distances, thetas, phis, observations.values[seen])
        return [] if disc is None else [disc]

    @classmethod
    def for_data(cls, ball: Ball, origin: Origin, options: Mapping[str, Any]) -> Self:
        if options["kernel"] is not None:
            raise ValueError("--kernel is not for sightlines: leave it out")
        return cls(ball, origin, None)

    @classmethod
    def from_record(cls, ball: Ball, origin: Origin, record: dict[str, Any]) -> Self:
        return cls(ball, origin, record["mask"])


def star_places(observations: Observations) -> tuple[RealArray, RealArray, RealArray]:
    layout = observations.layout
    return layout.vertical.values.astype(float), layout.colatitudes, layout.longitudes
