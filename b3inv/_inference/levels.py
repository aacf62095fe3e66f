"""What the places and sizes of data that were read say of the field, before any fit."""

from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, is_complex

from .._base.coefficients import row_sums, squared
from .._geometry.cells import sky_fraction
from .._geometry.origin import Origin
from .._priors.level_model import Levels, hats
from .model import Model

_MOST_LEVELS, _LEAST_ON_A_LEVEL = 64, 8  # with more levels, or emptier ones, data are not layered
_MOST_KNOTS, _KNOTS_FOR_POINTS = 40, 14
# The field may be this many times as strong as its samples. One far stronger would be there only to
# fit what lies beyond the band-limits, by large values that cancel at the data.
_CEILING = 1.5


class Extent(NamedTuple):
    radii: RealArray  # the distinct ones that hold data; or, if those are many, some that span them
    is_layered: bool
    data_count: int
    sky: float  # the part of the ball's sphere that the data cover
    finest: float  # the band-limit that their sampling can carry


def extent_of(origin: Origin) -> Extent:
    layout, seen = origin.observations.layout, origin.observations.observed
    thetas, phis = origin.directions()
    if origin.to_sphere is not None:
        thetas, phis, *_ = origin.to_sphere(thetas, phis)
    sky, count = sky_fraction(thetas, phis), int(seen.sum())
    # The ball's own grid has 2L² samples. Scattered places resolve more than their mean spacing,
    # and pixels of equal areas waste none at the poles.
    finest = float(np.sqrt(len(thetas) * {1: 4, 2: 1.8}.get(seen.ndim, 1) / (2 * sky)))
    if origin.has_own_grid:
        radii = origin.to_radius(origin.layout.vertical.values)
        return _spanning(radii.min(), radii.max(), count, sky, finest)
    every = origin.to_radius(layout.vertical.values)
    radii = np.unique(every[row_sums(seen) > 0])
    is_layered = len(radii) <= min(_MOST_LEVELS, max(count / _LEAST_ON_A_LEVEL, 1))
    if not is_layered:
        # Half of the knots follow the data, and half are spread evenly.
        even = np.linspace(0, 1, 200)
        quantiles = np.quantile(np.repeat(every, row_sums(seen).astype(int)), even)
        mixed = (even + (quantiles - radii[0]) / np.ptp(radii)) / 2
        radii = np.unique(np.interp(np.linspace(0, 1, _KNOTS_FOR_POINTS), mixed, quantiles))
    # Levels without data are reported too, so the model must reach them.
    radii = np.unique(np.r_[every.min(), radii, every.max()])
    return Extent(radii, is_layered, count, sky, finest)


def _spanning(low: float, high: float, count: int, sky: float, finest: float) -> Extent:
    """For data that are sums over radii. Knots crowd a little towards r = 0, as shells do."""
    knots = np.unique(low + (high - low) * np.linspace(0, 1, _KNOTS_FOR_POINTS) ** 1.5)
    return Extent(knots, len(knots) == 1, count, sky, finest)


def levels_by_hand(model: Model) -> Levels | None:
    """For a `Problem`. Without terms, the operators that have no `span` learn a spectrum."""
    phi, ball, count = model.phi, model.ball, int(model.seen.sum())
    if phi.span is None and model.grouping is None:
        return None
    radii = phi.field_places.places[0]
    low, high = phi.span or (radii.min(), radii.max())
    return levels_of(model, _spanning(low, high, count, 1.0, ball.L), ball.L)


def levels_of(model: Model, extent: Extent, finest: int) -> Levels:
    knots = extent.radii
    if len(knots) > _MOST_KNOTS:
        knots = knots[np.rint(np.linspace(0, len(knots) - 1, _MOST_KNOTS)).astype(int)]
    ceiling = None
    if model.phi.is_plain_sampling and model.phi.data_places is not None:
        near = hats(model.phi.data_places.places[0].ravel(), knots)
        power = squared(model.data) / (2 if is_complex(model.data) else 1)
        overall = power.sum() / extent.data_count or 1.0
        mean_square = (near @ row_sums(power) + overall) / (near @ row_sums(model.seen) + 1)
        ceiling = _CEILING * np.sqrt(mean_square)
    habit, thickness = model.phi.habit, None
    if habit.thickness is not None:
        thickness = habit.thickness * float(np.ptp(knots))
    return Levels(
        knots,
        extent.is_layered,
        finest,
        lengths=(None, thickness),
        ceiling=ceiling,
        free_mean=habit.has_mean or model.origin.background is not None,
        sky=extent.sky,
        profile=model.phi.expected_profile(knots),
        habit=habit,
    )
