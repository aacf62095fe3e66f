"""A place as a caller names it: by its angles and its level, or in a volume by x, y and z."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._base import inputs
from .layouts import Layout, VolumeLayout

_KEYWORDS = ("vertical", "latitude", "longitude", "x", "y", "z")


def place_of(layout: Layout, *given: ArrayLike | None) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
    """The vertical value, and the latitude and longitude in degrees. `given` has the values of
    vertical, latitude, longitude, x, y and z, of which the first or the last three are None."""
    named = {key: each for key, each in zip(_KEYWORDS, given, strict=True) if each is not None}
    if tuple(named) == _KEYWORDS[:3]:
        return named["vertical"], named["latitude"], named["longitude"]
    if not isinstance(layout, VolumeLayout) or tuple(named) != _KEYWORDS[3:]:
        other = ", or x, y and z" * isinstance(layout, VolumeLayout)
        raise TypeError(
            f"a place needs vertical, latitude and longitude{other}, but this one has "
            f"{', '.join(named) or 'none'}"
        )
    radii, thetas, phis = layout.spherical(*(inputs.finite(*pair) for pair in named.items()))
    return radii, 90 - np.degrees(thetas), np.degrees(phis)


def at_of(layout: Layout, at: ArrayLike | None, keywords: Mapping[str, float]) -> ArrayLike:
    """(latitude, longitude, vertical), from that triple or from keywords."""
    if unknown := sorted(keywords.keys() - _KEYWORDS):
        raise TypeError(f"{unknown[0]!r} is not one of the keywords {', '.join(_KEYWORDS)}")
    if at is not None:
        if keywords:
            raise TypeError("give the place as `at` or by keywords, not both")
        return at
    vertical, latitude, longitude = place_of(layout, *map(keywords.get, _KEYWORDS))
    return np.array([latitude, longitude, vertical])
