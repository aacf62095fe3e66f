"""One data set's noise: n of the model.

Beyond what the user states, it is mostly the field's own detail beyond the band-limits. So it
varies with the level and the place, and the data of one cell, which the band-limits cannot tell
apart, share a part s of it. The field enters those n data through their mean alone, and that is as
noisy as the mean of n independent data of variance n s. So each has the variance

    stated + own + n s

in h, and thereby in the error bars, the draws and the tests of resolution.
"""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import RealArray, Samples, is_complex

from .._base.coefficients import modes_by_degree, row_sums, squared
from .._base.hats import hats
from .._operators.likelihood import Likelihood
from .._operators.operator import Operator
from .._operators.stack import joined
from .._solvers.state import PLAIN, Stateful
from .block import DAMPING, LIFT, TINY, Block, Score, random_signs
from .learned import LearnedNoise, Noise
from .level_model import Wander
from .outliers import LEAST_WEIGHT, gross, inlier_probability
from .roughness import Roughness

# Of the data's size. Below it, data without noise would be fitted by ever steeper spectra, and ever
# more slowly, to no use.
_LEAST_NOISE = 0.005
_MOST_NOISE = 2.0  # likewise
_MOST_KNOTS = 8
_FIRST_NOISE, _FIRST_EXTRA = 0.1, 0.01  # of the data's power: where none is stated, and where it is
_BY_LEVEL = Wander(1.5, 2, 0.25)
_SIZE_RANGE = 10.0  # in the logarithm: the noise's overall size is all but free
_SHARING_MEAN, _SHARING_RANGE = -1.0, 2.0  # the logarithm of the shared variance over the own
_LEAST_UNFITTED = 0.03  # a smaller part of the noise would make the steps too long
_PLAIN_ROUNDS = 1  # before the residuals are trusted to say where the field is rough


class Variances(NamedTuple):
    """Each broadcasts to the set's data."""

    own: RealArray  # what was learned, and no other datum shares
    shared: RealArray
    sound: RealArray  # of a datum that is not wild: those two and the stated part
    alone: RealArray  # all that is not shared, with what allows for a wild datum
    in_h: RealArray


class NoiseBlock(Block, Stateful):
    """Its parameters are the log-variance at knots along the radius, then the log of the sharing.

    Without the field's `knots`, the extra noise is one variance that nothing shares. All arrays
    are of the whole data set.
    """

    carries: ClassVar = {"roughness": PLAIN, "noise_inflation": PLAIN, "inlier_probability": PLAIN}

    def __init__(
        self,
        noise: Noise,
        phi: Operator,
        y: Samples,
        seen: NDArray[np.bool_],
        knots: RealArray | None,
    ) -> None:
        self.noise, self.phi, self.seen, self._knots = noise, phi, seen, knots
        self.is_learned, self.real_parts = noise.shape is not None, 2 if is_complex(y) else 1
        self._shape = 0.0 if noise.shape is None else noise.shape
        self._row_shape = (-1, *[1] * (y.ndim - 1))
        positions = self._row_positions()
        count = 1 if knots is None or positions is None else len(knots)
        is_placeless = positions is not None and phi.data_places is None
        positions = np.zeros(len(y)) if positions is None else positions
        self._axis = np.linspace(0, 1, phi.noise_knots if is_placeless else min(count, _MOST_KNOTS))
        self._hats = hats(positions, self._axis)

        self.inlier_probability: RealArray | float = 1.0
        if noise.robust:
            wild = gross(y, seen, np.rint(positions * (count - 1)))
            self.inlier_probability, y = np.where(wild, LEAST_WEIGHT, 1.0), np.where(wild, 0, y)
        self.y = y  # without the data that are plainly wild

        self._cells, self._crowd = None, np.ones(())
        # Both are factors on what is learned. The second is raised by `overshoot.py`.
        self._rough, (self.roughness, self.noise_inflation) = (
            None,
            np.ones((2, *phi.ball.shape[1:])),
        )
        if knots is not None:
            self._cells = cells = phi.groups
            self._crowd = np.maximum(np.bincount(cells.ravel(), seen.ravel())[cells], 1)
            if self.is_learned and phi.data_places is not None:
                self._rough = Roughness(phi.data_places)

        power = squared(y) / (self._shape if self.is_learned else 1) / self.real_parts
        overall = power.sum() / seen.sum() or 1.0
        power = (self._at_knots(power) + overall) / (self._at_knots(seen) + 1)
        is_stated, ones = bool(np.any(noise.known)), np.ones(len(power))
        least = _LEAST_NOISE**2 * overall * (1e-4 if is_stated else 1)
        super().__init__(
            np.r_[np.log((_FIRST_EXTRA if is_stated else _FIRST_NOISE) * power), _SHARING_MEAN],
            np.r_[np.log(least) * ones, -np.inf],
            np.r_[np.log(_MOST_NOISE**2 * power.max()) * ones, np.inf],
        )

    @property
    def power(self) -> float:
        """The data's mean square, in each real part."""
        return float(squared(self.y).sum() / self.seen.sum()) / self.real_parts or 1.0

    @property
    def rough_map(self) -> RealArray | None:
        return None if self._rough is None else self.roughness

    def _row_positions(self) -> RealArray | None:
        """Returns a number from 0 to 1 for each row of data, with which its noise may vary."""
        if self._knots is None:
            return None
        if (places := self.phi.data_places) is None:
            return self.phi.noise_axis
        return self._positions(places.places[0].ravel())

    def _positions(self, radii: RealArray) -> RealArray:
        if self._knots is None:
            return np.zeros(len(radii))
        return np.interp(radii, self._knots, np.linspace(0, 1, len(self._knots)))

    def _at_knots(self, values: Samples) -> RealArray:
        return self._hats @ row_sums(np.broadcast_to(values, self.seen.shape))

    def _from_knots(self, values: RealArray) -> RealArray:
        return (values @ self._hats).reshape(self._row_shape)

    def _sharing(self, values: RealArray) -> float:
        return 0.0 if self._cells is None else float(np.exp(values[-1]))

    # ---- The variances

    def variances(self, values: RealArray) -> Variances:
        own, noise_inflation = np.exp(self._from_knots(values[:-1])) * self._shape, np.ones(())
        if self._rough is not None:
            own, noise_inflation = (
                own * self._rough.at_data(self.roughness),
                self._rough.at_data(self.noise_inflation),
            )
        shared = own * self._sharing(values)
        sound = self.noise.known + own + shared
        wild = (
            sound * (1 / self.inlier_probability - 1) if np.ndim(self.inlier_probability) else 0.0
        )
        alone = self.noise.known + own + wild
        in_h = self.noise.known + wild + noise_inflation * (own + self._crowd * shared)
        return Variances(own, shared, sound, alone, in_h)

    def at_radii(self, values: RealArray, radii: RealArray) -> tuple[RealArray, RealArray]:
        """Returns the own and the shared variance that were learned for a typical datum there."""
        typical = np.median(np.broadcast_to(self._shape, self.seen.shape)[self.seen])
        own = np.exp(np.interp(self._positions(radii), self._axis, values[:-1])) * typical
        return own, own * self._sharing(values)

    def units(self, rng: np.random.Generator) -> tuple[Samples, Samples]:
        """Returns numbers of unit variance for each datum, and for each cell."""
        cells = 0 if self._cells is None else int(self._cells.max()) + 1
        return random_signs(rng, self.seen.shape, self.y), random_signs(rng, (cells,), self.y)

    def simulated(self, variances: Variances, own: Samples, shared: Samples) -> Samples:
        """Returns a noise, from its `units`. Cells share theirs, which is what tells s."""
        noise = np.sqrt(variances.alone) * own
        if self._cells is not None:
            noise += np.sqrt(variances.shared) * shared[self._cells]
        return noise

    def learned(self, values: RealArray, fitted_modes: float) -> LearnedNoise:
        variances, is_robust = self.variances(values), self.noise.robust
        if self._knots is None:
            return LearnedNoise(float(np.exp(values[0])) * self.is_learned, fitted_modes)
        return LearnedNoise(
            variances.in_h - self.noise.known,
            fitted_modes,
            variances.sound,
            np.asarray(self.inlier_probability) if is_robust else None,
        )

    # ---- One round. `weights` are the filter's, and `found` and `simulated` are residuals.

    def unfitted(self, variances: Variances, weights: RealArray, simulated: Samples) -> RealArray:
        """Returns the part of each row's noise that the fit leaves. Where data are sparse, each is
        partly fitted by its own modes, and tells that much less of the others."""
        left = self._at_knots(weights * squared(simulated)) / self.real_parts
        left /= np.maximum(self._at_knots(weights * (variances.alone + variances.shared)), TINY)
        return self._from_knots(np.clip(left, _LEAST_UNFITTED, 1))

    def score(
        self,
        values: RealArray,
        variances: Variances,
        weights: RealArray,
        residuals: tuple[Samples, Samples],
        unfitted: RealArray,
    ) -> Score:
        found, expected = (self._statistic(weights * each, variances) for each in residuals)
        count = len(self._axis)
        precision = np.eye(count + 1) / _SHARING_RANGE**2
        precision[:-1, :-1] = np.linalg.inv(_BY_LEVEL.covariance(self._axis) + _SIZE_RANGE**2)
        centre = np.r_[np.full(count, self.first[:-1].mean()), _SHARING_MEAN]
        gradient = found - expected - precision @ (values - centre)
        gradient[:-1] += LIFT / count
        fisher = self.real_parts * self._information(weights * unfitted, variances)
        free = np.r_[np.ones(count, bool), self._cells is not None] & self.is_learned
        return Score(gradient, fisher + precision + DAMPING * np.eye(count + 1), free)

    def _statistic(self, beta: Samples, variances: Variances) -> RealArray:
        """Returns βᵀ ∂Σ β / 2 for each parameter."""
        shared = np.zeros(())
        if (cells := self._cells) is not None:
            scaled = beta * np.sqrt(variances.shared)
            for part in (scaled.real, scaled.imag) if is_complex(beta) else (scaled,):
                shared = shared + part * np.bincount(cells.ravel(), part.ravel())[cells]
        return np.r_[self._at_knots(variances.own * squared(beta) + shared), np.sum(shared)] / 2

    def _information(self, weights: RealArray, variances: Variances) -> RealArray:
        """Returns tr(D ∂Σ D ∂Σ) / 2 for each real part, with these weights as D."""
        own, shared = weights * variances.own, weights * variances.shared
        mixed, crowded = row_sums(own * shared), row_sums(shared**2 * self._crowd)
        across = mixed + crowded
        information = np.empty((len(self.first), len(self.first)))
        by_row = row_sums(own**2) + mixed + across
        information[:-1, :-1] = (self._hats * by_row) @ self._hats.T
        information[-1, :-1] = information[:-1, -1] = self._hats @ across
        information[-1, -1] = np.sum(crowded)
        return information / 2

    def changes(self, variances: Variances, weights: RealArray) -> list[RealArray]:
        """Returns how each parameter lowers the weights, as means over the rows."""
        shared, own = (
            (row_sums(weights**2 * each) * len(weights) / weights.size).reshape(self._row_shape)
            for each in (variances.shared * self._crowd, variances.own)
        )
        return [*((own + shared) * hat.reshape(self._row_shape) for hat in self._hats), shared]

    def update_maps(
        self,
        round: int,
        variances: Variances,
        residuals: tuple[Samples, Samples],
        unfitted: RealArray,
    ) -> None:
        """Finds again where the field is rough, and which data are wild."""
        seen, marginal = self.seen, variances.alone + variances.shared
        if self._rough is not None and round >= _PLAIN_ROUNDS:
            found, expected = (seen * squared(each) / marginal for each in residuals)
            say = (variances.own + variances.shared) / marginal
            self.roughness = self._rough.updated(self.roughness, found, expected, say)
        if self.noise.robust:
            weights, variance = (
                np.broadcast_to(self.inlier_probability, seen.shape),
                variances.sound,
            )
            self.inlier_probability = inlier_probability(
                weights, residuals[0], self.real_parts * variance, unfitted, seen
            )


def explaining_factor(
    likelihood: Likelihood,
    blocks: RealArray,
    noises: Sequence[NoiseBlock],
    powers: Sequence[float],
) -> float:
    """Returns the factor on a covariance, given for the space's degrees, with which the field would
    give each data set that mean square, on average over the data."""
    pairs = zip(noises, powers, strict=True)
    weights = joined(likelihood.phi, [noise.seen / power for noise, power in pairs])
    mean = likelihood.coverage.mean_blocks(likelihood.own(weights))
    traces = likelihood.space.all_degrees((blocks * mean).sum(axis=(1, 2)))
    explained = float(traces @ modes_by_degree(likelihood.ball, likelihood.real))
    return sum(int(noise.seen.sum()) * noise.real_parts for noise in noises) / max(explained, TINY)
