"""The mean m of a reconstruction: what the user gives of it, and the estimate of the rest."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.background import Profile
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .._operators.effects import covariate_effects
from .._operators.sightlines import integrals_of
from .._priors.mean_profile import MeanProfile, fit_mean_profile
from .._priors.outliers import without_gross
from .choices import ball_layout
from .joining import field_label, operator_of
from .settings import Settings


def with_given_mean(origin: Origin, settings: Settings) -> Origin:
    if settings.mean is None:
        return origin
    from .._files.readers.mean import read_mean

    for each in origin.every:
        if np.iscomplexobj(each.values) and operator_of(each).measures_field:
            raise ValueError("--mean needs a real field: take it out of complex data beforehand")
    mean = read_mean(settings.mean, origin.layout.vertical, field_label(origin.every)[1])
    return dataclasses.replace(origin, mean=mean)


def mean_warnings(origin: Origin) -> Iterator[str]:
    if (mean := origin.mean) is None:
        return
    layout = origin.layout
    beyond = mean.is_beyond(layout.verticals, layout.colatitudes, layout.longitudes)
    if part := float(np.broadcast_to(beyond, layout.shape).mean()):
        yield (
            f"{part:.1%} of the field lies outside the model of --mean, whose nearest value is "
            "used there: check its coordinates and their units"
        )


def estimated_mean(origin: Origin, settings: Settings, is_blurred: bool) -> MeanProfile | None:
    """Returns the profile of what the given mean leaves, for real samples, or for sightlines.

    Other data have theirs in degree 0 of the field. A profile is neither deblurred nor
    band-limited, so blurred samples, and those on a ball's own grid, get one only if it holds most
    of their power.
    """
    is_real = not any(np.iscomplexobj(each.values) for each in origin.every)
    are_samples = all(operator_of(each).measures_field for each in origin.every)
    if settings.background == "radial" and not is_real:
        raise ValueError("--background radial needs real data")
    if settings.background == "radial" and not are_samples:
        raise ValueError("background needs data that sample the field: use --mean instead")
    if settings.background == "none":
        return None
    if all(each.operator == "sightlines" for each in origin.every):
        return _along_sightlines(origin)
    if not (is_real and are_samples):
        return None

    every = [without_gross(each) if settings.robust else each for each in origin.every]
    radii, values, weights = zip(*(_samples(each, origin) for each in every), strict=True)
    every_radius, every_weight = np.concatenate(radii), np.concatenate(weights)
    profile = fit_mean_profile(every_radius, np.concatenate(values), every_weight)
    if any(each.covariates for each in every):
        values = tuple(
            own - _effect(each, own - np.interp(at, profile.radii, profile.means))
            for each, at, own in zip(every, radii, values, strict=True)
        )
        profile = fit_mean_profile(every_radius, np.concatenate(values), every_weight)
    if settings.background == "auto" and (is_blurred or ball_layout(origin) is not None):
        means = np.interp(every_radius, profile.radii, profile.means)
        if np.linalg.norm(means) <= np.linalg.norm(np.concatenate(values) - means):
            return None
    return profile


def with_profile(origin: Origin, profile: MeanProfile) -> Origin:
    knots = origin.to_radius.inverse(profile.radii)
    order = np.argsort(knots)
    errors = profile.error_radii, profile.error_variances
    return dataclasses.replace(
        origin, background=Profile(knots[order], profile.means[order], *errors)
    )


def _along_sightlines(origin: Origin) -> MeanProfile | None:
    radii, means = [], []
    for each in origin.every:
        layout, values = each.layout, each.values
        if origin.mean is not None:
            values = values - integrals_of(
                origin.mean, layout.verticals, layout.colatitudes, layout.longitudes
            )
        used = each.observed & (layout.verticals > 0)
        radii.append(layout.verticals[used].astype(float))
        means.append(values[used] / radii[-1])
    every = np.concatenate(radii)
    return fit_mean_profile(every, np.concatenate(means), np.ones(len(every)), from_centre=True)


def _samples(observations: Observations, origin: Origin) -> tuple[RealArray, RealArray, RealArray]:
    """Returns the radius, the value less the given mean, and a weight, of each observed sample."""
    layout, seen, values = observations.layout, observations.observed, observations.values
    values = values - origin.given_mean_on(layout)
    variance = np.square(1.0 if observations.sigma is None else observations.sigma)
    variance = variance / (1.0 if observations.weights is None else observations.weights)
    radii, variance = (
        np.broadcast_to(each, seen.shape)[seen]
        for each in (origin.to_radius(layout.verticals), variance)
    )
    # The field's own variation is noise here too, so precise data count for little more than most.
    return radii, values[seen], 1 / (1 + variance / np.median(variance))


def _effect(observations: Observations, residuals: RealArray) -> RealArray:
    """Returns about what the covariates add to each observed sample, by least squares."""
    effects, rows = covariate_effects(observations, by_level=False), observations.observed.ravel()
    if not effects:
        return np.zeros(len(residuals))
    columns = np.hstack([effect.columns.toarray()[rows] for effect in effects])
    # What the data cannot tell from a constant, as a yearly cycle within one month, is left alone.
    centred = columns - columns.mean(axis=0)
    normal = centred.T @ centred + 0.01 * len(columns) * np.eye(columns.shape[1])
    return columns @ np.linalg.solve(normal, centred.T @ residuals)
