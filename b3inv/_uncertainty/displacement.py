"""How far a feature can be moved before the field leaves the credible set."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, shells

from .._geometry.cells import angles_of, unit_vectors
from .._geometry.sphere_map import SphereMap
from .places import Region
from .surrogates import Editor


class Displacements(NamedTuple):
    """Distances, none negative: degrees of arc, then the ball's units of radius.

    One is infinite if the feature stays in the set all the way round, or to the grid's edge.
    """

    north: float
    south: float
    east: float
    west: float
    outward: float
    inward: float


def displacements(
    editor: Editor,
    region: Region,
    rest: ComplexArray,
    excess: Callable[[ComplexArray], float],
    to_sphere: SphereMap | None,
) -> Displacements:
    """The feature is what the estimate has beyond `rest`. `excess` is h less the threshold."""
    ball, places, feature = editor.ball, editor.places, editor.x - rest
    power = np.where(region, places.weights * np.abs(editor.sample(feature)) ** 2, 0)
    if not power.any():
        return Displacements(*[math.inf] * 6)
    up = (power[..., None] * places.directions).reshape(-1, 3).sum(axis=0)
    radius = float((power * places.radii).sum() / power.sum())

    def reach(move: Callable[[float], ComplexArray], step: float, limit: float) -> float:
        return _first_exit(lambda distance: excess(rest + move(distance)), step, limit)

    angles = []
    for heading, stretch in _headings(up / np.linalg.norm(up), to_sphere):
        # Turning about this axis moves the feature towards that heading.
        turn = rotations(ball, feature, *map(float, angles_of(np.cross(up, heading))))
        angles += [
            math.degrees(reach(turn, s * 0.5 / ball.L, s * math.pi)) / stretch for s in (1, -1)
        ]
    lift, step = translations(ball, feature), ball.radii[-1] / (8 * ball.P)
    outward = reach(lift, step, max(places.radii.max() - radius, 0))
    inward = reach(lift, -step, min(places.radii.min() - radius, 0))
    north, south, east, west = angles
    return Displacements(north, south, east, west, outward, inward)


def _headings(up: RealArray, to_sphere: SphereMap | None) -> list[tuple[RealArray, float]]:
    """The true north and east at a place on the ball's sphere, each with the stretch along it."""
    theta, phi = angles_of(up) if to_sphere is None else to_sphere.inverse(*angles_of(up))
    true, step = unit_vectors(theta, phi), 1e-9
    found = []
    for heading in (unit_vectors(theta - np.pi / 2, phi), unit_vectors(np.pi / 2, phi + np.pi / 2)):
        if to_sphere is not None:
            ends = [unit_vectors(*to_sphere(*angles_of(true + s * heading))[:2]) for s in (0, step)]
            heading = (ends[1] - ends[0]) / step
        found.append((heading, float(np.linalg.norm(heading))))
    return found


def rotations(
    ball: Ball, x: ComplexArray, theta: float, phi: float
) -> Callable[[float], ComplexArray]:
    """The field turned by any angle, anticlockwise about the axis that points to (theta, phi)."""
    spectra = []
    for l in range(ball.L):
        m = np.arange(-l, l + 1)
        # The angular momentum along the axis. `eigh` reads the lower triangle alone.
        raising = np.sqrt(l * (l + 1) - m[:-1] * (m[:-1] + 1)) * np.exp(-1j * phi)
        along = np.diag(math.cos(theta) * m) + np.diag(math.sin(theta) / 2 * raising, -1)
        vectors = np.linalg.eigh(along)[1]
        spectra.append((m, x[:, l * l : (l + 1) ** 2] @ vectors.conj(), vectors.T))
    return lambda angle: np.hstack([(c * np.exp(-1j * angle * m)) @ back for m, c, back in spectra])


def translations(ball: Ball, x: ComplexArray) -> Callable[[float], ComplexArray]:
    """The field moved outward by any distance. Its value at r = 0 fills the space left behind."""
    analysis: RealArray = ball.radial_basis(ball.radii).T * shells(ball.P, ball.tau, ball.alpha)[1]
    return lambda distance: analysis @ ball.radial_basis(np.maximum(ball.radii - distance, 0)) @ x


def _first_exit(excess: Callable[[float], float], step: float, limit: float) -> float:
    """h is not convex in the displacement, so the search walks out from 0."""
    from scipy.optimize import brentq

    inside = 0.0
    while inside != limit:
        trial = min(inside + step, limit, key=abs)
        if excess(trial) > 0:
            return abs(float(brentq(excess, inside, trial, xtol=1e-12 * abs(step), rtol=1e-4)))
        inside = trial
    return math.inf
