"""What `b3inv reconstruct` does between reading and writing."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flagpy import Ball, Wavelets
from flagpy._memory import require_memory

from .._cluster.control import Control
from .._operators.kernels import gaussian_kernel
from .._operators.lensing import Shear
from .._operators.sensing import Sensing
from .._priors.gaussian import Gaussian
from .._priors.prior import Prior
from .._priors.wavelet_l1 import WaveletL1
from .._problem import Problem
from .._readers import Observations
from .._readers._layout import span
from .._result import Result
from .._solve import bytes_needed
from .._solvers.driver import Callback
from .background import Profile, choose_background
from .contest import contest
from .geometry import choose_ball, choose_radial_map
from .origin import Origin
from .plans import plan
from .settings import Settings

_FEWEST_TO_COMPARE = 20
_MOST_IN_A_TRIAL = 150  # iterations: a prediction settles long before h does
_LEAST_BYTES_PER_MODE = 200


def reconstruct(
    observations: Observations,
    settings: Settings,
    callback: Callback | None = None,
    tell: Callable[[str], None] = lambda line: None,
    reading: Mapping[str, Any] | None = None,
    control: Control | None = None,
) -> Result:
    """`tell` gets a line of text for each choice, as it is made. `reading` has the options with
    which the data were read, for the record."""
    # Planning a ball that is far too large would itself take minutes.
    modes = (settings.P or 1) * (settings.L or 1) ** 2
    require_memory(_LEAST_BYTES_PER_MODE * modes, "the smallest solve at this L and P")
    to_radius = choose_radial_map(observations, settings)
    ball = choose_ball(observations, to_radius, settings)
    background = choose_background(observations, settings.background)
    origin = Origin(
        observations, to_radius, background, _plain({**(reading or {}), **vars(settings)})
    )
    tell(describe_ball(ball, origin))
    if background is not None:
        tell(describe_background(background))

    priors = _candidates(ball, settings, int(observations.observed.sum()))
    name = next(iter(priors))
    problem = make_problem(origin, settings, priors[name])
    control = control or Control()
    needs = [bytes_needed(problem._with_prior(p), control.team.size) for p in priors.values()]
    require_memory(max(needs), "this solve")
    control.begin(problem, priors.values(), settings.method, settings.seed)

    def solve(problem: Problem, start: Result | None, stage: str) -> Result:
        told, limit = callback, settings.max_iterations
        if stage != "solving":
            told, limit = _staged(callback, stage), min(limit, _MOST_IN_A_TRIAL)
        return problem._solve(settings.tol, limit, settings.method, start, told, control, stage)

    errors = origin.withheld_errors
    start = None
    if (
        len(priors) > 1
        and (learned := control.learned(problem, callback))
        and not learned.interrupted
    ):
        scores = contest(
            {each: problem._with_prior(prior)._settled() for each, prior in priors.items()},
            lambda each, trial: solve(trial, None, f"trying {each}"),
            settings.seed,
        )
        errors.update(control.team.agreed({each: error for each, (error, _) in scores.items()}))
        name = min(errors, key=errors.__getitem__)
        start = scores[name][1]
    tell(describe_prior(name, errors))
    return solve(problem._with_prior(priors[name]), start, "solving")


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


def make_problem(origin: Origin, settings: Settings, prior: Prior) -> Problem:
    observations, to_radius, background = origin.observations, origin.to_radius, origin.background
    ball, layout, kernel = prior.ball, observations.layout, settings.kernel
    if settings.lensing and observations.spin != 2:
        raise ValueError("--lensing needs shear: a pair of spin 2, given with --imaginary")
    if isinstance(kernel, dict):
        kernel = gaussian_kernel(ball, **kernel)
    phi = (Shear if settings.lensing else Sensing)(ball, kernel, at=layout.sampler(ball, to_radius))
    problem = Problem(
        phi,
        observations.values,
        observations.sigma,
        prior,
        weights=observations.weights,
        unmodelled=settings.unmodelled and prior._choice == "auto",
        volume_weighted=settings.volume_weighted,
        positive=settings.positive,
        background=None if background is None else background(layout.verticals),
    )
    problem._origin = origin
    return problem


def _candidates(ball: Ball, settings: Settings, count: int) -> dict[str, Prior]:
    name = settings.prior
    if name == "auto":
        if settings.strength != "auto" or settings.method == "forward-backward":
            name = "l1"
        elif settings.method == "conjugate-gradient" or count < _FEWEST_TO_COMPARE:
            name = "gaussian"
    priors: dict[str, Prior] = {}
    if name != "l1":
        priors["gaussian"] = Gaussian(ball)
    if name != "gaussian":
        tiling = settings.B_l, settings.B_p, settings.J_min_l, settings.J_min_p
        wavelets = plan(Wavelets, ball, settings.N, *tiling, settings.upsample)
        priors["l1"] = WaveletL1(wavelets, settings.strength)
    return priors


def _staged(callback: Callback | None, stage: str) -> Callback | None:
    return callback and (lambda progress: callback(progress._replace(stage=stage)))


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
