"""What a prior is."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._checks import ComplexArray

from .. import _inputs
from .._coefficients import real_part
from .._solvers.simple_terms import ProxTerm
from .._solvers.term import Term
from .._space import Space

if TYPE_CHECKING:
    from .learning import Learned


class Prior(ABC):
    """A convex, finite penalty on a ball's coefficients: the second term of h.

    For a prior of your own, subclass this and write `penalty` and `prox`.
    """

    strength: Any = None

    def __init__(self, ball: Ball) -> None:
        self.ball = _inputs.instance("ball", ball, Ball)

    @abstractmethod
    def penalty(self, flmp: ArrayLike) -> float:
        """The negative logarithm of the prior's density, up to a constant."""

    def prox(self, flmp: ComplexArray, step: float) -> ComplexArray:
        """The x that minimises step * penalty(x) + Σ |x - flmp|² / 2."""
        raise NotImplementedError(f"{type(self).__name__} must define prox(flmp, step)")

    # `real` below says that the coefficients are a real field's.

    def _penalty(self, x: ComplexArray, real: bool) -> float:
        return float(self.penalty(x))

    def _term(self, space: Space) -> Term:
        real = space.real

        def prox(x: ComplexArray, step: float) -> ComplexArray:
            nearest = self.ball._coefficients(self.prox(x, step), "the result of prox")
            return real_part(self.ball, nearest) if real else nearest

        return ProxTerm(space, lambda x: self._penalty(x, real), prox)

    def _with_spectrum(self, learned: "Learned", real: bool) -> "Prior":
        """The prior that `strength="auto"` stands for."""
        raise NotImplementedError

    @property
    def _choice(self) -> str:
        """How the strength is set: "auto", "marginal" or "given"."""
        return self.strength if isinstance(self.strength, str) else "given"

    def _require_given(self) -> None:
        if self._choice != "given":
            raise ValueError(
                f'a prior of strength "{self._choice}" has no value until data have set it: '
                "solve the problem, and use result.problem.prior"
            )
