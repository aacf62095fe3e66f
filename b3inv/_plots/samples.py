"""Maps of values that lie at a layout's own places: its points, cells or pixels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from flagpy._lowlevel import RealArray, Samples

from .._geometry.cells import angles_of
from .._geometry.evaluators import healpix_base
from .._geometry.layouts import HealpixLayout, Layout, PathLayout, PointLayout
from .._geometry.layouts.paths import RayLayout
from .._inference.model import Model
from .chart import Chart
from .levels import describe, level_of, slab
from .style import colour_bar


def data_layout(model: Model) -> Layout | None:
    """Where the data lie, if anywhere. A path is placed at its middle, where a ray turns."""
    observations = model.origin.observations
    layout = observations.layout
    if isinstance(layout, RayLayout):
        depths = layout.curves.greatest_depths
        return _points(depths, *angles_of(layout.ends.sum(axis=0)), "turning depth", "km")
    if isinstance(layout, PathLayout):
        return _points(np.zeros(layout.shape), *angles_of(layout.ends.sum(axis=0)), "", "")
    if observations.observed.any():
        return layout
    if (places := model.phi.data_places) is not None and len(places.shape) == 1:
        return _points(*places.places, "radius", "")
    return None


def _points(
    levels: RealArray, thetas: RealArray, phis: RealArray, name: str, units: str
) -> PointLayout:
    angles, rows = (90 - np.degrees(thetas), np.degrees(phis)), np.arange(len(levels)) + 1
    return PointLayout(levels, *angles, rows, [name, "latitude", "longitude"], "depth", units)


def nearest(layout: Layout, vertical: float | None) -> Samples:
    """Along the layout's first axis: the nearest level, or the nearest of its points."""
    levels, level = layout.vertical.values, level_of(layout.vertical, vertical)
    if layout.kind == "points":
        return slab(levels, level)
    return np.array([np.abs(levels - level).argmin()])


def place_of(layout: Layout, near: Samples) -> str:
    if not layout.vertical.name:
        return "at the paths' midpoints"
    return describe(layout.vertical, layout.vertical.values[near])


def panels(
    charts: Sequence[Chart],
    layout: Layout,
    near: Samples,
    values: dict[str, RealArray],
    styles: Sequence[dict[str, Any]],
    label: str,
) -> list[Axes]:
    """A titled map for each of `values`."""
    for chart, (name, each), style in zip(charts, values.items(), styles, strict=True):
        image = draw(chart, layout, each, near, style)
        chart.finish(f"{name}, {place_of(layout, near)}")
        colour_bar(image, chart.ax, label)
    return [chart.ax for chart in charts]


def draw(
    chart: Chart, layout: Layout, values: RealArray, near: Samples, style: dict[str, Any]
) -> ScalarMappable:
    if layout.kind == "points":
        thetas, phis = layout.colatitudes[near], layout.longitudes[near]
        return chart.dots(thetas, phis, c=values[near], **style)
    return chart.mesh(on_cells(chart, layout, values[near[0]]), style)


def on_cells(chart: Chart, layout: Layout, level: RealArray) -> RealArray:
    """One level's values on the chart's cells, with NaN beyond the layout."""
    if isinstance(layout, HealpixLayout):
        angles = np.broadcast_arrays(chart.thetas[:, None], chart.phis % (2 * np.pi))
        return level[healpix_base(layout.nside).ang2pix(np.stack(angles, axis=-1))]
    rows, off_rows = _nearest_angles(layout.colatitudes.ravel(), chart.thetas)
    columns, off_columns = _nearest_angles(layout.longitudes, chart.phis)
    return np.where(off_rows[:, None] | off_columns, np.nan, level[np.ix_(rows, columns)])


def _nearest_angles(angles: RealArray, wanted: RealArray) -> tuple[Samples, Samples]:
    """The index of the nearest angle to each, and whether it is over a typical step away."""
    distance = np.abs((wanted[:, None] - angles + np.pi) % (2 * np.pi) - np.pi)
    step = np.median(np.diff(np.unique(angles))) if np.ptp(angles) else np.radians(1)
    return distance.argmin(axis=1), distance.min(axis=1) > 1.01 * step
