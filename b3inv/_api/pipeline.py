"""What `b3inv reconstruct` does between reading and writing."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flagpy._lowlevel import ComplexArray, above, integer, is_complex, require_memory

from .._base.threads import single_threaded_blas
from .._geometry.background import choose_background
from .._geometry.layouts import BallLayout, Layout
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .._geometry.radial_map import RadialMap
from .._geometry.regular import regular_layout
from .._inference.b_modes import b_modes
from .._inference.diagnostics import doubts_of_errors
from .._inference.gaussian import GaussianPosterior
from .._inference.model import Model
from .._inference.solution import Check, Kept, Solution
from .._inference.solve import Request, solve
from .._inference.sparsity import may_be_sparse
from .._inference.withholding import Withheld
from .._operators.registry import OPERATORS
from .._priors.outliers import without_gross
from .._uncertainty.mapping import error_map_of, make_error_map
from .choices import tightened
from .describing import describe_geometry, describe_prior
from .fitting import Fitted, Fitting
from .radius import choose_radial_map
from .session import Session
from .settings import Settings

_MOST_IN_A_TRIAL = 150  # iterations: a prediction settles long before h does
# Times `tol`, for conjugate gradients, whose error is then one error bar at most.
_TRIAL_TOLERANCE = 100
_FEWEST_TO_CHECK = 20
_LEAST_BYTES_PER_MODE = 200


def reconstruct(
    observations: Observations,
    settings: Settings,
    tell: Callable[[str], None],
    reading: Mapping[str, Any],
    run: Session,
) -> Solution:
    """`tell` gets a line of text for each choice, as it is made. `reading` has the options with
    which the data were read, for the record."""
    above("tol", settings.tol)
    integer("max_iterations", settings.max_iterations, 1, 10**9)
    run.team.check_same(
        tol=settings.tol, max_iterations=settings.max_iterations, errors=settings.errors
    )
    # Planning a ball that is far too large would itself take minutes.
    modes = (settings.P or 1) * (settings.L or 1) ** 2
    require_memory(_LEAST_BYTES_PER_MODE * modes, "the smallest solve at this L and P")
    with single_threaded_blas():
        origin = _origin(observations, settings, reading, run)
        fitted = Fitting(settings, run).fit(origin)
        for line in describe_geometry(fitted.model.ball, fitted.model.origin):
            tell(line)
        solution = _Solving(fitted, settings, run).solution(tell)
    if fitted.is_held_back:
        ball = fitted.model.ball
        message = (
            f"the data hold finer detail than L = {ball.L}, P = {ball.P} can, which was treated as "
            f"noise: raise --max-modes from {settings.budget} to resolve it"
        )
        solution = dataclasses.replace(solution, warnings=(*solution.warnings, message))
    return solution


def _origin(
    observations: Observations, settings: Settings, reading: Mapping[str, Any], run: Session
) -> Origin:
    operator = OPERATORS[settings.operator_name]
    if (levels := operator.field_levels(observations)) is not None:
        if settings.origin is not None or settings.direction or settings.background == "radial":
            raise ValueError(
                "--origin, --direction and --background are for samples of the field: omit them"
            )
        # Its angles are chosen with the ball.
        layout: Layout = regular_layout(levels, np.zeros(1), np.zeros(1))
        low, high = layout.vertical.values[[0, -1]].tolist()
        to_radius = RadialMap(low if high > low else low - 1, 1, False)
        return Origin(observations, layout, to_radius, None, _plain({**reading, **vars(settings)}))
    layout, to_radius = observations.layout, choose_radial_map(observations, settings)
    is_own = isinstance(observations.layout, BallLayout)
    if settings.origin is None and not is_own and run.earlier_ball() is None:
        to_radius = tightened(to_radius, observations)
    background = None
    if operator.measures_field or settings.background == "radial":
        believed = without_gross(observations) if settings.robust else observations
        background = choose_background(believed, settings.background)
    return Origin(
        observations, layout, to_radius, background, _plain({**reading, **vars(settings)})
    )


class _Solving:
    """Solves without some data, to choose the prior and check the error bars; then with all."""

    def __init__(self, fitted: Fitted, settings: Settings, run: Session) -> None:
        self._fitted, self._settings, self._monitor = fitted, settings, run.monitor
        model, _, learned, space, _ = fitted
        self._posterior = None
        if learned is not None and not learned.interrupted:
            self._posterior = GaussianPosterior.of(model, learned, space)

    def solution(self, tell: Callable[[str], None]) -> Solution:
        model, priors, _, space, _ = self._fitted
        settings, posterior = self._settings, self._posterior
        name, start, check = self._trials()
        tell(describe_prior(name, model.origin.withheld_errors))
        model = model.with_prior(priors[name])
        request = Request(settings.tol, settings.max_iterations, settings.method, start)
        solution = self._solve(model, request)
        solution = dataclasses.replace(solution, check=check, errors=Kept(declined=True))
        if not settings.errors or "callback" in solution.reason:
            return solution
        if posterior is None:
            error_map_of(solution, space)
        else:
            is_mean = model.prior.is_gaussian and solution.converged
            offset = None if is_mean else solution.coefficients - posterior.mean()
            solution.errors.map = make_error_map(posterior, offset, self._monitor)
            if is_complex(model.data) and model.real and solution.errors.map is not None:
                solution = dataclasses.replace(solution, b_modes=b_modes(posterior))
        doubts = doubts_of_errors(solution)
        return dataclasses.replace(solution, warnings=(*solution.warnings, *doubts))

    def _solve(self, model: Model, request: Request, kept: Any = None) -> Solution:
        _, _, learned, space, _ = self._fitted
        if self._posterior is not None:
            request = dataclasses.replace(request, wiener=self._posterior.wiener)
        if kept is not None:
            model, learned = model.settled(learned).only(kept), None
        return solve(model, learned, request, space, self._monitor)

    def _trials(self) -> tuple[str, ComplexArray | None, Check | None]:
        """The better prior, its estimate from most of the data, and how the rest then fell."""
        model, priors, _, space, _ = self._fitted
        settings, posterior, name = self._settings, self._posterior, next(iter(priors))
        checks = settings.errors and model.seen.sum() >= _FEWEST_TO_CHECK
        if (
            posterior is None
            or not (checks or len(priors) > 1)
            or priors[name].choice == "marginal"
        ):
            return name, None, None
        withheld, errors = Withheld(model, settings.seed), model.origin.withheld_errors
        estimates: dict[str, ComplexArray] = {}
        for each, prior in priors.items():
            if estimates and not may_be_sparse(posterior, estimates[name]):
                continue
            is_linear = (
                prior.is_gaussian and not model.positive and settings.method != "primal-dual"
            )
            request = Request(
                settings.tol * (_TRIAL_TOLERANCE if is_linear else 1),
                min(settings.max_iterations, _MOST_IN_A_TRIAL),
                settings.method,
                stage=f"trying {each}",
            )
            estimates[each] = self._solve(
                model.with_prior(prior), request, ~withheld.where
            ).coefficients
            errors[each] = space.agreed(
                float(withheld.errors(posterior.model, estimates[each]).mean())
            )
        name = min(errors, key=errors.__getitem__)
        if not checks:
            return name, estimates[name], None
        gaussian = estimates.get("gaussian")
        if gaussian is None:
            gaussian = posterior.only(~withheld.where).mean()
        check = withheld.check(posterior, estimates[name], gaussian, settings.seed)
        return name, estimates[name], space.agreed(check)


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
