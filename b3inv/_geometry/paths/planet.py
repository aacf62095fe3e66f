"""A layered model of both speeds: its boundaries, and the speed of each phase through it."""

from dataclasses import dataclass

import numpy as np

from flagpy._lowlevel import RealArray

from .phases import Phase, Point

MANTLE_SPEEDS = {"P": 7.6, "S": 4.3}  # km/s, which no crust reaches
_CORE_DROP = 0.8  # of the speed above, below which a fall marks the core of a model without S
_INNER_RISE = 1.02  # and above which a jump marks its inner core
_FLUID = 0.05  # of the S speed above: some tables give a fluid a little, in place of 0
_CORE_DEPTH = 0.1  # of the radius: no core begins above this
_SHARP = 0.004  # of the radius: tables give a jump as a steep slope no thicker than this
_COVER = 1.0  # km of weathered rock and sediment


def core_radius(model: RealArray) -> float:
    """From rows of descending radii, P speeds and S speeds. 0 if there is no core.

    It is the deepest fluid; or, in a model without S, the first great fall of the P speed.
    """
    radii, speeds, shear = model
    is_deep = radii < (1 - _CORE_DEPTH) * radii[0]
    if not np.isnan(shear).any():
        tops = np.flatnonzero(is_deep[:-1] & (shear[1:] < _FLUID * shear[:-1]))
        return float(radii[tops[-1]]) if tops.size else 0.0
    below = np.interp(_SHARP * radii[0] - radii, -radii, speeds)
    next_is_slow = np.r_[speeds[1:] < 0.95 * speeds[:-1], False]
    falls = next_is_slow & (below < _CORE_DROP * speeds) & is_deep
    return float(radii[falls.argmax()]) if falls.any() else 0.0


@dataclass(frozen=True, eq=False)
class Planet:
    """`rows` has descending radii, P speeds and S speeds; a wave that it lacks is NaN. Depths count
    from the radius `sea_level`."""

    rows: RealArray
    sea_level: float

    def raised_to(self, radius: float) -> "Planet":
        """Returns it with hills that reach this radius. A slow cover follows the hills, so they
        have the speed beneath it."""
        radii = self.rows[0]
        if radius <= radii[0]:
            return self
        speeds = [np.interp(_COVER - radii[0], -radii, each) for each in self.rows[1:]]
        return Planet(np.c_[[radius, *speeds], [radii[0], *speeds], self.rows], self.sea_level)

    def radius_of(self, boundary: Point, wave: str) -> float:
        """Returns that of the upper side of a boundary. It is NaN if the model has no Moho or no
        inner core, and 0 if it has no core."""
        match boundary:
            case Point.SEA_LEVEL:
                return self.sea_level
            case Point.MOHO:
                is_mantle = self.rows[1 + "PS".index(wave)] >= MANTLE_SPEEDS[wave]
                lacks_one = is_mantle[self.rows[0] >= self.sea_level].any() or not is_mantle.any()
                return np.nan if lacks_one else float(self.rows[0, is_mantle.argmax()])
            case Point.CORE:
                return core_radius(self.rows)
            case Point.INNER_CORE:
                return self._inner_core()
        return 0.0

    def _inner_core(self) -> float:
        (radii, speeds, shear), core = self.rows, core_radius(self.rows)
        is_top = (shear[:-1] < _FLUID * shear[1:]) & (radii[:-1] < core)
        if not is_top.any():
            is_sharp = -np.diff(radii) < _SHARP * radii[0]
            is_top = is_sharp & (speeds[1:] > _INNER_RISE * speeds[:-1]) & (radii[:-1] < core)
        return float(radii[is_top.argmax()]) if is_top.any() else np.nan

    def floor_of(self, phase: Phase) -> float:
        """Returns the radius below which the phase does not pass."""
        return float(np.nan_to_num(self.radius_of(phase.floor, phase.wave)))

    def speeds_of(self, phase: Phase) -> RealArray:
        """Returns the speed at each row: that of its wave, and in the core that of P."""
        own = self.rows[1 + "PS".index(phase.wave)]
        last_solid = np.argmax(self.rows[0] <= core_radius(self.rows))
        return np.where(np.arange(len(own)) <= last_solid, own, self.rows[1])

    def carries(self, phase: Phase) -> bool:
        """Whether it has the speeds and the boundaries that the phase needs."""
        if np.isnan(self.speeds_of(phase)[0]):
            return False
        if phase.floor is Point.CORE:
            return True
        has_core = core_radius(self.rows) > 0 and not np.isnan(self.rows[1]).any()
        return has_core and (phase.wave == "S" or not np.isnan(self._inner_core()))
