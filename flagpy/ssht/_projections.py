"""From the sphere to Cartesian coordinates, and to a picture."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import _checks
from flagpy._checks import RealArray
from flagpy._memory import require_memory
from flagpy.ssht._arguments import Scheme, band_limit, real_array, scheme_of, ssht_input_error
from flagpy.ssht._sampling import grid_shape, ring_thetas

_HALF_WIDTH, _HALF_HEIGHT = 2 * math.sqrt(2), math.sqrt(2)
_BYTES_PER_PIXEL = 160  # twenty arrays of coordinates and values


def spherical_to_cart(
    r: ArrayLike, theta: ArrayLike, phi: ArrayLike
) -> tuple[RealArray, RealArray, RealArray]:
    """Return x, y and z for radii, and colatitudes and longitudes in radians. Arrays broadcast.

    Examples
    --------
    >>> [float(each) for each in spherical_to_cart(2, 0, 0)]
    [0.0, 0.0, 2.0]
    """
    r, theta, phi = np.broadcast_arrays(
        real_array("r", r), real_array("theta", theta), real_array("phi", phi)
    )
    return r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi), r * np.cos(theta)


def s2_to_cart(theta: ArrayLike, phi: ArrayLike) -> tuple[RealArray, RealArray, RealArray]:
    """Return `spherical_to_cart` on the unit sphere."""
    return spherical_to_cart(1.0, theta, phi)


def _finite_vector(name: str, values: ArrayLike, size: int) -> RealArray:
    array = real_array(name, values)
    if array.shape != (size,) or not np.isfinite(array).all():
        raise ssht_input_error(f"{name} must be {size} finite numbers, not {values!r}")
    return array


def _rotated(theta: RealArray, phi: RealArray, rot: ArrayLike) -> tuple[RealArray, RealArray]:
    alpha, beta, gamma = _finite_vector("rot", rot, 3)
    x, y, z = s2_to_cart(theta, phi + gamma)
    x, z = x * np.cos(beta) + z * np.sin(beta), z * np.cos(beta) - x * np.sin(beta)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) + alpha


def _rings_shown(theta: RealArray, scheme: Scheme, L: int) -> NDArray[np.intp]:
    """The nearest rings; but on MW, as in pyssht, the next ring to the south."""
    rings = ring_thetas(scheme, L)
    edges = rings[:-1] if scheme is Scheme.MW else (rings[:-1] + rings[1:]) / 2
    return np.searchsorted(edges, theta, side="right")


def mollweide_projection(
    f: ArrayLike,
    L: int,
    resolution: int = 500,
    rot: ArrayLike | None = None,
    zoom_region: ArrayLike = (_HALF_WIDTH, _HALF_HEIGHT),
    Method: str = "MW",
) -> tuple[RealArray, ...]:
    """Return a picture of a map in Mollweide's projection, with the south in its first row.

    Parameters
    ----------
    f : array of shape `sample_shape(L, Method)`
    L : int
        The band-limit.
    resolution : int
        The count of rows.
    rot : three floats, optional
        Euler angles in radians, as for `rotate_flms`. A pixel shows the point that they take it to.
    zoom_region : two floats
        The picture's half-width and half-height. The whole sphere is 2√2 by √2.
    Method : {"MW", "MWSS", "DH", "GL"}
        The sampling scheme.

    Returns
    -------
    picture, mask : arrays
        The picture is NaN off the sphere. The mask is 0 where the map is NaN, and NaN elsewhere.
        A complex map gives four arrays: those of its real part, then of its imaginary part.

    Examples
    --------
    >>> picture, mask = mollweide_projection(np.ones((4, 7)), 4, resolution=50)
    >>> picture.shape
    (50, 100)
    """
    scheme, L, samples = scheme_of(Method)[0], band_limit(L), _checks.numbers_of("f", f)
    if samples.shape != (shape := grid_shape(scheme, L)):
        raise ssht_input_error(f"f must be a whole map, of shape {shape}, not {samples.shape}")
    rows = _checks.integer("resolution", resolution, 1, 2**20)
    width, height = (
        _checks.above("zoom_region", half) for half in _finite_vector("zoom_region", zoom_region, 2)
    )
    require_memory(_BYTES_PER_PIXEL * rows**2 * width / height, "the picture", "lower resolution")
    x, y = np.meshgrid(
        np.linspace(-width, width, int(rows * width / height)) / _HALF_WIDTH,
        np.linspace(-height, height, rows) / _HALF_HEIGHT,
    )
    inside = x**2 + y**2 <= 1
    auxiliary = np.arcsin(y[inside])
    theta = np.arccos(np.clip((2 * auxiliary + np.sin(2 * auxiliary)) / np.pi, -1, 1))
    phi = np.pi * x[inside] / np.cos(auxiliary)
    if rot is not None:
        theta, phi = _rotated(theta, phi, rot)
    columns = np.floor(phi * shape[1] / (2 * np.pi) + 0.5).astype(int) % shape[1]
    shown = samples[_rings_shown(theta, scheme, L), columns]
    pictures: list[RealArray] = []
    for part in (shown.real, shown.imag) if _checks.is_complex(shown) else (shown,):
        picture = np.full(x.shape, np.nan)
        picture[inside] = part
        pictures += [picture, np.where(inside & np.isnan(picture), 0.0, np.nan)]
    return tuple(pictures)
