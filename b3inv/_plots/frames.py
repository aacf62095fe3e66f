"""The sky's frames: their names, and the rotations between them."""

from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.cells import unit_vectors
from .._geometry.origin import Origin


def _axes(pole: tuple[float, float], zero: tuple[float, float]) -> RealArray:
    """Rows of x, y and z, from the longitude and latitude of the pole and of the origin."""
    z, x = (unit_vectors(np.radians(90 - north), np.radians(east)) for east, north in (pole, zero))
    y = np.cross(z, x) / np.linalg.norm(np.cross(z, x))
    return np.array([np.cross(y, z), y, z])


class Frame(NamedTuple):
    letter: str  # as HEALPix names it
    adjective: str
    angles: tuple[str, str]
    axes: RealArray  # its x, y and z as rows, in equatorial coordinates of J2000


_GALACTIC = _axes((192.85948, 27.12825), (266.40499, -28.93617))
FRAMES = {
    "equatorial": Frame("C", "equatorial", ("right ascension", "declination"), np.eye(3)),
    "galactic": Frame("G", "Galactic", ("Galactic longitude", "Galactic latitude"), _GALACTIC),
    "supergalactic": Frame(
        "S",
        "supergalactic",
        ("supergalactic longitude", "supergalactic latitude"),
        _axes((47.37, 6.32), (137.37, 0)) @ _GALACTIC,
    ),
    "ecliptic": Frame(
        "E", "ecliptic", ("ecliptic longitude", "ecliptic latitude"), _axes((270, 66.56072), (0, 0))
    ),
}


def own_frame(origin: Origin) -> Frame | None:
    return next((frame for frame in FRAMES.values() if frame.letter == origin.frame), None)


def axes_of(name: str, origin: Origin) -> tuple[Frame, RealArray]:
    """The frame of this name, and its x, y and z as rows in the data's own coordinates."""
    if name.lower() not in FRAMES:
        raise ValueError(f"frame must be one of {', '.join(FRAMES)}, not {name!r}")
    if (own := own_frame(origin)) is None:
        raise ValueError(
            "the frame of these data is unknown: reconstruct them from columns such as ra and dec "
            "or glon and glat, or from maps that have a COORDSYS"
        )
    frame = FRAMES[name.lower()]
    return frame, frame.axes @ own.axes.T
