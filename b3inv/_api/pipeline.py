"""What `b3inv reconstruct` does between reading and writing."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import above, integer, require_memory

from .._geometry.background import Profile, choose_background
from .._geometry.layouts.layout import span
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .._inference.contest import contest
from .._inference.model import Model
from .._inference.solution import Solution
from .._inference.solve import Request, learn, solve
from .._operators.registry import OPERATORS
from .._priors.prior import FullPrior
from .._priors.registry import PRIORS
from .choices import choose_ball
from .radius import choose_radial_map
from .session import Session
from .settings import Settings

_FEWEST_TO_COMPARE = 20
_MOST_IN_A_TRIAL = 150  # iterations: a prediction settles long before h does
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
    run.team.check_same(tol=settings.tol, max_iterations=settings.max_iterations)
    # Planning a ball that is far too large would itself take minutes.
    modes = (settings.P or 1) * (settings.L or 1) ** 2
    require_memory(_LEAST_BYTES_PER_MODE * modes, "the smallest solve at this L and P")
    operator = OPERATORS[settings.operator_name]
    to_radius = choose_radial_map(observations, settings)
    ball = choose_ball(observations, to_radius, operator.field_spin(observations), settings)
    wanted = (
        settings.background if operator.measures_field or settings.background != "auto" else "none"
    )
    background = choose_background(observations, wanted)
    layout = operator.field_layout(observations, vars(settings))
    origin = Origin(
        observations, layout, to_radius, background, _plain({**reading, **vars(settings)})
    )
    tell(describe_ball(ball, origin))
    if background is not None:
        tell(describe_background(background))

    priors = _candidates(ball, settings, int(observations.observed.sum()))
    name = next(iter(priors))
    model = make_model(origin, settings, priors[name])
    space = run.begin(model, priors.values(), settings.method, settings.seed)
    learned = learn(model, space, run.monitor)

    def trial(name: str, model: Model) -> Solution:
        limit = min(settings.max_iterations, _MOST_IN_A_TRIAL)
        request = Request(settings.tol, limit, settings.method, stage=f"trying {name}")
        return solve(model, None, request, space, run.monitor)

    errors, start = origin.withheld_errors, None
    if len(priors) > 1 and learned and not learned.interrupted:
        models = {each: model.with_prior(prior).settled(learned) for each, prior in priors.items()}
        scores = contest(models, trial, settings.seed)
        errors.update(space.agreed({each: error for each, (error, _) in scores.items()}))
        name = min(errors, key=errors.__getitem__)
        start = scores[name][1].coefficients
    tell(describe_prior(name, errors))
    request = Request(settings.tol, settings.max_iterations, settings.method, start)
    return solve(model.with_prior(priors[name]), learned, request, space, run.monitor)


def describe_ball(ball: Ball, origin: Origin) -> str:
    mapping = origin.to_radius.describe(origin.observations.layout.vertical.name)
    return f"ball: L = {ball.L}, P = {ball.P}, τ = {ball.tau:.6g}, α = {ball.alpha}, {mapping}"


def describe_background(background: Profile) -> str:
    return f"background: the radial mean, {span(background.means)}, is taken out and put back"


def describe_prior(name: str, errors: dict[str, float]) -> str:
    if not errors:
        return f"prior: {name}"
    loser = next(each for each in errors if each != name)
    return (
        f"prior: {name}, whose squared error on a withheld tenth of the data is "
        f"{1 - errors[name] / (errors[loser] or 1):.1%} below that of {loser} "
        f"({errors[name]:.4g} against {errors[loser]:.4g} σ²)"
    )


def make_model(origin: Origin, settings: Settings, prior: FullPrior) -> Model:
    observations, background = origin.observations, origin.background
    return Model.checked(
        OPERATORS[settings.operator_name].for_data(prior.ball, origin, vars(settings)),
        observations.values,
        observations.sigma,
        prior,
        weights=observations.weights,
        unmodelled=settings.unmodelled and prior.choice == "auto",
        volume_weighted=settings.volume_weighted,
        positive=settings.positive,
        background=None if background is None else background(origin.layout.verticals),
        read_from=origin,
    )


def _candidates(ball: Ball, settings: Settings, count: int) -> dict[str, FullPrior]:
    if settings.prior != "auto":
        names = [settings.prior]
    elif settings.strength != "auto" or settings.method == "forward-backward":
        names = ["l1"]
    elif settings.method == "conjugate-gradient" or count < _FEWEST_TO_COMPARE:
        names = ["gaussian"]
    else:
        names = ["gaussian", "l1"]
    return {name: PRIORS[name].for_data(ball, vars(settings)) for name in names}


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
