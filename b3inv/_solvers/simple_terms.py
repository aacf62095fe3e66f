"""Terms that act on the coefficients themselves: a quadratic form, or anything with a prox."""

from collections.abc import Callable
from typing import ClassVar

from flagpy._lowlevel import ComplexArray, RealArray

from .._base.coefficients import inner
from .._ranks.space import Space
from .state import PLAIN, VECTOR
from .term import Step, Term


class QuadraticTerm(Term):
    """|Ax|² / 2, for blocks A."""

    carries: ClassVar = {"dual": VECTOR, "gain": PLAIN}

    def __init__(self, space: Space, whitening: RealArray) -> None:
        self._space, self._whitening = space, whitening
        self._turned = whitening.transpose(0, 2, 1).copy()
        self.dual = space.zeros()

    def blocks(self) -> RealArray:
        return self._turned @ self._whitening

    def value(self, x: ComplexArray) -> float:
        whitened = self._space.apply(self._whitening, x)
        return self._space.inner(whitened, whitened) / 2

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        whitened = self._space.apply(self._whitening, x)
        change = (whitened - self.dual) * (self.gain / (1 + self.gain))
        self.dual += relaxation * change
        gradient += self._space.apply(self._turned, self.dual)
        return Step(inner(self.dual, self.dual) / 2, inner(change, change) / self.gain)


class ProxTerm(Term):
    """Any convex penalty, through Moreau's identity. It is called on the whole field."""

    carries: ClassVar = {
        "dual": VECTOR,
        "gain": PLAIN,
        "curvature": PLAIN,
        "_latest_curvature": PLAIN,
    }

    def __init__(
        self,
        space: Space,
        penalty: Callable[[ComplexArray], float],
        prox: Callable[[ComplexArray, float], ComplexArray],
    ) -> None:
        self._space, self._penalty, self._prox = space, penalty, prox
        self.dual = space.zeros()
        self.curvature = self._latest_curvature = 0.0

    def blocks(self) -> RealArray:
        return self.curvature * self._space.identity_blocks()

    def value(self, x: ComplexArray) -> float:
        flmp = self._space.unpack(x)
        value, size = self._space.agreed(self._penalty(flmp)), self._space.inner(x, x)
        self._latest_curvature = (abs(value) or flmp.size) / size if size else 1.0
        return value

    def retune(self) -> None:
        self.curvature = self._latest_curvature

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        space, step = self._space, self.gain * self.curvature
        flmp = self._prox(space.unpack(x + self.dual / step), 1 / step)
        nearest = space.pack(flmp)
        change = step * (x - nearest)
        self.dual += relaxation * change
        gradient += self.dual
        conjugate = inner(self.dual, nearest) - space.counted_once(self._penalty(flmp))
        return Step(conjugate, inner(change, change) / step)
