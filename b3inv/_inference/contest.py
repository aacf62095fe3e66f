"""Chooses between priors by how well each predicts samples that it has not seen."""

from collections.abc import Callable

import numpy as np

from .model import Model
from .solution import Solution

WITHHELD = 0.1


def contest(
    models: dict[str, Model], solve: Callable[[str, Model], Solution], seed: int
) -> dict[str, tuple[float, Solution]]:
    """For settled models that differ only in their priors.

    Gives each one's mean squared error on the withheld samples, in units of the noise's variance,
    and its estimate from the other samples.
    """
    whole = next(iter(models.values()))
    observed = np.flatnonzero(whole.seen)
    withheld = np.zeros(whole.seen.shape, bool)
    count = max(1, round(WITHHELD * len(observed)))
    withheld.flat[np.random.default_rng(seed).choice(observed, count, replace=False)] = True
    testing, scores = whole.only(withheld), {}
    for name, model in models.items():
        solution = solve(name, model.only(~withheld))
        misfit = testing.likelihood.half_square(testing.residual(solution.coefficients))
        scores[name] = 2 * misfit / testing.likelihood.count, solution
    return scores
