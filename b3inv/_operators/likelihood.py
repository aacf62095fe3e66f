"""The first term of h: (Φx - y)† W (Φx - y) / 2. Without nuisance terms, W is diag(precision)."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex

from .._base.coefficients import modes_by_degree, squared
from .._ranks.space import Space
from .coupling import Modes
from .coverage import Coverage, ProbedCoverage
from .divided import Divided, divide
from .nuisance import Elimination, Nuisance
from .operator import Operator
from .registry import OPERATORS
from .stack import joined, split

# Tempering keeps a datum's precision up to this multiple of an even spread over its shell.
_CROWDING_ALLOWED = 1.3
# Of the data over their noise, as a root mean square. Rounding is then a ten-thousandth of it.
_MOST_SIGNAL_FOR_SINGLE = 1000
# Over the root of the count. The pull in a gap is then a tenth of an error bar at most.
_MOST_POWER_FOR_NORMAL = 1e5
_LEAST_FOR_THREADS = 10_000  # modes and data. Below, threads would wait for Python's lock.


@dataclass(frozen=True, eq=False)
class Likelihood:
    """x is always a vector of the space, never whole coefficients.

    `y` and `precision` are the rows that the space holds, and 0 where nothing is observed. Numbers
    and blocks are those of the whole data.
    """

    divided: Divided
    y: Samples
    precision: RealArray
    nuisance: Nuisance | None = None

    @classmethod
    def of(
        cls,
        phi: Operator,
        y: Samples,
        precision: RealArray,
        space: Space,
        nuisance: Nuisance | None = None,
    ) -> Self:
        """From the whole data."""
        divided = divide(phi, space, not is_complex(y))
        return cls(divided, y[divided.rows], precision[divided.rows], nuisance)

    def with_precision(self, precision: RealArray) -> Self:
        return dataclasses.replace(self, precision=precision)

    @property
    def phi(self) -> Operator:
        return self.divided.phi

    @property
    def space(self) -> Space:
        return self.divided.space

    @property
    def ball(self) -> Ball:
        return self.space.ball

    @property
    def real(self) -> bool:
        return self.space.real

    @property
    def dimension(self) -> int:
        """n, the field's real degrees of freedom."""
        return self.ball.P * int(modes_by_degree(self.ball, self.real).sum())

    @property
    def count(self) -> int:
        """Real numbers observed."""
        return int(self.sum(self.precision > 0)) * (2 if is_complex(self.y) else 1)

    @property
    def coverage(self) -> Coverage:
        return self.divided.coverage

    def at_once(self, solves: int) -> int:
        """How many of these independent solves should run side by side.

        Ranks must keep in step, a user's operator may not be safe on threads, and a sparse kernel
        has threads of its own. Where they far outnumber the solves, each transform takes them all.
        """
        phi, threads = self.phi, self.ball.threads
        is_ours = OPERATORS.name_of(phi) is not None and phi.data_places is not None
        pays = threads <= 2 * solves and self.dimension + self.y.size >= _LEAST_FOR_THREADS
        return min(threads, solves) if is_ours and pays and self.space.team.size == 1 else 1

    def own(self, values: Samples) -> Samples:
        """The space's rows of values that broadcast to the whole data."""
        return self.divided.own(values)

    def whole(self, own: Samples) -> Samples:
        """The reverse: the whole data's values, from the space's rows."""
        return np.concatenate(self.space.gathered(np.broadcast_to(own, self.y.shape)))

    def coupling(self, modes: Modes) -> Samples | None:
        return self.phi.coupling(self.whole(self.precision), modes, self.real)

    def sum(self, values: Samples) -> float:
        """Over the whole data."""
        return self.divided.sum(values)

    def predict(self, x: ComplexArray) -> Samples:
        """Φx"""
        return self.divided.predict(x)

    def pull(self, values: Samples) -> ComplexArray:
        """Φ† values"""
        return self.divided.pull(values)

    @functools.cached_property
    def _power(self) -> float:
        """The sum of the data's squares, each over its noise's."""
        return self.sum(self.precision * squared(self.y))

    @functools.cached_property
    def _allows_single(self) -> bool:
        """Whether rounding to single precision is far below the noise."""
        return self._power <= _MOST_SIGNAL_FOR_SINGLE**2 * self.count

    @functools.cached_property
    def _normal(self) -> Callable[[ComplexArray], ComplexArray] | None:
        """The operator's shortcut. It differs from Φ†DΦ by a millionth, and in a gap only the
        prior holds what that difference pulls; so precise data do without it."""
        is_plain = self.nuisance is None and self.real != is_complex(self.y)
        if not is_plain or self._power > _MOST_POWER_FOR_NORMAL * math.sqrt(self.count):
            return None
        return self.phi.normal(self.whole(self.precision), self.real)

    def predict_batch(self, batch: Sequence[ComplexArray]) -> list[Samples]:
        """Returns Φx for each x, in single precision where that is faster and cannot show."""
        if self.phi.batch_size > 1 and self._allows_single:
            return self.divided.predict_batch(batch)
        return [self.predict(x) for x in batch]

    def pull_batch(self, batch: Sequence[Samples]) -> list[ComplexArray]:
        """Returns Φ† of each, likewise."""
        if self.phi.batch_size > 1 and self._allows_single:
            return self.divided.pull_batch(batch)
        return [self.pull(values) for values in batch]

    def misfit(self, x: ComplexArray) -> Samples:
        """Φx - y"""
        predicted = self.predict(x)
        return np.subtract(predicted, self.y, out=predicted)

    @functools.cached_property
    def elimination(self) -> Elimination:
        assert self.nuisance is not None
        return Elimination(self.nuisance, self.whole(self.precision))

    def best_nuisance(self, residual: Samples) -> Samples:
        return self.elimination.coefficients(self.whole(residual))

    def nuisance_error(self, rng: np.random.Generator) -> RealArray:
        """Returns a draw of the error that the best b would have, were the field known."""
        assert self.nuisance is not None
        design, prior = self.nuisance.design, self.nuisance.prior
        data = design.adjoint(self.whole(self.precision) ** 0.5 * rng.standard_normal(design.shape))
        return self.elimination.solve(data + rng.standard_normal(len(prior)) / prior**0.5)

    def unexplained(self, residual: Samples) -> Samples:
        """Returns what the best Zb leaves of it."""
        if self.nuisance is None:
            return residual
        return residual - self.own(self.nuisance.design.apply(self.best_nuisance(residual)))

    def weigh(self, residual: Samples) -> Samples:
        """W residual"""
        return self.precision * self.unexplained(residual)

    def noise_from(self, unit: Samples, rng: np.random.Generator) -> Samples:
        """Noise of covariance W⁻¹, from noise of unit variance."""
        root = np.sqrt(self.precision)
        noise = np.divide(unit, root, np.zeros_like(unit), where=root > 0)
        return noise + self.own(self.simulated_nuisance(rng))

    def simulated_noise(self, deviation: RealArray, rng: np.random.Generator) -> Samples:
        """Returns a draw of Zb + n at the space's rows, from n's deviation at the whole data."""
        shape, kind = self.phi.shape, self.y.dtype
        unit = rng.standard_normal(math.prod(shape) * kind.itemsize // 8).view(kind).reshape(shape)
        noise = deviation * unit + self.simulated_nuisance(rng)
        # A real data set among complex ones keeps the real part alone.
        return self.own(joined(self.phi, split(self.phi, noise)))

    def simulated_nuisance(self, rng: np.random.Generator) -> Samples:
        """Returns Zb at the whole data, for a b that is drawn from its prior."""
        if self.nuisance is None:
            return np.zeros(())
        prior, kind = self.nuisance.prior, self.y.dtype
        unit = rng.standard_normal(len(prior) * kind.itemsize // 8).view(kind)
        return self.nuisance.design.apply(np.sqrt(prior) * unit)

    def half_square(self, residual: Samples) -> float:
        if self.nuisance is None:
            return self.sum(self.precision * squared(residual)) / 2
        return self.sum((residual.conj() * self.weigh(residual)).real) / 2

    def mean_blocks(self) -> RealArray:
        coverage = self.coverage
        if self.nuisance is None or not isinstance(coverage, ProbedCoverage):
            return coverage.mean_blocks(self.precision)
        # Offsets take up much of what long paths would tell of their ends.
        rng, shape = np.random.default_rng(0), self.phi.shape
        return coverage.of_probes(
            lambda: self.weigh(self.noise_from(self.own(rng.choice([-1.0, 1.0], shape)), rng))
        )

    def tempered(self, floor: float) -> Self:
        """With a lower precision, for which a few conjugate gradients do: the data are trusted no
        more where they are crowded, and to no better than `floor` of the signal's power."""
        even, signal_to_noise = self.coverage.spread(self.precision, self.y)
        return self.with_precision(
            np.minimum(self.precision, _CROWDING_ALLOWED * even) / (1 + floor * signal_to_noise)
        )

    def curvature(self, x: ComplexArray) -> ComplexArray:
        """Φ†WΦx"""
        predicted = self.unexplained(self.predict(x))
        predicted *= self.precision
        return self.pull(predicted)

    def curvatures(self, batch: Sequence[ComplexArray]) -> list[ComplexArray]:
        """Returns Φ†WΦx for each x of a batch, as exactly as draws and probes need."""
        if self._normal is not None:
            return [self.space.pack(self._normal(self.space.unpack(x))) for x in batch]
        predicted = [self.unexplained(each) for each in self.predict_batch(batch)]
        for each in predicted:
            each *= self.precision
        return self.pull_batch(predicted)
