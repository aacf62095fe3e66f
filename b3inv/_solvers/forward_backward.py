"""The paper's accelerated forward-backward iteration, for the wavelet prior.

    x⁺ = prox of τg at (a - τ ∇f(a)),    a = x⁺ + momentum (x⁺ - x),    τ = 1 / ‖Φ†DΦ‖

The frame is not tight, so the proximal step has no closed form. It is solved by projected gradient
on its dual, warm, until its duality gap is small beside the step that it gives.
"""

import numpy as np

from flagpy._checks import ComplexArray

from .._coefficients import apply_blocks, identity_blocks, inner, inverse, zeros
from .._likelihood import Likelihood
from .bounds import excess
from .driver import Estimate
from .wavelet_term import WaveletTerm

_MOST_INNER_STEPS = 20


class ForwardBackward:
    def __init__(
        self, likelihood: Likelihood, prior: WaveletTerm, start: ComplexArray | None = None
    ) -> None:
        self._likelihood, self.terms = likelihood, [prior]
        self._agreed = prior.frame.agreed
        ball = likelihood.ball
        self._step = 1 / excess(likelihood, likelihood.precision, identity_blocks(ball), steps=30)
        self._mean = likelihood.mean_blocks()
        self.x = zeros(ball) if start is None else start.copy()
        self.pulled = zeros(ball)  # Ψ†vz, a subgradient of the prior
        self.restart()

    def restart(self) -> None:
        self.ahead, self.momentum = self.x, 1.0

    def _gradient(self, x: ComplexArray) -> ComplexArray:
        likelihood = self._likelihood
        return likelihood.pull(likelihood.precision * likelihood.residual(x))

    def _prox(self, point: ComplexArray) -> ComplexArray:
        for _ in range(_MOST_INNER_STEPS):
            x = point - self._step * self.pulled
            paired = inner(x, self.pulled)
            self.pulled = np.zeros_like(x)
            gap = self.terms[0].prox_step(x, self._step, self.pulled) - paired
            move = x - self.ahead
            if self._agreed(gap <= inner(move, move) / (4 * self._step)):
                break
        return point - self._step * self.pulled

    def step(self) -> None:
        x = self._prox(self.ahead - self._step * self._gradient(self.ahead))
        move, self.x = x - self.x, x
        if self._agreed(inner(self.ahead - x, move) > 0):  # the momentum has turned uphill
            self.restart()
            return
        momentum = (1 + (1 + 4 * self.momentum**2) ** 0.5) / 2
        self.ahead = x + (self.momentum - 1) / momentum * move
        self.momentum = momentum

    def estimate(self) -> Estimate:
        likelihood, prior, x = self._likelihood, self.terms[0], self.x
        penalty = prior.value(x)
        prior.retune()
        # One step size for all modes can leave the weak ones all but still, far from the minimum.
        # Newton's decrement, with the isotropic curvature, sees them.
        slope = self._gradient(x) + self.pulled
        newton = apply_blocks(likelihood.ball, inverse(self._mean + prior.blocks() / 2), slope)
        gap = abs(penalty - inner(x, self.pulled))
        return Estimate(x, likelihood.value(x) + penalty, gap, drift=4 * inner(slope, newton))
