"""Which axes or columns are x, y and z, and the layout that they make."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._base.units import conversion
from ...._geometry.layouts.layout import Array
from ...._geometry.layouts.volume import AXIS, CENTRE, VolumeLayout
from ..files import listing
from ..names import Attrs, text_attr, units_in_suffix
from ..roles import evidence
from ..source import Options, find_name, units_of

_NAME = r"(?i)(pos(ition)?[_.]?|coord[_.]?)?{}([_.]?(pos|coord))?"
# A box whose sides differ by more than this may be a map in degrees with a depth.
_MOST_ASPECT = 10


class NotCartesian(InputError):
    """The input is no volume, so the other readers' complaint stands."""


class Coordinate(NamedTuple):
    name: str
    values: Array
    attrs: Attrs

    @property
    def units(self) -> str:
        return units_of(self.attrs) or units_in_suffix(self.name)


def cartesian_names(columns: Mapping[str, Attrs], options: Options, where: object) -> list[str]:
    """The names of x, y and z among a table's columns or a file's variables."""
    if options.axes:
        return [find_name(name, columns, "--axes", where) for name in options.axes]
    found = [
        [name for name, attrs in columns.items() if text_attr(attrs, AXIS) == letter]
        or [name for name in columns if _is_named(name, letter)]
        for letter in "xyz"
    ]
    if any(len(names) != 1 for names in found):
        raise NotCartesian(
            f"{where}: found no x, y and z among {listing(columns)}; name them with --axes"
        )
    names = [each[0] for each in found]
    if not options.centre and AXIS not in columns[names[0]]:
        has_angles = all(
            any(evidence(role, name, attrs) for name, attrs in columns.items())
            for role in ("longitude", "latitude")
        )
        standard = text_attr(columns[names[0]], "standard_name")
        if has_angles or standard.startswith(("projection_", "grid_")):
            raise NotCartesian(f"{where} is a map; to read it as a volume, give --axes")
    return names


def _is_named(name: str, letter: str) -> bool:
    bare = name[: -len(units) - 1] if (units := units_in_suffix(name)) else name
    return bool(re.fullmatch(_NAME.format(letter), bare))


def check_lengths(axes: Sequence[Coordinate], options: Options, where: object) -> None:
    """GMT and others also call a longitude x, and a latitude y."""
    x, y, z = axes
    if options.axes or options.centre or x.units or y.units or AXIS in x.attrs:
        return
    reach = [np.nanmax(np.abs(each.values)) for each in (x, y)]
    sides = [np.nanmax(each.values) - np.nanmin(each.values) for each in axes]
    is_box = max(sides) <= _MOST_ASPECT * min(sides) and not z.units and "positive" not in z.attrs
    is_globe = sides[0] > 270 and sides[1] > 90
    if reach[0] <= 360 and reach[1] <= 90 and (is_globe or not is_box):
        raise InputError(
            f"{where}: {x.name} and {y.name} may be degrees or lengths; give --longitude {x.name} "
            f"--latitude {y.name}, or --axes {x.name},{y.name},{z.name}"
        )


def in_units(axes: Sequence[Coordinate], units: str, where: object) -> list[Array]:
    """The coordinates' values in these units, which one that states none is taken to have."""
    values = []
    for each in axes:
        found = conversion(each.units, units) if each.units and units else (1.0, 0.0)
        if found is None or each.units.lower().startswith(("deg", "rad")):
            raise InputError(
                f"{where}: {each.name} is in {each.units}, but x, y and z must be lengths of one "
                "kind; correct the units, or give --longitude and --latitude for a map"
            )
        values.append(np.asarray(each.values, float) * found[0])
    return values


def layout_of(
    axes: Sequence[Coordinate],
    dims: Sequence[str],
    options: Options,
    where: object,
    rows: Array | None = None,
) -> VolumeLayout:
    """Centred where the user or the file says, or else in the middle of the data's box."""
    units = next((each.units for each in axes if each.units), "")
    places, names = in_units(axes, units, where), [each.name for each in axes]
    for name, values in zip(names, places, strict=True):
        if not np.isfinite(values).all():
            raise InputError(f"{where}: {name} has values that are not finite; correct them")
        if not np.ptp(values):
            raise InputError(
                f"{where}: {name} is {values.flat[0]:g} throughout, and a volume must extend "
                "along all three axes; check the file's spacing and --axes"
            )
    centre = options.centre or [
        each.attrs.get(CENTRE, (values.min() + values.max()) / 2)
        for each, values in zip(axes, places, strict=True)
    ]
    x, y, z = places
    units = options.vertical_units or units
    return VolumeLayout(x, y, z, names, units, [*map(float, centre)], [*dims], rows)


def along(values: Array, axis: int) -> Array:
    """One axis of a grid, shaped to broadcast against the other two."""
    return np.reshape(values, [-1 if each == axis else 1 for each in range(3)])
