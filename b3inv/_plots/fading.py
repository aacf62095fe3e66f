"""How much of a picture is veiled, because the data do not constrain it."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from flagpy._lowlevel import RealArray

from .._geometry.cells import sky_fraction, unit_vectors
from .._geometry.layouts import PathLayout
from .._inference.error_map import GUESSED
from .._inference.solution import Solved, solution_of
from .style import GREY

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_THICKEST = 0.92  # so that a trace of the guess is left


class Fading:
    """A veil is 0 where the estimate is clear, a half at the limits in `note`, and 1 well beyond.

    The constraint alone would leave the land clear in a map of the sea: the data fix the largest
    scales everywhere, and those hold most of the variance. So gaps in the data are veiled too.
    """

    def __init__(self, result: Solved) -> None:
        self._result, self._solution = result, solution_of(result)

    def veil(self, constraint: RealArray | None, thetas: RealArray, phis: RealArray) -> RealArray:
        veil = np.zeros(())
        if constraint is not None:
            veil = 1.5 - constraint / self.least_constraint
        if self._gaps is not None:
            tree, reach = self._gaps
            chords = tree.query(unit_vectors(thetas, phis), distance_upper_bound=1.25 * reach)[0]
            angles = 2 * np.arcsin(np.minimum(np.asarray(chords) / 2, 1))
            veil = np.maximum(veil, 2 * angles / reach - 1.5)
        return np.clip(veil, 0, 1)

    @property
    def note(self) -> str:
        reasons = []
        if self._solution.errors.map is not None:
            reasons.append(f"data remove under {100 * self.least_constraint:.2g}% of the variance")
        if self._gaps is not None:
            reasons.append(f"no data within {float(f'{np.degrees(self._gaps[1]):.2g}'):g}°")
        return "grey: " + ", or ".join(reasons)

    @functools.cached_property
    def least_constraint(self) -> float:
        """Where nothing is well constrained, as in lensing, the better part is still shown."""
        return float(np.clip(self._result.field_constraint.max() / 4, 1e-3, GUESSED))

    @functools.cached_property
    def _gaps(self) -> "tuple[KDTree, float] | None":
        """The data's directions, and the angle from them at which a gap begins: half the shortest
        wavelength, or their own spacing if that is more."""
        from scipy.spatial import KDTree

        model = self._solution.model
        origin, observations = model.origin, model.origin.observations
        if isinstance(observations.layout, PathLayout) or not observations.observed.any():
            return None
        thetas, phis = origin.directions()
        stretch, area = 1.0, 4 * np.pi * sky_fraction(thetas, phis)
        if origin.to_sphere is not None:
            stretch = origin.to_sphere.stretch[0]
            area = min(area, 4 * np.pi / stretch**2)
        reach = max(np.pi / (model.ball.L * stretch), np.sqrt(area / len(thetas)))
        return KDTree(unit_vectors(thetas, phis), balanced_tree=False), float(reach)


def veil_colours(veil: RealArray) -> RealArray:
    """RGBA, to lay over the picture."""
    rgba = np.full((*veil.shape, 4), GREY)
    rgba[..., 3] = _THICKEST * np.nan_to_num(veil)
    return rgba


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
