"""The model y_k = Φ_k(m + x) + Z_k b_k + n_k, a prior on x, and the objective h that they make."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex, read_only

from .._base import inputs
from .._base.threads import single_threaded_blas
from .._geometry.observations import Observations
from .._geometry.origin import Origin, own_layout, radial_profile
from .._geometry.radial_map import RadialMap
from .._operators.effects import Effect
from .._operators.likelihood import Likelihood
from .._operators.nuisance import Design, Nuisance
from .._operators.operator import Operator
from .._operators.sensing import Sensing
from .._operators.stack import Stack, joined, split
from .._priors.learned import Learned
from .._priors.level_model import Levels
from .._priors.prior import FullPrior
from .._ranks.space import Space
from .dataset import Dataset


@dataclass(frozen=True, eq=False)
class Model:
    """Data sets of one field, and its prior. `checked` makes one.

    Its `phi`, `data` and the like are those of all its data sets together:
    a lone set's own, or else each set's in turn, flattened.

    Attributes:
        background: The mean m, where the field is reported.
        read_from: The coordinates of data that were read.
        levels: With these, the field is learned level by level, and otherwise as a spectrum.
        learned: What settled it, if anything did.
    """

    datasets: tuple[Dataset, ...]
    phi: Operator
    prior: FullPrior
    volume_weighted: bool
    positive: bool
    background: Samples | None
    read_from: Origin | None
    levels: Levels | None = None
    learned: Learned | None = None

    @classmethod
    def checked(
        cls,
        datasets: Sequence[Dataset],
        prior: FullPrior,
        *,
        volume_weighted: bool = False,
        positive: bool = False,
        background: Samples | None = None,
        read_from: Origin | None = None,
    ) -> Self:
        phi = datasets[0].phi
        if len(datasets) > 1:
            assert read_from is not None
            phi = _stacked(datasets, [d.phi for d in datasets], read_from.field_places(phi.ball))
        inputs.same_ball("prior", prior.ball, phi.ball)
        if volume_weighted and not (phi.field_places.is_own_grid and phi.shape == phi.ball.shape):
            raise ValueError("volume_weighted needs data on the ball's own grid")
        if positive and not datasets[0].real:
            raise ValueError("positive needs a real field, but this one is complex")
        return cls(
            tuple(datasets),
            phi,
            prior,
            bool(volume_weighted),
            bool(positive),
            background,
            read_from,
        )

    @property
    def ball(self) -> Ball:
        return self.phi.ball

    @property
    def real(self) -> bool:
        """Whether the field is real-valued."""
        return self.datasets[0].real

    @property
    def is_logarithmic(self) -> bool:
        """Whether m + x is the field's logarithm, and the data are working values of `link.py`."""
        return self.read_from is not None and self.read_from.is_logarithmic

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

    # ---- All the data together

    def joint(self, of: Callable[[Dataset], Any]) -> Any:
        """Returns values for the joint data, from those that broadcast to each set's."""
        return joined(self.phi, [of(dataset) for dataset in self.datasets])

    def split(self, values: Samples) -> list[Samples]:
        """Returns each set's part of values for the joint data."""
        return split(self.phi, values)

    @functools.cached_property
    def data(self) -> Samples:
        """y - Φm, and 0 where it is not `seen`."""
        return self.joint(lambda dataset: dataset.data)

    @functools.cached_property
    def seen(self) -> NDArray[np.bool_]:
        return self.joint(lambda dataset: dataset.seen)

    @property
    def sound(self) -> NDArray[np.bool_]:
        return self.joint(lambda dataset: dataset.sound)

    @property
    def y(self) -> Samples:
        return self.joint(lambda dataset: dataset.y)

    @property
    def sigma(self) -> float | RealArray | None:
        is_known = all(dataset.sigma is not None for dataset in self.datasets)
        return self.joint(lambda dataset: dataset.sigma) if is_known else None

    @property
    def noise_size(self) -> float | RealArray:
        return self.joint(lambda dataset: dataset.noise_size)

    @property
    def effects(self) -> list[Effect]:
        return [effect for dataset in self.datasets for effect in dataset.effects]

    @functools.cached_property
    def design(self) -> Design | None:
        """Z, if there are any nuisance terms."""
        effects, sizes = zip(*((d.effects, d.seen.size) for d in self.datasets), strict=True)
        return Design.of(effects, sizes, self.phi.shape)

    def coefficients_of(self, role: str, number: int) -> Samples:
        """Returns the indices in b of one data set's effects that have this role."""
        if (design := self.design) is None:
            return np.zeros(0, np.intp)
        has_role = np.array([effect.role == role for effect in self.effects])
        return np.flatnonzero((has_role & (design.dataset == number))[design.effect])

    @functools.cached_property
    def likelihood(self) -> Likelihood:
        """The first term of h, for the whole data on a space that is not divided."""
        precision = self.joint(lambda d: d.seen / np.square(1.0 if d.sigma is None else d.sigma))
        if self.volume_weighted:
            precision *= self.ball.volumes / self.ball.volumes.mean()
        space, nuisance = Space(self.ball, self.real), self._nuisance(self.design)
        return Likelihood.of(self.phi, self.data, read_only(precision), space, nuisance)

    def _nuisance(self, design: Design | None) -> Nuisance | None:
        if design is None or self.learned is None or self.learned.effect_variances is None:
            return None
        return Nuisance(design, self.learned.effect_variances)

    # ---- The same as the solvers hold it: each set is `narrowed` to its observed data, if it pays.

    @functools.cached_property
    def _narrowed_phi(self) -> Operator:
        parts = [dataset.narrowed_phi for dataset in self.datasets]
        return parts[0] if len(parts) == 1 else _stacked(self.datasets, parts, self.phi.at)

    def narrowed(self, values: Any) -> Any:
        """Returns the entries of `values` at the data that the solvers keep."""
        pairs = zip(self.datasets, self.split(values), strict=True)
        return joined(self._narrowed_phi, [dataset.narrowed(own) for dataset, own in pairs])

    @functools.cached_property
    def narrowed_design(self) -> Design | None:
        if self.design is None or self._narrowed_phi.shape == self.phi.shape:
            return self.design
        return self.design.only(self.joint(lambda d: d.seen | (d.narrowed_phi is d.phi)))

    def likelihood_on(self, space: Space) -> Likelihood:
        data, precision = map(self.narrowed, (self.data, self.likelihood.precision))
        nuisance = self._nuisance(self.narrowed_design)
        return Likelihood.of(self._narrowed_phi, data, precision, space, nuisance)

    def floor_on(self, space: Space) -> Likelihood:
        """The field's own sampling, with the least samples that `positive` allows as its data."""
        at = self.phi.field_places.bare
        least = np.zeros(at.shape) - (0 if self.background is None else self.background)
        least /= self.phi.field_places.scale
        return Likelihood.of(Sensing(self.ball, at=at), least, np.ones(at.shape), space)

    # ---- h, on whole coefficients

    def predict(self, flmp: ComplexArray) -> Samples:
        return self.phi.predict(flmp, not is_complex(self.data))

    def residual(self, flmp: ComplexArray) -> Samples:
        predicted = self.predict(flmp)
        return np.subtract(predicted, self.data, out=predicted)

    def unexplained(self, flmp: ComplexArray) -> Samples:
        """Returns the residual that the best nuisance terms leave."""
        return self.likelihood.unexplained(self.residual(flmp))

    def objective(self, flmp: ComplexArray) -> float:
        with single_threaded_blas():
            misfit = self.likelihood.half_square(self.residual(flmp))
            return misfit + self.prior.value(flmp, self.real)

    # ---- Related models

    @property
    def learns(self) -> bool:
        """Whether anything is left to the data."""
        return self.prior.choice == "auto" or any(dataset.learns for dataset in self.datasets)

    def settled(self, learned: Learned | None) -> Self:
        """Returns it with the noise, and any "auto" strength, that the data have given."""
        if learned is None:
            return self
        prior, pairs = self.prior, zip(self.datasets, learned.noises, strict=True)
        return dataclasses.replace(
            self,
            datasets=tuple(dataset.settled(noise) for dataset, noise in pairs),
            prior=prior.with_learned(learned, self.real) if prior.choice == "auto" else prior,
            learned=learned,
        )

    @property
    def linearisations(self) -> int:
        """How many steps of Gauss and Newton its data sets need."""
        return max(dataset.linearisations for dataset in self.datasets)

    def linearised(self, flmp: ComplexArray) -> Self:
        """Returns it with each data set linearised about an estimate."""
        return dataclasses.replace(self, datasets=tuple(d.linearised(flmp) for d in self.datasets))

    def with_prior(self, prior: FullPrior) -> Self:
        return dataclasses.replace(self, prior=prior)

    def with_data(self, data: Samples) -> Self:
        """Returns it with other values of y - Φm."""
        pairs = zip(self.datasets, self.split(data), strict=True)
        datasets = tuple(dataclasses.replace(d, data=own * d.seen) for d, own in pairs)
        return dataclasses.replace(self, datasets=datasets)

    def only(self, kept: NDArray[np.bool_]) -> Self:
        """Returns it with some of the data."""
        pairs = zip(self.datasets, self.split(kept), strict=True)
        return dataclasses.replace(self, datasets=tuple(d.only(own) for d, own in pairs))

    def of_dataset(self, number: int) -> Self:
        """Returns the model of one data set, for what is reported of that set by itself."""
        if len(self.datasets) == 1:
            return self
        dataset, origin, learned = (
            self.datasets[number],
            self.origin.of_dataset(number),
            self.learned,
        )
        if learned is not None:
            variances = learned.effect_variances
            if variances is not None and self.design is not None:
                variances = variances[self.design.dataset == number]
            noises = (learned.noises[number],)
            learned = dataclasses.replace(learned, noises=noises, effect_variances=variances)
        return dataclasses.replace(
            self,
            datasets=(dataset,),
            phi=dataset.phi,
            background=origin.mean_on_layout(),
            read_from=origin,
            learned=learned,
        )


def _stacked(datasets: Sequence[Dataset], parts: Sequence[Operator], at: Any) -> Stack:
    return Stack(parts, [not is_complex(dataset.data) for dataset in datasets], at)
