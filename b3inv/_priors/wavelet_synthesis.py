"""The synthesis setting: the field is a sum of wavelets, whose amplitudes are sparse."""

import warnings
from typing import Self

import numpy as np

from flagpy._lowlevel import ComplexArray

from .._base.errors import FitWarning
from .._ranks.space import Space
from .._solvers.atoms import Atoms
from .._solvers.synthesis_term import SynthesisTerm
from .._solvers.term import RELAXATION
from .learned import Learned
from .line import Line
from .wavelet_l1 import WaveletL1

# A field's least amplitudes have about half the ℓ1 norm of its wavelet coefficients.
_OVER_ANALYSIS = 2
_TOLERANCE = 1e-3  # of the penalty
_STEPS_FOR_A_CHECK, _MOST_CHECKS = 25, 400


class WaveletSynthesis(WaveletL1):
    """The least Σ_scales λ Σ_samples |a| over all amplitudes a with Ψ†a = x.

    Its estimate is x = Ψ†a, for the a that minimises χ² / 2 + Σ λ |a|. The frame is redundant, so
    that differs from the estimate under `WaveletL1`, and `penalty` is itself a minimisation, which
    is solved to 0.1%.

    Parameters
    ----------
    wavelets, strength, profile, emphasis
        As for `WaveletL1`, but without "marginal". With an emphasis, it is the field times the
        emphasis that is the sum of wavelets.

    Examples
    --------
    >>> result = b3inv.Problem(phi, y, sigma, b3inv.WaveletSynthesis(wavelets)).solve()
    """

    methods = ("primal-dual",)
    _choices = ("auto",)

    def with_learned(self, learned: Learned, real: bool) -> Self:
        analysis = super().with_learned(learned, real)
        return analysis.with_strength(_OVER_ANALYSIS * np.asarray(analysis.strength))

    def term(self, space: Space) -> SynthesisTerm:
        frame, penalties = self._frame(space.real), self._penalties(space.real)
        if not penalties[frame.modes > 0].all():
            raise ValueError("the synthesis prior needs every strength and profile to be positive")
        return SynthesisTerm(space, Atoms(frame.emphasised(1 / frame.emphasis)), penalties)

    def value(self, flmp: ComplexArray, real: bool) -> float:
        """Basis pursuit, by the term's own steps with x held still."""
        space = Space(self.ball, real)
        x, term, unused = space.pack(flmp), self.term(space), space.zeros()
        term.start_from(x, unused)
        for check in range(1, _MOST_CHECKS + 1):
            for _ in range(_STEPS_FOR_A_CHECK):
                term.step(x, RELAXATION, unused)
            value = term.value(x)
            if value - term.dual_value(x) <= _TOLERANCE * value:
                return value
            if check.bit_count() == 1:
                term.retune()
        message = "the synthesis penalty did not converge, so it may be overstated"
        warnings.warn(message, FitWarning, stacklevel=2)
        return value

    def memory(self, real: bool) -> int:
        return 12 * super().memory(real)

    def line(self, real: bool) -> Line:
        raise ValueError(
            "under the synthesis prior each value of h is a solve, and this would take thousands: "
            "use CredibleSet.test, or Uncertainty"
        )
