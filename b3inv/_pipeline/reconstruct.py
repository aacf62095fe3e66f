"""What `b3inv reconstruct` does between reading and writing."""

from collections.abc import Callable
from dataclasses import dataclass

from flagpy import Ball, Wavelets
from flagpy._memory import require_memory

from .._operators.kernels import gaussian_kernel
from .._operators.lensing import Shear
from .._operators.sensing import Sensing
from .._priors.gaussian import Gaussian
from .._priors.prior import Prior
from .._priors.wavelet_l1 import WaveletL1
from .._problem import Problem
from .._readers import Observations
from .._result import Result
from .._solve import bytes_needed
from .._solvers.driver import Callback
from .background import Profile, choose_background
from .contest import contest
from .geometry import RadialMap, choose_ball, choose_radial_map
from .settings import Settings

_FEWEST_TO_COMPARE = 20


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """A result with its place in the world.

    `withheld_errors` has each prior's mean squared error on withheld samples, in units of the
    noise's variance, where they were compared.
    """

    result: Result
    observations: Observations
    settings: Settings
    to_radius: RadialMap
    background: Profile | None
    prior_name: str
    withheld_errors: dict[str, float]


def reconstruct(
    observations: Observations,
    settings: Settings,
    callback: Callback | None = None,
    tell: Callable[[str], None] = lambda line: None,
) -> Reconstruction:
    """`tell` gets a line of text for each choice, as it is made."""
    layout = observations.layout
    to_radius = choose_radial_map(layout, settings)
    ball = choose_ball(observations, to_radius, settings)
    tell(
        f"ball: L = {ball.L}, P = {ball.P}, τ = {ball.tau:.6g}, α = {ball.alpha}, "
        + to_radius.describe(layout.vertical.name)
    )
    background = choose_background(observations, settings.background)
    if background is not None:
        low, high = background.means.min(), background.means.max()
        tell(f"background: the radial mean, from {low:.6g} to {high:.6g}, is removed and put back")

    priors = _candidates(ball, settings, int(observations.observed.sum()))
    name = next(iter(priors))
    problem = make_problem(observations, settings, to_radius, background, priors[name])
    require_memory(max(bytes_needed(problem._with_prior(p)) for p in priors.values()), "this solve")
    errors: dict[str, float] = {}
    start = None
    if len(priors) > 1 and (learned := problem._learn(callback)) and not learned.interrupted:
        scores = contest(
            {each: problem._with_prior(prior)._settled() for each, prior in priors.items()},
            lambda each, trial: _solve(trial, settings, None, _staged(callback, f"trying {each}")),
            settings.seed,
        )
        errors = {each: error for each, (error, _) in scores.items()}
        name, loser = sorted(errors, key=errors.__getitem__)
        start = scores[name][1]
        tell(
            f"prior: {name}, whose squared error on a withheld tenth of the data is "
            f"{1 - errors[name] / (errors[loser] or 1):.1%} below that of {loser} "
            f"({errors[name]:.4g} against {errors[loser]:.4g} σ²)"
        )
    else:
        tell(f"prior: {name}")
    result = _solve(problem._with_prior(priors[name]), settings, start, callback)
    return Reconstruction(result, observations, settings, to_radius, background, name, errors)


def make_problem(
    observations: Observations,
    settings: Settings,
    to_radius: RadialMap,
    background: Profile | None,
    prior: Prior,
) -> Problem:
    ball, layout, kernel = prior.ball, observations.layout, settings.kernel
    if settings.lensing and observations.spin != 2:
        raise ValueError("--lensing needs shear: a pair of spin 2, given with --imaginary")
    if isinstance(kernel, dict):
        kernel = gaussian_kernel(ball, **kernel)
    phi = (Shear if settings.lensing else Sensing)(ball, kernel, at=layout.sampler(ball, to_radius))
    return Problem(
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
        wavelets = Wavelets(ball, settings.N, *tiling, settings.upsample)
        priors["l1"] = WaveletL1(wavelets, settings.strength)
    return priors


def _solve(
    problem: Problem, settings: Settings, start: Result | None, callback: Callback | None
) -> Result:
    return problem.solve(
        settings.tol,
        max_iterations=settings.max_iterations,
        method=settings.method,
        start=start,
        callback=callback,
    )


def _staged(callback: Callback | None, stage: str) -> Callback | None:
    return callback and (lambda progress: callback(progress._replace(stage=stage)))
