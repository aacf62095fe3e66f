"""The inverse problem: data y = Φx + noise, a prior, and the objective h that they make."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex, read_only

from .._base import inputs
from .._base.threads import single_threaded_blas
from .._geometry.observations import Observations
from .._geometry.origin import Origin, own_layout, radial_profile
from .._geometry.radial_map import RadialMap
from .._operators.likelihood import Likelihood
from .._operators.offsets import Grouping, Offsets, Terms
from .._operators.operator import Operator
from .._operators.sensing import Sensing
from .._priors.learned import Learned, Noise
from .._priors.level_model import Levels
from .._priors.prior import FullPrior
from .._ranks.space import Space


@dataclass(frozen=True, eq=False)
class Model:
    """The data of a `Problem`, whose arguments these are. `checked` makes one.

    Attributes:
        data: y less the background, and 0 where it is not `seen`.
        real: Whether the field is.
        read_from: The coordinates of data that were read.
        levels: With these, the field is learned level by level, and otherwise as a spectrum.
        robust: Whether some of the data may be wild.
        terms: The groups that share offsets.
        misplacement: A known variance, from errors in the data's places.
        learned: What settled it, if anything did.
    """

    phi: Operator
    prior: FullPrior
    data: Samples
    seen: NDArray[np.bool_]
    real: bool
    sigma: float | RealArray | None
    weights: float | RealArray | None
    unmodelled: bool
    volume_weighted: bool
    positive: bool
    background: Samples | None
    read_from: Origin | None
    levels: Levels | None = None
    robust: bool = False
    terms: Terms | None = None
    misplacement: RealArray | None = None
    learned: Learned | None = None

    @classmethod
    def checked(
        cls,
        phi: Operator,
        y: ArrayLike,
        sigma: ArrayLike | None,
        prior: FullPrior,
        *,
        weights: ArrayLike | None = None,
        unmodelled: bool = False,
        volume_weighted: bool = False,
        positive: bool = False,
        background: ArrayLike | None = None,
        read_from: Origin | None = None,
        terms: Terms | None = None,
    ) -> Self:
        inputs.same_ball("prior", prior.ball, phi.ball)
        values, seen = inputs.data(y, phi.shape, phi.mask)
        if phi.out_of_reach(seen) == seen.sum():
            raise ValueError(
                "all the data lie far beyond the ball's last shell, at "
                f"r = {phi.ball.radii[-1]:.4g}: raise tau, which scales the shells' radii"
            )
        real = phi.field_is_real(not is_complex(values))
        known = None
        if background is not None:
            known = read_only(inputs.finite("background", background).copy())
            inputs.broadcast("background", known, phi.at.shape)
            if not phi.measures_field:
                raise ValueError("background needs data that sample the field: use a Sensing")
            if real and is_complex(known):
                raise ValueError("background must be real, as the field is")
            values = values - known
        if weights is not None and sigma is not None:
            raise ValueError("weights are for an unknown noise: pass sigma=None, or no weights")
        if volume_weighted and not (phi.field_places.is_own_grid and phi.shape == phi.ball.shape):
            raise ValueError("volume_weighted needs data on the ball's own grid")
        if positive and not real:
            raise ValueError("positive needs a real field, but this one is complex")
        data = np.where(seen, values, 0).astype(values.dtype if real else complex, copy=False)
        return cls(
            phi=phi,
            prior=prior,
            data=read_only(data),
            seen=read_only(seen),
            real=real,
            sigma=None if sigma is None else inputs.sigma(sigma, seen),
            weights=None if weights is None else inputs.sigma(weights, seen, "weights"),
            unmodelled=bool(unmodelled),
            volume_weighted=bool(volume_weighted),
            positive=bool(positive),
            background=known,
            read_from=read_from,
            terms=terms,
        )

    @property
    def ball(self) -> Ball:
        return self.phi.ball

    @property
    def y(self) -> Samples:
        """The data, with NaN where not observed."""
        values = self.data + (0 if self.background is None else self.background)
        return np.where(self.seen, values, np.nan)

    @functools.cached_property
    def likelihood(self) -> Likelihood:
        """Of the whole data, on a space that is not divided."""
        precision = self.seen / np.square(1.0 if self.sigma is None else self.sigma)
        if self.volume_weighted:
            precision *= self.ball.volumes / self.ball.volumes.mean()
        space, offsets = Space(self.ball, self.real), self._offsets(self.grouping)
        return Likelihood.of(self.phi, self.data, read_only(precision), space, offsets)

    @functools.cached_property
    def grouping(self) -> Grouping | None:
        if self.terms is None:
            return None
        codes = self.terms.codes
        # Offsets need not average to zero, and the field must not take up their mean. With samples
        # of the field the two cannot be told apart, and the mean is left to the field.
        return Grouping(codes if self.phi.measures_field else np.r_[codes, 0 * codes[:1]])

    @functools.cached_property
    def narrowed_grouping(self) -> Grouping | None:
        if self.grouping is None or self._thinned is None:
            return self.grouping
        return Grouping(self.grouping.codes[:, self.seen])

    def _offsets(self, grouping: Grouping | None) -> Offsets | None:
        if grouping is None or self.learned is None or self.learned.offset_variances is None:
            return None
        return Offsets(grouping, self.learned.offset_variances)

    def likelihood_on(self, space: Space) -> Likelihood:
        """As the solvers take it: with the data `narrowed`."""
        data, precision = map(self.narrowed, (self.data, self.likelihood.precision))
        offsets = self._offsets(self.narrowed_grouping)
        return Likelihood.of(self._thinned or self.phi, data, precision, space, offsets)

    @functools.cached_property
    def _thinned(self) -> Operator | None:
        return self.phi.at_observed(self.seen)

    def narrowed(self, values: Any) -> Any:
        """Of values that broadcast to the data, those that the solvers hold."""
        if self._thinned is None or not np.ndim(values):
            return values
        return np.broadcast_to(values, self.seen.shape)[self.seen]

    def widened(self, values: Any) -> Any:
        """The reverse, with 1 where nothing is observed."""
        if self._thinned is None or not np.ndim(values):
            return values
        whole = np.ones(self.seen.shape, values.dtype)
        whole[self.seen] = values
        return whole

    def floor_on(self, space: Space) -> Likelihood:
        """The field's own sampling, with the least samples that `positive` allows as its data."""
        at = self.phi.field_places.bare
        least = np.zeros(at.shape) - (0 if self.background is None else self.background)
        return Likelihood.of(Sensing(self.ball, at=at), least, np.ones(at.shape), space)

    @functools.cached_property
    def origin(self) -> Origin:
        """A problem that was put together by hand has the ball's own coordinates."""
        if self.read_from is not None:
            return self.read_from
        layout, places = own_layout(self.phi.field_places), self.phi.data_places
        if places is None or not self.phi.is_local:
            observations = Observations(np.full(layout.shape, np.nan), layout, spin=self.ball.spin)
        else:
            observations = Observations(
                self.y, own_layout(places), self.sigma, spin=places.ball.spin
            )
        to_radius = RadialMap(0.0, 1, False)
        return Origin(observations, layout, to_radius, radial_profile(self.background, layout))

    # h, on whole coefficients.

    def predict(self, flmp: ComplexArray) -> Samples:
        return self.phi.predict(flmp, not is_complex(self.data))

    def residual(self, flmp: ComplexArray) -> Samples:
        predicted = self.predict(flmp)
        return np.subtract(predicted, self.data, out=predicted)

    def unexplained(self, flmp: ComplexArray) -> Samples:
        """The residual that the best offsets leave."""
        return self.likelihood.unexplained(self.residual(flmp))

    def objective(self, flmp: ComplexArray) -> float:
        with single_threaded_blas():
            misfit = self.likelihood.half_square(self.residual(flmp))
            return misfit + self.prior.value(flmp, self.real)

    # What is left to the data.

    @property
    def noise(self) -> Noise:
        known = 0.0 if self.misplacement is None else self.misplacement
        if self.sigma is None:
            return Noise(known, 1.0 if self.weights is None else 1 / self.weights, self.robust)
        return Noise(self.sigma**2 + known, 1.0 if self.unmodelled else None, self.robust)

    @property
    def noise_size(self) -> float | RealArray:
        """The deviation of a sound datum's noise, once it is settled. h may count more, where data
        share their noise."""
        learned = self.learned
        if learned is None or learned.own_variance is None:
            assert self.sigma is not None
            return self.sigma
        variance = learned.own_variance + (
            0 if learned.shared_variance is None else learned.shared_variance
        )
        return np.sqrt(variance * (1 if learned.soundness is None else learned.soundness))

    @property
    def sound(self) -> NDArray[np.bool_]:
        """The data that are observed, and not thought wild."""
        if self.learned is None or self.learned.soundness is None:
            return self.seen
        return self.seen & (self.learned.soundness > 0.5)

    @property
    def learns(self) -> bool:
        if self.terms is not None and self.learned is None:
            return True
        return self.prior.choice == "auto" or self.noise.shape is not None or self.robust

    def settled(self, learned: Learned | None) -> "Model":
        """With the noise, and any "auto" strength, that the data have given."""
        if learned is None:
            return self
        model, noise = dataclasses.replace(self, learned=learned), self.noise
        if self.prior.choice == "auto":
            model = model.with_prior(self.prior.with_learned(learned, self.real))
        if noise.shape is None and not noise.robust and self.misplacement is None:
            return model
        extra, shape = learned.extra_variance, 1.0 if noise.shape is None else noise.shape
        sigma = (noise.known + (extra if np.ndim(extra) else extra * shape)) ** 0.5
        return dataclasses.replace(
            model, sigma=sigma, weights=None, unmodelled=False, robust=False, misplacement=None
        )

    def with_prior(self, prior: FullPrior) -> Self:
        return dataclasses.replace(self, prior=prior)

    def only(self, kept: NDArray[np.bool_]) -> Self:
        """With some of the data."""
        return dataclasses.replace(self, data=self.data * kept, seen=self.seen & kept)
