"""Chooses between priors by how well each predicts samples that it has not seen."""

import copy
import dataclasses
import warnings
from collections.abc import Callable

import numpy as np

from .._problem import Problem
from .._result import FitWarning, Result

WITHHELD = 0.1


def contest(
    problems: dict[str, Problem], solve: Callable[[str, Problem], Result], seed: int
) -> dict[str, tuple[float, Result]]:
    """For problems that differ only in their priors, whose strengths are settled.

    Gives each one's mean squared error on the withheld samples, in units of the noise's variance,
    and its estimate from the other samples.
    """
    whole = next(iter(problems.values()))._likelihood
    observed = np.flatnonzero(whole.precision)
    withheld = np.zeros(whole.y.shape, bool)
    count = max(1, round(WITHHELD * len(observed)))
    withheld.flat[np.random.default_rng(seed).choice(observed, count, replace=False)] = True
    training, testing = (
        dataclasses.replace(whole, y=whole.y * part, precision=whole.precision * part)
        for part in (~withheld, withheld)
    )
    scores = {}
    for name, problem in problems.items():
        trial = copy.copy(problem)
        trial._likelihood = training
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)  # the final solve gives its own
            result = solve(name, trial)
        scores[name] = 2 * testing.value(result.coefficients) / testing.count, result
    return scores
