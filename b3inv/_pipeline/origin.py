"""A problem's place in the world: the user's coordinates, names and units."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from flagpy._ball import Grid

from .._readers import BallLayout, Layout, Observations, TensorLayout
from .background import Profile
from .geometry import RadialMap

if TYPE_CHECKING:
    from .._problem import Problem


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a problem came from.

    Attributes:
        observations: The data as they were read. Their layout has the shape of `Result.field`.
        to_radius: From the data's vertical coordinate to the ball's radius.
        background: The problem's background, if it is a function of the vertical coordinate.
        settings: The options of the reconstruction, as plain values.
        withheld_errors: Each prior's mean squared error on withheld samples, in units of the
            noise's variance, where they were compared.
    """

    observations: Observations
    to_radius: RadialMap
    background: Profile | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    withheld_errors: dict[str, float] = field(default_factory=dict)


def origin_of(problem: "Problem") -> Origin:
    """A problem that was put together by hand has the ball's own coordinates."""
    if problem._origin is not None:
        return problem._origin
    ball, at = problem.phi.ball, problem.phi.at
    layout: Layout
    if at is ball:
        layout = BallLayout(ball.L, ball.P, ball.tau, ball.alpha)
    elif isinstance(at, Grid):
        layout = TensorLayout(at.radii, at.thetas, at.phis)
    else:
        raise TypeError(f"the places of a {type(at).__name__} are unknown: use a grid from ball.at")
    # A user's operator may give data that lie at no place.
    placed = problem.phi.shape == layout.shape
    values = problem.y if placed else np.full(layout.shape, np.nan)
    spin = problem.phi._instrument.ball.spin
    observations = Observations(values, layout, problem.sigma if placed else None, spin=spin)
    return Origin(observations, RadialMap(0.0, 1, False), _radial_background(problem, layout))


def _radial_background(problem: "Problem", layout: Layout) -> Profile | None:
    if problem.background is None:
        return None
    values = np.broadcast_to(problem.background, layout.shape)
    if (values != values[:, :1, :1]).any():
        return None
    knots, first = np.unique(layout.vertical.values, return_index=True)
    return Profile(knots, values[first, 0, 0])
