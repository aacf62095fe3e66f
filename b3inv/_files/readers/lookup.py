"""Carrying a mask or a map of weights over to the places of the data."""

import numpy as np

from ..._base.errors import InputError
from ..._geometry.evaluators import healpix_base
from ..._geometry.layouts.grid import SAME_ANGLE, GridLayout
from ..._geometry.layouts.healpix import HealpixLayout
from ..._geometry.layouts.layout import Array, Layout
from .source import Source
from .vertical import converted


def look_up(source: Source, target: Layout, flag: str) -> Array:
    """The value of the nearest cell at each place of `target`; NaN beyond the source's extent."""
    layout, values = source.layout, source.data.values
    if same_places(layout, target, flag):
        return values
    if isinstance(layout, GridLayout):
        indices = [
            _nearest(layout.colatitudes[:, 0], target.colatitudes),
            _nearest_longitude(layout.longitudes, target.longitudes),
        ]
    elif isinstance(layout, HealpixLayout):
        angles = np.stack(np.broadcast_arrays(target.colatitudes, target.longitudes), axis=-1)
        indices = [healpix_base(layout.nside).ang2pix(angles)]
    else:
        raise InputError(f"{flag}: its shape {layout.shape} or places differ from the data's")
    if layout.shape[0] == 1:
        indices.insert(0, np.zeros(target.verticals.shape, int))
    else:
        levels = converted(layout.vertical, target.vertical, flag, lenient=True)
        order = np.argsort(levels)
        values = values[order]
        indices.insert(0, _nearest(levels[order], target.verticals))
    # Index -1, for "outside", finds the padding.
    found: Array = np.pad(values, (0, 1), constant_values=np.nan)[tuple(indices)]
    return found


def same_places(layout: Layout, target: Layout, flag: str) -> bool:
    """Whether both have the same samples in the same order, in whatever vertical units."""
    if (layout.kind, layout.shape) != (target.kind, target.shape):
        return False
    if not (layout.vertical.units and target.vertical.units):
        return layout.same_places(target)
    try:
        levels = converted(layout.vertical, target.vertical, flag)
    except InputError:
        return False
    ours = levels, layout.colatitudes, layout.longitudes
    theirs = target.vertical.values, target.colatitudes, target.longitudes
    return all(np.allclose(a, b, rtol=1e-6, atol=0) for a, b in zip(ours, theirs, strict=True))


def _nearest(axis: Array, places: Array) -> Array:
    """Indices into an ascending axis; -1 further than half a step beyond its ends."""
    steps = np.diff(axis) if len(axis) > 1 else np.zeros(1)
    slack = SAME_ANGLE * np.abs(axis).max()
    outside = (places < axis[0] - steps[0] / 2 - slack) | (
        places > axis[-1] + steps[-1] / 2 + slack
    )
    return np.where(outside, -1, np.searchsorted((axis[1:] + axis[:-1]) / 2, places))


def _nearest_longitude(axis: Array, places: Array) -> Array:
    """Cut the circle in the middle of the widest gap, which lies outside a regional grid."""
    gaps = np.diff(axis, append=axis[0] + 2 * np.pi)
    cut = axis[gaps.argmax()] + gaps.max() / 2
    turned = (axis - cut) % (2 * np.pi)
    order = np.argsort(turned)
    index = _nearest(turned[order], (places - cut) % (2 * np.pi))
    return np.where(index < 0, -1, order[index])
