"""What `b3inv reconstruct` does between reading and writing."""

import dataclasses
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from flagpy._lowlevel import above, integer, require_memory

from .._base.threads import single_threaded_blas
from .._checkpoints.earlier import binned_mean
from .._geometry.background import Profile
from .._geometry.origin import Origin
from .._inference.diagnostics import data_warnings
from .._inference.linearity import linearity_warnings
from .._inference.link_choice import favours_logarithm
from .._inference.log_steps import steps_warnings
from .._inference.model import Model
from .._inference.solution import Solution
from .._priors.mean_profile import MeanProfile
from .._priors.outliers import without_gross
from .dense_solving import is_dense, on_the_ball, solved_densely
from .densities import is_logarithmic, may_try_logarithm, of_logarithm, over_its_mean, with_log_mean
from .describing import describe_geometry, describe_prior
from .fitting import Fitted, Fitting
from .joining import Input, operator_of
from .mean import estimated_mean, mean_warnings, with_given_mean, with_profile
from .placing import origin_of
from .session import Session
from .settings import Settings
from .solving import Solving
from .strays import without_strays

_LEAST_BYTES_PER_MODE = 200
_MANY_ORDERS = 256  # up to which sightlines are solved quickly, however few they are


def reconstruct(
    inputs: Sequence[Input],
    settings: Settings,
    tell: Callable[[str], None],
    reading: Mapping[str, Any],
    run: Session,
) -> Solution:
    """`tell` gets a line of text for each choice, as it is made. `reading` has the options with
    which the data were read, for the record."""
    _check(inputs, settings, run)
    every, names, kernels = (list(each) for each in zip(*inputs, strict=True))
    strays: tuple[str, ...] = ()
    spreads = settings.spread and all(operator_of(each).spreads for each in every)
    spreads &= all(kernel is None for kernel in kernels)  # a blur is defined on the true sphere
    if spreads and len(every) == 1 and run.earlier_format is None:
        every[0], strays = without_strays(every[0])
    with single_threaded_blas():
        record = _plain({**reading, **vars(settings)})
        origin = origin_of(every, names, settings, record, tightens=run.earlier_format != 1)
        if is_logarithmic(every, kernels, settings):
            settings = of_logarithm(settings)
        with_mean, profile = _with_mean(origin, kernels, settings, run)
        solves_densely = is_dense(with_mean, kernels, settings, run)
        on_ball = on_the_ball(settings) if solves_densely else settings
        fitting = Fitting(on_ball, run, kernels, spreads, profile)
        fitted = fitting.fit(with_mean)
        if (rival := _favoured_logarithm(origin, fitting, fitted)) is not None:
            fitted, on_ball = rival, of_logarithm(settings)
            tell("positive: withheld data favour --lognormal (--no-lognormal turns that off)")
        if not solves_densely:  # a dense solve has a mean of its own to tell
            _tell_geometry(tell, fitted.model)
        solution = over_its_mean(Solving(fitted, on_ball, run).solution())
        if solves_densely and not solution.is_interrupted:
            solution = solved_densely(solution, fitted.model, settings, run)
            _tell_geometry(tell, solution.model)
    tell(describe_prior(solution))
    warnings = [*strays, *mean_warnings(fitted.model.origin), *run.monitor.warnings]
    warnings += [*solution.warnings, *data_warnings(solution)]
    warnings += linearity_warnings(solution.model, solution.coefficients)
    if solution.converged:
        warnings += steps_warnings(solution.model, solution.coefficients)
    if fitted.exhausted_budget is not None and solution.dense is None:
        ball = fitted.model.ball
        warnings.append(
            f"the data hold finer detail than L = {ball.L}, P = {ball.P} can, which was treated as "
            f"noise: raise --max-modes from {fitted.exhausted_budget} to resolve it"
        )
    return dataclasses.replace(solution, warnings=tuple(warnings))


def _tell_geometry(tell: Callable[[str], None], model: Model) -> None:
    for line in describe_geometry(model.ball, model.origin):
        tell(line)


def _favoured_logarithm(origin: Origin, fitting: Fitting, linear: Fitted) -> Fitted | None:
    """Returns the log-normal fit, if `--positive` may try it and withheld data favour it."""
    settings, run = fitting.settings, fitting.run
    if run.earlier_format is not None or not may_try_logarithm(origin, fitting.kernels, settings):
        return None
    if linear.learned is None or linear.learned.interrupted:
        return None
    origin, profile = _with_mean(origin, fitting.kernels, settings := of_logarithm(settings), run)
    rival = fitting.rival(settings, profile).fit(origin)
    if rival.learned is None or rival.learned.interrupted:
        return rival
    is_favoured = favours_logarithm(linear.model, linear.posterior, rival.posterior, settings.seed)
    return rival if is_favoured else None


def _check(inputs: Sequence[Input], settings: Settings, run: Session) -> None:
    above("tol", settings.tol)
    integer("max_iterations", settings.max_iterations, 1, 10**9)
    run.team.check_same(
        tol=settings.tol, max_iterations=settings.max_iterations, errors=settings.errors
    )
    # Planning a ball that is far too large would itself take minutes.
    modes = (settings.P or 1) * (settings.L or 1) ** 2
    require_memory(_LEAST_BYTES_PER_MODE * modes, "the smallest solve at this L and P")
    count = sum(each.observations.values.size for each in inputs)
    has_sightlines = any(each.observations.operator == "sightlines" for each in inputs)
    if has_sightlines and (settings.P or 0) > max(_MANY_ORDERS, count):
        raise ValueError(
            f"{count:,} sightlines cannot fix P = {settings.P} radial orders, and the work grows "
            "as P³: lower -P, or leave it out"
        )


def _with_mean(
    origin: Origin, kernels: Sequence[Any], settings: Settings, run: Session
) -> tuple[Origin, MeanProfile | None]:
    """Returns the origin with the mean m, and the estimate of m's profile if one was made."""
    if settings.lognormal:
        origin, profile = with_log_mean(origin, settings)
        background, profile = run.team.agreed((origin.background, profile))
        return dataclasses.replace(origin, background=background), profile
    origin = with_given_mean(origin, settings)
    if run.earlier_format is not None:  # its work so far is about the mean of that release
        data = without_gross(origin.observations) if settings.robust else origin.observations
        has_mean = operator_of(data).measures_field
        background = binned_mean(data, settings.background) if has_mean else None
        return dataclasses.replace(origin, background=background), None
    means = (operator_of(each).field_mean(each) for each in origin.every)
    if (mean := next(filter(None, means), None)) and settings.background != "none":
        level = None if origin.mean else Profile(np.zeros(1), np.array([mean]))
        return dataclasses.replace(origin, background=level), None
    is_blurred = any(kernel is not None for kernel in kernels)
    profile = run.team.agreed(estimated_mean(origin, settings, is_blurred))
    return (origin if profile is None else with_profile(origin, profile)), profile


def _plain(value: Any) -> Any:
    """As JSON holds it. Large arrays are only named, as a result stores them among its data."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim < 2:
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return os.fspath(value) if isinstance(value, os.PathLike) else f"<{type(value).__name__}>"
