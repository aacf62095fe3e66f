"""The frame of a map: its extent, orientation, labels and coastlines."""

import functools
import weakref
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import FigureBase
from matplotlib.projections.geo import MollweideAxes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Transform

from flagpy._lowlevel import RealArray, coordinates

from .._geometry.cells import longitude_span
from .._geometry.layouts import VolumeLayout
from .._geometry.layouts.layout import colatitude_of
from .._geometry.origin import Origin
from .coastlines import PEN, coastlines, has_coasts
from .fading import veiled_mesh
from .frames import own_frame
from .patch import Patch, patch_of
from .style import GREY, Look, new_figure, set_title

Extent = tuple[float, float, float, float]  # west, east, south and north, in degrees
GLOBE = (-180.0, 180.0, -90.0, 90.0)
_COLUMNS, _ROWS = 400, 200
_MOST_DISTORTION = 2  # of a box of longitude and latitude, as its widest circle over its narrowest
_MAP_AREA, _MOST_SIDES = 11.5, (4.7, 4.0)  # in inches
_ROUND_THE_MAP = 0.95, 1.7  # inches, for its labels, title and colour bar
# Every panel of a page asks, and the answer takes a pass through the data.
_VIEWS: weakref.WeakKeyDictionary[Origin, Extent | Patch | None] = weakref.WeakKeyDictionary()


class Chart:
    """A picture's cells have the edges `east` and `north`, in degrees, and the centres `thetas`
    and `phis`, in radians."""

    def __init__(self, ax: Axes, origin: Origin, look: Look) -> None:
        self.ax, self._origin, self._sky = ax, origin, look.sky
        self._is_globe = ax.name in ("mollweide", "hammer", "aitoff", "lambert")
        view = (None if self._is_globe else view_of(origin, look)) or GLOBE
        self._patch = view if isinstance(view, Patch) else None
        self.extent = view.extent if isinstance(view, Patch) else view
        self.east = np.linspace(*self.extent[:2], _COLUMNS + 1)
        self.north = np.linspace(*self.extent[2:], _ROWS + 1)
        self.thetas, self.phis = colatitude_of(centres(self.north)), np.radians(centres(self.east))
        self._has_coasts = has_coasts(origin.layout, look)

    def mesh(
        self, values: RealArray, style: dict[str, Any], veil: RealArray | None = None
    ) -> ScalarMappable:
        self.ax.set_facecolor(str(GREY))
        if self._patch is not None:
            corners = self._patch.projected(self.east, self.north[:, None])
            return veiled_mesh(self.ax, corners, values, veil, style)
        if self.ax.name != "mollweide":
            return veiled_mesh(self.ax, self._placed(self.east, self.north), values, veil, style)
        style = style | {"transform": self.plane}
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
        elif self._patch is not None:
            self._label_patch(self._patch)
        else:
            self._label_box()

    def in_plane(self, east: RealArray, north: RealArray) -> RealArray:
        """Places in degrees, on [x or y, place] in the plane of the projection."""
        placed = np.array(self._placed(east, north))
        if not self._is_globe:
            return placed
        # Left to itself, matplotlib would cut each step of a line into 75.
        return cast(Any, self.ax).transProjection.transform(placed.T).T

    @property
    def plane(self) -> Transform:
        """From that plane to the display."""
        ax = self.ax
        return cast(Any, ax).transAffine + ax.transAxes if self._is_globe else ax.transData

    @property
    def on_paper(self) -> RealArray:
        """The relative lengths on paper of a step in x and one in y, in that plane."""
        if self._is_globe:
            return np.ones(2)
        return np.array([-1 if self._sky else 1, 1 if self._patch else _aspect(self.extent)])

    def _wrapped(self, east: RealArray) -> RealArray:
        return (east - self.extent[0] + 1e-9) % 360 + self.extent[0]

    def _placed(self, east: RealArray, north: RealArray) -> tuple[RealArray, RealArray]:
        if not self._is_globe:
            return (east, north) if self._patch is None else self._patch.projected(east, north)
        # matplotlib cannot invert the axis of a projection, so the sky is drawn mirrored.
        return np.radians(-east if self._sky else east), np.radians(north)

    def _draw_coasts(self) -> None:
        west, east, south, north = self.extent
        x, y = coastlines(fine=east - west < 120)
        if self._patch is not None:
            x = np.where((y > south - 5) & (y < north + 5), x, np.nan)
        elif self.extent != GLOBE:
            middle = (west + east) / 2
            x = (x - middle + 180) % 360 + middle - 180
            # This also breaks the lines that wrap round, on the far side.
            near = (np.abs(x - middle) < (east - west) / 2 + 5) & (y > south - 5) & (y < north + 5)
            x = np.where(near, x, np.nan)
        self.ax.plot(*self.in_plane(x, y), transform=self.plane, **PEN)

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
        ax.set_aspect(_aspect(self.extent))
        ax.set(xlim=(east, west) if self._sky else (west, east), ylim=(south, north))
        # Labels such as 120.25°W are wide, and a narrow map has room for few.
        width = map_size(self.extent)[0] - _ROUND_THE_MAP[0]
        count = max(int(width / (0.6 if east - west > 4 else 0.8)), 2)
        steps = [1, 2, 3, 5, 6, 10] if east - west > 100 else [1, 2, 5, 10]
        ax.xaxis.set_major_locator(MaxNLocator(count, steps=steps, min_n_ticks=1))
        ax.yaxis.set_major_locator(MaxNLocator(6, steps=steps))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: self._longitude(x)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: self._latitude(y)))
        self._name_angles()

    def _label_patch(self, patch: Patch) -> None:
        across, up = patch.limits
        self.ax.set(aspect="equal", xlim=across[:: -1 if self._sky else 1], ylim=up)
        patch.draw_graticule(self.ax, self._longitude)
        self._name_angles()

    def _longitude(self, east: float) -> str:
        if self._sky:
            return f"{round(east, 9) % 360:.8g}°"
        return degrees((east + 180) % 360 - 180, "WE")

    def _latitude(self, north: float) -> str:
        return f"{round(north, 9):.8g}°".replace("-", "−") if self._sky else degrees(north, "SN")

    def _name_angles(self) -> None:
        """On the Earth, the letters of the compass say enough."""
        self.ax.tick_params(labelsize="small")
        if self._sky and (frame := own_frame(self._origin)):
            self.ax.set_xlabel(frame.angles[0])
            self.ax.set_ylabel(frame.angles[1])


def degrees(angle: float, sides: str) -> str:
    """As 12.5°S, where `sides` is SN."""
    angle = round(angle, 9)
    return f"{abs(angle):.8g}°{sides[int(angle > 0)] * (abs(angle) not in (0, 180))}"


def _aspect(extent: Extent) -> float:
    return float(1 / max(np.cos(np.radians((extent[2] + extent[3]) / 2)), 0.2))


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
        width, height = map_size(view_of(origin, look))
        figure = new_figure(
            *((1.25 * width, 1.2 * height) if count == 1 else (count * width, height))
        )
        grid = figure.add_gridspec(1, count)
        given = [map_axes(figure, grid[i], origin, look) for i in range(count)]
    check_count(given, count)
    return [Chart(ax, origin, look) for ax in given]


def chart_on(ax: Axes | None, origin: Origin, look: Look) -> Chart:
    return charts(origin, look, None if ax is None else [ax], 1)[0]


def check_count(axes: Sequence[Axes], count: int) -> None:
    if len(axes) != count:
        raise ValueError(f"axes must be {count} matplotlib axes, not {len(axes)}")


def map_axes(figure: FigureBase, place: Any, origin: Origin, look: Look) -> Axes:
    return figure.add_subplot(place, projection=None if view_of(origin, look) else "mollweide")


def map_size(view: Extent | Patch | None) -> tuple[float, float]:
    """The width and height, in inches, that a map fills with its title and colour bar."""
    if view is None:
        return 5.2, 3.9
    if isinstance(view, Patch):
        sides = np.ptp(view.limits, axis=1)
    else:
        sides = np.array([view[1] - view[0], (view[3] - view[2]) * _aspect(view)])
    sides = sides * min(np.sqrt(_MAP_AREA / sides.prod()), *(_MOST_SIDES / sides))
    width, height = sides + _ROUND_THE_MAP
    return max(width, 3.4), height


def view_of(origin: Origin, look: Look) -> Extent | Patch | None:
    """What a map shows: a box of longitude and latitude, a patch, or else the whole sphere."""
    if look.extent is not None:
        box = coordinates("extent", look.extent, -720, 720, "in degrees").tolist()
        if len(box) != 4 or not (0 < box[1] - box[0] <= 360 and -90 <= box[2] < box[3] <= 90):
            raise ValueError(f"extent must be west, east, south and north, ascending, not {box}")
        return box[0], box[1], box[2], box[3]
    if origin not in _VIEWS:
        _VIEWS[origin] = _own_view(origin)
    return _VIEWS[origin]


def _own_view(origin: Origin) -> Extent | Patch | None:
    region = region_of(origin)
    if region is not None and _distortion(region) < _MOST_DISTORTION:
        return region
    if not origin.observations.observed.any() or isinstance(origin.layout, VolumeLayout):
        return region
    return patch_of(*origin.directions()) or region


def _distortion(extent: Extent) -> float:
    widths = np.cos(np.radians(np.linspace(*extent[2:], 9)))
    return float(widths.max() / max(widths.min(), 1e-9))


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
