"""From a problem to its result: learn what is left to the data, pick a solver, and run it."""

import math
import warnings

import numpy as np

from flagpy._checks import ComplexArray, read_only
from flagpy._memory import require_memory

from ._cluster.control import Control
from ._cluster.stage import Stage
from ._diagnostics import doubts, reduced_chi2
from ._likelihood import Likelihood
from ._priors.gaussian import Gaussian
from ._priors.marginal import marginalise
from ._priors.wavelet_l1 import WaveletL1
from ._problem import Problem
from ._result import FitWarning, Result
from ._solvers.conjugate_gradient import ConjugateGradient, Wiener
from ._solvers.driver import Callback, Estimate, Solver, iterate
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
    control: Control,
    name: str,
) -> Result:
    """`name` tells this solve from the others that share the control."""
    method = _checked_method(asked, method)
    require_memory(bytes_needed(asked, control.team.size), "this solve")
    learned = control.learned(asked, callback)
    problem, stage = asked._settled(learned), control.stage(name)
    if learned is not None and learned.interrupted:
        callback = lambda _: True  # noqa: E731
    if not stage.is_over(tol, max_iterations):
        start = start if stage.best is None else stage.best.x
        stage.end(
            _run(problem, stage, tol, max_iterations, method, start, stage.attending(callback))
        )
    run, estimate, collapsed = stage.run, stage.best, stage.search.collapsed
    assert estimate is not None
    if isinstance(problem.prior, WaveletL1) and problem.prior._choice == "marginal":
        problem = problem._with_prior(problem.prior._with_strength(stage.search.strength))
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
        warnings.warn(message, FitWarning, stacklevel=4)
    return result


def _run(
    problem: Problem,
    stage: Stage,
    tol: float,
    max_iterations: int,
    method: str,
    start: ComplexArray | None,
    callback: Callback | None,
) -> Estimate:
    likelihood = problem._likelihood.shared(stage.team)
    if isinstance(problem.prior, WaveletL1) and problem.prior._choice == "marginal":
        return marginalise(
            likelihood,
            problem.prior,
            lambda term: stage.watch(_splitting(problem, likelihood, term, method, start)),
            tol,
            max_iterations,
            callback,
            stage.run,
            stage.search,
        )
    solver = stage.watch(_solver(problem, likelihood, method, start))
    return iterate(solver, tol, max_iterations, callback, stage.run)[0]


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


def bytes_needed(problem: Problem, ranks: int = 1) -> int:
    """For one rank: the duals, and about as many copies of coefficients and data as ever live."""
    likelihood, prior, learns = problem._likelihood, problem.prior, problem._learns
    held = likelihood.share.counts(ranks).max() / len(likelihood.y)
    total = 16 * math.prod(likelihood.ball.coefficient_shape) * (6 + (22 if learns else 8) / ranks)
    total += likelihood.y.nbytes * (2 + (8 if learns else 3) * held)
    if isinstance(prior, WaveletL1):
        total += prior._frame(likelihood.real).size * (8 if likelihood.real else 16) / ranks
    return int(total)


def _solver(
    problem: Problem, likelihood: Likelihood, method: str, start: ComplexArray | None
) -> Solver:
    space, prior = likelihood.space, problem.prior
    if not (method == "conjugate-gradient" and isinstance(prior, Gaussian)):
        return _splitting(problem, likelihood, prior._term(space), method, start)
    wiener = Wiener.from_root(likelihood, prior._root()[space.degrees])
    if start is not None:
        start = space.pack(start)
        start = wiener.start(start, space.apply(prior._term(space).blocks(), start))
    return ConjugateGradient(wiener, start=start)


def _splitting(
    problem: Problem, likelihood: Likelihood, prior: Term, method: str, start: ComplexArray | None
) -> PrimalDual | ForwardBackward:
    if method == "forward-backward" and isinstance(prior, WaveletTerm):
        return ForwardBackward(likelihood, prior, start)
    constraints = (
        [Positivity(problem._floor().shared(likelihood.space.team))] if problem.positive else []
    )
    return PrimalDual(likelihood, [prior, *constraints], start)
