"""From a model to its solution: pick a solver, and run it."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from flagpy._lowlevel import ComplexArray, read_only

from .._base.coefficients import draw, inner, zeros
from .._base.threads import single_threaded_blas
from .._operators.likelihood import Likelihood
from .._priors.constrained import Constrained
from .._priors.learned import Learned
from .._priors.marginal import marginalise
from .._priors.prior import UserPrior, as_given
from .._priors.prox_check import check_prox
from .._ranks.space import Space
from .._ranks.team import Team
from .._solvers.conjugate_gradient import ConjugateGradient, Wiener
from .._solvers.data_term import DataTerm
from .._solvers.driver import Progress, Solver, iterate
from .._solvers.forward_backward import ForwardBackward
from .._solvers.positivity import Positivity
from .._solvers.primal_dual import PrimalDual
from .._solvers.term import Term
from .._solvers.wavelet_term import WaveletTerm
from .diagnostics import doubts, misfits_of
from .model import Model
from .monitor import Monitor, Stage
from .solution import Solution


@dataclass(frozen=True)
class Request:
    """How to solve. `stage` tells this solve from the others of its run."""

    tol: float
    max_iterations: int
    method: str | None = None
    start: ComplexArray | None = None
    stage: str = "solving"
    wiener: Wiener | None = None  # of much the same model, to spare making its preconditioner


def solve(
    asked: Model, learned: Learned | None, request: Request, space: Space, monitor: Monitor
) -> Solution:
    method, model = checked_method(asked, request.method), asked.settled(learned)
    at_once = learned is not None and learned.interrupted
    with single_threaded_blas():
        for left in range(model.prior.rounds, -1, -1):
            stage = monitor.stage(request.stage + (f", with {left} to come" if left else ""))
            if not stage.is_over(request.tol, request.max_iterations):
                _minimise(model, method, request, space, monitor, stage, stop_at_once=at_once)
            assert stage.coefficients is not None
            x, run, collapsed = read_only(stage.coefficients), stage.run, stage.search.collapsed
            if run.interrupted or not left:
                break
            model = model.with_prior(model.prior.next_round(x, model.real))
            request = dataclasses.replace(request, start=x)
        choice = asked.prior.choice
        if isinstance(model.prior, Constrained):
            # The constraint sets χ², so no fitted modes are taken off its count.
            choice, learned = "constrained", None
            model = model.with_prior(model.prior.penalised(stage.search.strength))
        if model.prior.choice == "marginal":
            model = model.with_prior(model.prior.with_strength(stage.search.strength))
        if collapsed:
            run.converged, run.reason = False, "the marginalised strength grew without bound"
        misfits = misfits_of(asked, model, x, learned)
    return Solution(
        model=model,
        coefficients=x,
        objective=model.objective(x) if method == "conjugate-gradient" else run.history[-1][1],
        converged=run.converged,
        iterations=run.iterations,
        reason=run.reason,
        history=read_only(np.array(run.history, float)),
        method=method,
        is_interrupted=run.interrupted,
        strength_choice=choice,
        reduced_chi2=sum(m.chi2 for m in misfits) / sum(m.freedom for m in misfits),
        reduced_chi2s=tuple(misfit.reduced for misfit in misfits),
        warnings=tuple(doubts(asked, model, run, learned, misfits, collapsed)),
    )


def _minimise(
    model: Model,
    method: str,
    request: Request,
    space: Space,
    monitor: Monitor,
    stage: Stage,
    stop_at_once: bool,
) -> None:
    likelihood, prior, run = model.likelihood_on(space), model.prior, stage.run
    start = request.start if stage.coefficients is None else stage.coefficients
    solver: Solver

    def splitting(term: Term, data: DataTerm | None = None) -> PrimalDual | ForwardBackward:
        nonlocal solver
        solver = made = _splitting(model, likelihood, term, method, start, data)
        monitor.before_solving(stage, made)
        return made

    def follow(progress: Progress) -> bool:
        stops = stop_at_once or space.any(monitor.progress(progress._replace(stage=stage.name)))
        pauses = prior.choice == "marginal" and run.iterations == stage.search.rough_until
        if not (stops or pauses or run.converged or run.iterations >= request.max_iterations):
            monitor.after_iteration(stage, solver)
        return stops

    limits = request.tol, request.max_iterations
    if prior.choice == "marginal":
        estimate = marginalise(likelihood, prior, splitting, *limits, follow, run, stage.search)
    elif isinstance(prior, Constrained):
        estimate = prior.minimise(likelihood, splitting, *limits, follow, run, stage.search)
    else:
        if method == "conjugate-gradient":
            solver = _conjugate_gradient(model, likelihood, start, request.wiener)
            monitor.before_solving(stage, solver)
        else:
            solver = splitting(prior.term(space))
        estimate = iterate(solver, *limits, follow, run)[0]
    stage.coefficients, stage.ended = space.unpack(estimate.x), not run.interrupted
    monitor.after_solving(stage, solver)


def checked_method(model: Model, method: str | None) -> str:
    methods = ("primal-dual",) if model.positive else model.prior.methods
    if method is not None and method not in methods:
        constraint = " with positivity" if model.positive else ""
        raise ValueError(
            f"method must be {' or '.join(map(repr, methods))} for "
            f"{type(as_given(model.prior)).__name__}{constraint}, not {method!r}"
        )
    return method or methods[0]


def bytes_needed(model: Model, parts: int = 1) -> int:
    """For one part of the space: the duals, and the copies of coefficients and data that live."""
    learns = model.learns
    held = model.likelihood.divided.counts(parts).max() / len(model.data)
    vectors, data = (8, 3) if not learns else (22, 12) if model.levels is None else (34, 12)
    total = 16 * math.prod(model.ball.coefficient_shape) * (6 + vectors / parts)
    total += model.data.nbytes * (2 + data * held)
    return int(total + model.prior.memory(model.real) / parts)


def check_solvable(model: Model, method: str | None, team: Team) -> None:
    checked_method(model, method)
    team.require_memory(bytes_needed(model, team.size), "this solve")
    if isinstance(model.prior, UserPrior):
        check_prox(model.prior.given, _sized_to_data(model))


def _sized_to_data(model: Model) -> ComplexArray:
    """A white field that would give data as large as the model's."""
    field = draw(model.ball, model.real, np.random.default_rng(0))
    given = model.predict(field)[model.seen]
    power, wanted = inner(given, given), inner(model.data, model.data)
    return field * math.sqrt(wanted / power) if power > 0 and wanted > 0 else field


def _conjugate_gradient(
    model: Model, likelihood: Likelihood, start: ComplexArray | None, like: Wiener | None
) -> ConjugateGradient:
    space, prior = likelihood.space, model.prior
    if like is None:
        gaussian = prior.gaussian_model(zeros(model.ball), model.real)
        wiener = gaussian.wiener(likelihood).with_coarse_space()
    else:
        wiener = like._replace(likelihood=likelihood)
    if start is not None:
        start = space.pack(start)
        start = wiener.start(start, space.apply(prior.term(space).blocks(), start))
    return ConjugateGradient(wiener, start=start)


def _splitting(
    model: Model,
    likelihood: Likelihood,
    prior: Term,
    method: str,
    start: ComplexArray | None,
    data: DataTerm | None,
) -> PrimalDual | ForwardBackward:
    if method == "forward-backward" and isinstance(prior, WaveletTerm):
        return ForwardBackward(likelihood, prior, start)
    constraints = [Positivity(model.floor_on(likelihood.space))] if model.positive else []
    return PrimalDual(likelihood, [prior, *constraints], start, data)
