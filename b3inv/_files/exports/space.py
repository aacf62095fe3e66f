"""Where a result's levels lie in Cartesian space, and the boxes of voxels that hold them."""

from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray

from ..._base.units import size_in
from ..._geometry.cells import angles_of, local_axes, unit_vectors
from ..._geometry.layouts import VolumeLayout
from ..._geometry.layouts.layout import colatitude_of
from ..._geometry.layouts.paths import EARTH_RADIUS
from ..._inference.labelled import regular_axes
from ..._operators.mass import Mass
from ..._operators.stack import parts_of
from .sampling import Sampler, check_size

_SCALE_HEIGHT, _SURFACE_PRESSURE = 7.0, 101325.0  # km and Pa, as in log-pressure coordinates
_PASCALS_PER_KM = 1e7  # of sea water, within 3%
_ALONG_A_BALL, _ALONG_A_TABLE, _FEWEST = 128, 64, 32  # voxels along the longest side, and any side
_EVEN = 1e-3  # of a step: axes that are stored in single precision are no more even than this


def true_radii(sampler: Sampler, levels: RealArray) -> tuple[RealArray, str]:
    """The levels' distances from the centre, and their units."""
    vertical, phi = sampler.origin.layout.vertical, sampler.solution.model.phi
    surface, units = sampler.request.surface, vertical.units
    if vertical.kind in ("radius", "distance"):
        if surface is not None:
            raise ValueError(f"--surface is for depths and heights, not a {vertical.kind}: omit it")
        if lenses := [each for each in parts_of(phi) if isinstance(each, Mass)]:
            deepest = max(lenses, key=lambda each: each.redshifts[-1])
            return np.interp(levels, deepest.redshifts, deepest.distances), "Mpc"
        return levels, units
    heights, zero = (-levels if vertical.kind == "depth" else levels), vertical.earth_radius
    if pascals := size_in(units, "Pa"):
        zero, units = EARTH_RADIUS, "km"
        if vertical.kind == "depth":
            heights = heights * pascals / _PASCALS_PER_KM
        else:
            heights = _SCALE_HEIGHT * np.log(_SURFACE_PRESSURE / np.maximum(levels * pascals, 1e-3))
    elif vertical.kind == "pressure":
        raise ValueError("these pressures have no units: reconstruct with --vertical-units")
    if (zero := surface or zero) is None:
        raise ValueError(f"the radius at {vertical.name} 0 is unknown: give it with --surface")
    if zero + heights.min() < 0:
        raise ValueError(
            f"the levels reach {-heights.min():g} below a surface at {zero:g}: raise --surface"
        )
    return zero + heights, units


class Box(NamedTuple):
    """`affine`, of shape (3, 4), takes a voxel's indices and a 1 to its x, y and z."""

    shape: tuple[int, ...]
    affine: RealArray
    units: str

    @property
    def places(self) -> RealArray:
        """On [i, j, k, axis]."""
        return np.moveaxis(np.indices(self.shape), 0, -1) @ self.affine[:, :3].T + self.affine[:, 3]


def box_of(sampler: Sampler, aligned: bool) -> tuple[Box, tuple[RealArray, RealArray, RealArray]]:
    """With each voxel's level, colatitude and longitude. The level is NaN beyond the field's.

    If it is `aligned`, its indices run along x, y and z, and those ascend.
    """
    layout, step = sampler.origin.layout, sampler.request.step
    if isinstance(layout, VolumeLayout):
        true_radii(sampler, np.ones(1))  # which refuses --surface
        own = None if step else _own_box(layout, aligned)
        box = own or _covering(layout.bounds, step, _ALONG_A_TABLE, layout.units)
        return box, layout.spherical(*np.moveaxis(box.places, -1, 0))
    given, north, east = regular_axes(sampler.solution)
    if len(given) < 2:
        raise ValueError("a field on one level fills no volume: export it as .vts, .nc or .fits")
    levels = np.linspace(given[0], given[-1], 1024)
    radii, units = true_radii(sampler, levels)
    frame, centre = np.eye(3), np.zeros(3)
    directions = unit_vectors(colatitude_of(north)[:, None], np.radians(east))
    if sampler.origin.to_sphere is None:
        sampler.notes.append("x points to latitude 0, longitude 0 and z to the north pole")
    else:  # a thin slab that lies askew would fall between the voxels
        middle = (north[0] + north[-1]) / 2, (east[0] + east[-1]) / 2
        theta, phi = np.radians(90 - middle[0]), np.radians(middle[1])
        frame = local_axes(theta, phi)
        centre = frame[2] * true_radii(sampler, np.zeros(1))[0] * _has_surface(sampler)
        sampler.notes.append(
            f"x points east, y north and z up, at latitude {middle[0]:g}, longitude {middle[1]:g}"
        )
    corners = (np.multiply.outer(radii[[0, -1]], directions).reshape(-1, 3) - centre) @ frame.T
    box = _covering(np.c_[corners.min(axis=0), corners.max(axis=0)], step, _ALONG_A_BALL, units)
    if np.ptp(radii) < 2 * box.affine[2, 2]:
        raise ValueError(
            f"the layer is {np.ptp(radii):.3g} {units} thick, and falls between voxels of "
            f"{box.affine[2, 2]:.3g}: export it as .vts, or shrink the ball with --surface"
        )
    vectors, order = box.places @ frame + centre, np.argsort(radii)
    found = np.interp(np.linalg.norm(vectors, axis=-1), radii[order], levels[order], np.nan, np.nan)
    return box, (found, *angles_of(vectors))


def _has_surface(sampler: Sampler) -> bool:
    return sampler.origin.layout.vertical.kind in ("depth", "height")


def _own_box(layout: VolumeLayout, aligned: bool) -> Box | None:
    """The input's own voxels, if they are even, and can be put as asked."""
    if len(layout.sizes) != 3:
        return None
    places = np.stack(np.broadcast_arrays(layout.x, layout.y, layout.z), axis=-1)
    first, counts = places[0, 0, 0], np.array(layout.sizes)
    steps = (np.array([places[-1, 0, 0], places[0, -1, 0], places[0, 0, -1]]) - first).T / (
        counts - 1
    )
    box = Box(layout.sizes, np.c_[steps, first], layout.units)
    if np.abs(box.places - places).max() > _EVEN * np.linalg.norm(steps, axis=0).min():
        return None
    if np.count_nonzero(steps) != 3:
        return None if aligned else box
    order = np.abs(steps).argmax(axis=1)
    # Of the formats that are read, only NIfTI has x first; its own order and directions are kept.
    if not aligned and order.tolist() != [2, 1, 0]:
        return box
    affine = np.c_[np.abs(steps[:, order]), layout.bounds[:, 0]]
    return Box(tuple(counts[order].tolist()), affine, layout.units)


def _covering(bounds: RealArray, step: float | None, most: int, units: str) -> Box:
    sides = bounds[:, 1] - bounds[:, 0]
    steps = (
        np.full(3, step) if step else np.minimum(sides.max() / (most - 1), sides / (_FEWEST - 1))
    )
    counts = np.ceil(sides / steps - 1e-6) + 1
    check_size(*counts)
    first = bounds.mean(axis=1) - steps * (counts - 1) / 2
    return Box(tuple(map(int, counts)), np.c_[np.diag(steps), first], units)
