"""Carrying a mask or a map of weights over to the places of the data."""

import numpy as np

from ..._base.errors import InputError
from ..._geometry.evaluators import healpix_base
from ..._geometry.layouts.grid import SAME_ANGLE, GridLayout
from ..._geometry.layouts.healpix import HealpixLayout
from ..._geometry.layouts.layout import Array, Layout, Vertical
from .names import METRES, PASCALS, unit_scale
from .source import Source


def look_up(source: Source, target: Layout, flag: str) -> Array:
    """The value of the nearest cell at each place of `target`; NaN beyond the source's extent."""
    layout, values = source.layout, source.values
    if layout.same_places(target):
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
        levels = _converted(layout.vertical, target.vertical, flag)
        order = np.argsort(levels)
        values = values[order]
        indices.insert(0, _nearest(levels[order], target.verticals))
    # Index -1, for "outside", finds the padding.
    found: Array = np.pad(values, (0, 1), constant_values=np.nan)[tuple(indices)]
    return found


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


def _converted(own: Vertical, target: Vertical, flag: str) -> Array:
    """`own`'s values in the kind and the units of `target`."""
    opposite = {own.kind, target.kind} == {"depth", "height"}
    scale = -1.0 if opposite else 1.0
    comparable = opposite or own.kind == target.kind
    if own.units and target.units and own.units.lower() != target.units.lower():
        table = PASCALS if own.kind == "pressure" else METRES
        ours, theirs = unit_scale(own.units, table), unit_scale(target.units, table)
        if ours and theirs:
            scale *= ours / theirs
        else:
            comparable = False
    if not comparable:
        raise InputError(
            f"{flag}: its levels ({own.describe()}) cannot be compared with the data's "
            f"({target.describe()}); give both the same vertical coordinate"
        )
    return scale * own.values
