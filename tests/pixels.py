"""Reads pictures back."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

GREY = {"cmap": "gray", "vmin": -3, "vmax": 4}
PLACES = [(45, 100), (-40, -70), (20, -140), (-15, 30)]


def globe():
    return Figure().add_subplot(projection="mollweide")


def colours_at(ax, points):
    """Red, green and blue, from 0 to 1, at these data coordinates."""
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    columns, rows = ax.transData.transform(points).astype(int).T
    return np.asarray(canvas.buffer_rgba())[::-1][rows, columns, :3] / 255


def shown(ax, points):
    """The values that a picture in GREY has at these data coordinates."""
    return colours_at(ax, points)[:, 0] * 7 - 3


def on_map(ax):
    return shown(ax, np.radians(PLACES)[:, ::-1])


def cells_at(ax, places):
    """The values of a whole-sphere map's cells, and those cells' latitudes and longitudes."""
    values = ax.collections[0].get_array().filled(np.nan)
    steps = np.array([180, 360]) / values.shape
    index = ((np.array(places) + np.array([90, 180])) // steps).astype(int)
    return values[tuple(index.T)], *((index + 0.5) * steps - [90, 180]).T
