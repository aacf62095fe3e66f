"""Rows that lie far from all the others, as one at (0, 0) does whose place was never filled in.

The ball would have to span them too, and would lose the detail of the rest.
"""

import dataclasses
from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .._geometry.cells import angles_of, unit_vectors
from .._geometry.layouts import PathLayout, PointLayout
from .._geometry.observations import Observations
from .spreading import spreadings

# So many rows may be strays, or this part of them if that is more; but never over a tenth.
_FEW_ROWS, _FEW_PART, _MOST_PART = 3, 0.02, 0.1
_GAP = 2.0  # times as far from the survey's middle as any other row
_LEAST_LOSS = 3.0  # the factor by which they must coarsen the ball: a higher L makes up for less
_MOST_NAMED = 5
# The fields of layouts and data that have an entry for each row, along their last axis.
_OF_POINTS = ["input_vertical", "input_latitude", "input_longitude", "rows"]
_OF_PATHS = ["latitudes", "input_longitudes", "depths", "rows", "which", "speeds"]
_OF_DATA = ["values", "sigma", "weights", "term_codes", "vertical_sigma"]


def without_strays(observations: Observations) -> tuple[Observations, tuple[str, ...]]:
    """Returns the other rows, and a warning that names the strays if there are any."""
    layout = observations.layout
    if isinstance(layout, PathLayout):
        places, names = layout.ends, _OF_PATHS
    elif isinstance(layout, PointLayout):
        places, names = unit_vectors(layout.colatitudes, layout.longitudes)[None], _OF_POINTS
    else:
        return observations, ()
    distances = _from_the_middle(places)
    if not (is_stray := _strays(places, distances)).any():
        return observations, ()
    warning = _warning(layout.rows[is_stray], places[:, is_stray], distances[~is_stray].max())
    kept = _only(observations, ~is_stray, _OF_DATA)
    covariates = {name: column[~is_stray] for name, column in observations.covariates.items()}
    layout = _only(layout, ~is_stray, names)
    return dataclasses.replace(kept, layout=layout, covariates=covariates), (warning,)


def _from_the_middle(places: RealArray) -> RealArray:
    """The angle of each row's farthest end from the median place. `places` is [end, row, 3]."""
    middle = np.median(places, axis=(0, 1))
    sines = np.linalg.norm(np.cross(places, middle), axis=-1)
    return np.arctan2(sines, places @ middle).max(axis=0)


def _strays(places: RealArray, distances: RealArray) -> Samples:
    """Whether each row lies beyond the innermost wide gap that has only a few rows outside it."""
    count = len(distances)
    most = int(min(max(_FEW_ROWS, _FEW_PART * count), _MOST_PART * count))
    farthest = np.sort(distances)[count - most - 1 :]
    for edge in farthest[:-1][farthest[1:] > _GAP * farthest[:-1]]:
        if _stretch(places[:, distances <= edge]) >= _LEAST_LOSS * _stretch(places):
            return distances > edge
    return np.zeros(count, bool)


def _stretch(places: RealArray) -> float:
    maps = spreadings(*angles_of(places.reshape(-1, 3)), is_grid=False)
    return maps[0].stretch[0] if maps else 1.0


def _only(record: Any, kept: Samples, names: list[str]) -> Any:
    columns: dict[str, Any] = {name: getattr(record, name, None) for name in names}
    return dataclasses.replace(
        record, **{name: each[..., kept] for name, each in columns.items() if np.ndim(each)}
    )


def _warning(rows: Samples, places: RealArray, radius: float) -> str:
    thetas, phis = np.degrees(angles_of(places[:, :_MOST_NAMED]))
    north, east = np.round([90 - thetas, (phis + 180) % 360 - 180], 6) + 0.0
    named = [
        f"row {row} at " + " to ".join(f"({a:g}, {b:g})" for a, b in zip(*ends, strict=True))
        for row, *ends in zip(rows, north.T, east.T, strict=False)
    ]
    if len(rows) > _MOST_NAMED:
        named.append(f"and {len(rows) - _MOST_NAMED:,} more")
    subject = "1 row lies" if len(rows) == 1 else f"{len(rows):,} rows lie"
    return (
        f"{subject} far from all the others, which are within {np.degrees(radius):.2g}° of their "
        f"middle, and {'was' if len(rows) == 1 else 'were'} left out to keep the survey's detail: "
        f"{', '.join(named)}. Check the latitude and longitude; --no-spread keeps every row"
    )
