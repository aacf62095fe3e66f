"""Arrays on a rectilinear grid, or on HEALPix shells. Several files are stacked as levels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._geometry.evaluators import healpix_base
from ...._geometry.layouts.grid import SAME_ANGLE, GridLayout, merge_repeats
from ...._geometry.layouts.healpix import HealpixLayout
from ...._geometry.layouts.layout import EAST, NORTH, Array, span
from ..angles import (
    check_for_radians,
    declared_scale,
    runs_backwards,
    stated_scale,
    turned_back,
)
from ..files import check_count
from ..names import is_colatitude, text_attr
from ..roles import evidence
from ..source import RADIANS, Options
from .coordinates import Located
from .decode import decode_axis, plain_attrs
from .parts import Part
from .placing import Placing, levels_of, stacked

_DEGREE = RADIANS["degrees"]


class Angle(NamedTuple):
    """A latitude or a longitude, counted north or east, with attributes that are true of it."""

    values: Array
    scale: float  # Radians in one unit.
    from_pole: bool
    attrs: dict[str, Any]

    @property
    def degrees(self) -> Array:
        degrees = self.values.astype(float) * (self.scale / _DEGREE)
        return 90 - degrees if self.from_pole else degrees


def angles_of(located: Located, options: Options, notes: list[str]) -> tuple[Angle, Angle]:
    names = {"latitude": located.north, "longitude": located.east}
    angles, unstated = [], False
    for role, name in names.items():
        values, attrs = decode_axis(located.array[name]), plain_attrs(located.array[name].attrs)
        stated = stated_scale(role, name, attrs, options, notes)
        scale, unstated = stated or _DEGREE, unstated or not stated
        from_pole = role == "latitude" and is_colatitude(name, attrs)
        if not from_pole and runs_backwards(role, name, attrs, values, notes):
            values, attrs = turned_back(role, values, 2 * np.pi / scale), {}
        has_units = text_attr(attrs, "units") and declared_scale(name, attrs) == scale
        if not (has_units and evidence(role, name, attrs)):
            units = next((key for key, size in RADIANS.items() if size == scale), None)
            attrs = {"units": units or attrs["units"], "long_name": "co" * from_pole + role}
            if scale == _DEGREE and not from_pole:
                attrs = dict(NORTH if role == "latitude" else EAST)
        angles.append(Angle(values, scale, from_pole, attrs))
    north, east = angles
    reach = [np.fmax.reduce(np.abs(each.values).ravel()) for each in angles]
    if unstated and reach[0] <= 3.1416 and reach[1] <= 6.2832:
        notes.append("the angles are small and taken as degrees; else give --angle-units radians")
    elif not options.angle_units:
        check_for_radians(list(names.values()), north.degrees, east.degrees, notes)
    return north, east


def grid_placing(
    located: Sequence[Located], parts: Sequence[Part], options: Options, notes: list[str]
) -> Placing:
    angles = [
        _checked_angles(each, part, options, notes)
        for each, part in zip(located, parts, strict=True)
    ]
    north, east = angles[0]
    for theirs, part in zip(angles, parts, strict=True):
        for a, b in zip(angles[0], theirs, strict=True):
            if a.values.shape != b.values.shape or not np.allclose(a.degrees, b.degrees, 0, 3e-5):
                raise InputError(
                    f"{part} and {parts[0]} are on different grids; read one at a time"
                )
    levels = levels_of(located, parts, options, notes)
    vertical, first = stacked(levels, parts, options), located[0]
    check_count([len(vertical.values), north.values.size, east.values.size], "the grid")

    names = [vertical.name, first.north, first.east]
    by_dim = {dim: name for name in names for dim in first.dims(name)}
    dims = [by_dim[str(dim)] for dim in first.array.dims if dim in by_dim]
    dims += [name for name in names[1:] if name not in dims]
    layout = GridLayout(
        vertical.values,
        north.values,
        east.values,
        names,
        [levels.attrs, north.attrs, east.attrs],
        names[:1] * (len(vertical.values) > 1 and names[0] not in dims) + dims,
        vertical.kind,
        vertical.units,
        [north.scale, east.scale],
        north.from_pole,
    )
    for axis, title in zip(layout.axes, layout.names, strict=True):
        if repeats := len(axis.slots) - len(axis.values):
            notes.append(f"{title} gives {repeats} place(s) twice; each counts once, as the mean")
    spans = [[_dim(each, name) for name in (each.up, each.north, each.east)] for each in located]
    return Placing(layout, spans, lambda blocks: layout.gather(np.concatenate(blocks)))


def _dim(located: Located, name: str | None) -> str | None:
    return next(iter(located.dims(name)), None)


def _checked_angles(
    located: Located, part: Part, options: Options, notes: list[str]
) -> tuple[Angle, Angle]:
    with part.reading():
        north, east = angles_of(located, options, notes)
    for name, angle in ((located.north, north), (located.east, east)):
        if not np.isfinite(angle.values).all():
            raise InputError(f"{part}: the axis {name} has missing values; correct or cut them")
    if np.abs(north.degrees).max() > 90 + SAME_ANGLE / _DEGREE:
        raise InputError(
            f"{part}: {located.north} runs from {span(north.values)}, past the poles; "
            "check --latitude and --angle-units"
        )
    if np.abs(east.degrees).max() > 720:
        raise InputError(
            f"{part}: {located.east} runs from {span(east.values)}; "
            "check --longitude and --angle-units"
        )
    return north, east


def healpix_placing(
    located: Sequence[Located], parts: Sequence[Part], options: Options, notes: list[str]
) -> Placing:
    vertical = stacked(levels_of(located, parts, options, notes), parts, options)
    pixels = [each.pixels for each in located if each.pixels]
    _, nside, nested, frame = pixels[0]
    count = 12 * nside**2
    check_count([len(vertical.values), count], "the stack of maps")
    rings = []
    for each, part, own in zip(located, parts, pixels, strict=True):
        listed = decode_axis(each.array[own.dim]).astype(np.int64)
        is_whole = own.dim in each.array.coords or len(listed) == count
        if own.nside != nside or not is_whole or listed.min() < 0 or listed.max() >= count:
            raise InputError(f"{part}: {own.dim} does not number the pixels of Nside {nside}")
        rings.append(healpix_base(nside).nest2ring(listed) if own.nested else listed)
    layout = HealpixLayout(
        vertical.values.astype(float), vertical.kind, vertical.units, nside, nested, frame
    )

    def arrange(blocks: list[Array]) -> Array:
        maps = [np.full((len(block), count), np.nan, block.dtype) for block in blocks]
        for whole, block, ring in zip(maps, blocks, rings, strict=True):
            whole[:, ring] = block
        return merge_repeats(np.concatenate(maps), layout.shells, 0)

    return Placing(layout, [[_dim(each, each.up), *each.horizontal] for each in located], arrange)
