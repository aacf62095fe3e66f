"""A result in a few lines of text."""

from collections.abc import Iterator

import numpy as np

from .._api.describing import describe_geometry, describe_prior
from .._api.problem import Result
from .._geometry.layouts.layout import span
from .._inference.error_map import GUESSED
from .._inference.solution import Solution, solution_of
from .phrases import solver, strength

_MOST_LISTED = 5


def description(result: Result) -> Iterator[str]:
    """The data, the choices and the outcome."""
    problem, origin = result.problem, solution_of(result).model.origin
    if inputs := origin.settings.get("inputs"):
        yield "input: " + (", ".join(inputs) if isinstance(inputs, list) else inputs)
    if not origin.observations.observed.any():
        yield f"observed: {solution_of(result).model.seen.sum():,}, through an operator of your own"
    else:
        yield from origin.observations.describe().splitlines()
    yield from describe_geometry(problem.phi.ball, origin)
    yield describe_prior(solution_of(result).model.prior.name, origin.withheld_errors)
    yield from outcome(result)
    yield from (f"warning: {message}" for message in result.warnings)


def outcome(result: Result) -> Iterator[str]:
    observations = solution_of(result).model.origin.observations
    if described := strength(result):
        yield f"strength: {described}"

    seen = solution_of(result).model.seen
    used = np.broadcast_to(result.sigma, seen.shape)[seen]
    if not observations.observed.any():
        how = "as solved"
    elif observations.sigma is None:
        how = "estimated from the data"
    else:
        excess = np.median(used / np.broadcast_to(observations.sigma, seen.shape)[seen]) - 1
        how = "as given"
        if excess >= 0.005:
            how = f"{excess:.0%} above that given, for structure beyond the band-limits"
    yield f"sigma: {span(used)}, {how}"
    yield f"fit: reduced χ² = {result.reduced_chi2:.3g}"
    yield f"solver: {solver(result)}"
    yield from _terms(solution_of(result))
    yield from _doubted(result)
    yield from _errors(solution_of(result))


def _terms(solution: Solution) -> Iterator[str]:
    terms, learned = solution.model.terms, solution.model.learned
    if terms is not None and learned is not None and learned.offset_variances is not None:
        sizes = zip(terms.names, np.sqrt(learned.offset_variances), strict=False)
        yield "terms: deviations of " + ", ".join(f"{size:.3g} for {name}" for name, size in sizes)


def _doubted(result: Result) -> Iterator[str]:
    model = solution_of(result).model
    if model.learned is None or model.learned.soundness is None:
        return
    observations, found = model.origin.observations, np.flatnonzero(result.doubted)
    yield f"doubted: {len(found):,} of {model.seen.sum():,} data, marked in the variable `doubted`"
    layout, misfit = observations.layout, np.abs(model.unexplained(result.coefficients)).ravel()
    places = layout.verticals, 90 - np.degrees(layout.colatitudes), np.degrees(layout.longitudes)
    for index in found[np.argsort(-misfit[found])[:_MOST_LISTED]]:
        level, north, east = (np.broadcast_to(each, layout.shape).flat[index] for each in places)
        yield (
            f"doubted: {observations.values.flat[index]:.6g} at {layout.vertical.name} {level:g}, "
            f"latitude {north:.6g}, longitude {east:.6g}"
        )


def _errors(solution: Solution) -> Iterator[str]:
    if (errors := solution.errors.map) is not None:
        std, constraint = errors.at(solution.model.phi.field_places, solution.model.real)
        yield (
            f"errors: {std.min():.3g} to {std.max():.3g}, median {np.median(std):.3g}; "
            f"each good to {max(errors.sampling_error, 0.01):.0%}, from {errors.draws} draws"
        )
        if guessed := np.mean(constraint < GUESSED):
            yield (
                f"guessed: {guessed:.1%} of the field, where the data remove under {GUESSED:.0%} "
                "of the prior's variance"
            )
    if (b_modes := solution.b_modes) is not None:
        ratio = f"{b_modes.ratio:.2f} ± {b_modes.scatter:.2f}"
        yield f"null: B modes have {ratio} times the power that noise explains"
    if (check := solution.check) is not None and check.withheld:
        how = ", in blocks," if check.in_blocks else ""
        yield (
            f"check: {check.inside:,} of {check.withheld:,} data that were withheld{how} fell "
            f"inside their 95% bars ({check.inside / check.withheld:.1%})"
        )
