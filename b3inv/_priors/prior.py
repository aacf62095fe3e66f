"""What a prior is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, coefficients_of

from .._base import inputs
from .._base.coefficients import real_part
from .._ranks.space import Space
from .._solvers.simple_terms import ProxTerm
from .._solvers.term import Term
from .gaussian_model import GaussianModel
from .learned import Learned
from .line import Line
from .registry import PRIORS


class Prior(ABC):
    """A convex, finite penalty on a ball's coefficients: the second term of h.

    For a prior of your own, subclass this and write `penalty` and `prox`.

    Parameters
    ----------
    ball
        The field's basis.

    Examples
    --------
    >>> class Ridge(b3inv.Prior):
    ...     def penalty(self, flmp):
    ...         return np.sum(np.abs(flmp) ** 2) / 2
    ...     def prox(self, flmp, step):
    ...         return flmp / (1 + step)
    >>> result = b3inv.Problem(phi, y, sigma, Ridge(ball)).solve()
    """

    strength: Any = None

    def __init__(self, ball: Ball) -> None:
        self.ball = inputs.instance("ball", ball, Ball)

    @abstractmethod
    def penalty(self, flmp: ArrayLike) -> float:
        """Return the negative logarithm of the prior's density, up to a constant.

        Parameters
        ----------
        flmp
            The field's coefficients, of shape (P, L²).
        """

    def prox(self, flmp: ComplexArray, step: float) -> ComplexArray:
        """Return the coefficients x that minimise step * penalty(x) + Σ |x - flmp|² / 2.

        Parameters
        ----------
        flmp
            Coefficients, of shape (P, L²).
        step
            A positive number.
        """
        raise NotImplementedError(f"{type(self).__name__} must define prox(flmp, step)")


class FullPrior(Prior):
    """A prior with all that solvers, files and error bars ask of it; see docs/extending.md.

    These names are kept off `Prior`, where they could clash with those of users' subclasses.
    `real` says that the coefficients are a real field's.
    """

    # The solvers that suit it, the default first. Conjugate gradients need it to be Gaussian.
    methods: tuple[str, ...] = ("primal-dual",)
    rounds = 0  # further solves, each under the `next_round` of the one before

    @property
    def name(self) -> str:
        return PRIORS.name_of(self) or type(self).__name__

    @property
    def is_gaussian(self) -> bool:
        return "conjugate-gradient" in self.methods

    @property
    def choice(self) -> str:
        """How the strength is set: "auto", "marginal" or "given"."""
        return self.strength if isinstance(self.strength, str) else "given"

    def value(self, flmp: ComplexArray, real: bool) -> float:
        return float(self.penalty(flmp))

    def term(self, space: Space) -> Term:
        """As the primal-dual solver sees it."""
        real = space.real

        def prox(x: ComplexArray, step: float) -> ComplexArray:
            nearest = coefficients_of(self.ball, self.prox(x, step), "the result of prox")
            return real_part(self.ball, nearest) if real else nearest

        return ProxTerm(space, lambda x: self.value(x, real), prox)

    def memory(self, real: bool) -> int:
        """The bytes that its term holds, beyond a few copies of the coefficients."""
        return 0

    def gaussian_model(self, estimate: ComplexArray, real: bool) -> GaussianModel:
        """The Gaussian prior that stands for it near an estimate; here, of the same spectrum."""
        return GaussianModel.like(self.ball, estimate, real)

    def line(self, real: bool) -> Line:
        return Line(lambda x: self.value(x, real))

    def with_learned(self, learned: Learned, real: bool) -> "FullPrior":
        """The prior that the strength "auto" stands for."""
        raise NotImplementedError(f'{self.name} has no strength "auto": give it a number')

    def with_strength(self, strength: float) -> "FullPrior":
        raise NotImplementedError(f'{self.name} has no strength "marginal": give it a number')

    def next_round(self, estimate: ComplexArray, real: bool) -> "FullPrior":
        """The prior for the next solve, given the estimate under this one."""
        raise NotImplementedError

    def describe_strength(self) -> str | None:
        """For the report."""
        return None

    @classmethod
    def for_data(cls, ball: Ball, options: Mapping[str, Any]) -> Self:
        """The prior that `--prior` names. `options` are those of `reconstruct`."""
        return cls.from_record(ball, {"strength": options["strength"]})

    def to_record(self) -> dict[str, Any]:
        """Arrays and plain values, from which `from_record` makes it again."""
        return {"strength": self.strength}

    @classmethod
    def from_record(cls, ball: Ball, record: dict[str, Any]) -> Self:
        return cls(ball, **record)

    def identity(self, probe: ComplexArray) -> list[Any]:
        """What tells it from another prior: plain values, and arrays of positive numbers."""
        return [self.name, *self.to_record().values()]

    def _require_given(self) -> None:
        if self.choice != "given":
            raise ValueError(
                f'a prior of strength "{self.choice}" has no value until data have set it: '
                "solve the problem, and use result.problem.prior"
            )


class UserPrior(FullPrior):
    """A user's `Prior`, of which only the penalty and the prox are known."""

    def __init__(self, given: Prior) -> None:
        super().__init__(given.ball)
        self.given = given

    @property
    def name(self) -> str:
        return type(self.given).__name__

    def penalty(self, flmp: ArrayLike) -> float:
        return self.given.penalty(flmp)

    def prox(self, flmp: ComplexArray, step: float) -> ComplexArray:
        return self.given.prox(flmp, step)

    def identity(self, probe: ComplexArray) -> list[Any]:
        return ["other", float(self.penalty(probe))]


def in_full(prior: Prior) -> FullPrior:
    return prior if isinstance(prior, FullPrior) else UserPrior(prior)


def as_given(prior: FullPrior) -> Prior:
    return prior.given if isinstance(prior, UserPrior) else prior
