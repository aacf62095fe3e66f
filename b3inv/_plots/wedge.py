"""A ball with a wedge cut out, drawn by following one ray for each pixel."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from numpy.typing import ArrayLike, NDArray

from flagpy._lowlevel import RealArray

from .body import RESOLUTION, Body
from .fading import veil_colours

HALF_WEDGE = np.radians(55)
_ELEVATION = np.radians(20)
_PIXELS = 440
_OUTER, _INNER, _WEST, _EAST = 1, 2, 3, 4  # what a ray meets; 0 is nothing


class View(NamedTuple):
    """What each pixel shows, and where that is. The wedge is centred on `longitude`."""

    face: NDArray[np.int8]
    radius: RealArray
    theta: RealArray
    phi: RealArray
    longitude: float
    elevation: float


def look(inner: float, longitude: float, elevation: float = _ELEVATION) -> View:
    """At a shell from radius `inner` to 1, from this direction in radians."""
    right, up = np.meshgrid(*[np.linspace(-1, 1, _PIXELS)] * 2)
    sin, cos = np.sin(elevation), np.cos(elevation)
    # A ray is (t cos - up sin, right, t sin + up cos), where t grows toward the eye.
    with np.errstate(invalid="ignore"):
        outer, core = (np.sqrt(radius**2 - right**2 - up**2) for radius in (1, inner))
    cut = (np.abs(right) / np.tan(HALF_WEDGE) + up * sin) / cos  # where it leaves the wedge
    face = np.select(
        [cut >= outer, (cut < core) & (inner > 0), cut > -outer],
        [_OUTER, _INNER, np.where(right < 0, _WEST, _EAST)],
    ).astype(np.int8)
    t = np.select([face == _OUTER, face == _INNER], [outer, core], cut)
    x, y, z = t * cos - up * sin, right, t * sin + up * cos
    theta, phi = np.arctan2(np.hypot(x, y), z), (np.arctan2(y, x) + longitude) % (2 * np.pi)
    return View(face, np.sqrt(x**2 + y**2 + z**2), theta, phi, longitude, elevation)


def paint(
    view: View, body: Body, sample: Callable[[RealArray, RealArray, RealArray], ArrayLike]
) -> RealArray:
    """Each pixel's value. `sample` takes levels, colatitudes and longitudes, and gives one or more
    arrays on that grid. It is asked for the two spheres and the two cuts alone."""
    thetas = np.linspace(0, np.pi, 2 * RESOLUTION)
    phis = np.linspace(0, 2 * np.pi, 4 * RESOLUTION)
    spheres = np.asarray(sample(body.levels[[-1, 0]], thetas, phis)).swapaxes(-1, -2)
    sides = view.longitude + np.array([-1, 1]) * HALF_WEDGE
    cuts = np.asarray(sample(body.levels, thetas, sides))
    faces = {
        _OUTER: (spheres[..., 0, :, :], phis, view.phi),
        _INNER: (spheres[..., 1, :, :], phis, view.phi),
        _WEST: (cuts[..., 0], body.radii, view.radius),
        _EAST: (cuts[..., 1], body.radii, view.radius),
    }
    values = np.full(cuts.shape[:-3] + view.face.shape, np.nan)
    for face, (table, axis, places) in faces.items():
        on = view.face == face
        (i, s), (j, t) = _between(axis, places[on]), _between(thetas, view.theta[on])
        near, far = (
            (1 - t) * table[..., row, j] + t * table[..., row, j + 1] for row in (i, i + 1)
        )
        values[..., on] = (1 - s) * near + s * far
    return values


def draw(
    ax: Axes, view: View, values: RealArray, style: dict[str, Any], veil: RealArray | None = None
) -> ScalarMappable:
    frame: dict[str, Any] = {"origin": "lower", "extent": (-1, 1, -1, 1)}
    image = ax.imshow(values, **frame, **style)
    if veil is not None:
        ax.imshow(veil_colours(veil), **frame)
    # A little shade, and dark edges, tell the faces apart.
    shade = np.zeros((*values.shape, 4))
    shade[view.face == _WEST, 3] = 0.07
    face = np.pad(view.face, 1)
    for beside in (face[:-2, 1:-1], face[2:, 1:-1], face[1:-1, :-2], face[1:-1, 2:]):
        shade[view.face > beside, 3] = 0.8
    ax.imshow(shade, **frame)
    ax.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02))
    ax.set_axis_off()
    return image


def on_outside(view: View, east: RealArray, north: RealArray) -> tuple[RealArray, RealArray]:
    """Where places in degrees on the outer sphere are drawn; NaN if hidden or cut away."""
    turn, north = np.radians(east) - view.longitude, np.radians(north)
    x, y, z = np.cos(north) * np.cos(turn), np.cos(north) * np.sin(turn), np.sin(north)
    sin, cos = np.sin(view.elevation), np.cos(view.elevation)
    shown = (x * cos + z * sin > 0) & (np.cos(turn) < np.cos(HALF_WEDGE))
    return np.where(shown, y, np.nan), z * cos - x * sin


def outline(ax: Axes, membership: RealArray) -> None:
    """Rings the pixels where a painted region, 1 inside and 0 outside, is over a half."""
    axis = np.linspace(-1, 1, _PIXELS)
    ax.contour(axis, axis, np.nan_to_num(membership), [0.5], colors="#00a000", linewidths=1.5)


def _between(axis: RealArray, places: RealArray) -> tuple[NDArray[np.intp], RealArray]:
    """The entry of `axis` below each place, and the fraction of the way to the next."""
    position = np.interp(places, axis, np.arange(len(axis)))
    below = np.minimum(position.astype(np.intp), len(axis) - 2)
    return below, position - below
