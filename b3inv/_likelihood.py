"""The first term of h: Σ precision |Φx - y|² / 2."""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np

from flagpy import Ball
from flagpy._checks import ComplexArray, RealArray, Samples, is_complex

from ._cluster.team import ALONE, Team
from ._coefficients import modes_by_degree, squared
from ._operators.sensing import Sensing
from ._operators.share import Share
from ._space import Space


@dataclass(frozen=True, eq=False)
class Likelihood:
    """`y` and `precision` are the share's, and 0 where nothing is observed.

    Its numbers and blocks are those of the whole data. x is a vector of the space.
    """

    share: Share
    y: Samples
    precision: RealArray

    @classmethod
    def of(
        cls, phi: Sensing, y: Samples, precision: RealArray, real: bool, team: Team = ALONE
    ) -> Self:
        """From the whole data. `real` says whether the field is."""
        share = phi._share(Space(phi.ball, real, team), not is_complex(y))
        return cls(share, y[share.rows], precision[share.rows])

    def shared(self, team: Team) -> Self:
        return (
            self if team.size == 1 else self.of(self.phi, self.y, self.precision, self.real, team)
        )

    def with_precision(self, precision: RealArray) -> Self:
        return dataclasses.replace(self, precision=precision)

    @property
    def phi(self) -> Sensing:
        return self.share.phi

    @property
    def space(self) -> Space:
        return self.share.space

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
        return int(self.share.sum(self.precision > 0)) * (2 if is_complex(self.y) else 1)

    def misfit(self, x: ComplexArray) -> Samples:
        """Φx - y"""
        predicted = self.share.predict(x)
        return np.subtract(predicted, self.y, out=predicted)

    def half_square(self, residual: Samples) -> float:
        return self.share.sum(self.precision * squared(residual)) / 2

    def mean_blocks(self) -> RealArray:
        return self.share.coverage.mean_blocks(self.precision)

    def tempered(self, floor: float) -> Self:
        """With a lower precision, for which a few conjugate gradients do: the data are trusted no
        more where they are crowded, and to no better than `floor` of the signal's power."""
        even, signal_to_noise = self.share.coverage.spread(self.precision, self.y)
        return self.with_precision(
            np.minimum(self.precision, 1.3 * even) / (1 + floor * signal_to_noise)
        )

    def curvature(self, x: ComplexArray) -> ComplexArray:
        """Φ† diag(precision) Φ x"""
        predicted = self.share.predict(x)
        predicted *= self.precision
        return self.share.pull(predicted)

    # For a lone process, on the coefficients themselves.

    def predict(self, flmp: ComplexArray) -> Samples:
        return self.phi._predict(flmp, not is_complex(self.y))

    def residual(self, flmp: ComplexArray) -> Samples:
        predicted = self.predict(flmp)
        return np.subtract(predicted, self.y, out=predicted)

    def value(self, flmp: ComplexArray) -> float:
        return self.half_square(self.residual(flmp))
