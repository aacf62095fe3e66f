"""Chooses how a region is spread over the sphere."""

from collections.abc import Sequence

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.cells import angles_of, longitude_span, unit_vectors
from .._geometry.sphere_map import SphereMap

_LEAST_STRETCH = 2.0  # below this, the distortion costs more than it saves
_WORTH_TURNING = 1.5  # times the stretch, for a grid that must then be treated as points
_MOST_STRETCH = 1e7
_NEARLY_EAST = np.radians(10)
# How far the region may reach in latitude and longitude, in degrees either way. The first keeps
# shapes within a factor of 1.7, and the region's ends apart. The second uses all of the sphere.
REACHES = (55.0, 150.0), (89.0, 178.0)


def spreadings(thetas: RealArray, phis: RealArray, is_grid: bool) -> list[SphereMap]:
    """For data in these directions, one for each reach; or none, if they are too widespread."""
    vectors = unit_vectors(thetas, phis)
    rotation = _to_equator(vectors)
    turned = angles_of(vectors @ rotation.T)
    plain, rotated = _fitted(thetas, phis, REACHES[0]), _fitted(*turned, REACHES[0], rotation)
    turns = rotated.stretch[0] > plain.stretch[0] * (_WORTH_TURNING if is_grid else 1.1)
    turns |= _widens(thetas) > _WORTH_TURNING
    if not _LEAST_STRETCH <= (rotated if turns else plain).stretch[0] < _MOST_STRETCH:
        return []
    return [
        _fitted(*turned, reach, rotation) if turns else _fitted(thetas, phis, reach)
        for reach in REACHES
    ]


def along_grain(
    maps: Sequence[SphereMap], thetas: RealArray, phis: RealArray, grain: RealArray
) -> Sequence[SphereMap]:
    """Returns `spreadings` under which this direction runs east, as a zonal prior needs."""
    vectors = unit_vectors(thetas, phis)
    middle = vectors.mean(axis=0) / np.linalg.norm(vectors.mean(axis=0))
    across = np.cross(middle, grain) / np.linalg.norm(np.cross(middle, grain))
    pole = np.eye(3)[2] if maps[0].rotation is None else maps[0].rotation[2]
    north = pole - (pole @ middle) * middle
    if abs(north @ across) > np.cos(_NEARLY_EAST) * np.linalg.norm(north):
        return maps
    rotation = np.array([middle, np.cross(across, middle), across])
    return [_fitted(*angles_of(vectors @ rotation.T), reach, rotation) for reach in REACHES]


def _widens(thetas: RealArray) -> float:
    """How much longer the longest circle of latitude is than the shortest."""
    return float(np.sin(thetas).max() / max(np.sin(thetas).min(), 1e-9))


def _fitted(
    thetas: RealArray,
    phis: RealArray,
    reach: tuple[float, float],
    rotation: RealArray | None = None,
) -> SphereMap:
    """The largest stretch that fits, and is the same in both directions at the centre."""
    west, width = longitude_span(phis)
    centre = [(thetas.min() + thetas.max()) / 2, west + width / 2]
    halves = np.array([np.ptp(thetas), width * np.sin(centre[0])]) / 2
    stretch = (np.radians(reach) / np.maximum(halves, 1e-12)).min()
    # Rounded, so that machines that round differently choose the same map.
    centre = [round(float(angle), 10) for angle in centre]
    stretches = [float(f"{each:.4g}") for each in (stretch, stretch * np.sin(centre[0]))]
    return SphereMap(centre, stretches, rotation)


def _to_equator(vectors: RealArray) -> RealArray:
    """The rotation that lays the points' longest axis along the equator, round φ = 0."""
    middle = vectors.mean(axis=0)
    middle = middle / np.linalg.norm(middle) if np.linalg.norm(middle) > 1e-9 else np.eye(3)[0]
    theta, phi = angles_of(middle)
    east, north = unit_vectors(np.pi / 2, phi + np.pi / 2), unit_vectors(theta - np.pi / 2, phi)
    x, y = vectors @ east, vectors @ north
    # Of the bearings, the one across which the points are narrowest; the first of any that tie.
    bearings = np.radians(np.arange(0, 180, 3.0))
    widths = [np.ptp(y * np.cos(b) - x * np.sin(b)) for b in bearings]
    bearing = bearings[np.argmax(np.array(widths) <= 1.01 * min(widths))]
    along = np.cos(bearing) * east + np.sin(bearing) * north
    return np.array([middle, along, np.cross(middle, along)])
