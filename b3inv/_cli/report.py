"""A result in a few lines of text."""

from collections.abc import Iterator

import numpy as np

from .._pipeline.origin import origin_of
from .._pipeline.reconstruct import describe_background, describe_ball, describe_prior
from .._priors.wavelet_l1 import WaveletL1
from .._readers._layout import span
from .._result import Result
from .phrases import solver, strength


def description(result: Result) -> Iterator[str]:
    """The data, the choices and the outcome."""
    problem, origin = result.problem, origin_of(result.problem)
    if inputs := origin.settings.get("inputs"):
        yield "input: " + (", ".join(inputs) if isinstance(inputs, list) else inputs)
    yield from origin.observations.describe().splitlines()
    yield describe_ball(problem.phi.ball, origin)
    if origin.background is not None:
        yield describe_background(origin.background)
    name = "l1" if isinstance(problem.prior, WaveletL1) else "gaussian"
    yield describe_prior(name, origin.withheld_errors)
    yield from outcome(result)
    yield from (f"warning: {message}" for message in result.warnings)


def outcome(result: Result) -> Iterator[str]:
    observations = origin_of(result.problem).observations
    if isinstance(result.problem.prior, WaveletL1):
        yield f"strength: {strength(result)}"

    seen = observations.observed
    used = np.broadcast_to(result.sigma, seen.shape)[seen]
    if observations.sigma is None:
        how = "estimated from the data"
    else:
        excess = np.median(used / np.broadcast_to(observations.sigma, seen.shape)[seen]) - 1
        how = "as given"
        if excess >= 0.005:
            how = f"{excess:.0%} above that given, for structure beyond the band-limits"
    yield f"sigma: {span(used)}, {how}"
    yield f"fit: reduced χ² = {result.reduced_chi2:.3g}"
    yield f"solver: {solver(result)}"
