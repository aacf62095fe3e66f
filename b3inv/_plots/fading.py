"""How much of a picture is veiled, because the data do not constrain it."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.image import AxesImage

from flagpy._lowlevel import RealArray, Samples

from .._geometry.cells import sky_fraction, unit_vectors
from .._geometry.layouts import PathLayout, VolumeLayout
from .._geometry.paths.curves import along_arcs, distances
from .._inference.error_map import GUESSED, Bars
from .._inference.solution import Solved, solution_of
from .._operators.lensing import Shear
from .style import GREY

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_THICKEST = 0.92  # so that a trace of the guess is left
# Paths fan out of a network without crossing. There they remove some of the variance, by fixing the
# mean along each, yet a checkerboard does not come back.
_CROSSED = 0.5
_NEIGHBOURS = 4
_PLACES_ON_PATHS = 300_000
_BLUR = 0.015  # of a picture's side: the constraint's ripples between shells are finer than this


class Fading:
    """A veil is 0 where the estimate is clear, a half at the limits in `note`, and 1 well beyond.

    The constraint alone would leave the land clear in a map of the sea: the data fix the largest
    scales everywhere, and those hold most of the variance. So gaps in the data are veiled too.
    """

    def __init__(self, result: Solved) -> None:
        self._result, self._solution = result, solution_of(result)

    def veil(self, bars: Bars | None, thetas: RealArray, phis: RealArray) -> RealArray:
        veil = np.zeros(())
        if bars is not None and self._heeds_constraint:
            constraint = bars.constraint
            if isinstance(self._solution.model.origin.layout, VolumeLayout):
                # Round an object the prior learns that there is nothing, and leaves none to remove.
                whole = max(float(np.var(self._solution.field)), 1e-300)
                constraint = np.maximum(constraint, 1 - bars.std**2 / whole)
            veil = 1.5 - constraint / self.least_constraint
        if self._gaps is not None:
            tree, reach = self._gaps
            # The nearest datum alone would leave a disc round each, and creases between those.
            nearest = [*range(1, min(_NEIGHBOURS, tree.n) + 1)]
            chords = tree.query(
                unit_vectors(thetas, phis), nearest, distance_upper_bound=3 * reach
            )[0]
            angles = 2 * np.arcsin(np.minimum(np.minimum(chords, 3 * reach) / 2, 1)).mean(axis=-1)
            veil = np.maximum(veil, 2 * angles / reach - 1.5)
        return np.clip(veil, 0, 1)

    @property
    def note(self) -> str:
        reasons = []
        if self._solution.known_errors is not None and self._heeds_constraint:
            reasons.append(f"data remove under {100 * self.least_constraint:.2g}% of the variance")
        if self._gaps is not None:
            reasons.append(f"few data within {float(f'{np.degrees(self._gaps[1]):.2g}'):g}°")
        return "grey: " + ",\nor ".join(reasons)

    @property
    def _heeds_constraint(self) -> bool:
        """No shear sees the mean convergence, which may hold nearly all of the prior's variance."""
        return not all(isinstance(each.phi, Shear) for each in self._solution.model.datasets)

    @functools.cached_property
    def least_constraint(self) -> float:
        """Where nothing is well constrained, as in lensing, the better part is still shown."""
        origin, most = self._solution.model.origin, self._result.field_constraint.max()
        has_paths = any(isinstance(each.layout, PathLayout) for each in origin.every)
        if has_paths and origin.to_sphere is not None:
            return float(np.clip(most * 2 / 3, 1e-3, _CROSSED))
        return float(np.clip(most / 4, 1e-3, GUESSED))

    @functools.cached_property
    def _gaps(self) -> "tuple[KDTree, float] | None":
        """The data's directions, and the angle from them at which a gap begins: half the shortest
        wavelength, or if it is more, twice their spacing, as chance leaves holes of that size."""
        from scipy.spatial import KDTree

        model = self._solution.model
        origin, places = model.origin, []
        for number, observations in enumerate(origin.every):
            layout, seen = observations.layout, observations.observed
            if isinstance(layout, VolumeLayout) or not seen.any():
                return None
            if not isinstance(layout, PathLayout):
                places.append(origin.of_dataset(number).directions())
            elif origin.to_sphere is None:
                return None
            else:
                places.append(_along(layout.ends[:, seen]))
        thetas, phis = np.concatenate(places, axis=1)
        stretch, area = 1.0, 4 * np.pi * sky_fraction(thetas, phis)
        if origin.to_sphere is not None:
            stretch = origin.to_sphere.stretch[0]
            area = min(area, 4 * np.pi / stretch**2)
        reach = max(np.pi / (model.ball.L * stretch), 2 * np.sqrt(area / len(thetas)))
        return KDTree(unit_vectors(thetas, phis), balanced_tree=False), float(reach)


def _along(ends: RealArray) -> tuple[RealArray, RealArray]:
    """Places that are spread evenly along each of these arcs."""
    count = max(_PLACES_ON_PATHS // ends.shape[1], 3)
    path = np.repeat(np.arange(ends.shape[1]), count)
    return along_arcs(ends, path, np.outer(distances(ends), np.linspace(0, 1, count)).ravel())


def veil_colours(veil: RealArray) -> RealArray:
    """RGBA, to lay over the picture."""
    rgba = np.full((*veil.shape, 4), GREY)
    rgba[..., 3] = _THICKEST * np.nan_to_num(veil)
    return rgba


def smoothed(veil: RealArray, shown: Samples) -> RealArray:
    """A picture's veil, blurred among the pixels that are `shown`."""
    from scipy.ndimage import gaussian_filter

    total, count = (
        gaussian_filter(a * 1.0, _BLUR * max(veil.shape)) for a in (veil * shown, shown)
    )
    return np.where(shown, total / np.maximum(count, 1e-9), 0)


def veiled_image(
    ax: Axes, extent: Any, values: RealArray, veil: RealArray, style: dict[str, Any]
) -> AxesImage:
    frame: dict[str, Any] = {"origin": "lower", "extent": extent}
    image = ax.imshow(values, **frame, **style)
    ax.imshow(veil_colours(smoothed(veil, ~np.isnan(values))), **frame)
    return image


def veiled_mesh(
    ax: Axes,
    corners: tuple[RealArray, RealArray],
    values: RealArray,
    veil: RealArray | None,
    style: dict[str, Any],
) -> QuadMesh:
    """Translucent cells would overlap in a moiré, so veiled ones are painted over, ready mixed."""
    image = ax.pcolormesh(*corners, np.ma.masked_invalid(values), rasterized=True, **style)
    if veil is None or not veil.any():
        return image

    def mixed() -> RealArray:
        rgba = np.array(image.to_rgba(values))
        rgba += _THICKEST * veil[..., None] * (GREY - rgba)
        rgba[..., 3] = veil > 0
        return rgba

    cover = ax.pcolormesh(*corners, mixed(), rasterized=True, transform=image.get_transform())
    image.callbacks.connect("changed", lambda _: cover.set_array(mixed()))  # by a later set_clim
    return image
