"""The total variation as a term: Σ v |∇x|, whose dual lies in the unit ball at every sample."""

from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._base.coefficients import modes_by_degree
from .._ranks.space import Space
from .gradient import Gradient, lengths
from .state import PLAIN
from .term import Step, Term
from .wavelet_term import floored

# A constant has no gradient. This part of the curvature at l = 1 keeps its step finite.
_RIDGE = 1e-3


class VariationTerm(Term):
    """Ranks do not divide its dual: each holds it whole."""

    balance_point = None  # `retune` sets the steps
    carries: ClassVar = {"dual": PLAIN, "gain": PLAIN, "steps": PLAIN, "norms": PLAIN}

    def __init__(self, space: Space, gradient: Gradient) -> None:
        self._space, self._gradient = space, gradient
        self._volumes = gradient.weights[:, None, None] * gradient.areas
        self.dual, self.norms = np.zeros(gradient.shape), np.zeros(space.ball.P)
        self.retune()

    def retune(self) -> None:
        """Each shell's step is the curvature of a parabola that touches |∇x| at its mean size."""
        ball = self._space.ball
        modes = np.full(ball.P, modes_by_degree(ball, self._space.real).sum())
        self.steps = 4 * np.pi * self._gradient.weights / floored(self.norms, modes)

    def blocks(self) -> RealArray:
        degrees = self._space.degrees
        return self._gradient.blocks(self.steps, np.maximum(degrees, _RIDGE))

    def prior_precision(self) -> RealArray:
        return self.blocks()

    def value(self, x: ComplexArray) -> float:
        self.norms = self._space.agreed(self._gradient.norms(self._space.unpack(x)))
        return float(self.norms.sum())

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        space, steps = self._space, self.gain * self.steps[:, None, None]
        change = self.dual + steps * self._gradient.apply(space.unpack(x))
        change /= np.maximum(lengths(change), 1)
        change -= self.dual
        self.dual += relaxation * change
        gradient += space.pack(self._gradient.adjoint(self._volumes * self.dual))
        return Step(0.0, 0.0)
