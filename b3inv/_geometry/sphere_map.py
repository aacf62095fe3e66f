"""Spreads a region over the sphere, so that the band-limit follows the region's own detail."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray, Samples

from .cells import angles_of, unit_vectors
from .evaluators import At, point_evaluator
from .mapped import MappedEvaluator


class Mapped(NamedTuple):
    thetas: RealArray
    phis: RealArray
    inside: Samples  # whether the place has an image at all; the field's anomaly is 0 elsewhere
    turn: RealArray  # the angle from its own south to that of its image, towards its own east


@dataclass(frozen=True, eq=False)
class SphereMap:
    """Turns the sphere by `rotation`, if any. Then it stretches θ and φ about `centre`, which goes
    to the equator at φ = π. Without a rotation, a grid stays a grid.
    """

    centre: list[float]
    stretch: list[float]
    rotation: RealArray | None = None

    def __call__(self, thetas: RealArray, phis: RealArray) -> Mapped:
        turn = np.zeros(())
        if self.rotation is not None:
            south, east = (each @ self.rotation.T for each in _frame(thetas, phis))
            thetas, phis = angles_of(unit_vectors(thetas, phis) @ self.rotation.T)
            image = _frame(thetas, phis)[0]
            turn = np.arctan2((image * east).sum(axis=-1), (image * south).sum(axis=-1))
        down = self.stretch[0] * (thetas - self.centre[0])
        along = self.stretch[1] * ((phis - self.centre[1] + np.pi) % (2 * np.pi) - np.pi)
        inside = (np.abs(down) <= np.pi / 2) & (np.abs(along) <= np.pi)
        thetas, phis = np.clip(np.pi / 2 + down, 0, np.pi), np.clip(np.pi + along, 0, 2 * np.pi)
        return Mapped(thetas, phis, inside, turn)

    def inverse(self, thetas: RealArray, phis: RealArray) -> tuple[RealArray, RealArray]:
        thetas = self.centre[0] + (thetas - np.pi / 2) / self.stretch[0]
        phis = self.centre[1] + (phis - np.pi) / self.stretch[1]
        turned = unit_vectors(thetas, phis)
        return angles_of(turned if self.rotation is None else turned @ self.rotation)

    def evaluator(self, ball: Ball, radii: RealArray, thetas: RealArray, phis: RealArray) -> At:
        """For places that broadcast together, with the radii along the first axis."""
        mapped = self(thetas, phis)
        if mapped.inside.all() and radii.ndim == 3 and self.rotation is None:
            return ball.at(radii.ravel(), mapped.thetas.ravel(), mapped.phis)
        if mapped.inside.all() and radii.ndim == 1 and not (ball.spin and mapped.turn.any()):
            return point_evaluator(ball, radii, mapped.thetas, mapped.phis)
        return MappedEvaluator(ball, radii, *mapped)

    def describe(self) -> str:
        turned = "" if self.rotation is None else "turned to the equator and "
        return (
            f"spread: the region is {turned}stretched {self.stretch[0]:.3g} times over the sphere"
        )


def transported(theta: float, phi: float, thetas: RealArray, phis: RealArray) -> RealArray:
    """The south of one place, carried to others along great circles, as their `Mapped.turn`."""
    start, carried = unit_vectors(theta, phi), unit_vectors(theta + np.pi / 2, phi)
    ends = unit_vectors(thetas, phis)
    tilt = ends @ carried / np.maximum(1 + ends @ start, 1e-12)
    carried = carried - tilt[..., None] * (start + ends)
    south, east = _frame(thetas, phis)
    return np.arctan2((carried * east).sum(axis=-1), (carried * south).sum(axis=-1))


def _frame(thetas: RealArray, phis: RealArray) -> tuple[RealArray, RealArray]:
    """The unit vectors to the south and to the east."""
    south = unit_vectors(thetas + np.pi / 2, phis)
    return south, np.broadcast_to(unit_vectors(np.pi / 2, phis + np.pi / 2), south.shape)
