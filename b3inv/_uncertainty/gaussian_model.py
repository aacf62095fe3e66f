"""A Gaussian stand-in for any prior. It only proposes directions: h itself decides."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from flagpy._checks import ComplexArray, RealArray

from .._coefficients import modes_by_degree, sum_over_orders
from .._likelihood import Likelihood
from .._priors.gaussian import Gaussian
from .._priors.prior import Prior
from .._priors.spectrum import covariance_root
from .._priors.wavelet_l1 import WaveletL1
from .._solvers.conjugate_gradient import Wiener
from .._space import Space

# From a likelihood, and the blocks that stand for it (by default its mean ones).
Model: TypeAlias = Callable[[Likelihood, RealArray | None], Wiener]


def gaussian_model(prior: Prior, x: ComplexArray, real: bool) -> Model:
    """A Gaussian prior itself; for ℓ1, the parabolas that touch it at the sizes of x's wavelet
    coefficients; for any other, the spectrum of x."""
    ball = prior.ball
    if isinstance(prior, WaveletL1):
        term = prior._term(space := Space(ball, real))
        term.value(space.pack(x))
        term.retune()
        precision = term.blocks() / 2  # those are an upper bound, about twice the mean
        return lambda likelihood, mean: Wiener.from_precision(likelihood, precision, mean)
    if isinstance(prior, Gaussian):
        root = prior._root()
    else:
        power = sum_over_orders(ball, np.abs(x) ** 2) / np.maximum(modes_by_degree(ball, real), 1)
        root = covariance_root(ball, power + 1e-3 * (power.mean() or 1.0), None)
    return lambda likelihood, mean: Wiener.from_root(likelihood, root, mean)
