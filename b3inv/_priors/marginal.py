"""The paper's choice of one λ: marginalise it under a gamma hyperprior.

    λ ← (n + a) / (g(x) + b), then solve again, warm.

a is 1, and b is a millionth of g for a first rough estimate, so that it has the data's units.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._coefficients import apply_blocks, inverse
from .._likelihood import Likelihood
from .._solvers.driver import Callback, Estimate, Run, iterate
from .._solvers.forward_backward import ForwardBackward
from .._solvers.primal_dual import PrimalDual
from .._solvers.wavelet_term import WaveletTerm
from .wavelet_l1 import WaveletL1

_ROUGH_TOLERANCE = 0.03
_SETTLED = 0.005  # the relative change of λ
_COLLAPSED = 300  # the growth of λ, from that of an estimate that fits the data


class Marginalised(NamedTuple):
    strength: float
    estimate: Estimate
    collapsed: bool


def marginalise(
    likelihood: Likelihood,
    prior: WaveletL1,
    make_solver: Callable[[WaveletTerm], PrimalDual | ForwardBackward],
    tol: float,
    max_iterations: int,
    callback: Callback | None,
    run: Run,
) -> Marginalised:
    unit = prior._with_strength(1.0, prior.profile)
    n = likelihood.dimension
    # An estimate with no prior has too large a g, so λ climbs to the least of its fixed points.
    coverage = likelihood.phi._coverage()
    weights = likelihood.tempered(coverage, 1e-3)
    fitted = inverse(coverage.mean_blocks(weights), ridge=0.01)
    rough = apply_blocks(likelihood.ball, fitted, likelihood.pull(weights * likelihood.y))
    first = unit._penalty(rough, likelihood.real) or 1.0
    strength = (n + 1) / first
    term = unit._term(likelihood.real)
    term.rescale(strength)
    solver = make_solver(term)

    tolerance = max(tol, _ROUGH_TOLERANCE)
    while True:
        estimate, _ = iterate(solver, tolerance, max_iterations, callback, run)
        g = float(term.penalties @ term.norms) / strength
        factor = (n + 1) / (g + 1e-6 * first) / strength
        collapsed = g * _COLLAPSED < first and likelihood.value(estimate.x) > likelihood.count
        change = abs(math.log(factor))
        if not run.converged or (tolerance == tol and (change < _SETTLED or collapsed)):
            return Marginalised(strength, estimate, collapsed)
        if change < 2 * _SETTLED or collapsed:
            tolerance = tol
        if change >= _SETTLED and not collapsed:
            strength *= factor
            term.rescale(factor)
            solver.restart()
            run.restart()
        run.converged = False
