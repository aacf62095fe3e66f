"""Estimates the mean's profile along the radius from samples of the field, or from sightlines.

The profile is a Gaussian process: a free constant, a trend, a smooth part and a rough one. All that
varies across a level counts as noise. Its size, length and roughness are averaged over by their
evidence, since a few levels cannot tell them.

The field is then solved for about this estimate. Degree 0 of its covariance lets it correct the
estimate, and so puts the mean's error in the bars.
"""

import itertools
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray

from .._base.hats import brackets

_KNOTS = 96  # enough for linear interpolation to miss under 1e-4 of a smooth profile
_MOST_LEVELS, _LEAST_ON_A_LEVEL = 64, 8  # with more levels, or emptier ones, radii are scattered
_MOST_BINS, _DATA_PER_BIN = 32, 10  # in which the scatter about the profile is measured
# The hyperprior is even over these: lengths as parts of the span, the rough part's share of the
# variance, and that variance over the data's.
_LENGTHS, _ROUGH_SHARES = (0.1, 0.3, 1.0, 3.0), (1e-8, 1e-4, 1e-2, 0.3)
_VARIANCES = 10.0 ** np.arange(-6, 3.01, 0.25)
_BEYOND = np.array([0.03, 0.1, 0.2, 0.4, 0.7, 1, 2, 4])  # spans, at which its error is tabulated
_FEWEST_ORDERS = 6
_AS_IF_EXACT = 1e4  # a factor on the data's weights


class MeanProfile(NamedTuple):
    """The estimate at `radii`, which span the data.

    Attributes:
        covariance: The profile's, before the data and without its constant, at those radii.
        error_radii, error_variances: The error that would be left if the profile were known
            exactly wherever there are samples. For sightlines, that of its fine detail.
    """

    radii: RealArray
    means: RealArray
    covariance: RealArray
    error_radii: RealArray | None = None
    error_variances: RealArray | None = None


def fit_mean_profile(
    radii: RealArray, values: RealArray, weights: RealArray, from_centre: bool = False
) -> MeanProfile:
    """Takes flat arrays, with a relative weight for each value. With `from_centre`, a value is the
    field's mean along the line from r = 0 to its radius."""
    centre, low = np.average(values, weights=weights), 0.0 if from_centre else radii.min()
    span = radii.max() - low
    values = values - centre
    variance = float(np.average(values**2, weights=weights))
    if not (span and variance):
        return MeanProfile(np.array([low]), np.array([centre]), np.zeros((1, 1)))

    z = (radii - low) / span
    inner, bins = _knots(z)
    if from_centre:
        inner = np.unique(np.r_[np.arange(0, inner[0], 2 / _KNOTS), inner])
    knots, own = np.r_[-_BEYOND[::-1], inner, 1 + _BEYOND], slice(len(_BEYOND), -len(_BEYOND))
    weights = weights / np.maximum(_scatter(z, values, weights, bins), 1e-12 * variance)
    normal, right = _normal_equations(z, values, weights, knots)
    if from_centre:
        averaging = _running_means(knots)
        normal, right = averaging.T @ normal @ averaging, averaging.T @ right
    means, covariance, errors = _posterior(knots, normal, right, variance, from_centre)
    # Beyond the data, the profile that is used goes straight on, which is a further error.
    ends = [
        (slice(own.start), own.start, own.start + 1),
        (slice(own.stop, None), own.stop - 1, own.stop - 2),
    ]
    for outside, last, before in ends:
        slope = (means[last] - means[before]) / (knots[last] - knots[before])
        errors[outside] += (
            means[last] + slope * (knots[outside] - knots[last]) - means[outside]
        ) ** 2
    radii = low + span * knots
    if from_centre:  # a density is better continued level, or it would soon be negative
        own, means[own.stop] = slice(own.start, own.stop + 1), means[own.stop - 1]
    return MeanProfile(radii[own], centre + means[own], covariance[own, own], radii, errors)


def _knots(z: RealArray) -> tuple[RealArray, RealArray]:
    """Returns those of the profile, and the coarser ones of the scatter about it."""
    levels = np.unique(z)
    if len(levels) <= min(_MOST_LEVELS, len(z) / _LEAST_ON_A_LEVEL):
        parts = max(_KNOTS // len(levels), 2)
        between = np.arange((len(levels) - 1) * parts + 1) / parts
        return np.interp(between, np.arange(len(levels)), levels), levels
    # Half of the knots follow the data, and half are spread evenly.
    even = np.linspace(0, 1, _KNOTS)
    quantiles = np.quantile(z, even)
    count = int(np.clip(len(z) // _DATA_PER_BIN, 2, _MOST_BINS))
    knots = np.interp(even, (even + quantiles) / 2, quantiles)
    return np.unique(knots), np.unique(np.quantile(z, np.linspace(0, 1, count)))


def _normal_equations(
    z: RealArray, values: RealArray, weights: RealArray, knots: RealArray
) -> tuple[RealArray, RealArray]:
    """Returns HᵀWH and HᵀWy, where H interpolates linearly from the knots to the data."""
    below, above, part = brackets(z, knots)
    count, sides = len(knots), ((below, 1 - part), (above, part))
    normal = sum(
        np.bincount(i * count + j, weights * u * v, count**2)
        for (i, u), (j, v) in itertools.product(sides, repeat=2)
    )
    right = sum(np.bincount(i, weights * u * values, count) for i, u in sides)
    return np.reshape(normal, (count, count)), np.asarray(right)


def _running_means(knots: RealArray) -> RealArray:
    """Returns the matrix from a profile at the knots to its means from 0 to each, by trapezoids."""
    unit, outward = np.eye(len(knots)), knots > 0
    steps = (unit[1:] + unit[:-1]) / 2 * (np.diff(knots) * outward[1:])[:, None]
    unit[outward] = np.cumsum(steps, axis=0)[outward[1:]] / knots[outward, None]
    return unit


def _detail(knots: RealArray) -> RealArray:
    """Returns the matrix that takes from a profile what even the smallest ball can hold."""
    left, within = np.eye(len(knots)), (knots >= 0) & (knots <= 1)
    smooth = np.polynomial.legendre.legvander(2 * knots[within] - 1, _FEWEST_ORDERS - 1)
    left[np.ix_(within, within)] -= smooth @ np.linalg.pinv(smooth)
    return left


def _scatter(z: RealArray, values: RealArray, weights: RealArray, bins: RealArray) -> RealArray:
    """Returns, for each datum, the weighted variance about a least-squares profile nearby."""
    profile = np.linalg.lstsq(*_normal_equations(z, values, weights, bins), rcond=None)[0]
    squares = weights * (values - np.interp(z, bins, profile)) ** 2
    if len(z) <= len(bins):
        return weights * values**2
    squares *= len(z) / (len(z) - len(bins))
    counts, sums = _normal_equations(z, squares, np.ones(len(z)), bins)
    return np.interp(z, bins, (sums + squares.mean()) / (counts.sum(axis=1) + 1))


def _posterior(
    knots: RealArray, normal: RealArray, right: RealArray, variance: float, from_centre: bool
) -> tuple[RealArray, RealArray, RealArray]:
    """Returns the profile's mean, its prior covariance, and the variance of the error that the
    field cannot correct: away from samples, or finer than sightlines resolve."""
    trust, left = (1, _detail(knots)) if from_centre else (_AS_IF_EXACT, np.eye(len(knots)))
    # The constant is free, so it is eliminated, and the rest is measured from the data's centre.
    totals = normal.sum(axis=1)
    centred = np.eye(len(knots)) - totals / totals.sum()
    constant, sizes = right.sum() / totals.sum(), variance * _VARIANCES[:, None]
    found = []
    for length, share in itertools.product(_LENGTHS, _ROUGH_SHARES):
        shape = _correlation(knots, length, share)
        root = centred @ np.linalg.cholesky(shape)
        information, turn = np.linalg.eigh(root.T @ normal @ root)
        basis, ratios = root @ turn, sizes * np.maximum(information, 0)
        pulled = basis.T @ right
        coefficients = sizes * pulled / (1 + ratios)
        evidence = (coefficients @ pulled - np.log1p(ratios).sum(axis=1)) / 2
        errors = sizes / (1 + trust * ratios) @ np.square(left @ basis).T
        found.append((evidence, coefficients @ basis.T, errors, shape))
    evidences, means, errors, shapes = map(np.array, zip(*found, strict=True))
    chances = np.exp(evidences - evidences.max())
    chances /= chances.sum()
    return (
        constant + np.tensordot(chances, means, 2),
        np.tensordot(chances @ sizes.ravel(), shapes, 1),
        np.tensordot(chances, errors, 2),
    )


def _correlation(knots: RealArray, length: float, rough_share: float) -> RealArray:
    """Matérn's with ν = 5/2, a trend, and Matérn's with ν = 1/2."""
    apart = np.abs(knots[:, None] - knots)
    d = np.sqrt(5) * apart / length
    smooth = (1 + d + d**2 / 3) * np.exp(-d) + np.outer(knots - 0.5, knots - 0.5)
    return smooth + rough_share * np.exp(-apart) + 1e-11 * np.eye(len(knots))
