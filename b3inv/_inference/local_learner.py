"""Learns where the field is strong: the variance v of `local_weights.py`.

Round each place, the whitened estimate has some power F, and those of simulations have E, which
counts the modes that the data fix there. The marginal likelihood is stationary where F = E
(MacKay 1992). An inverse-gamma prior on v, worth ν modes and of scale s, gives the update

    v ← (v F + ν s) / (E + ν)

That makes the field Student's t, so this is also a reweighted sparse prior. s is the strength of
the calm places, and is fitted too.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, degrees, spheres, spheres_adjoint

from .._priors.overshoot import nearness_to_overshoot
from .._solvers.local_weights import LocalWeights, gauss_grid
from .._solvers.state import PLAIN, Stateful
from .gaussian import Draw, GaussianPosterior

_WIDTHS = 6  # L over the kernel's width in l. From 4 to 7 does as well.
_TRUST = 4  # a typical place's modes, over ν
# Error bars shrink with the root of s, and must still allow for what was too faint to find.
_LEAST_SCALE, _RANGE = 0.15, (0.05, 50.0)
# Of a typical place's modes. With fewer, v returns to 1, as a gap may hold anything.
_COVERED = 0.3
DRAWS, MOST_ROUNDS = 2, 6
SETTLED = 0.15  # the root mean square of a step in log v

# F diverges from E by this much more than a simulation's does, before 0.1 dB can be gained.
WORTHWHILE = 0.05
_BEYOND_CHANCE = 4.5  # over the root of the count of kernels: 3 deviations of that excess


class LocalLearner(Stateful):
    """`training` has a uniform prior; `draws` are its own."""

    stage = "learned, place by place"
    carries: ClassVar = {"variance": PLAIN, "trust": PLAIN, "rounds": PLAIN, "settled": PLAIN}

    def __init__(self, training: GaussianPosterior, draws: Sequence[Draw], seed: int) -> None:
        self._uniform, self.space, self._seed = training, training.space, seed
        space, L = training.space, training.space.ball.L
        self.variance, self.rounds, self.settled = np.ones(space.ball.shape[1:]), 0, False
        self.trust = np.ones(self.variance.shape)  # a power on v, less where the estimate overshot
        self._weights = LocalWeights(space, training.root[space.degrees], self.variance)
        self._grid, self._areas = gauss_grid(Ball(L, 1, threads=1))
        l = degrees(L)
        self._kernel = np.exp(-l * (l + 1) * (_WIDTHS / L) ** 2 / 2)
        self._kernel *= 4 * np.pi / self._kernel.sum()

        # The data are solved no further than the simulations, so that the two are comparable.
        self._found = self._nearby(training.rough_mean)
        self._simulated = [self._nearby(draw.field - draw.error) for draw in draws]
        expected = np.mean(self._simulated, axis=0)
        self._typical = float(np.average(expected, weights=self._areas * expected))
        self._covered = np.minimum(expected / (_COVERED * self._typical), 1)

    @property
    def posterior(self) -> GaussianPosterior:
        return self._uniform.with_weights(self._weights.with_variance(self.variance))

    def _nearby(self, x: ComplexArray) -> RealArray:
        """Its whitened power, summed under a kernel of height 1."""
        power = self._weights.with_variance(self.variance).power(x) * self._areas
        flm = spheres_adjoint(self._grid, power[None]) * self._kernel
        return np.maximum(spheres(self._grid, flm, True)[0], 1e-9)

    def is_called_for(self) -> bool:
        """Whether the estimate's power is clearly more uneven than that of the simulations."""
        count, total = len(self._simulated), np.sum(self._simulated, axis=0)
        own = self._divergence(self._found, total)
        by_chance = np.mean([self._divergence(each, total - each) for each in self._simulated])
        by_chance *= 1 - 1 / count**2  # as each was compared with one fewer
        kernels = np.sum(self._areas * total) / (count * self._typical * self._kernel[0])
        least = max(WORTHWHILE, by_chance * _BEYOND_CHANCE / np.sqrt(kernels))
        return self.space.agreed(bool(own - by_chance > least))

    def _divergence(self, found: RealArray, expected: RealArray) -> float:
        """Kullback and Leibler's."""
        p, q = (each * self._areas / np.sum(each * self._areas) for each in (found, expected))
        return float(np.sum(p * np.log(p / q)))

    def round(self) -> float:
        """Moves the variance. Returns the size of the step."""
        simulated, found, overshoots = self._simulated, self._found, False
        if self.rounds:
            mean = (posterior := self.posterior).rough_mean
            found, overshoots = self._nearby(mean), self._lower_trust(mean)
            # The same random numbers in each round let the steps die away.
            draws = posterior.draws(DRAWS, np.random.default_rng([self._seed, 5]))
            simulated = [self._nearby(draw.field - draw.error) for draw in draws]
        expected, prior_modes = np.mean(simulated, axis=0), max(self._typical / _TRUST, 1)
        seen, modes = self.variance * found, expected + prior_modes
        weights, scale = self._areas * self._covered, 1.0
        for _ in range(60):  # the likeliest scale is the harmonic mean of v
            scale = 1 / np.average(modes / (seen + prior_modes * scale), weights=weights)
        scales = max(scale, _LEAST_SCALE) ** self._covered
        variance = np.clip((seen + prior_modes * scales) / modes, *_RANGE) ** self.trust
        step = np.average(np.log(variance / self.variance) ** 2, weights=weights) ** 0.5
        self.variance, step = self.space.agreed((variance, float(step)))
        self.rounds += 1
        self.settled = (step < SETTLED and not overshoots) or self.rounds >= MOST_ROUNDS
        return step

    def _lower_trust(self, mean: ComplexArray) -> bool:
        """Returns whether the estimate overshoots anywhere. There v returns to 1."""
        learned, space = self._uniform.learned, self.space
        if learned is None or learned.bounds is None:
            return False
        nearness = nearness_to_overshoot(
            space.ball, space.unpack(mean), space.real, learned.bounds, self._grid.thetas
        )
        if nearness is not None:
            self.trust = self.trust * (1 - nearness)
        return nearness is not None
