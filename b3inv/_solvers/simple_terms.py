"""Terms that act on the coefficients themselves: a quadratic form, or anything with a prox."""

from collections.abc import Callable

from flagpy import Ball
from flagpy._checks import ComplexArray, RealArray

from .._coefficients import apply_blocks, identity_blocks, inner, zeros
from .term import Step, Term


class QuadraticTerm(Term):
    """|Ax|² / 2, for blocks A."""

    def __init__(self, ball: Ball, whitening: RealArray) -> None:
        self._ball, self._whitening = ball, whitening
        self._turned = whitening.transpose(0, 2, 1).copy()
        self.dual = zeros(ball)

    def blocks(self) -> RealArray:
        return self._turned @ self._whitening

    def value(self, x: ComplexArray) -> float:
        whitened = apply_blocks(self._ball, self._whitening, x)
        return inner(whitened, whitened) / 2

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        whitened = apply_blocks(self._ball, self._whitening, x)
        change = (whitened - self.dual) * (self.gain / (1 + self.gain))
        self.dual += relaxation * change
        gradient += apply_blocks(self._ball, self._turned, self.dual)
        return Step(inner(self.dual, self.dual) / 2, inner(change, change) / self.gain)


class ProxTerm(Term):
    """Any convex penalty, through Moreau's identity."""

    def __init__(
        self,
        ball: Ball,
        penalty: Callable[[ComplexArray], float],
        prox: Callable[[ComplexArray, float], ComplexArray],
    ) -> None:
        self._ball, self._penalty, self._prox = ball, penalty, prox
        self.dual = zeros(ball)
        self.curvature = self._latest_curvature = 0.0

    def blocks(self) -> RealArray:
        return self.curvature * identity_blocks(self._ball)

    def value(self, x: ComplexArray) -> float:
        value, size = self._penalty(x), inner(x, x)
        self._latest_curvature = (abs(value) or x.size) / size if size else 1.0
        return value

    def retune(self) -> None:
        self.curvature = self._latest_curvature

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        step = self.gain * self.curvature
        nearest = self._prox(x + self.dual / step, 1 / step)
        change = step * (x - nearest)
        self.dual += relaxation * change
        gradient += self.dual
        return Step(
            inner(self.dual, nearest) - self._penalty(nearest), inner(change, change) / step
        )
