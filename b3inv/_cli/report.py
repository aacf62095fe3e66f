"""A result in a few lines of text."""

from collections.abc import Iterator

import numpy as np

from .._api.pipeline import describe_background, describe_ball, describe_prior
from .._api.problem import Result
from .._geometry.layouts.layout import span
from .._inference.solution import solution_of
from .phrases import solver, strength


def description(result: Result) -> Iterator[str]:
    """The data, the choices and the outcome."""
    problem, origin = result.problem, solution_of(result).model.origin
    if inputs := origin.settings.get("inputs"):
        yield "input: " + (", ".join(inputs) if isinstance(inputs, list) else inputs)
    if problem.phi.data_places is None:
        yield f"observed: {solution_of(result).model.seen.sum():,}, through an operator of your own"
    else:
        yield from origin.observations.describe().splitlines()
    yield describe_ball(problem.phi.ball, origin)
    if origin.background is not None:
        yield describe_background(origin.background)
    yield describe_prior(solution_of(result).model.prior.name, origin.withheld_errors)
    yield from outcome(result)
    yield from (f"warning: {message}" for message in result.warnings)


def outcome(result: Result) -> Iterator[str]:
    observations = solution_of(result).model.origin.observations
    if described := strength(result):
        yield f"strength: {described}"

    seen = solution_of(result).model.seen
    used = np.broadcast_to(result.sigma, seen.shape)[seen]
    if result.problem.phi.data_places is None:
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
