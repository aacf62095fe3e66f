"""Weak lensing: the shear that a convergence field causes."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._checks import read_only
from flagpy._sampling import degrees

from .sensing import Sensing

if TYPE_CHECKING:
    from .._samplers import Sampler


class Shear(Sensing):
    """From the real convergence κ, on a ball of spin 0, to the spin-2 shear γ₁ + iγ₂.

    On each shell, γ_lm = -sqrt((l+2)(l-1) / (l(l+1))) κ_lm, with γ₁ and γ₂ signed as HEALPix's Q
    and U. Shear does not see l < 2, which the prior alone decides. `kernel` is a further blur.
    """

    _measures_field = False

    def __init__(
        self,
        ball: Ball,
        kernel: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        at: "Sampler | None" = None,
    ) -> None:
        super().__init__(ball, kernel, mask, at)
        if ball.spin != 0 or ball.L < 3:
            raise ValueError(f"ball holds the convergence: give it spin 0 and L ≥ 3, not {ball}")
        self._instrument = self.at._on(Ball(**ball._basis() | {"spin": 2}, threads=ball.threads))
        l = np.maximum(degrees(ball.L), 1)
        blur = np.ones(ball.coefficient_shape) if self.kernel is None else self.kernel
        self._change(kernel=read_only(-np.sqrt((l + 2) * (l - 1) / (l * (l + 1))) * blur))

    def _field_is_real(self, data_are_real: bool) -> bool:
        if data_are_real:
            raise ValueError("y must be the complex shear, γ₁ + iγ₂, but it is real")
        return True
