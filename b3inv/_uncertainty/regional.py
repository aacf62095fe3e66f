"""Regions of a result's field, in the data's own coordinates."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import Samples, above, integer

from .._geometry.layouts import Layout
from .._inference.solution import Solved, solution_of
from .peaks import structure_near
from .places import Indices, Places, Region
from .regions import cells, even_layers, thick_layers
from .shapes import Centre

LEVEL = 0.2  # of a peak's height, down to which its structure reaches


class Regional:
    """What `Uncertainty` and `CredibleSet` have in common."""

    def __init__(self, result: Solved) -> None:
        self._solution = solution_of(result)
        self._model = self._solution.model
        self.result: Any = result

    def region(
        self, at: ArrayLike, size: ArrayLike | None = None, *, surface: float | None = None
    ) -> Region:
        """Select the samples of the field that lie round a place.

        Parameters
        ----------
        at
            The place, as (latitude, longitude, vertical), in degrees and the data's own units.
        size
            Full widths: a sphere's diameter, in the vertical's units; an ellipsoid's degrees of arc
            and thickness; or a box's degrees of latitude, of longitude, and thickness. By default,
            the region is the structure round the peak that is reached uphill from there.
        surface
            The radius at depth or height 0, for a sphere. The Earth's is known.

        Returns
        -------
        ndarray
            Booleans, in the field's shape.

        Examples
        --------
        >>> region = b3inv.Uncertainty(result).region((40, 20, 50), (60, 40))
        """
        centre, to_sphere = Centre(self._layout, at), self._model.origin.to_sphere
        if size is not None:
            return centre.region(size, surface)
        start = centre.nearest(
            math.pi / self._model.ball.L / (to_sphere.stretch[0] if to_sphere else 1)
        )
        return structure_near(self._places, self._anomaly, start, LEVEL)

    def cells(
        self, degrees: float = 30, layers: int = 4, *, thickness: float | None = None
    ) -> Indices:
        """Divide the field into cells of nearly equal area.

        Parameters
        ----------
        degrees
            About how far across a cell is.
        layers
            The count of layers, which share the levels evenly.
        thickness
            Instead, that of each layer, in the units of the data's vertical coordinate.

        Returns
        -------
        ndarray
            Each sample's cell, numbered from 0, in the field's shape.

        Examples
        --------
        >>> labels = b3inv.Uncertainty(result).cells(60, 2)
        """
        places = self._places
        if thickness is None:
            layer = even_layers(places.radii, integer("layers", layers, 1, 10**6))
        else:
            layer = thick_layers(self._layout.verticals, above("thickness", thickness))
        return cells(places, above("degrees", degrees, 0.01), layer)

    @property
    def _layout(self) -> Layout:
        return self._model.origin.layout

    @functools.cached_property
    def _places(self) -> Places:
        return Places.of(self._model)

    @functools.cached_property
    def _anomaly(self) -> Samples:
        """The estimate without its background. One that was estimated is a mean, which a strong
        peak raises so that all else is a trough. So each level's median takes its place."""
        if self._solution.dense is None or (mean := self._model.origin.mean_on_layout()) is None:
            anomaly = self._places.at.synthesis(self._solution.coefficients, self._model.real)
        else:
            anomaly = self._solution.field - mean
        if (origin := self._model.read_from) is None or origin.background is None:
            return anomaly
        across = tuple(range(1, anomaly.ndim)) or None
        return anomaly - np.median(anomaly, across, keepdims=True) if self._model.real else anomaly
