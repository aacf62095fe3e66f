"""The constrained problem: the least penalty among the fields that fit to within the noise."""

import math
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from flagpy._lowlevel import ComplexArray

from .._base.fixed import Fixed
from .._operators.likelihood import Likelihood
from .._solvers.driver import Callback, Estimate, Run, Solver, iterate
from .._solvers.misfit_ball import MisfitBall
from .._solvers.term import Term
from .learned import Learned
from .marginal import Search, rough_penalty
from .prior import FullPrior
from .total_variation import TotalVariation
from .wavelet_l1 import WaveletL1

# A multiplier of zero would stand for an infinite λ. Only an unfinished solve can have one.
_LEAST_MULTIPLIER = 1e-12


class Constrained(Fixed, FullPrior):
    """Minimises a sparse prior's penalty subject to χ² ≤ m + 2 sqrt(2m), for m real data.

    That bound is two standard deviations above the mean χ² of the true field. Only the ratios of
    the prior's strengths matter. In the result, `problem.prior` is the prior itself, at the
    strength for which h has the same minimiser.

    Parameters
    ----------
    prior
        A `WaveletL1`, `WaveletSynthesis`, `ReweightedL1` or `TotalVariation`.

    Examples
    --------
    >>> prior = b3inv.Constrained(b3inv.WaveletL1(wavelets))
    >>> result = b3inv.Problem(phi, y, sigma, prior).solve()
    """

    def __init__(self, prior: WaveletL1 | TotalVariation) -> None:
        if not isinstance(prior, WaveletL1 | TotalVariation):
            raise ValueError(
                "the constrained problem needs a sparse prior (l1, synthesis, reweighted or tv), "
                f"not {type(prior).__name__}"
            )
        if prior.choice == "marginal":
            raise ValueError('the constraint sets λ, so it does not go with strength "marginal"')
        super().__init__(prior.ball)
        self.prior, self.strength, self.rounds = prior, prior.strength, prior.rounds
        self._is_learned = False  # and so already has about the size that the data call for

    @property
    def name(self) -> str:
        return self.prior.name

    def penalty(self, flmp: ArrayLike) -> float:
        return self.prior.penalty(flmp)

    def value(self, flmp: ComplexArray, real: bool) -> float:
        return self.prior.value(flmp, real)

    def memory(self, real: bool) -> int:
        return self.prior.memory(real)

    def identity(self, probe: ComplexArray) -> list[Any]:
        return ["constrained", *self.prior.identity(probe)]

    def with_learned(self, learned: Learned, real: bool) -> "Constrained":
        return self._around(self.prior.with_learned(learned, real), is_learned=True)

    def next_round(self, estimate: ComplexArray, real: bool) -> "Constrained":
        return self._around(self.prior.next_round(estimate, real), self._is_learned)

    @staticmethod
    def _around(prior: Any, is_learned: bool) -> "Constrained":
        made = Constrained(prior)
        made._is_learned = is_learned
        return made

    def penalised(self, factor: float) -> FullPrior:
        """The prior without the constraint, with its strength multiplied."""
        return self.prior.with_strength(self.strength * factor)

    def minimise(
        self,
        likelihood: Likelihood,
        make_solver: Callable[[Term, MisfitBall], Solver],
        tol: float,
        max_iterations: int,
        callback: Callback | None,
        run: Run,
        search: Search,
    ) -> Estimate:
        """Solves, and leaves in `search.strength` the factor for `penalised`."""
        space, data = likelihood.space, _misfit_ball(likelihood)
        # The solver's first steps suit a multiplier near 1.
        size = (
            1 if self._is_learned else likelihood.dimension / rough_penalty(likelihood, self.prior)
        )
        solver = make_solver(self.penalised(space.agreed(size)).term(space), data)
        estimate = iterate(solver, tol, max_iterations, callback, run)[0]
        multiplier = space.agreed(max(data.multiplier, _LEAST_MULTIPLIER))
        search.strength = size / multiplier
        # The run followed the Lagrangian. Its last entry becomes h of the penalised problem.
        objective = estimate.objective / multiplier + data.most_chi2 / 2
        run.history[-1] = run.iterations, objective
        if not (run.converged or run.interrupted) and data.chi2 > (1 + tol) * data.most_chi2:
            run.reason += (
                f", with χ² at {data.chi2 / data.most_chi2:.4g} times its bound (if sigma is "
                "understated, or L or P too low, no field can meet that)"
            )
        return estimate._replace(objective=objective)


def _misfit_ball(likelihood: Likelihood) -> MisfitBall:
    if likelihood.nuisance is not None:
        raise ValueError(
            "the constrained problem has no offsets for groups of data: do without the terms, or "
            "without the constraint"
        )
    most_chi2 = likelihood.count + 2 * math.sqrt(2 * likelihood.count)
    if likelihood.space.agreed(2 * likelihood.half_square(likelihood.y) <= most_chi2):
        raise ValueError(
            "the zero field fits these data to within their noise, so it solves the constrained "
            "problem: lower sigma if it is overstated, or solve without the constraint"
        )
    return MisfitBall(likelihood, most_chi2)
