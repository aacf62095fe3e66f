"""A first estimate, which spares the solvers their slowest phase: filling the gaps in the data."""

import dataclasses

from flagpy._checks import ComplexArray, RealArray

from .._coefficients import apply_blocks, inverse
from .._likelihood import Likelihood
from .conjugate_gradient import ConjugateGradient, Wiener
from .term import Term

_STEPS = 11


def rough_estimate(likelihood: Likelihood, prior: Term) -> tuple[ComplexArray, RealArray]:
    """Two short Wiener solves, with the parabola that touches the prior at the estimate so far.

    Returns x, and the tempered weights with which it fits the data.
    """
    ball, coverage = likelihood.ball, likelihood.phi._coverage()
    x: ComplexArray | None = None
    prior_gradient: ComplexArray | None = None
    for floor in (1e-2, 1e-3):
        weights = likelihood.tempered(coverage, floor)
        tempered = dataclasses.replace(likelihood, precision=weights)
        mean = coverage.mean_blocks(weights)
        if x is None:
            pulled = tempered.pull(weights * likelihood.y)
            x = apply_blocks(ball, inverse(mean + prior.blocks() / 100), pulled)
        prior.value(x)
        prior.retune()
        wiener = Wiener.from_precision(tempered, prior.blocks() / 2, mean)
        start = None if prior_gradient is None else wiener.start(x, prior_gradient)
        solve = ConjugateGradient(wiener, start=start)
        for _ in range(_STEPS):
            solve.step()
        x, prior_gradient = solve.x, solve.prior_gradient()
        del solve
    assert x is not None
    return x, weights
