"""A layered model's speeds, made ready for rays: from the surface to the centre, without seas."""

from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from ...._geometry.layouts.paths import EARTH_RADIUS
from ...._geometry.paths.layers import core_radius
from ..files import InputFile
from .model_files import MANTLE_SPEEDS, Profile, read_profile

_EARTHS_CORE = 2850, 2920  # km: depths at which a table may stop
_RADII = {
    "the Earth": EARTH_RADIUS, "Venus": 6051.8, "Mars": 3389.5, "Ganymede": 2634.1,
    "Titan": 2574.7, "Mercury": 2439.7, "Io": 1821.6, "the Moon": 1737.4, "Europa": 1560.8,
}  # fmt: skip


class SpeedModel(NamedTuple):
    rows: Array  # descending radii, P speeds and S speeds, as `Rays` takes them
    floor: float  # the depth below which no ray is traced, or infinity
    floor_name: str  # what lies there
    moho: float  # its depth, or NaN if the model has no crust or no mantle


def read_speeds(path: str, wave: str, notes: list[str]) -> SpeedModel:
    """`wave` is P or S."""
    file = InputFile(path)
    profile = read_profile(file, wave, notes)
    rows = _descending(profile, file, wave, notes)
    if wave == "P" and not rows[1].all():
        raise InputError(f"--model: {file} has speeds of 0, so it is for S waves; give one for P")
    if np.isfinite(profile.core):
        # No ray enters the core, which is told by its being fluid.
        rows[2, np.flatnonzero(rows[0] >= rows[0, 0] - profile.core - 1e-6)[-1] :][1:] = 0
    if rows[2, 0] == 0 and (floor := (rows[2] > 0).argmax()):
        notes.append(
            f"the sea of {file.path.name}, {rows[0, 0] - rows[0, floor]:g} km deep, takes the "
            "speeds of its floor, where the stations stand"
        )
        rows[1:, :floor] = rows[1:, floor, None]
    is_mantle = rows[1 + "PS".index(wave)] >= MANTLE_SPEEDS[wave]
    moho = rows[0, 0] - rows[0, is_mantle.argmax()] if is_mantle.argmax() else np.nan
    fluid = np.flatnonzero((rows[2, 1:] == 0) & (rows[0, :-1] > core_radius(rows)))
    if wave == "S" and fluid.size:
        return SpeedModel(*_closed(rows[:, : fluid[0] + 1]), "the top of a fluid layer", moho)
    return SpeedModel(*_closed(rows), "the model's end", moho)


def _descending(profile: Profile, file: InputFile, wave: str, notes: list[str]) -> Array:
    """Radii and both speeds, from the surface down."""
    rows, kind = profile.rows.copy(), profile.kind
    own, steps = rows[1 + "PS".index(wave)], np.diff(rows[0])
    if not steps.size or not np.isfinite([rows[0], own]).all() or own.min() < 0 or not own.any():
        raise InputError(f"--model: {file} needs a {wave} speed in every row, and two rows or more")
    if (steps.min() < 0 < steps.max()) or not steps.any():
        raise InputError(f"--model: the levels of {file} must only rise or only fall; sort them")
    if kind is None:
        kind = _unnamed_kind(rows[0], own)
        notes.append(f"the first column of {file.path.name} is taken as the {kind}, in km")
    rows = rows[:, ::-1] if (steps.sum() < 0) == (kind == "depth") else rows
    if kind == "radius":
        return rows
    if rows[0, 0] < 0 < rows[0, -1]:
        notes.append(
            f"{file.path.name} begins {-rows[0, 0]:g} km above sea level; depths count from sea "
            "level, and the model is cut there"
        )
        first = (rows[0] > 0).argmax()
        part = rows[0, first] / (rows[0, first] - rows[0, first - 1])
        rows = np.c_[rows[:, first] + part * (rows[:, first - 1] - rows[:, first]), rows[:, first:]]
        rows[0, 0] = 0
    elif rows[0, 0] > 0:
        notes.append(f"{file.path.name} begins at {rows[0, 0]:g} km; its top speeds hold above")
        rows = np.c_[rows[:, 0] * [0, 1, 1], rows]
    rows[0] = _surface(rows, profile, file, notes) - rows[0]
    return rows


def _unnamed_kind(levels: Array, speeds: Array) -> str:
    """The speed rises inward more often than it falls; and a fluid lies below the solid."""
    trend = (np.sign(np.diff(speeds)) * np.diff(levels)).sum()
    if not trend and not speeds.all():
        trend = levels[speeds == 0].mean() - levels[speeds > 0].mean()
    return "radius" if trend < 0 else "depth"


def _surface(rows: Array, profile: Profile, file: InputFile, notes: list[str]) -> float:
    """A table of depths goes on to the centre if it passes a core, or ends at a known body's
    radius. Any other is the top of the Earth."""
    deepest = float(rows[0, -1])
    core = max(core_radius(np.array([deepest - rows[0], *rows[1:]])), deepest - profile.core)
    if core > 0.1 * deepest or deepest > 0.999 * EARTH_RADIUS:
        return deepest
    body = next((name for name, radius in _RADII.items() if abs(deepest - radius) < 2), None)
    if body or profile.is_whole:
        radius = deepest if body else EARTH_RADIUS
        notes.append(
            f"{file.path.name} ends at {deepest:g} km without a core, and the radius is taken as "
            f"{radius:g} km, that of {body or 'the Earth'}; for another, give a table of radii"
        )
    return deepest if body else EARTH_RADIUS


def _closed(rows: Array) -> tuple[Array, float]:
    """A table that stops early gets a core there. Also the depth below which it says nothing."""
    bottom, surface = rows[0, -1], rows[0, 0]
    if bottom < 0.01 * surface or core_radius(rows):
        return np.ascontiguousarray(rows), np.inf
    if bottom > 0.89 * surface:  # so near the surface, a fall of the speed is no core
        rows = np.c_[rows, [0.85 * surface, *rows[1:, -1]]]
    core = rows[:, -1] * [1, 0.5, 0]
    depth = float(surface - bottom)
    floor = np.inf if _EARTHS_CORE[0] < depth < _EARTHS_CORE[1] else depth
    return np.c_[rows, core, core * [0, 1, 1]], floor
