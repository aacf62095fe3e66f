"""The frame of a map: its extent, orientation, labels and coastlines."""

import functools
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import FigureBase
from matplotlib.projections.geo import MollweideAxes
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Transform

from flagpy._lowlevel import RealArray

from .._geometry.cells import longitude_span
from .._geometry.layouts import GridLayout, HealpixLayout, PointLayout
from .._geometry.layouts.layout import colatitude_of
from .._geometry.origin import Origin
from .coastlines import PEN, coastlines, has_coasts
from .fading import veiled_mesh
from .style import GREY, PLAIN, Look, new_figure, set_title

Extent = tuple[float, float, float, float]  # west, east, south and north, in degrees
GLOBE = (-180.0, 180.0, -90.0, 90.0)
_COLUMNS, _ROWS = 400, 200
_FRAMES = {
    "C": ("right ascension", "declination"),
    "G": ("Galactic longitude", "Galactic latitude"),
    "E": ("ecliptic longitude", "ecliptic latitude"),
}


class Chart:
    """A picture's cells have the edges `east` and `north`, in degrees, and the centres `thetas`
    and `phis`, in radians."""

    def __init__(self, ax: Axes, origin: Origin, look: Look) -> None:
        self.ax, self._origin, self._sky = ax, origin, look.sky
        self._is_globe = ax.name in ("mollweide", "hammer", "aitoff", "lambert")
        self.extent = (None if self._is_globe else region_of(origin)) or GLOBE
        self.east = np.linspace(*self.extent[:2], _COLUMNS + 1)
        self.north = np.linspace(*self.extent[2:], _ROWS + 1)
        self.thetas, self.phis = colatitude_of(centres(self.north)), np.radians(centres(self.east))
        self._has_coasts = has_coasts(origin.layout, look)

    def mesh(
        self, values: RealArray, style: dict[str, Any], veil: RealArray | None = None
    ) -> ScalarMappable:
        self.ax.set_facecolor(str(GREY))
        if self.ax.name != "mollweide":
            return veiled_mesh(self.ax, self._placed(self.east, self.north), values, veil, style)
        style = style | {"transform": self._projected}
        return veiled_mesh(self.ax, _mollweide_corners(self._sky), values, veil, style)

    def dots(self, thetas: RealArray, phis: RealArray, **style: Any) -> ScalarMappable:
        self.ax.set_facecolor(str(GREY))
        places = self._placed(self._wrapped(np.degrees(phis)), 90 - np.degrees(thetas))
        size = np.clip(1e4 / max(len(thetas), 1), 0.5, 16)
        return self.ax.scatter(*places, **{"s": size, "lw": 0, "rasterized": True} | style)

    def finish(self, title: str) -> None:
        set_title(self.ax, title)
        if self._has_coasts:
            self._draw_coasts()
        if self._is_globe:
            self._label_globe()
        else:
            self._label_box()

    @property
    def _projected(self) -> Transform:
        """From the plane of a globe's projection to the display."""
        return cast(Any, self.ax).transAffine + self.ax.transAxes

    def _wrapped(self, east: RealArray) -> RealArray:
        return (east - self.extent[0] + 1e-9) % 360 + self.extent[0]

    def _placed(self, east: RealArray, north: RealArray) -> tuple[RealArray, RealArray]:
        if not self._is_globe:
            return east, north
        # matplotlib cannot invert the axis of a projection, so the sky is drawn mirrored.
        return np.radians(-east if self._sky else east), np.radians(north)

    def _draw_coasts(self) -> None:
        west, east, south, north = self.extent
        x, y = coastlines(fine=east - west < 120)
        if self.extent != GLOBE:
            middle = (west + east) / 2
            x = (x - middle + 180) % 360 + middle - 180
            # This also breaks the lines that wrap round, on the far side.
            near = (np.abs(x - middle) < (east - west) / 2 + 5) & (y > south - 5) & (y < north + 5)
            x = np.where(near, x, np.nan)
        if not self._is_globe:
            self.ax.plot(x, y, **PEN)
            return
        # Left to itself, matplotlib would cut each of these short steps into 75.
        projection = cast(Any, self.ax).transProjection.transform
        self.ax.plot(
            *projection(np.column_stack(self._placed(x, y))).T, transform=self._projected, **PEN
        )

    def _label_globe(self) -> None:
        ax, meridians = self.ax, np.arange(-120, 121, 60)
        ax.set_xticks(np.radians(meridians))
        ax.set_yticks(np.radians(np.arange(-60, 61, 30)))
        ax.tick_params(labelsize="x-small", labelbottom=False, labeltop=False)
        ax.grid(color="0.2", linewidth=0.3, alpha=0.4)
        # matplotlib would write the longitudes along the equator, on the data. They stand below.
        for x in meridians:
            across = (ax.transData - ax.transAxes).transform((np.radians(x), 0))[0]
            text = f"{-x % 360 if self._sky else x}°".replace("-", "−")
            ax.text(
                across, -0.02, text, size="x-small", ha="center", va="top", transform=ax.transAxes
            )

    def _label_box(self) -> None:
        ax, (west, east, south, north) = self.ax, self.extent
        ax.set_aspect(1 / max(np.cos(np.radians((south + north) / 2)), 0.2))
        ax.set(xlim=(east, west) if self._sky else (west, east), ylim=(south, north))
        names = "longitude [°E]", "latitude [°N]"
        if self._sky:
            names = self._angle_names()
            ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{round(x, 9) % 360:g}"))
        ax.set_xlabel(names[0], **PLAIN)
        ax.set_ylabel(names[1], **PLAIN)

    def _angle_names(self) -> tuple[str, str]:
        layout, names = self._origin.observations.layout, ("longitude", "latitude")
        if isinstance(layout, HealpixLayout):
            names = _FRAMES.get(layout.frame, names)
        elif isinstance(layout, PointLayout | GridLayout):
            is_latitude = "colat" not in layout.names[1].lower() and layout.names[1] != "theta"
            names = layout.names[2], layout.names[1] if is_latitude else names[1]
        return f"{names[0]} [°]", f"{names[1]} [°]"


@functools.cache
def _mollweide_corners(mirrored: bool) -> tuple[RealArray, RealArray]:
    """matplotlib would solve for them at every drawing, which is most of a map's cost."""
    north = np.linspace(-np.pi / 2, np.pi / 2, _ROWS + 1)
    edge = np.column_stack([np.full(len(north), np.pi), north])
    half_widths, heights = MollweideAxes.MollweideTransform(1).transform(edge).T
    across = np.linspace(-1, 1, _COLUMNS + 1) * (-1 if mirrored else 1)
    return np.outer(half_widths, across), np.outer(heights, np.ones(len(across)))


def charts(origin: Origin, look: Look, given: Sequence[Axes] | None, count: int) -> list[Chart]:
    if given is None:
        figure = new_figure(2 + 4.5 * count, 4.4 if count == 1 else 3.9)
        grid = figure.add_gridspec(1, count)
        given = [map_axes(figure, grid[i], origin) for i in range(count)]
    check_count(given, count)
    return [Chart(ax, origin, look) for ax in given]


def chart_on(ax: Axes | None, origin: Origin, look: Look) -> Chart:
    return charts(origin, look, None if ax is None else [ax], 1)[0]


def check_count(axes: Sequence[Axes], count: int) -> None:
    if len(axes) != count:
        raise ValueError(f"axes must be {count} matplotlib axes, not {len(axes)}")


def map_axes(figure: FigureBase, place: Any, origin: Origin) -> Axes:
    return figure.add_subplot(place, projection=None if region_of(origin) else "mollweide")


def region_of(origin: Origin) -> Extent | None:
    """The extent of a field that covers a small part of the sphere."""
    thetas, phis = origin.layout.colatitudes, origin.layout.longitudes
    if origin.to_sphere is not None and not origin.has_own_grid:
        thetas, phis = origin.directions()  # HEALPix has the whole sphere, however few its data
    return extent_of(thetas, phis)


def extent_of(thetas: RealArray, phis: RealArray) -> Extent | None:
    west, width = np.degrees(longitude_span(phis))
    west, north = (west + 180) % 360 - 180, 90 - np.degrees(thetas)
    if not (1e-6 < width < 180 and 0 < np.ptp(north) < 120):
        return None
    return west, west + width, north.min(), north.max()


def centres(edges: RealArray) -> RealArray:
    return (edges[1:] + edges[:-1]) / 2
