"""A problem's place in the world: the user's coordinates, names and units."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray, Samples

from .background import Profile
from .evaluators import At, Evaluator, GridEvaluator, evaluator_of, point_evaluator
from .layouts import BallLayout, Layout, TensorLayout
from .observations import Observations
from .radial_map import RadialMap
from .sphere_map import SphereMap

_POINT_ACCURACY = 1e-10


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
        to_sphere: From true angles to the ball's, if a region was spread.
    """

    observations: Observations
    layout: Layout
    to_radius: RadialMap
    background: Profile | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    withheld_errors: dict[str, float] = field(default_factory=dict)
    to_sphere: SphereMap | None = None

    def field_places(self, ball: Ball) -> At:
        return self._places(ball, self.layout)

    def data_places(self, ball: Ball) -> At:
        return self._places(ball, self.observations.layout)

    def _places(self, ball: Ball, layout: Layout) -> At:
        if self.to_sphere is None:
            return layout.evaluator(ball, self.to_radius)
        radii = self.to_radius(layout.verticals)
        return self.to_sphere.evaluator(ball, radii, layout.colatitudes, layout.longitudes)

    def on_grid(
        self, ball: Ball, radii: RealArray, thetas: RealArray, phis: RealArray
    ) -> Evaluator:
        """For a tensor grid of true angles."""
        if self.to_sphere is None:
            return GridEvaluator(ball.at(radii, thetas, phis))
        grid = ball.at(radii, thetas, phis)  # which checks them
        axes = grid.radii[:, None, None], grid.thetas[:, None], grid.phis
        return evaluator_of(self.to_sphere.evaluator(ball, *axes))

    def at_points(
        self, ball: Ball, radii: RealArray, thetas: RealArray, phis: RealArray
    ) -> Evaluator:
        if self.to_sphere is None:
            return point_evaluator(ball, radii, thetas, phis, _POINT_ACCURACY)
        return evaluator_of(self.to_sphere.evaluator(ball, radii, thetas, phis))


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
