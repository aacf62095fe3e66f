"""A layered model's speeds, made ready for rays: from the surface to the centre, without seas."""

from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from ...._geometry.layouts.paths import EARTH_RADIUS
from ...._geometry.paths.planet import Planet, core_radius
from ..files import InputFile
from .model_files import Profile, read_profile

_HIGHEST = 6  # km: a table of radii that ends so little above the Earth's has hills
_RADII = {
    "the Earth": EARTH_RADIUS, "Venus": 6051.8, "Mars": 3389.5, "Ganymede": 2634.1,
    "Titan": 2574.7, "Mercury": 2439.7, "Io": 1821.6, "the Moon": 1737.4, "Europa": 1560.8,
}  # fmt: skip


class SpeedModel(NamedTuple):
    planet: Planet
    densities: Array  # at the planet's rows, in any units; NaN if they are not given
    floor: float  # the depth below which no ray is traced, or infinity
    floor_name: str  # what lies there


def read_speeds(path: str, waves: str, notes: list[str]) -> SpeedModel:
    """`waves` is P, S or PS: those whose speeds it must have."""
    file = InputFile(path)
    profile = read_profile(file, waves[0], notes)
    rows, sea_level = _descending(profile, file, waves[0], notes)
    if "P" in waves and not rows[1].all():
        raise InputError(f"--model: {file} has speeds of 0, so it is for S waves; give one for P")
    if "S" in waves and not (np.isfinite(rows[2]).all() and rows[2].any()):
        raise InputError(f"--model: {file} needs an S speed too, in a column vs; or give --rays P")
    if np.isfinite(profile.core):
        # A core is told by its being fluid.
        core = rows[2, np.flatnonzero(rows[0] >= sea_level - profile.core - 1e-6)[-1] :][1:]
        core *= not core[:1].any()
    if rows[2, 0] == 0 and (floor := (rows[2] > 0).argmax()):
        notes.append(
            f"the sea of {file.path.name}, {rows[0, 0] - rows[0, floor]:g} km deep, takes the "
            "speeds of its floor, where the stations stand"
        )
        rows[1:, :floor] = rows[1:, floor, None]
    fluid = np.flatnonzero((rows[2, 1:] == 0) & (rows[0, :-1] > core_radius(rows[:3])))
    is_cut = "S" in waves and fluid.size
    rows, bottom = _closed(rows[:, : fluid[0] + 1] if is_cut else rows)
    name = "the top of a fluid layer" if is_cut else "the model's end"
    return SpeedModel(Planet(rows[:3].copy(), sea_level), rows[3], sea_level - bottom, name)


def _descending(
    profile: Profile, file: InputFile, wave: str, notes: list[str]
) -> tuple[Array, float]:
    """Returns the rows with radii for their levels, from the top down; and sea level's radius."""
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
        return rows, EARTH_RADIUS if 0 < rows[0, 0] - EARTH_RADIUS < _HIGHEST else float(rows[0, 0])
    if rows[0, 0] > 0:
        notes.append(f"{file.path.name} begins at {rows[0, 0]:g} km; its top speeds hold above")
        rows = np.c_[rows[:, 0] * [0, 1, 1, 1], rows]
    sea_level = _surface(rows[:3], profile, file, notes)
    rows[0] = sea_level - rows[0]
    return rows, sea_level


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
    """A table that stops early gets a core there. Also the radius below which it says nothing."""
    bottom, surface = rows[0, -1], rows[0, 0]
    if bottom < 0.01 * surface:
        return rows, -np.inf
    if core_radius(rows[:3]):
        return rows, float(bottom)
    if bottom > 0.89 * surface:  # so near the surface, a fall of the speed is no core
        rows = np.c_[rows, [0.85 * surface, *rows[1:, -1]]]
    core = rows[:, -1] * [1, 0.5, 0, 1]
    return np.c_[rows, core, core * [0, 1, 1, 1]], float(bottom)
