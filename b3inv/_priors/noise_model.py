"""The noise that is learned beside the level model.

Beyond what the user states, it is mostly the field's own detail beyond the band-limits. So it
varies with the level, and the data of one group, which the band-limits cannot tell apart, share a
part of it. n data that share a variance t tell as much of their mean as n independent ones of
variance n t, and that is how h counts them. Simulations and error bars do share it.
"""

from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, Samples, is_complex

from .._base.coefficients import row_sums, squared
from .learned import Noise
from .learning import LEAST_NOISE
from .level_model import Wander, hats

_MOST_KNOTS = 8
_FORGIVEN = 0.7  # the power of the roughness that h does not count; from 0.4 to 1 does as well
_FIRST_NOISE, _FIRST_EXTRA = 0.1, 0.01  # of the data's power: where none is stated, and where it is
_BY_LEVEL = Wander(1.5, 2, 0.25)
_SIZE_RANGE = 10.0  # in the logarithm: the noise's overall size is all but free
_SHARING_MEAN, _SHARING_RANGE = -1.0, 2.0  # the logarithm of the shared variance over the own


class Variances(NamedTuple):
    """Each broadcasts to the whole data."""

    own: RealArray  # the learned part alone
    shared: RealArray
    sound: RealArray  # of a datum that is not wild: those two and the known part
    alone: RealArray  # all that is not shared, with what allows for a wild datum
    counted: RealArray  # in h


def shared_noise(variance: RealArray, groups: Samples, unit: Samples) -> Samples:
    """From a number of unit variance for each group."""
    return np.sqrt(variance) * unit[groups]


class NoiseModel:
    """Its parameters are the log-variance at knots along the radius, then the log of the sharing.

    All its arrays are of the whole data.
    """

    def __init__(
        self,
        noise: Noise,
        y: Samples,
        seen: Samples,
        positions: RealArray | None,
        knots: int,
        groups: Samples,
    ) -> None:
        """`positions` are those of the data's rows among the levels, from 0 to 1, if any."""
        self.known, self._seen, self.groups = noise.known, seen, groups
        self.is_learned = noise.shape is not None
        self._shape = 0.0 if noise.shape is None else noise.shape
        self._axis = np.linspace(0, 1, 1 if positions is None else min(knots, _MOST_KNOTS))
        self._hats = hats(np.zeros(len(y)) if positions is None else positions, self._axis)
        self._row_shape = (-1, *[1] * (y.ndim - 1))
        self._crowd = np.maximum(np.bincount(groups.ravel(), seen.ravel())[groups], 1)
        self._typical = np.median(np.broadcast_to(self._shape, seen.shape)[seen])
        self.size = len(self._axis) + 1
        power = squared(y) / (self._shape if self.is_learned else 1) / (2 if is_complex(y) else 1)
        overall = power.sum() / seen.sum() or 1.0
        self._power = (self.at_knots(power) + overall) / (self.at_knots(seen) + 1)
        self._least = LEAST_NOISE**2 * overall * (1e-4 if np.any(noise.known) else 1)

    def at_knots(self, values: Samples) -> RealArray:
        return self._hats @ row_sums(np.broadcast_to(values, self._seen.shape))

    def from_knots(self, values: RealArray) -> RealArray:
        return (values @ self._hats).reshape(self._row_shape)

    def first(self) -> RealArray:
        part = _FIRST_EXTRA if np.any(self.known) else _FIRST_NOISE
        return np.r_[np.log(part * self._power), _SHARING_MEAN]

    def expected(self) -> RealArray:
        first = self.first()
        return np.r_[np.full(self.size - 1, first[:-1].mean()), first[-1]]

    def least(self) -> RealArray:
        return np.r_[np.full(self.size - 1, np.log(self._least)), -np.inf]

    def restraint(self) -> RealArray:
        precision = np.eye(self.size) / _SHARING_RANGE**2
        precision[:-1, :-1] = np.linalg.inv(_BY_LEVEL.covariance(self._axis) + _SIZE_RANGE**2)
        return precision

    def variances(
        self,
        parameters: RealArray,
        roughness: RealArray | float,
        caution: RealArray | float,
        soundness: RealArray | float,
    ) -> Variances:
        own = np.exp(self.from_knots(parameters[:-1])) * self._shape * roughness
        shared = own * np.exp(parameters[-1])
        sound = self.known + own + shared
        wild = sound * (1 / soundness - 1) if np.ndim(soundness) else 0.0
        # Where the field is rough beyond the band it is also strong within it, so the data there
        # deserve most of their weight.
        weighed = (own + shared * self._crowd) * (caution / roughness**_FORGIVEN)
        return Variances(own, shared, sound, self.known + own + wild, self.known + weighed + wild)

    def at_positions(
        self, parameters: RealArray, positions: RealArray
    ) -> tuple[RealArray, RealArray]:
        """The own and the shared variance of a typical datum there."""
        own = np.exp(np.interp(positions, self._axis, parameters[:-1])) * self._typical
        return own, own * np.exp(parameters[-1])

    def statistics(self, beta: Samples, variances: Variances) -> RealArray:
        """βᵀ ∂Σ β / 2 for each parameter."""
        scaled, groups = beta * np.sqrt(variances.shared), self.groups.ravel()
        shared = sum(
            part * np.bincount(groups, part.ravel())[self.groups]
            for part in ((scaled.real, scaled.imag) if is_complex(beta) else (scaled,))
        )
        return np.r_[self.at_knots(variances.own * squared(beta) + shared), np.sum(shared)] / 2

    def effects(self, weights: RealArray, variances: Variances) -> list[RealArray]:
        """How each parameter changes the variance that h counts, times the weights, as means over
        the rows."""
        shared, own = (
            (row_sums(weights * each) * len(weights) / weights.size).reshape(self._row_shape)
            for each in (variances.shared * self._crowd, variances.own)
        )
        return [*((own + shared) * hat.reshape(self._row_shape) for hat in self._hats), shared]

    def information(self, weights: RealArray, variances: Variances) -> RealArray:
        """tr(D ∂Σ D ∂Σ) / 2 for each real part, with these weights as D."""
        own, shared = weights * variances.own, weights * variances.shared
        mixed, crowded = row_sums(own * shared), row_sums(shared**2 * self._crowd)
        across = mixed + crowded
        information = np.empty((self.size, self.size))
        by_row = row_sums(own**2) + mixed + across
        information[:-1, :-1] = (self._hats * by_row) @ self._hats.T
        information[-1, :-1] = information[:-1, -1] = self._hats @ across
        information[-1, -1] = np.sum(crowded)
        return information / 2
