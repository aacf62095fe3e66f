"""Counts of objects: a catalogue is binned in cells of the sky and the distance, and a grid holds
them already. A cell's exposure is its size times its completeness."""

import math
from collections.abc import Callable

import numpy as np

from ..._base.errors import InputError
from ..._geometry.cells import sky_cells
from ..._geometry.evaluators import healpix_base
from ..._geometry.layouts import GridLayout, HealpixLayout, Layout
from ..._geometry.layouts.layout import Array, Vertical, span
from ..._geometry.observations import Observations
from .source import Source
from .tables import Places

Completeness = Callable[[HealpixLayout], Array]

_FEWEST_OBJECTS = 20
_MOST_LEVELS, _MOST_CELLS = 24, 4_000_000
_CELLS_PER_OBJECT = 5  # finer cells would be nearly all empty, and cost more
_MOST_PIXELS_SEEN = 12 * 32**2  # on a level: the default budget of modes resolves no more
_DEGREES_PER_NSIDE = 3
_FARTHEST, _LONG_TAIL = 0.995, 1.2  # a quantile, and how far beyond it the cells may reach
_FINEST_MASK = 256  # the Nside at which a mask is read
_LEAST_COMPLETENESS = 0.01  # of the highest
_EXPECTED_IN_A_HOLE, _RAREST = 25, 0.1  # objects, and the part of them that makes it plainly empty
_PLAIN_PART = 0.01  # of the sky


def binned(places: Places, completeness: Completeness | None, L: int | None) -> Observations:
    """Returns a catalogue's counts, on HEALPix shells that are even in the root of the distance, as
    the basis is. Their Nside follows the count of objects, or else `L`."""
    notes, vertical, frame = list(places.notes), places.vertical, places.sky
    thetas, phis = np.radians(90 - places.latitudes), np.radians(places.longitudes) % (2 * np.pi)
    kept = _within_reach(vertical, notes)
    sky, angles = 1.0, np.c_[thetas, phis]
    if completeness is not None:
        middle = np.array([np.median(vertical.values[kept]) if kept.any() else 0.0])
        shell = HealpixLayout(middle, vertical.kind, vertical.units, _FINEST_MASK, False, frame)
        fine = _checked(completeness(shell))[0]
        sky = float(np.mean(fine > 0))
        is_seen = fine[healpix_base(_FINEST_MASK).ang2pix(angles[kept])] > 0
        if outside := np.count_nonzero(~is_seen):
            notes.append(f"{outside:,} object(s) lie outside --mask, and are left out")
        kept[kept] = is_seen
    if (count := int(kept.sum())) < _FEWEST_OBJECTS:
        raise InputError(
            f"--counts needs at least {_FEWEST_OBJECTS} objects with a place, and has {count}: "
            "check the columns and any --mask"
        )
    edges = _edges(vertical.values[kept], min(round(count ** (1 / 3)), _MOST_LEVELS))
    levels = len(edges) - 1
    pixels = min(_CELLS_PER_OBJECT * count / levels, _MOST_PIXELS_SEEN) / max(sky, 1e-6)
    nside = 2 ** round(math.log2(max(pixels / 12, 1)) / 2)
    if L is not None:
        nside = 2 ** math.ceil(math.log2(max(L / _DEGREES_PER_NSIDE, 1)))
    while levels * 12 * nside**2 > _MOST_CELLS or nside > _FINEST_MASK:
        nside //= 2
    level = np.clip(np.searchsorted(edges, vertical.values[kept], "right") - 1, 0, levels - 1)
    values = np.zeros((levels, 12 * nside**2))
    np.add.at(values, (level, healpix_base(nside).ang2pix(angles[kept])), 1)
    middles = (edges[1:] + edges[:-1]) / 2
    layout = HealpixLayout(middles, vertical.kind, vertical.units, nside, False, frame)
    sizes = np.diff(edges**3 / 3 if vertical.kind in ("distance", "radius") else edges)
    exposure = np.where(sizes > 0, sizes, 1)[:, None] * np.ones(values.shape)
    notes.append(f"{count:,} objects, from {span(vertical.values[kept])} {vertical.units}".rstrip())
    if completeness is None:
        notes += _empty_sky(thetas[kept], phis[kept])
    else:
        exposure *= _coarsened(fine, nside)
    return _observations(values, layout, exposure, notes, frame)


def gridded(source: Source, mask: Array | None) -> Observations:
    """Returns the counts that a grid or maps hold. `mask` is their completeness."""
    layout, values, notes = source.layout, source.data.values, source.notes
    seen = ~np.isnan(values)
    known = values[seen]
    if (
        np.iscomplexobj(known)
        or not (np.isfinite(known) & (known >= 0) & (known == known.round())).all()
    ):
        raise InputError(
            f"--counts needs whole numbers that are not negative, and {source.name} has others: "
            "for densities, use --lognormal"
        )
    exposure = np.ones(values.shape)
    if isinstance(layout, GridLayout):
        exposure *= _ring_areas(layout.colatitudes.ravel())[:, None]
    if mask is not None:
        exposure *= _checked(mask)
    elif isinstance(layout, HealpixLayout) and seen.all():
        angles = layout.colatitudes, layout.longitudes
        notes += _empty_sky(*angles, values.sum(axis=0))
    return _observations(values, layout, exposure * seen, notes, source.frame)


def _observations(
    values: Array, layout: Layout, exposure: Array, notes: list[str], frame: str
) -> Observations:
    seen = exposure > 0
    if not values[seen].any():
        raise InputError("--counts found no object in any cell: check the variable and any --mask")
    return Observations(
        np.where(seen, values, np.nan),
        layout,
        name="count",
        notes=(*dict.fromkeys(notes),),
        frame=frame,
        exposure=np.where(seen, exposure / exposure.max(), 1.0),
    )


def _within_reach(vertical: Vertical, notes: list[str]) -> Array:
    """A few far objects would stretch every cell."""
    values = vertical.values
    kept: Array = np.isfinite(values)
    if kept.any():
        low, far = np.quantile(values[kept], [0, _FARTHEST])
        reach = low + _LONG_TAIL * (far - low)
        if count := np.count_nonzero(values > reach):
            notes.append(f"{count:,} object(s) lie beyond {reach:.4g}, and are too few to map")
        kept &= values <= reach
    return kept


def _edges(values: Array, count: int) -> Array:
    """The root is of the distance from 0, or from a little before the first object."""
    low, high = values.min(), values.max()
    if low == high:
        return np.array([low, high])
    start = low - max(min(low, high - low), 0.1 * (high - low))
    edges: Array = start + np.linspace((low - start) ** 0.5, (high - start) ** 0.5, count + 1) ** 2
    return edges


def _checked(mask: Array) -> Array:
    if np.iscomplexobj(mask) or not (mask > 0).any() or np.isinf(mask).any():
        raise InputError("--mask must give the completeness: finite, and positive where surveyed")
    return np.where(mask > _LEAST_COMPLETENESS * np.nanmax(mask), mask, 0.0)


def _coarsened(fine: Array, nside: int) -> Array:
    """Returns the mean over each larger pixel. Both maps are in RING order."""
    nested = fine[healpix_base(_FINEST_MASK).nest2ring(np.arange(len(fine)))]
    means = nested.reshape(12 * nside**2, -1).mean(axis=1)
    in_rings: Array = means[healpix_base(nside).ring2nest(np.arange(len(means)))]
    return in_rings


def _ring_areas(thetas: Array) -> Array:
    """Each ring reaches halfway to its neighbours."""
    if len(thetas) == 1:
        return np.ones(1)
    half = np.gradient(thetas) / 2
    areas: Array = np.cos(np.maximum(thetas - half, 0)) - np.cos(np.minimum(thetas + half, np.pi))
    return areas


def _empty_sky(thetas: Array, phis: Array, counts: Array | None = None) -> list[str]:
    """Returns a warning if, in cells that should hold many objects, many hold next to none."""
    total = len(thetas) if counts is None else counts.sum()
    side = max(np.sqrt(4 * np.pi * _EXPECTED_IN_A_HOLE / max(total, 1)), np.radians(2))
    if counts is not None:
        side = max(side, 2 * np.sqrt(4 * np.pi / len(thetas)))
    cells, size = sky_cells(thetas, phis, side)
    is_empty = np.bincount(cells, counts, size) < _RAREST * total / size
    if is_empty.mean() < _PLAIN_PART:
        return []
    return [
        f"warning: {is_empty.mean():.0%} of the sky is plainly empty, and will be mapped as a "
        "void; if it was not surveyed, give the completeness with --mask"
    ]
