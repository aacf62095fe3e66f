"""Total variation on the ball, for fields that are nearly constant between sharp edges."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, above, coefficients_of

from .._base import inputs
from .._base.coefficients import modes_by_degree
from .._base.fixed import Fixed
from .._ranks.space import Space
from .._solvers.gradient import Gradient
from .._solvers.variation_term import VariationTerm
from .gaussian_model import GaussianModel
from .learned import Learned
from .prior import FullPrior

# The expected penalty for each mode that the data fit. An estimate's gradient is far smaller than
# a draw's, so this is above 1. It was chosen on the fields of `benchmarks/quality.py`.
_PENALTY_PER_MODE = 6


class TotalVariation(Fixed, FullPrior):
    """The penalty Σ_samples v sqrt(λ_r² |∂x/∂r|² + λ_Ω² |∇_Ω x|²), where v is a sample's volume.

    ∂x/∂r is the difference to the next shell over their distance, and 0 on the last. ∇_Ω is the
    exact gradient over the unit sphere, on L Gauss-Legendre rings.

    Parameters
    ----------
    ball
        The field's ball.
    strength
        A number λ, for the gradient of the solid ball: λ_r = λ and λ_Ω = λ / r. Or λ_r and λ_Ω on
        each shell, as an array of shape (2, P). Or "auto", which learns the field's covariance and
        sets that array from it.

    Examples
    --------
    >>> result = b3inv.Problem(phi, y, sigma, b3inv.TotalVariation(ball)).solve()
    """

    def __init__(self, ball: Ball, strength: ArrayLike | str = "auto") -> None:
        super().__init__(ball)
        if ball.L == ball.P == 1:
            raise ValueError("a field with L = P = 1 has no gradient: raise L or P")
        if isinstance(strength, str):
            if strength != "auto":
                raise ValueError(f'strength must be a number or "auto", not {strength!r}')
            self.strength = strength
        elif np.ndim(strength) == 0:
            self.strength = above("strength", strength)  # type: ignore[arg-type]
        else:
            self.strength = inputs.positive("strength", strength, (2, ball.P))
        self._gradients: dict[bool, Gradient] = {}

    def _gradient(self, real: bool) -> Gradient:
        self._require_given()
        if real not in self._gradients:
            scales = self.strength
            if np.ndim(scales) == 0:
                scales = scales / np.array([np.ones(self.ball.P), self.ball.radii])
            self._gradients[real] = Gradient(self.ball, real, scales)
        return self._gradients[real]

    def penalty(self, flmp: ArrayLike) -> float:
        return self.value(coefficients_of(self.ball, flmp), real=False)

    def value(self, flmp: ComplexArray, real: bool) -> float:
        return float(self._gradient(real).norms(flmp).sum())

    def term(self, space: Space) -> VariationTerm:
        return VariationTerm(space, self._gradient(space.real))

    def memory(self, real: bool) -> int:
        return 4 * 8 * (3 if real else 6) * math.prod(self.ball.shape)

    def gaussian_model(self, estimate: ComplexArray, real: bool) -> GaussianModel:
        """The parabolas that touch |∇x| at its mean size on each shell of the estimate."""
        term = self.term(space := Space(self.ball, real))
        term.value(space.pack(estimate))
        term.retune()
        return GaussianModel(precision=term.prior_precision())

    def with_strength(self, strength: float | RealArray) -> "TotalVariation":
        return TotalVariation(self.ball, strength)

    def with_learned(self, learned: Learned, real: bool) -> "TotalVariation":
        """Returns the prior whose penalty, on the learned Gaussian's fields, suits the data.

        On each shell, the two strengths give the gradient's components equal variances. Their
        common factor follows the count of modes that the data fit, as in MacKay's evidence rule.
        """
        ball, root = self.ball, learned.root(self.ball)
        l, modes = np.arange(ball.L), modes_by_degree(ball, real)
        plain = Gradient(ball, real, np.ones((2, ball.P)))
        powers = np.array(
            [
                modes @ ((plain.along @ root) ** 2).sum(axis=2),
                modes * (l * (l + 1) - ball.spin**2) @ ((plain.across @ root) ** 2).sum(axis=2) / 2,
            ]
        )
        # A part that is always zero, as ∂x/∂r on the last shell is, may have any strength.
        counted = powers > 0
        scales = np.sqrt(4 * np.pi / np.where(counted, powers, powers.max()))
        mean_length = np.sqrt([1, 2] @ counted)
        # Each shell has as many degrees of freedom, and so should add as much to h.
        scales /= 4 * np.pi * plain.weights * np.maximum(mean_length, 1)
        fitted_modes = max(sum(noise.fitted_modes for noise in learned.noises), 1)
        return self.with_strength(scales * _PENALTY_PER_MODE * fitted_modes / ball.P)

    def describe_strength(self) -> str:
        if np.ndim(self.strength) == 0:
            return f"λ = {self.strength:.4g}"
        across = self.strength[1]
        return f"λ across the sphere = {across.min():.3g} to {across.max():.3g}, by shell"

    def identity(self, probe: ComplexArray) -> list[Any]:
        return [self.name, np.asarray(self.strength) if self.choice == "given" else self.strength]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_gradients": {}}
