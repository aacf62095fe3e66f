"""Sets up a model of the field's logarithm, for `--lognormal` and `--counts`."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from flagpy import Ball

from .._base.coefficients import row_sums, zeros
from .._geometry.background import Profile
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .._inference.dataset import Dataset, covariates_of
from .._inference.link import Link
from .._inference.lognormal import LogNormal
from .._inference.poisson import Poisson, even_counts
from .._inference.solution import Solution
from .._inference.withholding import FEWEST_DATA
from .._operators.effects import Terms
from .._operators.log_sightlines import LogSightlines
from .._operators.operator import Operator
from .._operators.sensing import Sensing
from .._operators.sightlines import integrals_of, star_places
from .._priors.mean_profile import MeanProfile
from .mean import estimated_mean, with_given_mean, with_profile
from .settings import Settings

_RESOLVING = 0.5  # modes for each cell of counts


def is_logarithmic(
    every: Sequence[Observations], kernels: Sequence[Any], settings: Settings
) -> bool:
    """Whether the user asks for that. It raises an error if it cannot be done."""
    has_counts = any(each.exposure is not None for each in every)
    if has_counts and settings.lognormal is False:
        raise ValueError("--counts needs the log link: leave out --no-lognormal")
    if not (has_counts or settings.lognormal):
        return False
    if obstacle := _obstacle(every, kernels, settings):
        raise ValueError(f"{'--counts' if has_counts else '--lognormal'} {obstacle}")
    return True


def may_try_logarithm(origin: Origin, kernels: Sequence[Any], settings: Settings) -> bool:
    """Whether `--positive` may. Under a log link, a stated prior or mean, terms and covariates
    would mean something else."""
    stated = settings.deviation, settings.lengths, settings.mean, settings.method
    return (
        settings.positive
        and settings.lognormal is None
        and settings.prior == settings.background == "auto"
        and all(each is None for each in stated)
        and not any(each.term_names or each.covariates for each in origin.every)
        and all(each.observed.sum() >= FEWEST_DATA for each in origin.every)
        and not _obstacle(origin.every, kernels, settings)
    )


def of_logarithm(settings: Settings) -> Settings:
    """Returns the settings under which the logarithm is solved for."""
    return dataclasses.replace(settings, lognormal=True, positive=False, prior="gaussian")


def _obstacle(every: Sequence[Observations], kernels: Sequence[Any], settings: Settings) -> str:
    """Returns why these data can have no log link, if so."""
    for each in every:
        if each.operator not in (None, "sightlines") or np.iscomplexobj(each.values) or each.spin:
            return "needs real samples, sightlines or counts, in every data set"
        if not (each.values > 0).any():
            return f"needs some positive data, and {each.name} has none: check its sign"
    if any(kernel is not None for kernel in kernels):
        return "does not go with --kernel: leave that out"
    if settings.prior not in ("auto", "gaussian") or settings.strength != "auto":
        return "has a Gaussian prior on the logarithm: leave out --prior and --strength"
    if settings.constrained or settings.volume_weighted:
        return "does not go with --constrained or --volume-weighted: leave that out"
    if settings.method not in (None, "conjugate-gradient"):
        return f"does not go with --method {settings.method}: leave that out"
    if settings.robust and any(each.exposure is not None for each in every):
        return "does not go with --robust: leave that out"
    return ""


def with_log_mean(origin: Origin, settings: Settings) -> tuple[Origin, MeanProfile | None]:
    """Returns it with the logarithm's mean m, and the estimate of m's profile if one was made."""
    origin = dataclasses.replace(with_given_mean(origin, settings), is_logarithmic=True)
    if (given := origin.mean) is not None:
        if not (given.values > 0).all():
            raise ValueError("--mean must be positive everywhere, as the field is")
        origin = dataclasses.replace(
            origin, mean=dataclasses.replace(given, values=np.log(given.values))
        )
    if origin.has_only_counts:
        return _with_given_fall(origin), None
    if any(each.operator for each in origin.every):
        return origin, None  # `with_level` gives it a constant, once any disc is chosen
    first, *further = (
        dataclasses.replace(each, values=_logarithms(each), sigma=None, weights=None)
        for each in origin.every
        if each.exposure is None
    )
    of_values = dataclasses.replace(origin, observations=first, further=tuple(further))
    profile = estimated_mean(of_values, settings, is_blurred=False)
    return (origin if profile is None else with_profile(origin, profile)), profile


def _logarithms(observations: Observations) -> Any:
    return np.where(observations.observed, LogNormal.of(observations).working, np.nan)


def _with_given_fall(origin: Origin) -> Origin:
    """The field of counts is over its mean, so a given mean becomes a part of their exposure."""
    first, *further = (
        dataclasses.replace(each, exposure=each.exposure * np.exp(_mean_at(origin, each)))
        for each in origin.every
    )
    return dataclasses.replace(
        origin, observations=first, further=tuple(further), mean=None, background=_constant(0.0)
    )


def _mean_at(origin: Origin, observations: Observations) -> Any:
    layout = observations.layout
    return origin.mean_at(layout.verticals, layout.colatitudes, layout.longitudes)


def _constant(value: float) -> Profile:
    return Profile(np.zeros(1), np.array([value]))


def with_level(origin: Origin, settings: Settings) -> Origin:
    """Returns it with the constant of m that fits the data, if they gave it no profile."""
    if origin.background is not None:
        return origin
    if settings.background == "none":
        return dataclasses.replace(origin, background=_constant(0.0))
    excesses = []
    for each in (each for each in origin.every if each.exposure is None):
        if each.operator is None:
            of_mean = _mean_at(origin, each)
        else:
            density = lambda *at: np.exp(origin.mean_at(*at))  # noqa: E731
            of_mean = np.log(integrals_of(density, *star_places(each)))
        excesses.append((_logarithms(each) - of_mean)[each.observed])
    return dataclasses.replace(origin, background=_constant(np.concatenate(excesses).mean()))


def linked_dataset(ball: Ball, origin: Origin, number: int, settings: Settings) -> Dataset:
    """Returns a data set in its first linearisation, which is about the data and the mean."""
    own, observations = origin.of_dataset(number), origin.every[number]
    phi: Operator
    link: Link
    if observations.operator is None:
        phi = Sensing(ball, at=own.field_places(ball))
    else:
        phi = LogSightlines(ball, own, zeros(ball))
    of_mean = phi.measure(origin.mean_at, own)
    unmodelled = settings.unmodelled
    if observations.exposure is None:
        link = LogNormal.of(observations)
    else:
        # A ball that resolves the cells holds all their scatter, which is real structure.
        unmodelled &= _RESOLVING * observations.observed.sum() > ball.P * ball.L**2
        even = even_counts(observations, np.exp(of_mean), by_level=not _is_fall_given(origin))
        link, of_mean = Poisson.of(observations, even), np.log(even)
    dataset = Dataset.checked(
        phi,
        np.where(observations.observed, link.working, np.nan),
        np.sqrt(link.variance),
        unmodelled=bool(unmodelled),
        robust=settings.robust,
        of_mean=of_mean,
        terms=Terms.of(observations),
        covariates=covariates_of(origin, number, phi),
    )
    return dataclasses.replace(dataset, link=link)


def _is_fall_given(origin: Origin) -> bool:
    return origin.has_only_counts and origin.settings.get("mean") is not None


def over_its_mean(solution: Solution) -> Solution:
    """Scales the field of counts to a mean of 1 over the first set's exposure: on each level, or in
    all if the fall with distance was given."""
    model, origin = solution.model, solution.model.origin
    if not origin.has_only_counts:
        return solution
    first, counts = model.datasets[0], origin.observations
    assert first.of_mean is not None
    weights = first.seen * np.exp(first.of_mean)
    density = np.exp(first.phi.predict(solution.coefficients, True))
    verticals = counts.layout.vertical.values * (not _is_fall_given(origin))
    knots, level = np.unique(verticals, return_inverse=True)
    totals, sizes = (np.bincount(level, row_sums(each)) for each in (weights * density, weights))
    knots, means = knots[sizes > 0], -np.log(totals[sizes > 0] / sizes[sizes > 0])
    # A profile goes on in a straight line, so it is given level ends.
    profile = Profile(np.r_[knots[0] - 1, knots, knots[-1] + 1], np.pad(means, 1, "edge"))
    origin = dataclasses.replace(origin, background=profile)
    model = dataclasses.replace(model, read_from=origin, background=origin.mean_on_layout())
    return dataclasses.replace(solution, model=model)
