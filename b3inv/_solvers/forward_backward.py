"""The paper's accelerated forward-backward iteration, for the wavelet prior.

    x⁺ = prox of τg at (a - τ ∇f(a)),    a = x⁺ + momentum (x⁺ - x),    τ = 1 / ‖Φ†DΦ‖

The frame is not tight, so the proximal step has no closed form. It is solved by projected gradient
on its dual, warm, until its duality gap is small beside the step that it gives.

The iteration is FISTA (Beck & Teboulle 2009), with the restarts of O'Donoghue & Candès (2015).
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray

from .._base.coefficients import inverse
from .._operators.likelihood import Likelihood
from .bounds import excess
from .driver import Estimate
from .state import PLAIN, VECTOR, Stateful
from .wavelet_term import WaveletTerm

_MOST_INNER_STEPS = 20


class ForwardBackward(Stateful):
    carries: ClassVar = {"x": VECTOR, "ahead": VECTOR, "pulled": VECTOR, "momentum": PLAIN}

    def __init__(
        self, likelihood: Likelihood, prior: WaveletTerm, start: ComplexArray | None = None
    ) -> None:
        self._likelihood, self._prior = likelihood, prior
        space = self.space = likelihood.space
        self._step = 1 / excess(likelihood, space.identity_blocks(), steps=30)
        self._mean = likelihood.mean_blocks()
        self.x = space.zeros() if start is None else space.pack(start)
        self.pulled = space.zeros()  # Ψ†vz, a subgradient of the prior
        self.restart()

    def parts(self) -> Mapping[str, Stateful]:
        return {"prior": self._prior}

    def restart(self) -> None:
        self.ahead, self.momentum = self.x, 1.0

    def _gradient(self, x: ComplexArray) -> ComplexArray:
        likelihood = self._likelihood
        return likelihood.pull(likelihood.weigh(likelihood.misfit(x)))

    def _prox(self, point: ComplexArray) -> ComplexArray:
        for _ in range(_MOST_INNER_STEPS):
            x = point - self._step * self.pulled
            paired = self.space.inner(x, self.pulled)
            self.pulled = np.zeros_like(x)
            gap = self._prior.prox_step(x, self._step, self.pulled) - paired
            move = x - self.ahead
            if gap <= self.space.inner(move, move) / (4 * self._step):
                break
        return point - self._step * self.pulled

    def step(self) -> None:
        x = self._prox(self.ahead - self._step * self._gradient(self.ahead))
        move, self.x = x - self.x, x
        if self.space.inner(self.ahead - x, move) > 0:  # the momentum has turned uphill
            self.restart()
            return
        momentum = (1 + (1 + 4 * self.momentum**2) ** 0.5) / 2
        self.ahead = x + (self.momentum - 1) / momentum * move
        self.momentum = momentum

    def coefficients(self) -> ComplexArray:
        return self.space.unpack(self.x)

    def estimate(self) -> Estimate:
        likelihood, prior, x = self._likelihood, self._prior, self.x
        penalty = prior.value(x)
        prior.retune()
        # One step size for all modes can leave the weak ones all but still, far from the minimum.
        # Newton's decrement, with the isotropic curvature, sees them.
        slope = self._gradient(x) + self.pulled
        newton = self.space.apply(inverse(self._mean + prior.blocks() / 2), slope)
        gap = abs(penalty - self.space.inner(x, self.pulled))
        objective = likelihood.half_square(likelihood.misfit(x)) + penalty
        return Estimate(x, objective, gap, drift=4 * self.space.inner(slope, newton))
