"""From a model to its solution: learn what is left to the data, pick a solver, and run it."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from flagpy._lowlevel import ComplexArray, read_only

from .._base.coefficients import draw, inner, zeros
from .._base.threads import single_threaded_blas
from .._operators.likelihood import Likelihood
from .._priors.constrained import Constrained
from .._priors.learned import BY_DATUM, Learned, Noise
from .._priors.level_learner import LevelLearner
from .._priors.marginal import marginalise
from .._priors.prior import UserPrior, as_given
from .._priors.prox_check import check_prox
from .._priors.spectrum_learner import SpectrumLearner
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
from .diagnostics import doubts, reduced_chi2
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


def learn(
    model: Model,
    space: Space,
    monitor: Monitor,
    known: Learned | None = None,
    start: Learned | None = None,
    name: str = "learned",
) -> Learned | None:
    """The model of field and noise, if anything is left to the data and it is not `known`.

    `start` was learned on another ball, and `name` tells the two apart.
    """
    if not model.learns:
        return None
    learned = space.agreed(monitor.earlier_learning(name) or known)
    if learned is None:
        with single_threaded_blas():
            likelihood, noise = model.likelihood_on(space), model.noise
            sizes = map(model.narrowed, (noise.known, noise.shape))
            noise = Noise(next(sizes), next(sizes), noise.robust, model.narrowed_grouping)
            if start is not None:
                start = dataclasses.replace(start, soundness=model.narrowed(start.soundness))
            learner = (
                SpectrumLearner(likelihood, noise)
                if model.levels is None
                else LevelLearner(likelihood, noise, model.levels, start)
            )
            monitor.before_learning(name, learner)

            def follow(progress: Progress) -> bool:
                stops = space.any(monitor.progress(progress))
                monitor.after_round(name, learner, stops)
                return stops

            learned = space.agreed(learner.run(follow))
            by_datum = {name: model.widened(getattr(learned, name)) for name in BY_DATUM}
            learned = dataclasses.replace(learned, **by_datum)
    monitor.after_learning(name, learned)
    return learned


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
        chi2 = reduced_chi2(asked, model, x, learned)
    return Solution(
        model=model,
        coefficients=x,
        objective=model.objective(x) if method == "conjugate-gradient" else run.history[-1][1],
        converged=run.converged,
        iterations=run.iterations,
        reason=run.reason,
        history=read_only(np.array(run.history, float)),
        method=method,
        strength_choice=choice,
        reduced_chi2=chi2,
        warnings=tuple(doubts(asked, model, run, learned, chi2, collapsed)),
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
    vectors, data = (8, 3) if not learns else (22, 8) if model.levels is None else (34, 12)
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
