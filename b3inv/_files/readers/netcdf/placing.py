"""From located arrays, one for each file, to a layout, and the way of their values into it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array, Layout, Vertical
from ..alike import on_first_vertical
from ..names import text_attr
from ..roles import evidence
from ..source import INPUT_UNITS, Options, units_of
from ..suspects import without_fills
from ..vertical import is_index, understood
from .coordinates import Located
from .decode import decode_axis, plain_attrs
from .parts import Part


class Placing(NamedTuple):
    """Each part's values, on its `dims`, go through `arrange` into the layout's shape.

    None among the dims stands for an axis of length one.
    """

    layout: Layout
    dims: Sequence[Sequence[str | None]]
    arrange: Callable[[list[Array]], Array]


class Levels(NamedTuple):
    """The first part's vertical coordinate, and each part's values in its terms."""

    vertical: Vertical
    attrs: dict[str, Any]
    values: list[Array]


def levels_of(
    located: Sequence[Located], parts: Sequence[Part], options: Options, notes: list[str]
) -> Levels:
    """--radii replaces the values."""
    counts = [each.array[each.up].size if each.up else 1 for each in located]
    if options.radii and len(options.radii) != sum(counts):
        raise InputError(f"--radii gives {len(options.radii)} values for {sum(counts)} levels")
    radii = np.split(np.array(options.radii), np.cumsum(counts)[:-1])
    found = []
    for each, part, given in zip(located, parts, radii, strict=True):
        with part.reading():
            found.append(_levels(each, part, given, options, notes))
    verticals = [vertical for vertical, _ in found]
    values = (
        [v.values for v in verticals]
        if options.radii
        else on_first_vertical(verticals, parts, notes)
    )
    return Levels(*found[0], values)


def _levels(
    located: Located, part: Part, radii: Array, options: Options, notes: list[str]
) -> tuple[Vertical, dict[str, Any]]:
    array, name = located.array, located.up
    if name is None:
        if not options.radii and not options.is_mask:
            notes.append("there is no vertical axis: this is one shell, at radius 1 (see --radii)")
        name = options.vertical_kind or "radius"
        axis = xr.DataArray(1.0, name=name, attrs={"vertical_kind": name})
    elif name not in array.coords and not options.radii:
        raise InputError(f"{part}: the axis {name} has no values; give them with --radii")
    else:
        axis = array[name]
    attrs = dict(axis.attrs)
    if not options.radii:
        values = decode_axis(axis)
        if located.kind == "points":
            values = without_fills(values.astype(float), options.missing, name, notes)
    else:
        values = radii.reshape(axis.shape or 1)
        # What described the old values may not describe these.
        is_relative = is_index(attrs) or text_attr(attrs, "standard_name").endswith("_coordinate")
        attrs = {} if is_relative else attrs
    vertical = understood(name, attrs, values, options, notes, located.frame)
    return vertical, _true_attrs(vertical, plain_attrs(attrs), options)


def _true_attrs(vertical: Vertical, attrs: dict[str, Any], options: Options) -> dict[str, Any]:
    """The input's own, if they alone give this meaning without a guess."""
    doubts: list[str] = []
    plain = understood(vertical.name, attrs, vertical.values, Options(), doubts)
    if (plain.kind, plain.units) != (vertical.kind, vertical.units) or options.radii:
        return vertical.attrs()
    is_clear = (
        not doubts and evidence("vertical", vertical.name, attrs) and units_of(attrs) == plain.units
    )
    if is_clear:
        return attrs
    return {key: value for key, value in attrs.items() if key != INPUT_UNITS} | vertical.attrs()


def stacked(levels: Levels, parts: Sequence[Part], options: Options) -> Vertical:
    """The levels of all the parts, one after another, for a grid or for HEALPix shells."""
    for values, part in zip(levels.values, parts, strict=True):
        if not np.isfinite(values).all():
            raise InputError(
                f"{part}: the axis {levels.vertical.name} has missing values; correct or cut them"
            )
    repeated = all(np.array_equal(values, levels.values[0]) for values in levels.values)
    if len(parts) > 1 and repeated and not options.radii:
        raise InputError(
            "these files all hold the same levels; read one at a time, or place them with --radii"
        )
    return replace(levels.vertical, values=np.concatenate(levels.values))
