"""The first term of h: Σ precision |Φx - y|² / 2."""

from dataclasses import dataclass

import numpy as np

from flagpy import Ball
from flagpy._checks import ComplexArray, RealArray, Samples, is_complex

from ._coefficients import inner, modes_by_degree, real_part, zeros
from ._operators.coverage import Coverage
from ._operators.sensing import Sensing


@dataclass(frozen=True, eq=False)
class Likelihood:
    """`y` and `precision` are 0 where nothing is observed. `real` says whether the field is."""

    phi: Sensing
    y: Samples
    precision: RealArray
    real: bool

    @property
    def ball(self) -> Ball:
        return self.phi.ball

    @property
    def dimension(self) -> int:
        """n, the field's real degrees of freedom."""
        return self.ball.P * int(modes_by_degree(self.ball, self.real).sum())

    @property
    def count(self) -> int:
        """Real numbers observed."""
        return int(np.count_nonzero(self.precision)) * (2 if is_complex(self.y) else 1)

    def predict(self, x: ComplexArray) -> Samples:
        return self.phi._predict(x, not is_complex(self.y))

    def pull(self, values: Samples, into: ComplexArray | None = None) -> ComplexArray:
        """The adjoint of `predict` on this kind of field, added to `into`."""
        into = zeros(self.ball) if into is None else into
        if self.real and is_complex(values):
            return np.add(
                into, real_part(self.ball, self.phi._pull(values, zeros(self.ball))), into
            )
        return self.phi._pull(values, into)

    def residual(self, x: ComplexArray) -> Samples:
        predicted = self.predict(x)
        return np.subtract(predicted, self.y, out=predicted)

    def half_square(self, residual: Samples) -> float:
        return inner(residual, self.precision * residual) / 2

    def value(self, x: ComplexArray) -> float:
        return self.half_square(self.residual(x))

    def mean_blocks(self) -> RealArray:
        return self.phi._coverage().mean_blocks(self.precision)

    def tempered(self, coverage: Coverage, floor: float) -> RealArray:
        """A lower precision, for which a few conjugate gradients do: the data are trusted no more
        where they are crowded, and to no better than `floor` of the signal's power."""
        even, signal_to_noise = coverage.spread(self.precision, self.y)
        return np.minimum(self.precision, 1.3 * even) / (1 + floor * signal_to_noise)

    def curvature(self, x: ComplexArray, weights: RealArray | None = None) -> ComplexArray:
        """Φ† diag(weights) Φ x; by default the Hessian."""
        predicted = self.predict(x)
        predicted *= self.precision if weights is None else weights
        return self.pull(predicted)
