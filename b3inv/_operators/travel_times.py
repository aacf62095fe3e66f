"""The operator of rays and surface waves that were read."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._geometry.layouts import ArcLayout, PathLayout, RayLayout, Vertical
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .._geometry.paths.curves import Curves
from .._geometry.paths.harmonic import HarmonicMeans
from .._geometry.paths.phases import waves_of
from .effects import Effect, indicators
from .operator import FieldFunction
from .paths import PATHS_AT_ONCE, PathSums
from .relocation import source_effects
from .wave_maps import map_effects

# Steps of Gauss and Newton. Each leaves about the square of the last one's relative error: that of
# a source's place over its distance from the nearest station, or that of a speed.
_MOVES, _REWEIGHTINGS = 3, 1
_SLOWEST = 0.2  # of the mean speed: a floor that keeps an estimate's inverse finite
_LENGTHS_PART = 0.75  # of each wave's stretch of the noise's axis; a gap follows
# The crust, and the lithosphere: how far their anomalies exceed the lower mantle's half a percent,
# and the depth in km over which that fades.
_SHALLOW = (15, 25.0), (6, 150.0)
_KNOTS_FOR_A_WAVE, _MOST_WAVES = 4, 10


def wave_of_each(layout: PathLayout) -> Samples:
    """Returns a number for each path's wave: P or S, or each period of Love and Rayleigh waves."""
    if isinstance(layout, RayLayout):
        return np.array(["S" in waves_of([name]) for name in layout.phases], int)[layout.which]
    return layout.which


class TravelTimes(PathSums):
    """It may be linearised about an estimate: `layout` then has the sources where they moved to,
    and for speeds, `about` has the estimate's coefficients."""

    spreads = is_anomaly = True

    def __init__(
        self, ball: Ball, origin: Origin, layout: PathLayout, about: ComplexArray | None = None
    ) -> None:
        self.origin, self.layout, self.about = origin, layout, about
        curves: Curves = layout.curves
        self.has_depth_kernels = curves.kernels is not None
        if about is not None:
            curves = HarmonicMeans(curves, self._estimated_speed)
        at = origin.field_places(ball)
        super().__init__(ball, curves, self.radii_of, origin.to_sphere, None, at)

    def radii_of(self, depths: RealArray) -> RealArray:
        """A new station that is higher than all of the data's sees the top of the field."""
        to_radius = self.origin.to_radius
        return to_radius(np.maximum(depths, to_radius.origin))

    def _estimated_speed(self, levels: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
        origin = self.origin
        assert self.about is not None
        places = origin.at_points(self.ball, origin.to_radius(levels), thetas, phis)
        speeds = origin.mean_at(levels, thetas, phis) + places.synthesis(self.about, True)
        return np.maximum(speeds, _SLOWEST * np.nanmean(origin.observations.values))

    @property
    def linearisations(self) -> int:
        layout = self.layout
        if isinstance(layout, RayLayout):
            return int(layout.learns_shear_ratio) if layout.events is None else _MOVES
        return _REWEIGHTINGS if isinstance(layout, ArcLayout) and layout.averages_slowness else 0

    def expected_profile(self, radii: RealArray) -> RealArray | None:
        """Surface waves see the crust most, so what it does to them must be expected there."""
        if not self.has_depth_kernels:
            return None
        depths = np.maximum(self.origin.to_radius.inverse(radii), 0)
        return 1 + np.sum([size * np.exp(-depths / reach) for size, reach in _SHALLOW], axis=0)

    def effects(self) -> list[Effect]:
        layout, fitted = self.layout, self.origin.observations.layout
        if isinstance(layout, ArcLayout) and isinstance(fitted, ArcLayout) and fitted.has_own_maps:
            return map_effects(layout, fitted)
        if isinstance(layout, RayLayout) and layout.events is not None:
            shared = indicators(self.bundles, self.bundles.max() + 1)
            return [*source_effects(layout), Effect("bundle", shared, [], role="bundles")]
        return []

    @functools.cached_property
    def groups(self) -> Samples:
        """Where sources move, what a bundle shares is an offset, and is not counted as noise. The
        differences within it are what places them."""
        is_moving = isinstance(self.layout, RayLayout) and self.layout.events is not None
        return np.arange(len(self.bundles)) if is_moving else self.bundles

    @functools.cached_property
    def _waves(self) -> Samples:
        """The data's waves, numbered from 0. Where they are many, neighbours are joined."""
        numbers = np.unique(wave_of_each(self.layout), return_inverse=True)[1]
        return numbers * min(_MOST_WAVES, numbers.max() + 1) // (numbers.max() + 1)

    @property
    def noise_axis(self) -> RealArray:
        """Each wave has a stretch of it, along which its paths grow longer."""
        waves = self._waves
        return (waves + _LENGTHS_PART * super().noise_axis) / (waves.max() + _LENGTHS_PART)

    @property
    def noise_knots(self) -> int:
        return max(_KNOTS_FOR_A_WAVE * int(self._waves.max() + 1), super().noise_knots)

    def measure(self, field: FieldFunction, origin: Origin) -> Samples:
        """Each path is followed in the steps that the band-limits need."""
        totals, kernels = np.empty(self.shape), self._curves.kernels
        for first in range(0, len(totals), PATHS_AT_ONCE):
            rows = np.arange(first, min(first + PATHS_AT_ONCE, len(totals)))
            path, levels, thetas, phis, weights = self._curves.steps(rows, self._fineness(1))
            if kernels is None:
                values = field(levels, thetas, phis)
            else:
                columns = field(kernels.levels, thetas[:, None], phis[:, None])
                values = (columns * kernels.weights[levels]).sum(axis=1)
            totals[rows] = np.bincount(path, weights * values, len(rows))
        return totals

    @classmethod
    def _layout(cls, observations: Observations) -> PathLayout:
        if not isinstance(observations.layout, PathLayout):
            raise ValueError("--operator paths needs paths: give --rays or --surface-waves")
        return observations.layout

    @classmethod
    def field_levels(cls, observations: Observations) -> Vertical:
        return Vertical(np.array(cls._layout(observations).curves.span), "km", "depth", "depth")

    @classmethod
    def field_label(cls, observations: Observations) -> tuple[str, str]:
        return cls._layout(observations).label or super().field_label(observations)

    @classmethod
    def field_mean(cls, observations: Observations) -> float | None:
        layout = cls._layout(observations)
        is_of_means = layout.label is None and layout.curves.kernels is None
        return float(np.nanmean(observations.values)) if is_of_means else None

    @classmethod
    def for_data(cls, ball: Ball, origin: Origin, options: Mapping[str, Any]) -> Self:
        if options["kernel"] is not None:
            raise ValueError("--kernel is not for paths: leave it out")
        return cls(ball, origin, cls._layout(origin.observations))

    def to_record(self) -> dict[str, Any]:
        record: dict[str, Any] = {"mask": None, "about": self.about}
        if isinstance(layout := self.layout, RayLayout):
            record |= {"shifts": layout.shifts, "shear_ratio": layout.shear_ratio}
        return record

    @classmethod
    def from_record(cls, ball: Ball, origin: Origin, record: dict[str, Any]) -> Self:
        layout = cls._layout(origin.observations)
        shifts, ratio = record.get("shifts"), record.get("shear_ratio", 1.0)
        if isinstance(layout, RayLayout) and (shifts is not None or ratio != 1):
            layout = replace(layout, shifts=shifts, shear_ratio=ratio)
        return cls(ball, origin, layout, record.get("about"))
