"""The paper's choice of one λ: marginalise it under a gamma hyperprior.

    λ ← (n + a) / (g(x) + b), then solve again, warm.

a is 1, and b is a millionth of g for a first rough estimate, so that it has the data's units.
The iteration is that of Pereyra, Bioucas-Dias & Figueiredo (2015).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .._base.coefficients import inverse
from .._operators.likelihood import Likelihood
from .._solvers.driver import Callback, Estimate, Run, iterate
from .._solvers.forward_backward import ForwardBackward
from .._solvers.primal_dual import PrimalDual
from .._solvers.term import Term
from .._solvers.wavelet_term import WaveletTerm, rounded
from .prior import FullPrior

_ROUGH_ITERATIONS = 20  # at each λ, until it has nearly settled
_SETTLED = 0.01  # the relative distance of λ from its fixed point


@dataclass
class Search:
    """Where the iteration stands. It carries on from here."""

    strength: float = 0.0  # until it has begun
    step: float = 0.0  # the last one, in log λ
    last_change: float = 0.0  # likewise
    rough_until: int | None = _ROUGH_ITERATIONS  # None once λ has nearly settled
    collapsed: bool = False


def rough_penalty(likelihood: Likelihood, prior: FullPrior) -> float:
    """The penalty of a rough estimate that is made without the prior; 1 if that is zero."""
    space, tempered = likelihood.space, likelihood.tempered(1e-3)
    fitted = inverse(tempered.mean_blocks(), ridge=0.01)
    rough = space.apply(fitted, tempered.pull(tempered.weigh(tempered.y)))
    return float(rounded(prior.term(space).value(rough), bits=36)) or 1.0


def marginalise(
    likelihood: Likelihood,
    prior: FullPrior,
    make_solver: Callable[[Term], PrimalDual | ForwardBackward],
    tol: float,
    max_iterations: int,
    callback: Callback | None,
    run: Run,
    search: Search,
) -> Estimate:
    unit = prior.with_strength(1.0)
    n = likelihood.dimension
    space, agreed = likelihood.space, likelihood.space.agreed
    # An estimate with no prior has too large a g, so λ climbs to the least of its fixed points.
    first = rough_penalty(likelihood, unit)
    search.strength = agreed(search.strength or (n + 1) / first)
    term = prior.with_strength(search.strength).term(space)
    assert isinstance(term, WaveletTerm)
    solver = make_solver(term)

    of_zero = likelihood.half_square(likelihood.y)
    while True:
        strength, step, is_rough = search.strength, search.step, search.rough_until is not None
        limit = min(max_iterations, search.rough_until or max_iterations)
        estimate, _ = iterate(solver, tol, limit, callback, run)
        g = float(term.penalties @ term.norms) / strength
        change = math.log((n + 1) / (g + 1e-6 * first) / strength)
        collapsed = change > 0.1 and estimate.objective - strength * g >= 0.9 * of_zero
        change, collapsed = agreed((change, collapsed))
        # The iteration can creep, so a secant says how far its fixed point still is.
        distance = (
            change / min(max((search.last_change - change) / step, 0.2), 1) if step else change
        )
        settled = collapsed or abs(distance) < _SETTLED
        if run.interrupted or run.iterations >= max_iterations or (settled and not is_rough):
            run.converged &= settled
            search.collapsed = collapsed
            return estimate
        if is_rough and (collapsed or abs(change) < 3 * _SETTLED or run.iterations > 400):
            search.rough_until, search.step = None, 0.0
        else:
            search.rough_until = run.iterations + _ROUGH_ITERATIONS if is_rough else None
            search.step, search.last_change = min(max(distance, -1), max(change, 0.7)), change
            factor = agreed(math.exp(search.step))
            search.strength *= factor
            term.rescale(factor)
            solver.restart()
            run.restart()
        run.converged = False
