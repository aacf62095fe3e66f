"""A problem's place in the world: the user's coordinates, names and units."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import Samples

from .background import Profile
from .evaluators import At, Evaluator, GridEvaluator
from .layouts import BallLayout, Layout, TensorLayout
from .observations import Observations
from .radial_map import RadialMap


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a problem came from.

    Attributes:
        observations: The data as they were read, with their own layout.
        layout: Where the field is reported. It has the shape of `Result.field`.
        to_radius: From the vertical coordinate to the ball's radius.
        background: The problem's background, if it is a function of the vertical coordinate.
        settings: The options of the reconstruction, as plain values.
        withheld_errors: Each prior's mean squared error on withheld samples, in units of the
            noise's variance, where they were compared.
    """

    observations: Observations
    layout: Layout
    to_radius: RadialMap
    background: Profile | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    withheld_errors: dict[str, float] = field(default_factory=dict)

    def field_places(self, ball: Ball) -> At:
        return self.layout.evaluator(ball, self.to_radius)

    def data_places(self, ball: Ball) -> At:
        return self.observations.layout.evaluator(ball, self.to_radius)


def own_layout(places: Evaluator) -> Layout:
    """In the ball's own coordinates, for a problem that was put together by hand."""
    ball = places.ball
    if places.is_own_grid:
        return BallLayout(ball.L, ball.P, ball.tau, ball.alpha)
    if isinstance(places, GridEvaluator):
        return TensorLayout(places.grid.radii, places.grid.thetas, places.grid.phis)
    raise TypeError(f"the places of a {type(places).__name__} are unknown: use a grid from ball.at")


def radial_profile(background: Samples | None, layout: Layout) -> Profile | None:
    """None unless the background depends on the radius alone."""
    if background is None:
        return None
    values = np.broadcast_to(background, layout.shape)
    if (values != values[:, :1, :1]).any():
        return None
    knots, first = np.unique(layout.vertical.values, return_index=True)
    return Profile(knots, values[first, 0, 0])
