"""One data set of the model: y = Φ(m + x) + Zb + n."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex, read_only

from .._base import inputs
from .._geometry.origin import Origin
from .._operators.effects import (
    Effect,
    Terms,
    common_offset,
    covariate_effects,
    level_offsets,
    reference_of,
)
from .._operators.operator import Operator
from .._priors.learned import LearnedNoise, Noise
from .link import Link

_MOST_LINKED_STEPS = 24


@dataclass(frozen=True, eq=False)
class Dataset:
    """Data with their operator, noise and nuisance terms. `checked` makes one.

    Attributes:
        data: y - Φm, and 0 where it is not `seen`.
        real: Whether it describes a real field.
        sigma: The noise in h, once it is settled. Before, what the user stated.
        weights: Relative inverse variances, where no noise is stated.
        unmodelled: Whether a further noise is learned on top of a stated one.
        robust: Whether some of the data may be wild.
        of_mean: Φm, if there is a mean.
        terms: The groups that share offsets.
        effects: The columns of Z: those terms', and the covariates'.
        misplacement: A known variance, from errors in the data's places.
        learned: The noise that settled it, if any did.
        link: If the model is of the logarithm: the data, whose working values this set holds.
    """

    phi: Operator
    data: Samples
    seen: NDArray[np.bool_]
    real: bool
    sigma: float | RealArray | None
    weights: float | RealArray | None
    unmodelled: bool
    robust: bool
    of_mean: Samples | None
    terms: Terms | None
    effects: tuple[Effect, ...]
    misplacement: RealArray | None = None
    learned: LearnedNoise | None = None
    link: Link | None = None

    @classmethod
    def checked(
        cls,
        phi: Operator,
        y: ArrayLike,
        sigma: ArrayLike | None,
        *,
        weights: ArrayLike | None = None,
        unmodelled: bool = False,
        robust: bool = False,
        of_mean: Samples | None = None,
        terms: Terms | None = None,
        covariates: tuple[Effect, ...] = (),
    ) -> Self:
        values, seen = inputs.data(y, phi.shape, phi.mask)
        if phi.out_of_reach(seen) == seen.sum():
            raise ValueError(
                "all the data lie far beyond the ball's last shell, at "
                f"r = {phi.ball.radii[-1]:.4g}: raise tau, which scales the shells' radii"
            )
        real = phi.field_is_real(not is_complex(values))
        if of_mean is not None:
            if is_complex(of_mean) and real and not is_complex(values):
                raise ValueError("background must be real, as the field is")
            values = values - of_mean
        if weights is not None and sigma is not None:
            raise ValueError("weights are for an unknown noise: pass sigma=None, or no weights")
        effects = [] if terms is None else terms.effects()
        # Offsets need not average to zero, and the field must not take up their mean. With samples
        # of the field the two cannot be told apart, and the mean is left to the field.
        if effects and not phi.measures_field:
            effects.append(common_offset(seen.size))
        data = np.where(seen, values, 0).astype(values.dtype if real else complex, copy=False)
        return cls(
            phi=phi,
            data=read_only(data),
            seen=read_only(seen),
            real=real,
            sigma=None if sigma is None else inputs.sigma(sigma, seen),
            weights=None if weights is None else inputs.sigma(weights, seen, "weights"),
            unmodelled=bool(unmodelled),
            robust=robust,
            of_mean=of_mean,
            terms=terms,
            effects=(*effects, *covariates, *phi.effects()),
        )

    @property
    def y(self) -> Samples:
        """The data, with NaN where not observed."""
        values = self.data + (0 if self.of_mean is None else self.of_mean)
        return np.where(self.seen, values, np.nan)

    @property
    def linearisations(self) -> int:
        """How many times it must be `linearised`, each about a better estimate."""
        return self.phi.linearisations if self.link is None else _MOST_LINKED_STEPS

    def linearised(self, flmp: ComplexArray) -> Self:
        """Returns the linear, Gaussian data set that stands for this one near an estimate.

        That is one step of Gauss and Newton. A set that is linear already returns itself. What an
        error in a datum's place does to it depends on the field there.
        """
        misplacement = self.phi.misplacement(flmp)
        return (
            self if misplacement is None else dataclasses.replace(self, misplacement=misplacement)
        )

    def only(self, kept: NDArray[np.bool_]) -> Self:
        """Returns it with some of its data."""
        return dataclasses.replace(self, data=self.data * kept, seen=self.seen & kept)

    # ---- The noise

    @property
    def noise(self) -> Noise:
        """What is known of it before anything is learned."""
        known = 0.0 if self.misplacement is None else self.misplacement
        if self.sigma is None:
            return Noise(known, 1.0 if self.weights is None else 1 / self.weights, self.robust)
        return Noise(self.sigma**2 + known, 1.0 if self.unmodelled else None, self.robust)

    @property
    def has_stated_noise(self) -> bool:
        """Whether the user gave its σ. Ask before it is settled."""
        return self.sigma is not None if self.link is None else self.link.is_stated

    @property
    def learns(self) -> bool:
        has_open_effects = bool(self.effects) and self.learned is None
        return has_open_effects or self.noise.shape is not None or self.robust

    def settled(self, learned: LearnedNoise) -> Self:
        """Returns it with the noise that the data have given."""
        noise, extra = self.noise, learned.extra
        if noise.shape is None and not noise.robust and self.misplacement is None:
            return dataclasses.replace(self, learned=learned)
        if not np.ndim(extra) and noise.shape is not None:
            extra = extra * noise.shape
        return dataclasses.replace(
            self,
            sigma=(noise.known + extra) ** 0.5,
            weights=None,
            unmodelled=False,
            robust=False,
            misplacement=None,
            learned=learned,
        )

    @property
    def noise_size(self) -> float | RealArray:
        """The deviation of one sound datum's noise, once it is settled. `sigma` is larger where
        neighbours share a part of it, and where a datum may be wild."""
        if self.learned is not None and self.learned.sound_variance is not None:
            return np.sqrt(self.learned.sound_variance)
        assert self.sigma is not None
        return self.sigma

    @property
    def sound(self) -> NDArray[np.bool_]:
        """The data that are observed, and not thought wild."""
        if self.learned is None or self.learned.inlier_probability is None:
            return self.seen
        return self.seen & (self.learned.inlier_probability > 0.5)

    # ---- The data that the solvers hold: on a thinly observed grid, the observed ones alone.

    @functools.cached_property
    def _thinned(self) -> Operator | None:
        return self.phi.at_observed(self.seen)

    @property
    def narrowed_phi(self) -> Operator:
        return self._thinned or self.phi

    def narrowed(self, values: Any) -> Any:
        """Returns those that the solvers hold, of values that broadcast to the data."""
        if self._thinned is None or not np.ndim(values):
            return values
        return np.broadcast_to(values, self.seen.shape)[self.seen]

    def widened(self, values: Any) -> Any:
        """The reverse of `narrowed`, with 1 where nothing is observed."""
        if self._thinned is None or not np.ndim(values):
            return values
        whole = np.ones(self.seen.shape, values.dtype)
        whole[self.seen] = values
        return whole


def covariates_of(origin: Origin, number: int, phi: Operator) -> tuple[Effect, ...]:
    """Returns the effects of a data set's covariates.

    Where a set's covariates are measured from their mean, it sees the field in another state than
    the other sets do, and so it also gets an offset. If all are so, the first sets the level.
    """
    is_centred = [
        any(
            column.dtype.kind == "M" or reference_of(column[each.observed])
            for column in each.covariates.values()
        )
        for each in origin.every
    ]
    observations = origin.every[number]
    effects = covariate_effects(observations, by_level=phi.is_local)
    if is_centred[number] and (number or not all(is_centred)):
        offset, about = common_offset(observations.values.size), "offset of this data set"
        effects.append(offset._replace(name="offset", description=about, covariate="offset"))
    # Counts do not tell the field's mean, unless they are the first of data that are all counts.
    if observations.exposure is not None and (number or not origin.has_only_counts):
        effects.append(level_offsets(observations))
    return tuple(effects)
