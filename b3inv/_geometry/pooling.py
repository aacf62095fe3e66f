"""The samples of several data sets, as one table of points."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .layouts import Layout, PointLayout, VolumeLayout
from .observations import Observations


def pooled(every: Sequence[Observations]) -> Observations:
    """Returns all the points of tables, and the observed cells of grids, without their noise."""
    if len(every) == 1:
        return every[0]
    verticals, thetas, phis, values = map(np.concatenate, zip(*map(_rows, every), strict=True))
    first, vertical = every[0], every[0].layout.vertical
    layout: Layout = _of_volumes([each.layout for each in every]) or PointLayout(
        verticals,
        90 - np.degrees(thetas),
        (np.degrees(phis) + 180) % 360 - 180,
        np.arange(1, len(values) + 1),
        [vertical.name, "latitude", "longitude"],
        vertical.kind,
        vertical.units,
    )
    return Observations(values, layout, spin=first.spin, name=first.name, units=first.units)


def _of_volumes(layouts: Sequence[Layout]) -> VolumeLayout | None:
    """Returns their Cartesian places in turn, if all are volumes. They share a centre."""
    volumes = [each for each in layouts if isinstance(each, VolumeLayout)]
    if len(volumes) < len(layouts):
        return None
    places = [np.reshape(np.broadcast_arrays(v.x, v.y, v.z), (3, -1)) for v in volumes]
    x, y, z = np.hstack(places)
    rows = np.arange(1, len(x) + 1)
    return dataclasses.replace(volumes[0], x=x, y=y, z=z, dims=["point"], rows=rows)


def _rows(observations: Observations) -> list[RealArray | Samples]:
    layout, seen = observations.layout, observations.observed
    kept = seen | (seen.ndim == 1)
    columns = layout.verticals, layout.colatitudes, layout.longitudes, observations.values
    return [np.broadcast_to(each, seen.shape)[kept] for each in columns]
