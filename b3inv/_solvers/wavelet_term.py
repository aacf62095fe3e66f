"""The ℓ1 term, Σ penalty q |Ψx|, with one penalty for each shell of each scale."""

import numpy as np

from flagpy._checks import ComplexArray, RealArray
from flagpy._frame import CHANGE, NORM, Frame

from .._coefficients import scaled
from .term import Step, Term

# Sampling a product of harmonics on the MW grid overstates its norm, by up to about this.
_ALIASING = 1.9
# Shells that the prior has emptied take their step from this part of their expected size.
_FLOOR = 0.1
# Without this, an estimate near zero would take steps too short ever to leave it.
_LEAST_LEVEL = 0.03


class WaveletTerm(Term):
    steps: RealArray
    balance_point = None  # `retune` sets the steps

    def __init__(self, frame: Frame, penalties: RealArray) -> None:
        self.frame, self.penalties = frame, penalties
        self.dual = frame.zeros()
        self.norms = np.zeros_like(penalties)
        self.retune()

    def rescale(self, factor: float) -> None:
        """Multiplies the prior's strength."""
        self.penalties = self.penalties * factor
        self.dual *= factor
        self.steps = self.steps * factor

    def retune(self) -> None:
        """Each shell's step is the curvature of a parabola that touches |W| at its mean size."""
        frame = self.frame
        used = (frame.modes > 0) & (self.penalties > 0)
        # Under the prior alone, each degree of freedom adds 1 to h.
        spent = self.penalties * self.norms
        level = max(spent.sum() / frame.modes.sum(), _LEAST_LEVEL) if spent.any() else 1.0
        self.steps = np.divide(
            self.penalties**2 / frame.weights * frame.angles,
            spent + _FLOOR * level * frame.modes,
            out=np.zeros_like(spent),
            where=used,
        )

    def blocks(self) -> RealArray:
        frame = self.frame
        ball = frame.wavelets.ball
        blocks = np.zeros((ball.L, ball.P, ball.P))
        for shells, p, l, basis, window in frame.supports:
            gram = basis.T @ (
                (_ALIASING * frame.weights[shells] * self.steps[shells])[:, None] * basis
            )
            blocks[l, p, p] += scaled(gram, window.T)
        return scaled(blocks, frame.emphasis.T, out=blocks)

    def value(self, x: ComplexArray) -> float:
        self.norms = self.frame.norms(x)
        return float(self.penalties @ self.norms)

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        frame, steps = self.frame, self.gain * self.steps
        bounds = self.penalties / frame.weights
        sums = frame.dual_step(x, self.dual, steps, bounds, relaxation, gradient)
        used = steps > 0
        return Step(0.0, float((frame.weights * sums[CHANGE])[used] @ (1 / steps[used])))

    def prox_step(self, x: ComplexArray, primal_step: float, gradient: ComplexArray) -> float:
        """One projected gradient step on the dual of a proximal step. Returns the term's value."""
        frame = self.frame
        # One over the largest gain of each scale; _ALIASING < 2 keeps that stable.
        steps = np.zeros(len(self.steps))
        for shells, p, l, _, _ in frame.supports:
            steps[shells] = 1 / (primal_step * frame.emphasis[p, l].max() ** 2)
        sums = frame.dual_step(x, self.dual, steps, self.penalties / frame.weights, 1, gradient)
        return float(self.penalties @ sums[NORM])
