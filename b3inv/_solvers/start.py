"""A first estimate, which spares the solvers their slowest phase: filling the gaps in the data."""

from flagpy._lowlevel import ComplexArray, RealArray

from .._base.coefficients import inverse
from .._operators.likelihood import Likelihood
from .conjugate_gradient import ConjugateGradient, Wiener
from .term import Term

_STEPS = 11


def rough_estimate(likelihood: Likelihood, prior: Term) -> tuple[ComplexArray, RealArray]:
    """Two short Wiener solves, with the parabola that touches the prior at the estimate so far.

    Returns x, and the tempered weights with which it fits the data.
    """
    x: ComplexArray | None = None
    prior_gradient: ComplexArray | None = None
    for floor in (1e-2, 1e-3):
        tempered = likelihood.tempered(floor)
        mean = tempered.mean_blocks()
        if x is None:
            pulled = tempered.pull(tempered.weigh(tempered.y))
            x = tempered.space.apply(inverse(mean + prior.blocks() / 100), pulled)
        prior.value(x)
        prior.retune()
        wiener = Wiener.from_precision(tempered, prior.prior_precision(), mean)
        start = None if prior_gradient is None else wiener.start(x, prior_gradient)
        solve = ConjugateGradient(wiener, start=start)
        for _ in range(_STEPS):
            solve.step()
        x, prior_gradient = solve.x, solve.prior_gradient()
        del solve
    assert x is not None
    return x, tempered.precision
