"""A problem's place in the world: the user's coordinates, names and units."""

import dataclasses
import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray, Samples

from .background import Profile
from .cells import angles_of
from .envelope import Envelope, Enveloped
from .evaluators import At, Evaluator, GridEvaluator, evaluator_of, point_evaluator
from .layouts import BallLayout, Layout, PathLayout, TensorLayout
from .mean import GivenMean
from .observations import Observations
from .pooling import pooled
from .radial_map import RadialMap
from .sphere_map import SphereMap

_POINT_ACCURACY = 1e-10


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a problem came from.

    Attributes:
        observations: The first data set as it was read, with its own layout.
        layout: Where the field is reported. It has the shape of `Result.field`.
        to_radius: From the vertical coordinate to the ball's radius.
        background: The part of the mean that is a function of the vertical coordinate alone.
        settings: The options of the reconstruction, as plain values.
        withheld_errors: Each prior's mean squared error on withheld samples, in units of the
            noise's variance, where they were compared.
        to_sphere: From true angles to the ball's, if a region was spread.
        envelope: A factor on the ball's field.
        mean: The part of the mean that the user gave.
        further: The other data sets.
        given_names: Of each data set, if there are several.
        integrated: Whether each is of integrals, and so has no places of the field; likewise.
        label: The field's name and units; likewise.
        is_logarithmic: Whether m + x is the field's logarithm, and not the field.
        disc: Then in place of `envelope`: its logarithm is a part of m.
    """

    observations: Observations
    layout: Layout
    to_radius: RadialMap
    background: Profile | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    withheld_errors: dict[str, float] = field(default_factory=dict)
    to_sphere: SphereMap | None = None
    envelope: Envelope | None = None
    mean: GivenMean | None = None
    further: tuple[Observations, ...] = ()
    given_names: tuple[str, ...] = ()
    integrated: tuple[bool, ...] = ()
    label: tuple[str, str] | None = None
    is_logarithmic: bool = False
    disc: Envelope | None = None

    @property
    def every(self) -> tuple[Observations, ...]:
        """All the data sets."""
        return self.observations, *self.further

    @property
    def has_only_counts(self) -> bool:
        return all(each.exposure is not None for each in self.every)

    def with_envelope(self, envelope: Envelope | None) -> "Origin":
        if self.is_logarithmic:
            return dataclasses.replace(self, disc=envelope)
        # Under an envelope the mean is no function of the radius, and lies in the field.
        background = None if envelope else self.background
        return dataclasses.replace(self, envelope=envelope, background=background)

    @property
    def names(self) -> tuple[str, ...]:
        return self.given_names or (self.observations.name,)

    @property
    def frame(self) -> str:
        """The sky's frame as HEALPix names it, if any data set tells it."""
        told = (each.frame or getattr(each.layout, "frame", "") for each in self.every)
        return next(filter(None, told), "")

    def of_dataset(self, number: int) -> "Origin":
        """Returns the origin that one data set would have by itself, on the same ball."""
        if not self.further:
            return self
        own = self.every[number]
        return dataclasses.replace(
            self,
            observations=own,
            layout=self.layout if self.integrated[number] else own.layout,
            further=(),
            given_names=(self.names[number],),
            integrated=(),
        )

    @functools.cached_property
    def samples(self) -> Observations | None:
        """All the data, if they lie at places of the field. None if any are integrals."""
        is_integrated = any(self.integrated) if self.further else self.has_own_grid
        return None if is_integrated else pooled(self.every)

    def mean_at(self, verticals: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
        """Returns m, before the field corrects it, at true places that broadcast together."""
        values = np.zeros(np.shape(verticals))
        if self.background is not None:
            values = self.background(verticals)
        if self.disc is not None:
            values = values + np.log(self.disc(verticals, self.disc.sines(thetas, phis)))
        return values if self.mean is None else values + self.mean(verticals, thetas, phis)

    def given_mean_on(self, layout: Layout) -> RealArray | float:
        """Returns the part of m that the user gave, at a layout's places. It is 0 without one."""
        if self.mean is None:
            return 0.0
        return self.mean(layout.verticals, layout.colatitudes, layout.longitudes)

    def mean_on_layout(self) -> RealArray | None:
        """Returns m where the field is reported, if there is any."""
        if self.background is None and self.mean is None:
            return None
        layout = self.layout
        return self.mean_at(layout.verticals, layout.colatitudes, layout.longitudes)

    @functools.cached_property
    def has_own_grid(self) -> bool:
        """Whether the field is reported elsewhere than at the data."""
        return not self.layout.same_places(self.observations.layout)

    def directions(self) -> tuple[RealArray, RealArray]:
        """The true angles of each point, of each column that holds a datum, or along each path."""
        if self.further:
            each = [self.of_dataset(k).directions() for k in range(len(self.every))]
            thetas, phis = np.concatenate(each, axis=1)
            return thetas, phis
        layout, seen = self.observations.layout, self.observations.observed
        if isinstance(layout, PathLayout):
            start, end = layout.ends[:, seen]
            return angles_of(np.concatenate([start, start + end, end]))
        anywhere = seen if seen.ndim == 1 else seen.any(axis=0)
        thetas, phis = (
            np.broadcast_to(a, anywhere.shape) for a in (layout.colatitudes, layout.longitudes)
        )
        return thetas[anywhere], phis[anywhere]

    def field_places(self, ball: Ball) -> At:
        layout = self.layout
        radii, thetas, phis = (
            self.to_radius(layout.verticals),
            layout.colatitudes,
            layout.longitudes,
        )
        if self.to_sphere is None:
            at = layout.evaluator(ball, self.to_radius)
        else:
            at = self.to_sphere.evaluator(ball, radii, thetas, phis)
        return at if self.envelope is None else self._enveloped(at, radii, thetas, phis)

    def on_grid(
        self, ball: Ball, radii: RealArray, thetas: RealArray, phis: RealArray
    ) -> Evaluator:
        """For a tensor grid of true angles."""
        grid = ball.at(radii, thetas, phis)  # which checks them
        axes = grid.radii[:, None, None], grid.thetas[:, None], grid.phis
        at = grid if self.to_sphere is None else self.to_sphere.evaluator(ball, *axes)
        return self._enveloped(at, *axes)

    def at_points(
        self, ball: Ball, radii: RealArray, thetas: RealArray, phis: RealArray
    ) -> Evaluator:
        if self.to_sphere is None:
            at: At = point_evaluator(ball, radii, thetas, phis, _POINT_ACCURACY)
        else:
            at = self.to_sphere.evaluator(ball, radii, thetas, phis)
        return self._enveloped(at, radii, thetas, phis)

    def _enveloped(self, at: At, radii: RealArray, thetas: RealArray, phis: RealArray) -> Evaluator:
        places, envelope = evaluator_of(at), self.envelope
        if envelope is not None:
            places = Enveloped(places.ball, places, envelope(radii, envelope.sines(thetas, phis)))
        places.true_angles = thetas, phis
        return places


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
