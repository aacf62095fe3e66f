"""A tensor grid: (vertical, colatitude, longitude), each axis ascending and without repeats."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from flagpy import Ball

from ..evaluators import At
from .layout import Array, Layout, ToRadius, Vertical, span

if TYPE_CHECKING:
    import xarray as xr

# Angles closer than this, in radians, are one place: above float32's rounding of 360°.
SAME_ANGLE = 1e-6


class Axis(NamedTuple):
    """The distinct values, ascending, and for each of the input's entries its index in them."""

    values: Array
    slots: Array


@dataclass(frozen=True, eq=False)
class GridLayout(Layout):
    """The three `input_` arrays are the input's own axes; `names` and `attrs` follow them."""

    kind = "grid"

    input_vertical: Array
    input_latitude: Array
    input_longitude: Array
    names: list[str]
    attrs: list[dict[str, Any]]
    dims: list[str]  # In the input's order. It lacks the vertical of a single map.
    vertical_kind: str
    vertical_units: str
    radians_per_unit: list[float]  # Of the latitude and of the longitude.
    from_pole: bool  # The latitude axis holds colatitudes.
    spin: int = 0

    @cached_property
    def axes(self) -> tuple[Axis, Axis, Axis]:
        theta = self.input_latitude.astype(float) * self.radians_per_unit[0]
        theta = theta if self.from_pole else np.pi / 2 - theta
        theta[theta < SAME_ANGLE] = 0
        theta[theta > np.pi - SAME_ANGLE] = np.pi
        phi = self.input_longitude.astype(float) * self.radians_per_unit[1] % (2 * np.pi)
        phi[phi > 2 * np.pi - SAME_ANGLE] = 0
        vertical = self.input_vertical.astype(float)
        return distinct(vertical), distinct(theta, SAME_ANGLE), distinct(phi, SAME_ANGLE)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    @property
    def vertical(self) -> Vertical:
        return Vertical(self.axes[0].values, self.vertical_units, self.vertical_kind, self.names[0])

    @property
    def colatitudes(self) -> Array:
        return self.axes[1].values[:, None]

    @property
    def longitudes(self) -> Array:
        return self.axes[2].values

    @property
    def poles(self) -> Array:
        """The indices of the rings that are a single point."""
        return np.flatnonzero(np.isin(self.axes[1].values, (0, np.pi)))

    def evaluator(self, ball: Ball, to_radius: ToRadius) -> At:
        levels, thetas, phis = (axis.values for axis in self.axes)
        return ball.at(to_radius(levels), thetas, phis)

    def describe(self) -> str:
        return (
            f"grid of {' × '.join(map(str, self.shape))}: {self.vertical.describe()}; "
            f"{self.names[1]} {span(self.input_latitude)}; "
            f"{self.names[2]} {span(self.input_longitude)}"
        )

    def gather(self, values: Array) -> Array:
        """From the input's three axes to the canonical ones, averaging what is given twice."""
        for number, axis in enumerate(self.axes):
            values = merge_repeats(values, axis, number)
        return values

    def count_poles_once(self, values: Array) -> Array:
        """Keep one sample of each pole: the mean, at the first observed longitude."""
        values = values.copy()
        for ring in self.poles:
            for samples in values[:, ring]:
                if len(seen := np.flatnonzero(~np.isnan(samples))) > 1:
                    # A spin field turns with the longitude there, so it has no plain mean.
                    samples[seen[0]] = samples[seen[0]] if self.spin else samples[seen].mean()
                    samples[seen[1:]] = np.nan
        return values

    def _to_xarray(self, values: Array) -> "xr.DataArray":
        import xarray as xr

        if values.dtype.kind in "fc":
            values = self._fill_poles(values)
        inputs = self.input_vertical, self.input_latitude, self.input_longitude
        array = xr.DataArray(
            values[np.ix_(*(axis.slots for axis in self.axes))],
            dims=self.names,
            coords={n: (n, x, a) for n, x, a in zip(self.names, inputs, self.attrs, strict=True)},
        )
        if self.names[0] not in self.dims:
            array = array.isel({self.names[0]: 0})
        return array.transpose(*self.dims)

    def _fill_poles(self, values: Array) -> Array:
        values = values.copy()
        for ring in self.poles:
            # sY_lm goes as exp(-isφ) at the north pole, and as exp(isφ) at the south pole.
            order = self.spin if self.axes[1].values[ring] else -self.spin
            turns = order and np.iscomplexobj(values)
            phase = np.exp(1j * order * self.longitudes) if turns else np.ones(self.shape[2])
            for samples in values[:, ring]:
                gaps = np.isnan(samples)
                first = gaps.argmin()
                samples[gaps] = samples[first] * (phase[gaps] * phase[first].conj())
        return values


def distinct(values: Array, tolerance: float = 0.0) -> Axis:
    order = np.argsort(values, kind="stable")
    is_new = np.diff(values[order], prepend=-np.inf) > tolerance
    index = np.empty(len(values), np.intp)
    index[order] = np.cumsum(is_new) - 1
    return Axis(values[order][is_new], index)


def merge_repeats(values: Array, axis: Axis, number: int) -> Array:
    """Sort dimension `number` as `axis` says; repeats become the mean of those observed."""
    order = np.argsort(axis.slots, kind="stable")
    values = values.take(order, axis=number)
    if len(axis.values) == len(order):
        return values
    starts = np.flatnonzero(np.diff(axis.slots[order], prepend=-1))
    seen = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        total = np.add.reduceat(np.where(seen, values, 0), starts, axis=number)
        mean: Array = total / np.add.reduceat(seen, starts, axis=number, dtype=np.int32)
    return mean
