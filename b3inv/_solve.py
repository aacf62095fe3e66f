"""From a problem to its result: learn what is left to the data, pick a solver, and run it."""

import math
import warnings

import numpy as np

from flagpy._checks import ComplexArray, read_only
from flagpy._memory import require_memory

from ._coefficients import apply_blocks
from ._diagnostics import doubts, reduced_chi2
from ._priors.gaussian import Gaussian
from ._priors.marginal import marginalise
from ._priors.wavelet_l1 import WaveletL1
from ._problem import Problem
from ._result import FitWarning, Result
from ._solvers.conjugate_gradient import ConjugateGradient, Wiener
from ._solvers.driver import Callback, Run, Solver, iterate
from ._solvers.forward_backward import ForwardBackward
from ._solvers.positivity import Positivity
from ._solvers.primal_dual import PrimalDual
from ._solvers.term import Term
from ._solvers.wavelet_term import WaveletTerm


def solve(
    asked: Problem,
    tol: float,
    max_iterations: int,
    method: str | None,
    start: ComplexArray | None,
    callback: Callback | None,
) -> Result:
    method = _checked_method(asked, method)
    require_memory(bytes_needed(asked), "this solve")
    learned = asked._learn(callback)
    problem, run, collapsed = asked._settled(learned), Run(), False
    if learned is not None and learned.interrupted:
        callback = lambda _: True  # noqa: E731
    prior = problem.prior
    if isinstance(prior, WaveletL1) and prior._choice == "marginal":
        strength, estimate, collapsed = marginalise(
            problem._likelihood,
            prior,
            lambda term: _splitting(problem, term, method, start),
            tol,
            max_iterations,
            callback,
            run,
        )
        problem = problem._with_prior(prior._with_strength(strength))
    else:
        estimate, _ = iterate(_solver(problem, method, start), tol, max_iterations, callback, run)
    if collapsed:
        run.converged, run.reason = False, "the marginalised strength grew without bound"

    x = read_only(estimate.x)
    chi2 = reduced_chi2(asked, problem, x, learned)
    result = Result(
        problem=problem,
        coefficients=x,
        objective=problem.objective(x) if method == "conjugate-gradient" else estimate.objective,
        converged=run.converged,
        iterations=run.iterations,
        reason=run.reason,
        history=read_only(np.array(run.history, float)),
        method=method,
        strength_choice=asked.prior._choice,
        reduced_chi2=chi2,
        warnings=tuple(doubts(asked, problem, run, learned, chi2, collapsed)),
    )
    for message in result.warnings:
        warnings.warn(message, FitWarning, stacklevel=3)
    return result


def _checked_method(problem: Problem, method: str | None) -> str:
    methods = ["primal-dual"]
    if isinstance(problem.prior, Gaussian) and not problem.positive:
        methods.insert(0, "conjugate-gradient")
    if isinstance(problem.prior, WaveletL1) and not problem.positive:
        methods.append("forward-backward")
    if method is not None and method not in methods:
        constraint = " with positivity" if problem.positive else ""
        raise ValueError(
            f"method must be {' or '.join(map(repr, methods))} for "
            f"{type(problem.prior).__name__}{constraint}, not {method!r}"
        )
    return method or methods[0]


def bytes_needed(problem: Problem) -> int:
    """The duals, and about as many copies of the coefficients and data as are ever alive."""
    likelihood, prior = problem._likelihood, problem.prior
    learns = prior._choice == "auto" or problem.sigma is None or problem.unmodelled
    total = 16 * math.prod(likelihood.ball.coefficient_shape) * (28 if learns else 14)
    total += likelihood.y.nbytes * (10 if learns else 5)
    if isinstance(prior, WaveletL1):
        total += prior._frame(likelihood.real).size * (8 if likelihood.real else 16)
    return total


def _solver(problem: Problem, method: str, start: ComplexArray | None) -> Solver:
    likelihood, prior = problem._likelihood, problem.prior
    if not (method == "conjugate-gradient" and isinstance(prior, Gaussian)):
        return _splitting(problem, prior._term(likelihood.real), method, start)
    wiener = Wiener.from_root(likelihood, prior._root())
    if start is not None:
        precision = prior._term(likelihood.real).blocks()
        start = wiener.start(start, apply_blocks(likelihood.ball, precision, start))
    return ConjugateGradient(wiener, start=start)


def _splitting(
    problem: Problem, prior: Term, method: str, start: ComplexArray | None
) -> PrimalDual | ForwardBackward:
    if method == "forward-backward" and isinstance(prior, WaveletTerm):
        return ForwardBackward(problem._likelihood, prior, start)
    terms = [prior, Positivity(problem._floor())] if problem.positive else [prior]
    return PrimalDual(problem._likelihood, terms, start)
