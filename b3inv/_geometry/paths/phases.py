"""The seismic phases that are traced: the points that each passes, and where it may turn."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple


class Point(Enum):
    """A place on a ray. SOURCE, STATION and LOWEST are the ray's own, and the rest the model's."""

    SOURCE = auto()
    STATION = auto()
    LOWEST = auto()
    SEA_LEVEL = auto()
    MOHO = auto()
    CORE = auto()
    INNER_CORE = auto()
    CENTRE = auto()


# The points between which a ray only rises or only falls.
Route = tuple[Point, ...]
STRAIGHT: Route = Point.SOURCE, Point.STATION
TURNING: Route = Point.SOURCE, Point.LOWEST, Point.STATION
_TWICE: Route = Point.SOURCE, Point.LOWEST, Point.SEA_LEVEL, Point.LOWEST, Point.STATION
_UPWARD_FIRST: Route = Point.SOURCE, Point.SEA_LEVEL, Point.LOWEST, Point.STATION
_CONVERTED: Route = Point.SOURCE, Point.CORE, Point.LOWEST, Point.CORE, Point.STATION


class Phase(NamedTuple):
    """The earliest ray along any of the `routes` whose deepest point is as described.

    Attributes:
        wave: P or S, above the core. In the core every phase is a P wave.
        floor: No ray passes this boundary.
        is_reflected: Whether the ray is reflected at the floor, and does not turn above it.
        below, above: Boundaries beyond which its deepest point must lie.
    """

    wave: str
    routes: tuple[Route, ...] = STRAIGHT, TURNING
    floor: Point = Point.CORE
    is_reflected: bool = False
    below: Point | None = None
    above: Point | None = None

    @property
    def is_direct(self) -> bool:
        return {STRAIGHT, TURNING} <= {*self.routes}


def _of_either(wave: str) -> dict[str, Phase]:
    return {
        wave: Phase(wave),
        f"{wave}diff": Phase(wave),
        wave.lower(): Phase(wave, (STRAIGHT,)),
        f"{wave}g": Phase(wave, above=Point.MOHO),
        f"{wave}n": Phase(wave, below=Point.MOHO),
        f"{wave}c{wave}": Phase(wave, (TURNING,), is_reflected=True),
        2 * wave: Phase(wave, (_TWICE,)),
        wave.lower() + wave: Phase(wave, (_UPWARD_FIRST,)),
    }


PHASES = {
    **_of_either("P"),
    "PKiKP": Phase("P", (TURNING,), Point.INNER_CORE, is_reflected=True),
    "PKIKP": Phase("P", (TURNING,), Point.CENTRE, below=Point.INNER_CORE),
    **_of_either("S"),
    "SKS": Phase("S", (_CONVERTED,), Point.INNER_CORE, below=Point.CORE),
}


def waves_of(names: Iterable[str]) -> set[str]:
    """Returns P, S or both."""
    return {part.wave for name in names for part in parts_of(name)}


def parts_of(name: str) -> list[Phase]:
    """Returns one phase, or the two of a difference; or none, if the name is not known."""
    parts = [part.strip() for part in name.split("-")]
    is_known = len(parts) <= 2 and set(parts) <= PHASES.keys()
    return [PHASES[part] for part in parts] if is_known else []
