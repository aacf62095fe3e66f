"""What the places and sizes of data that were read say of the field, before any fit."""

from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, is_complex

from .._base.coefficients import row_sums, squared
from .._base.hats import hats
from .._geometry.cells import sky_fraction
from .._geometry.origin import Origin
from .._operators.stack import parts_of
from .._priors.block import Filter
from .._priors.level_model import Levels
from .._priors.mean_profile import MeanProfile
from .model import Model
from .recipe import recipe_for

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
    thetas, phis = origin.directions()
    if origin.to_sphere is not None:
        thetas, phis, *_ = origin.to_sphere(thetas, phis)
    sky, count = sky_fraction(thetas, phis), sum(int(e.observed.sum()) for e in origin.every)
    # The ball's own grid has 2L² samples. Scattered places resolve more than their mean spacing,
    # and pixels of equal areas waste none at the poles.
    worth = max({1: 4, 2: 1.8}.get(each.values.ndim, 1) for each in origin.every)
    finest = float(np.sqrt(len(thetas) * worth / (2 * sky)))
    if (samples := origin.samples) is None:
        radii = origin.to_radius(origin.layout.vertical.values)
        return _spanning(radii.min(), radii.max(), count, sky, finest)

    every, seen = origin.to_radius(samples.layout.vertical.values), samples.observed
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
    if phi.span is None and model.design is None:
        return None
    radii = phi.field_places.places[0]
    low, high = phi.span or (radii.min(), radii.max())
    return level_prior_for(model, _spanning(low, high, count, 1.0, ball.L), ball.L)


def level_prior_for(
    model: Model, extent: Extent, finest: int, mean: MeanProfile | None = None
) -> Levels:
    """`mean` is the estimate of the mean's profile that was taken out of the data, if any."""
    knots, parts = extent.radii, parts_of(model.phi)
    if len(knots) > _MOST_KNOTS:
        knots = knots[np.rint(np.linspace(0, len(knots) - 1, _MOST_KNOTS)).astype(int)]
    # A few kernels in depth cannot tell how thick features are, and they need knots in the crust.
    has_kernels = any(part.has_depth_kernels for part in parts)
    if has_kernels:
        knots = knots[0] + np.ptp(knots) * np.linspace(0, 1, len(knots)) ** 2
    recipe, mean_covariance = recipe_for(map(type, parts)), None
    if mean is not None:
        to_knots = hats(knots, mean.radii)
        mean_covariance = to_knots.T @ mean.covariance @ to_knots
    profiles = (part.expected_profile(knots) for part in parts)
    to_sphere = model.origin.to_sphere
    stretch = 1.0 if to_sphere is None else to_sphere.stretch[0]
    is_anomaly = model.phi.is_anomaly and not any(part.measures_field for part in parts)
    # An anomaly is no stronger at scales wider than the survey than at the widest that it sees.
    widest = max(recipe.first_degree, extent.sky**-0.5)
    return Levels(
        knots,
        extent.is_layered,
        finest,
        stretch=stretch if recipe.is_isotropic else None,
        lengths=(None, recipe.thickness),
        ceiling=_ceiling(model, knots) if all(p.is_plain_sampling for p in parts) else None,
        free_mean=recipe.has_mean or model.origin.background is not None,
        mean_covariance=mean_covariance,
        sky=extent.sky,
        tells_thickness=not has_kernels,
        profile=next((each for each in profiles if each is not None), None),
        flat_below=widest if is_anomaly else 0,
        filter=_filter(model),
        profile_freedom=recipe.profile_freedom,
        max_deviation_ratio=recipe.max_deviation_ratio,
        integrals_are_the_goal=recipe.integrals_are_the_goal,
    )


def _filter(model: Model) -> Filter | None:
    """Under a log link, an error in what is learned moves the next linearisation, and can grow. So
    the solves go further. Counts are unbiased only under their own weights."""
    if not model.is_logarithmic:
        return None
    if any(each.exposure is not None for each in model.origin.every):
        return Filter(steps=12, least_noise=0.0)
    return Filter(steps=60, least_noise=1e-3, head_start=2, solved=1e-5)


def _ceiling(model: Model, knots: RealArray) -> RealArray:
    """Returns the largest deviation that samples of the field make plausible at each knot."""
    sums = np.zeros((len(knots), 2))
    for dataset in model.datasets:
        assert dataset.phi.data_places is not None
        power = squared(dataset.data) / (2 if is_complex(dataset.data) else 1)
        near = hats(dataset.phi.data_places.places[0].ravel(), knots)
        sums += near @ np.c_[row_sums(power), row_sums(dataset.seen)]
    power, count = sums.T
    return _CEILING * np.sqrt((power + (power.sum() / count.sum() or 1.0)) / (count + 1))
