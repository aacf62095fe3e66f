"""Weak lensing: the shear that a convergence field causes."""

import functools
from typing import Any, Self

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import Samples, Shape, basis_of, degrees, read_only

from .._base import inputs
from .._geometry.evaluators import Evaluator
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .sensing import Sensing


def shear_factors(ball: Ball) -> Samples:
    """γ_lm / κ_lm, in the coefficients' shape."""
    if ball.spin != 0 or ball.L < 3:
        raise ValueError(f"ball holds the convergence: give it spin 0 and L ≥ 3, not {ball}")
    l = np.maximum(degrees(ball.L), 1)
    return -np.sqrt((l + 2) * (l - 1) / (l * (l + 1))) * np.ones(ball.coefficient_shape)


class Shear(Sensing):
    """Φ from the real convergence κ to the spin-2 shear γ₁ + iγ₂.

    On each shell, γ_lm = -sqrt((l+2)(l-1) / (l(l+1))) κ_lm, with γ₁ and γ₂ signed as HEALPix's Q
    and U. Shear does not see l < 2, which the prior alone decides.

    Parameters
    ----------
    ball
        The basis of κ, of spin 0.
    kernel
        A further blur, as factors on the coefficients.
    mask, at
        As for `Sensing`.

    Examples
    --------
    >>> shear = b3inv.Shear(flagpy.Ball(4, 3)).forward(np.ones((3, 4, 7)))
    >>> np.allclose(shear, 0)  # an even sheet of mass makes none
    True
    """

    measures_field = spreads = False
    is_anomaly = keeps_detail = True
    quantity = "convergence"

    def _whole_kernel(self, given: Samples | None) -> Samples:
        return read_only(shear_factors(self.ball) * (1 if given is None else given))

    @property
    def shape(self) -> Shape:
        return self.field_places.shape

    @property
    def data_places(self) -> Evaluator:
        return self._spin_2_places

    @functools.cached_property
    def _spin_2_places(self) -> Evaluator:
        ball = self.ball
        return self.field_places.on(Ball(**basis_of(ball) | {"spin": 2}, threads=ball.threads))

    def field_is_real(self, data_are_real: bool) -> bool:
        if data_are_real:
            raise ValueError("y must be the complex shear, γ₁ + iγ₂, but it is real")
        return True

    @classmethod
    def field_spin(cls, observations: Observations) -> int:
        if observations.spin != 2:
            raise ValueError("--lensing needs shear: a pair of spin 2, given with --imaginary")
        return 0

    @classmethod
    def from_record(cls, ball: Ball, origin: Origin, record: dict[str, Any]) -> Self:
        shear = cls(ball, mask=record["mask"], at=origin.field_places(ball))
        vars(shear)["kernel"] = inputs.kernel(record["kernel"], ball)  # it has the shear's factor
        return shear
