"""The error's variance on a grid, from a stream of draws.

Two things spare draws. The error e and the estimate m of a simulation are independent, and their
variances add up to the prior's, which is known: where the data say little, that less the variance
of m is by far the better estimate. And the logarithm of the result is Wiener-filtered on each
sphere, against the noise that two halves of the draws show. That also measures the error left.

A free mean has a large variance, whose draws would swamp the first of these. So degree 0 is left
out of that sum, and its part of the error is taken from the draws as it is.
"""

from typing import ClassVar

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples, degrees

from .._base.coefficients import dense_threads, squared, sum_over_orders
from .._base.threads import on_threads
from .._priors.gaussian_model import GaussianModel
from .._solvers.state import PLAIN, Stateful

_OVERSAMPLING, _FEWEST_RINGS = 1.5, 40
_MOST_SAMPLES = 8_000_000
_IN_CACHE = 16_000  # samples, which are summed at a time
_LEAST_PART = 1e-14  # of the prior's variance, below which rounding would count
_SMOOTHING = 0.25  # of the filter's spectra, in log l


class VarianceSums(Stateful):
    carries: ClassVar = {"_sums": PLAIN, "count": PLAIN}

    def __init__(
        self, ball: Ball, radii: RealArray, real: bool, gaussian: GaussianModel, first: RealArray
    ) -> None:
        """`gaussian` is the field's prior. `first` is the root of degree 0, with the mean's error.

        `uniform` is the field's variance at each radius, were it the same at all angles.
        """
        assert gaussian.root is not None
        self._basis = basis = ball.radial_basis(radii) / np.sqrt(4 * np.pi)
        *by_degree, with_mean = (
            (1 if real else 2) * np.square(basis @ root).sum(axis=1)
            for root in (*gaussian.root, first)
        )
        self.uniform = prior = (2 * np.arange(ball.L) + 1) @ np.array(by_degree)
        self._of_degree_0, self._of_mean = (
            each[:, None, None] for each in (by_degree[0], with_mean - by_degree[0])
        )
        rings = max(_OVERSAMPLING * ball.L, _FEWEST_RINGS)
        self._sphere = Ball(
            round(min(rings, (_MOST_SAMPLES / len(radii) / 2) ** 0.5)), 1, threads=1
        )
        self._grid = ball.at(radii, self._sphere.thetas, self._sphere.phis)
        self._prior, self._real = np.maximum(prior, 1e-300)[:, None, None], real
        self.local = gaussian.local_factor(self._grid)
        if self.local is not None:
            self._prior = self._prior * self.local
        # [half of the draws, e or m, ...], over the prior's variance
        self._sums = np.zeros((2, 2, *self._grid.shape), np.float32)
        self.count = 0

    def add(self, error: ComplexArray, estimate: ComplexArray) -> None:
        errors, estimates = self._sums[self.count % 2]
        missed, found = (self._grid.synthesis(flmp, self._real) for flmp in (error, estimate))
        missed_0, found_0 = (self._degree_0(flmp) for flmp in (error, estimate))
        step = max(_IN_CACHE // missed[0].size, 1)
        for few in (slice(first, first + step) for first in range(0, len(missed), step)):
            errors[few] += (whole := squared(missed[few])) / self._prior[few]
            explained = squared(found[few] - found_0[few]) + squared(missed[few] - missed_0[few])
            estimates[few] += (explained - whole + self._of_degree_0[few]) / self._prior[few]
        self.count += 1

    def _degree_0(self, flmp: ComplexArray) -> Samples:
        means = (self._basis @ flmp[:, 0])[:, None, None]
        return means.real if self._real else means

    def result(self, counted: RealArray, tail: RealArray) -> tuple[Samples, float]:
        """The deviation. And the relative error of an error bar over the radii that are `counted`,
        once it holds the variance `tail`, which has no such error."""
        from scipy.special import digamma

        sphere, L = self._sphere, self._sphere.L
        l = np.arange(L)
        nearby = np.exp(-((np.log(3 + l)[:, None] - np.log(3 + l)) ** 2) / (2 * _SMOOTHING**2))
        unit = 1 / sphere.volumes.sum()  # from the power of coefficients to a mean square
        freedom = self.count * (1 if self._real else 2)
        deviation, errors = np.empty(self._grid.shape, np.float32), np.empty(len(counted))

        most = self._prior + self._of_mean

        def filter_sphere(i: int) -> None:
            halves = self._sums[:, :, i].astype(float) * (2 / self.count)
            # From the mean of the logarithm of χ² to the logarithm of its mean.
            whole, weight = _combined(halves[:, 0].mean(axis=0), halves[:, 1].mean(axis=0))
            logarithm = np.log(whole) - weight * (digamma(freedom / 2) - np.log(freedom / 2))
            first, second = (_combined(half[0], half[1], weight)[0] for half in halves)
            total = sphere.analysis(logarithm[None])
            noise = sphere.analysis(((first - second) / (first + second))[None])
            total_power, noise_power = (
                sum_over_orders(sphere, squared(each))[0] for each in (total, noise)
            )
            # Halves understate the noise of a logarithm, by a factor that χ² fixes.
            noise_power *= 1 + 3 / freedom
            gain = np.clip(
                1 - nearby @ noise_power / np.maximum(nearby @ total_power, 1e-300), 0, 1
            )
            gain[0] = 1
            smooth = sphere.synthesis(total * gain[degrees(L)], real=True)[0]
            deviation[i] = np.sqrt(np.minimum(np.exp(smooth) * self._prior[i], most[i]))
            drawn = 1 / (1 + tail[i] / np.maximum(deviation[i].astype(float) ** 2, 1e-300))
            errors[i] = unit * gain @ noise_power / 4 * unit * np.sum(sphere.volumes[0] * drawn**2)

        threads = dense_threads(deviation.size // 10, self._grid.ball.threads)
        on_threads(filter_sphere, range(len(counted)), threads)
        return deviation, float(np.sqrt(np.average(errors, weights=counted)))


def _combined(
    error: RealArray, estimate: RealArray, weight: RealArray | None = None
) -> tuple[RealArray, RealArray]:
    """The error's part of the prior's variance, and the weight that its own sum has in that."""
    if weight is None:
        weight = estimate**2 / np.maximum(estimate**2 + error**2, 1e-300)
    part = weight * error + (1 - weight) * (1 - estimate)
    return np.maximum(part, np.maximum(error / 3, _LEAST_PART)), weight
