"""The units and the sense of a longitude or a latitude."""

import re

import numpy as np

from ..._base.errors import InputError
from ..._base.units import size_in
from ..._geometry.layouts.layout import Array
from .names import FRAME_NAMES, Attrs, side_of, text_attr, words
from .source import RADIANS, Options

_BACKWARDS = {"longitude": "west", "latitude": "south"}


def declared_scale(name: str, attrs: Attrs) -> float | None:
    """Radians in one of its units, if its attributes or its name say."""
    units = text_attr(attrs, "units").lower().strip('"') or "".join(words(name)[1:][-1:])
    if units.startswith("rad"):
        return RADIANS["radians"]
    if re.fullmatch(r"h|hrs?|hours?|hourangle|hms|h:m:s", units):
        return RADIANS["hours"]
    if units.startswith(("deg", "°", "º")) or name.lower().endswith("deg"):
        return RADIANS["degrees"]
    return size_in(units, "rad")


def stated_scale(
    role: str, name: str, attrs: Attrs, options: Options, notes: list[str]
) -> float | None:
    """Radians in one of its units, if the user or the file says. Hours are for longitudes only."""
    declared = declared_scale(name, attrs)
    if not options.angle_units:
        return declared
    if options.angle_units == "hours" and role == "latitude":
        return declared or RADIANS["degrees"]
    if declared not in (None, RADIANS[options.angle_units]):
        notes.append(f"{name} is taken to be in {options.angle_units}, against what it declares")
    return RADIANS[options.angle_units]


def runs_backwards(role: str, name: str, attrs: Attrs, values: Array, notes: list[str]) -> bool:
    """Whether it counts westward or southward, so that its sign must be changed."""
    side = _BACKWARDS[role]
    units = text_attr(attrs, "units").lower()
    title = " ".join(words(text_attr(attrs, "long_name")))
    named = words(name)
    if not (
        side_of(units) == side[0]
        or units in (side, side[0])
        or text_attr(attrs, "positive").lower() == side
        or re.search(rf"positive (to the )?{side}|^{side} {role}|^{role} {side}$", title)
        or (len(named) > 1 and named[-1] in (side, side[0]))
        or "".join(named) in ("wlon", "wlong", "wlongitude")
    ):
        return False
    notes.append(f"{name} counts {side}ward, so its sign is changed")
    if (values < 0).any() and not (values > 0).any():
        notes.append(
            f"warning: {name} is declared in degrees {side}, and is negative throughout; if its "
            f"minus signs already mean {side}, correct its units"
        )
    return True


def turned_back(role: str, values: Array, turn: float = 360.0) -> Array:
    """The same places, counted eastward or northward. Evenly spaced values stay so."""
    forward = 0.0 - values.astype(float)
    return forward + turn if role == "longitude" and (forward < -turn / 2).any() else forward


def check_for_radians(names: list[str], north: Array, east: Array, notes: list[str]) -> None:
    """Angles that are declared in degrees, and span just what the sphere does in radians."""
    north, east = north[np.isfinite(north)], east[np.isfinite(east)]
    fit = north.size and east.size and abs(north).max() <= 1.571 and abs(east).max() <= 6.284
    if fit and np.ptp(north) > 2 and 5 < np.ptp(east) <= 6.284:
        notes.append(
            f"warning: {names[0]} and {names[1]} are declared in degrees, but would cover the "
            "sphere as radians; if they are, give --angle-units radians"
        )


def common_frame(frames: dict[str, str]) -> str:
    """The one frame of all that declare theirs, which the keys name."""
    known = {frame: where for where, frame in frames.items() if frame}
    if len(known) > 1:
        parts = [f"{where} is {FRAME_NAMES.get(frame, frame)}" for frame, where in known.items()]
        raise InputError(
            f"the frames (COORDSYS) differ: {' and '.join(parts)}; rotate them into one frame"
        )
    return next(iter(known), "")
