"""The samples of several data sets, as one table of points."""

from collections.abc import Sequence

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .layouts import PointLayout
from .observations import Observations


def pooled(every: Sequence[Observations]) -> Observations:
    """Returns all the points of tables, and the observed cells of grids, without their noise."""
    if len(every) == 1:
        return every[0]
    verticals, thetas, phis, values = map(np.concatenate, zip(*map(_rows, every), strict=True))
    first, vertical = every[0], every[0].layout.vertical
    layout = PointLayout(
        verticals,
        90 - np.degrees(thetas),
        (np.degrees(phis) + 180) % 360 - 180,
        np.arange(1, len(values) + 1),
        [vertical.name, "latitude", "longitude"],
        vertical.kind,
        vertical.units,
    )
    return Observations(values, layout, spin=first.spin, name=first.name, units=first.units)


def _rows(observations: Observations) -> list[RealArray | Samples]:
    layout, seen = observations.layout, observations.observed
    kept = seen | (seen.ndim == 1)
    columns = layout.verticals, layout.colatitudes, layout.longitudes, observations.values
    return [np.broadcast_to(each, seen.shape)[kept] for each in columns]
