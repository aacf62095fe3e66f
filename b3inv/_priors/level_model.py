"""A Gaussian model of a field that is described level by level, as real ones are.

In degree l, the covariance of two levels r and r' is

    C_l(r, r') = s_l · a_l(r) a_l(r') · k_l(z(r) - z(r'))

s is the angular spectrum. a is the amplitude, which may tilt with l, since some levels are rougher
than others. z stretches the radius where the field changes quickly, or jumps (Sampson & Guttorp
1992). k is a stationary correlation, given by its spectrum. Each is linear in its logarithm between
knots, and a Gaussian prior on the knots holds it near a Matérn field until the data demand more.

None of this depends on the band-limits. The model is projected on a ball, and what is left over is
its variance beyond that ball's band.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray, Samples

from .._base.hats import hats
from .block import Filter

# ---- Knots
_SPECTRUM_RATIO = 1.25  # between degrees; fine enough for a model that is cut off at some degree
_FIRST_SHAPE, _SHAPE_RATIO = 3.0, 2.5  # likewise, for the shape of the vertical covariance
_MOST_TILT_KNOTS, _FREQUENCY_KNOTS = 10, 8

# ---- The field that is expected before the data are seen
_SLOPE = -2.5  # of s in log l
_VERTICAL_SCALE = 12.0  # the frequency in z at which k's spectrum bends, at degree 10
_VERTICAL_GROWTH = 0.3  # its power of l: narrow features are also thin
_THICKEST = 0.3  # of the span, for the widest features of a field that is isotropic in space
_SMOOTHNESS = 1.5  # Matérn's ν


class Wander(NamedTuple):
    """How far a logarithm may stray along an axis from 0 to 1: in a random walk, in slow swings,
    and from knot to knot."""

    rough: float
    smooth: float
    length: float
    white: float = 0.0

    def covariance(self, knots: RealArray) -> RealArray:
        apart = np.abs(knots[:, None] - knots)
        smooth = self.smooth**2 * np.exp(-((apart / self.length) ** 2) / 2)
        return self.rough**2 * np.exp(-apart / 2) + smooth + self.white**2 * np.eye(len(knots))


# ---- How far the data may move it. The estimates change by under 0.1 dB if these are doubled.
_SLOPE_CHANGE, _SLOPE_RANGE = 4.0, 10.0  # over a factor e in l; and in all
_AMPLITUDE = Wander(0.7, 2, 0.25)
_TILT_BY_LEVEL, _TILT_BY_DEGREE = Wander(0.3, 0.4, 0.25), Wander(0.5, 0.7, 0.5)
_STRETCH = Wander(0.5, 1, 0.25, 0.3)
_VERTICAL_BY_FREQUENCY, _VERTICAL_BY_DEGREE = Wander(1, 2, 0.5), Wander(0.3, 1.2, 1)
_E_FOLDS = 3  # of a degree or a frequency, that count as the whole of such an axis
_FREE = 1e-4  # the precision of what is to be all but free
# A spectrum that rises with l fits what lies beyond the band by large values that cancel at the
# data. So a rising slope is held to about this.
_RISE = 0.5

# ---- The projection on a ball: the weights of the fit's radii, against those between the levels.
_AT_LEVELS, _OUTSIDE = 30.0, 0.01
_RIDGE = 1e-8  # of a block's mean variance, so that every block has an inverse
_LEAST_TAIL_SLOPE = -3.0  # beyond the last knot, so that the variance is finite
_LOG_RANGE = 40  # of s: below this, rounding in the transforms would count as signal


@dataclass(frozen=True, eq=False)
class Levels:
    """What is known of a field before its data are fitted.

    Attributes:
        knots: Ascending radii, as dense as the field's detail is expected to be.
        is_layered: Whether the data lie on the knots.
        finest: The highest band-limit in angle that may be tried.
        deviation: The field's, at each knot, if the user states it.
        lengths: Its correlation lengths, likewise: in radians, and along the radius.
        ceiling: The largest deviation that the data make plausible at each knot.
        free_mean: Whether each level's mean is unknown, as when an estimate of it was taken out.
        mean_covariance: That of the mean's profile at the knots, if the data have given one.
        sky: The part of the sphere that the data cover.
        may_grow: Whether L, and whether P, will be raised if the data call for it.
        is_trial: Whether a rough fit will do.
        filter: How far the learner's solves go, if the usual ones will not do.
        profile: The shape that the deviation is expected to have, if not an even one.
        flat_below: The degree below which the spectrum is flat, since no data could tell it.
        stretch: True degrees for each of the ball's, if the field is isotropic in space.
        profile_freedom, max_deviation_ratio, integrals_are_the_goal: As a `Recipe` has them.
        tells_thickness: Whether the data may change the correlation along the radius.
    """

    knots: RealArray
    is_layered: bool
    finest: int
    deviation: RealArray | None = None
    lengths: tuple[float | None, float | None] = (None, None)
    ceiling: RealArray | None = None
    free_mean: bool = False
    mean_covariance: RealArray | None = None
    sky: float = 1.0
    may_grow: tuple[bool, bool] = (False, False)
    is_trial: bool = False
    filter: Filter | None = None
    profile: RealArray | None = None
    flat_below: float = 0
    stretch: float | None = None
    profile_freedom: float = 1.0
    max_deviation_ratio: float = math.inf
    integrals_are_the_goal: bool = False
    tells_thickness: bool = True


class LevelModel:
    """Parameters are logarithms at knots, in the parts that `at` names.

    "deviation" is that of the field within degree L, so that it can be stated, or capped.
    """

    def __init__(self, ball: Ball, levels: Levels) -> None:
        self.ball, self.levels = ball, levels
        count = len(levels.knots)
        self._axis = np.linspace(0, 1, count)
        self._set_degrees()
        self._set_radii()
        self._tilt_axis = np.linspace(0, 1, min(count, _MOST_TILT_KNOTS))
        self._tilt_hats = hats(self._axis, self._tilt_axis)
        # z spans 0 to 1 over the levels. A period of 4 keeps its ends from being correlated.
        self._frequencies = np.pi / 2 * np.arange(max(5 * count, 20) if levels.is_layered else 160)
        spread = np.linspace(2**0.3, (2 + self._frequencies[-1]) ** 0.3, _FREQUENCY_KNOTS)
        self._frequency_knots = np.log(spread) / 0.3
        self._frequency_hats = hats(np.log(2 + self._frequencies), self._frequency_knots)

        shapes = len(self._shape_knots)
        sizes = {
            "spectrum": len(self._spectrum_knots),
            "deviation": count,
            "tilt": shapes * len(self._tilt_axis),
            "stretch": count - 1,
            "vertical": shapes * _FREQUENCY_KNOTS,
        }
        ends = np.cumsum(list(sizes.values())).tolist()
        self.at = {
            name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)
        }
        self.size = ends[-1]

    def _set_degrees(self) -> None:
        ball, finest = self.ball, max(self.levels.finest, 4)
        steps = np.arange(math.ceil(math.log(2 * finest, _SPECTRUM_RATIO)) + 1)
        self._spectrum_knots = np.log(np.unique(np.rint(_SPECTRUM_RATIO**steps)))
        steps = np.arange(max(round(math.log(finest / _FIRST_SHAPE, _SHAPE_RATIO)), 0) + 1)
        self._shape_knots = np.log(_FIRST_SHAPE * _SHAPE_RATIO**steps)
        l = np.arange(ball.L)
        self._spectrum_hats = hats(np.log1p(l), self._spectrum_knots)
        self._shape_hats = hats(np.log1p(l), self._shape_knots)
        self._harmonics = (2 * l + 1) * (l >= abs(ball.spin)) / (4 * np.pi)
        gaps = np.diff(self._spectrum_knots)
        self._slopes = np.diff(np.eye(len(gaps) + 1), axis=0) / gaps[:, None]

    def _set_radii(self) -> None:
        """The radii at which the model is fitted by the ball's basis, and the matrix of the fit."""
        ball, knots = self.ball, self.levels.knots
        between = np.linspace(knots[0] ** 0.5, knots[-1] ** 0.5, 2 * ball.P + 1)[1:-1] ** 2
        outside = ball.radii[(ball.radii < knots[0]) | (ball.radii > knots[-1])]
        self.radii = np.r_[knots, between, outside]
        weights = np.repeat(
            [_AT_LEVELS if self.levels.is_layered else 1, 1, _OUTSIDE],
            [len(knots), len(between), len(outside)],
        )
        self._basis = ball.radial_basis(self.radii)
        root = np.sqrt(weights)
        self._fit = np.linalg.pinv(root[:, None] * self._basis, 1e-6) * root
        self._level_hats = hats(self.radii, knots)
        gaps = np.diff(knots)
        # Those who chose the levels put them closer where the field changes faster: half trust it.
        is_stated = self.levels.lengths[1] is not None or self.levels.stretch is not None
        self._gaps = gaps if is_stated else np.sqrt(gaps)
        # [gap, radius]: how much of each gap lies below a radius. The end ones go on outward.
        self._ramps = np.clip((self.radii - knots[:-1, None]) / gaps[:, None], 0, 1)
        if len(gaps):
            beyond = (self.radii - np.clip(self.radii, knots[0], knots[-1])) / np.ptp(knots)
            self._beyond = np.tanh(2 * beyond) / 2
        else:
            self._beyond = np.zeros(len(self.radii))

    # ---- Before the data

    @property
    def _flat_slopes(self) -> int:
        """How many of the spectrum's first slopes are 0. A free mean takes over degree 0."""
        degree = max(self.levels.flat_below, self.levels.free_mean)
        return min(int(np.sum(self._spectrum_knots[1:] <= np.log1p(degree))), len(self._slopes) - 1)

    def expected(self) -> RealArray:
        """The mean of the prior on the parameters, but for the deviation's overall size."""
        at, parameters = self.at, np.zeros(self.size)
        angle, thickness = self.levels.lengths
        parameters[at["spectrum"]] = _SLOPE * self._spectrum_knots
        parameters[: self._flat_slopes] = parameters[self._flat_slopes]
        if angle is not None:
            l = np.expm1(self._spectrum_knots)
            parameters[at["spectrum"]] = _matern(np.sqrt(l * (l + 1)) * angle, dimensions=2)
        scales = _VERTICAL_SCALE * (np.exp(self._shape_knots) / 10) ** _VERTICAL_GROWTH
        lengths = math.sqrt(2 * _SMOOTHNESS) / scales
        if self.levels.stretch is not None:
            # Halfway out, degree l is correlated over about 1 / l of the span.
            lengths = np.minimum(1 / (self.levels.stretch * np.exp(self._shape_knots)), _THICKEST)
        if thickness is not None:
            lengths[:] = thickness / (np.ptp(self.levels.knots) or 1.0)
        frequencies = np.exp(self._frequency_knots) - 2
        parameters[at["vertical"]] = _matern(np.outer(lengths, frequencies), dimensions=1).ravel()
        if self.levels.deviation is not None:
            parameters[at["deviation"]] = np.log(self.levels.deviation)
        elif self.levels.profile is not None:
            parameters[at["deviation"]] = np.log(self.levels.profile)
        return parameters

    def free(self) -> Samples:
        """The parameters that the user has not stated."""
        at, free = self.at, np.ones(self.size, bool)
        angle, thickness = self.levels.lengths
        free[at["deviation"]] = self.levels.deviation is None
        free[at["spectrum"]] = free[at["tilt"]] = angle is None
        free[at["stretch"]] = free[at["vertical"]] = (
            thickness is None and self.levels.tells_thickness
        )
        return free

    def hyperprior_precision(self) -> RealArray:
        """The precision of the prior on the parameters."""
        at, slopes, gaps = self.at, self._slopes, np.diff(self._spectrum_knots)
        bends = np.diff(slopes, axis=0)
        spectrum = bends.T @ (bends * (2 / (gaps[1:] + gaps[:-1]))[:, None]) / _SLOPE_CHANGE**2
        spectrum += slopes.T @ (slopes * gaps[:, None]) / _SLOPE_RANGE**2 + _FREE
        spectrum += slopes[: self._flat_slopes].T @ slopes[: self._flat_slopes] / _FREE
        degrees, frequencies = self._shape_knots / _E_FOLDS, self._frequency_knots / _E_FOLDS
        covariances = {
            "deviation": _AMPLITUDE.covariance(self._axis),
            "tilt": np.kron(
                _TILT_BY_DEGREE.covariance(degrees), _TILT_BY_LEVEL.covariance(self._tilt_axis)
            ),
            "stretch": _STRETCH.covariance((self._axis[1:] + self._axis[:-1]) / 2),
            "vertical": np.kron(
                _VERTICAL_BY_DEGREE.covariance(degrees),
                _VERTICAL_BY_FREQUENCY.covariance(frequencies),
            ),
        }
        precision = np.zeros((self.size, self.size))
        precision[at["spectrum"], at["spectrum"]] = spectrum
        for name, covariance in covariances.items():
            overall = 1 / _FREE if name == "deviation" else 0
            precision[at[name], at[name]] = np.linalg.inv(
                self.levels.profile_freedom**2 * covariance + overall
            )
        return precision

    def against_rising(self, parameters: RealArray) -> RealArray:
        """A further precision, about zero, on the slopes of the spectrum that now rise."""
        spectrum, precision = self.at["spectrum"], np.zeros((self.size, self.size))
        rising = self._slopes[self._slopes @ parameters[spectrum] > 0]
        precision[spectrum, spectrum] = rising.T @ rising / _RISE**2
        return precision

    # ---- The covariance

    def covariance(self, parameters: RealArray, with_derivatives: bool = False) -> "Covariance":
        at, P = self.at, self.ball.P
        logarithm = parameters[at["spectrum"]] @ self._spectrum_hats
        spectrum = np.exp(np.maximum(logarithm, logarithm.max() - _LOG_RANGE))
        amplitudes, chain = self._amplitudes(parameters, spectrum)
        z, z_derivatives = self._stretched(parameters)
        waves = np.exp(1j * np.outer(z, self._frequencies))
        used = int(self._shape_hats.any(axis=1).sum())
        shapes, left_over = np.empty((used, P, P)), np.empty((used, len(z)))
        derivatives = np.zeros((used, self.size, P, P) if with_derivatives else 0)
        for j, (amplitude, power) in enumerate(
            zip(amplitudes[:used], self._vertical_spectra(parameters), strict=False)
        ):
            fit = self._fit * amplitude
            fitted_waves = fit @ waves
            spread = ((waves * power) @ fitted_waves.conj().T).real  # k fitᵀ
            shapes[j] = fit @ spread
            crossed = self._basis @ shapes[j] - 2 * amplitude[:, None] * spread
            left_over[j] = amplitude**2 + (self._basis * crossed).sum(axis=1)
            if with_derivatives:
                of_shape, tilts = derivatives[j], len(self._tilt_axis)
                by_level = _both_sides(fit, self._level_hats, spread)
                of_shape[at["deviation"]] = by_level
                of_shape[at["tilt"]][j * tilts :][:tilts] = np.tensordot(
                    self._tilt_hats, by_level, 1
                )
                sloped = ((waves * (1j * self._frequencies * power)) @ fitted_waves.conj().T).real
                of_shape[at["stretch"]] = _both_sides(fit, z_derivatives, sloped)
                changes = power * (self._frequency_hats - (self._frequency_hats @ power)[:, None])
                of_shape[at["vertical"]][j * _FREQUENCY_KNOTS :][:_FREQUENCY_KNOTS] = (
                    (fitted_waves * changes[:, None]) @ fitted_waves.conj().T
                ).real
        weights = (self._shape_hats[:used] * spectrum).T
        blocks = np.tensordot(weights, shapes, 1)
        blocks = (blocks + blocks.transpose(0, 2, 1)) / 2
        learned = blocks.copy()
        of_mean = None
        if self.levels.free_mean:
            means = self._fit @ self._level_hats.T
            blocks[0] += (of_mean := 4 * np.pi * means @ self._mean_error(parameters) @ means.T)
        np.einsum("lpp->lp", blocks)[...] += _RIDGE * np.einsum("lpp->l", blocks)[:, None] / P
        return Covariance(
            blocks,
            of_mean,
            (self._basis @ np.tensordot(self._harmonics, learned, 1) * self._basis).sum(axis=1),
            np.maximum(self._harmonics @ weights @ left_over, 0),
            self._angular_tail(parameters) @ amplitudes**2,
            learned,
            weights,
            derivatives,
            self._spectrum_hats,
            chain,
        )

    def _mean_error(self, parameters: RealArray) -> RealArray:
        """Returns the covariance, at the knots, of the mean less its estimate.

        On each level, that estimate may be off by as much as the field varies there. A smooth
        profile ties the levels' errors together, and its constant is free besides.
        """
        deviation, profile = np.exp(parameters[self.at["deviation"]]), self.levels.mean_covariance
        alone = np.diag(deviation**2)
        if profile is None:
            return alone
        tied = alone @ np.linalg.solve(profile + alone, profile)
        return (tied + tied.T) / 2 + np.outer(deviation, deviation)

    def _amplitudes(
        self, parameters: RealArray, spectrum: RealArray
    ) -> tuple[RealArray, RealArray]:
        """a at [shape, radius], scaled to give the deviation. And the Jacobian of that scaling."""
        at = self.at
        tilts = parameters[at["tilt"]].reshape(len(self._shape_knots), -1) @ self._tilt_hats
        by_degree = self._shape_hats * spectrum * self._harmonics
        # A deviation that the user states is the whole field's, and so includes the tail.
        beyond = 0.0 if self.levels.deviation is None else self._angular_tail(parameters)
        variances = (by_degree.sum(axis=1) + beyond)[:, None] * np.exp(2 * tilts)  # [shape, knot]
        total = variances.sum(axis=0)
        chain = np.eye(self.size)
        chain[at["deviation"], at["spectrum"]] = (
            -(np.exp(2 * tilts) / total).T @ by_degree @ self._spectrum_hats.T / 2
        )
        by_tilt = (variances / total)[:, None, :] * self._tilt_hats
        chain[at["deviation"], at["tilt"]] = -by_tilt.reshape(-1, len(total)).T
        logarithms = parameters[at["deviation"]] - np.log(total) / 2 + tilts
        return np.exp(logarithms @ self._level_hats), chain

    def _stretched(self, parameters: RealArray) -> tuple[RealArray, RealArray]:
        """z at the radii, and its derivatives."""
        steps = self._gaps * np.exp(parameters[self.at["stretch"]])
        steps /= steps.sum()
        z = steps @ self._ramps
        return z + self._beyond, steps[:, None] * (self._ramps - z)

    def _vertical_spectra(self, parameters: RealArray) -> RealArray:
        knots = parameters[self.at["vertical"]].reshape(-1, _FREQUENCY_KNOTS)
        power = np.exp(knots @ self._frequency_hats)
        power[:, 0] /= 2  # the other frequencies stand for both signs
        return power / power.sum(axis=1, keepdims=True)

    def spectrum_at(self, parameters: RealArray, l: Samples) -> RealArray:
        """s, in or beyond the band."""
        return np.exp(np.interp(np.log1p(l), self._spectrum_knots, parameters[self.at["spectrum"]]))

    def _angular_tail(self, parameters: RealArray) -> RealArray:
        """For each shape, Σ (2l + 1) s_l / 4π over l ≥ L."""
        knots, values = self._spectrum_knots, parameters[self.at["spectrum"]]
        l = np.arange(self.ball.L, max(math.ceil(math.exp(knots[-1])), self.ball.L + 1))
        logarithm = np.interp(np.log1p(l), knots, values)
        # What the data have not seen is taken to fall at least so fast.
        steepest = logarithm[0] + _LEAST_TAIL_SLOPE * np.log((1 + l) / (1 + l[0]))
        power = np.exp(np.minimum(logarithm, steepest)) * (2 * l + 1) / (4 * np.pi)
        power[-1] *= 1 + l[-1] / (-2 - _LEAST_TAIL_SLOPE)
        return hats(np.log1p(l), self._shape_knots) @ power


@dataclass(frozen=True, eq=False)
class Covariance:
    """The model on its ball.

    Attributes:
        blocks: C_l, for every degree.
        of_mean: The part of C_0 that is the error of the mean, if that is free.
        within_band: The field's variance at the model's radii.
        radial_tail, angular_tail: The variance that P, and that L, leave out, likewise.
    """

    blocks: RealArray
    of_mean: RealArray | None
    within_band: RealArray
    radial_tail: RealArray
    angular_tail: RealArray
    _learned: RealArray  # the part of the blocks that the parameters move
    _weights: RealArray  # [l, shape]
    _derivatives: RealArray  # [shape, parameter, p, p']
    _spectrum_hats: RealArray
    _chain: RealArray

    def gradient(self, by_block: RealArray) -> RealArray:
        """In the parameters, from the gradient in each entry of each block."""
        by_shape = np.tensordot(self._weights.T, by_block, 1)
        gradient = np.einsum("jipq,jpq->i", self._derivatives, by_shape)
        spectrum = self._spectrum_hats @ (by_block * self._learned).sum(axis=(1, 2))
        gradient[: len(spectrum)] = spectrum
        return gradient @ self._chain

    def information(
        self, l: int, stands_for: RealArray, left: RealArray, right: RealArray
    ) -> tuple[RealArray, RealArray]:
        """leftᵀ ∂C_l right, flat, for each parameter; and the products of those rows.

        Degree l stands for its neighbours, by weights that add up to 1. They differ from it only in
        which of the spectrum's knots they feel.
        """
        size, (P, count) = len(self._chain), right.shape
        half = np.zeros((size * P, count))
        for j in np.flatnonzero(self._weights[l]):
            half += self._derivatives[j].reshape(-1, P) @ (self._weights[l, j] * right)
        flat = (left.T @ half.reshape(size, P, count)).reshape(size, -1)
        own = (left.T @ self._learned[l] @ right).ravel()
        felt = self._spectrum_hats @ stands_for
        flat[: len(felt)] = np.outer(felt, own)
        flat = self._chain.T @ flat
        products = flat @ flat.T
        apart = self._spectrum_hats - felt[:, None]
        products[: len(felt), : len(felt)] += own @ own * (apart * stands_for) @ apart.T
        return flat, products


def _matern(frequency_times_length: RealArray, dimensions: int) -> RealArray:
    """The logarithm of its spectrum."""
    return -(_SMOOTHNESS + dimensions / 2) * np.log1p(frequency_times_length**2 / (2 * _SMOOTHNESS))


def _both_sides(fit: RealArray, factors: RealArray, right: RealArray) -> RealArray:
    """X + Xᵀ, with X = fit diag(factor) right, for each factor."""
    P = len(fit)
    half = ((factors[:, None, :] * fit).reshape(-1, fit.shape[1]) @ right).reshape(-1, P, P)
    return half + half.transpose(0, 2, 1)
