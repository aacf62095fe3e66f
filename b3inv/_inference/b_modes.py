"""Lensing makes no B modes, so their power tests the data, and their sign convention.

Turning the shear by 45° swaps E and B. So what the estimate leaves of the data is turned, and its
power is taken under the filter that finds the field. Simulations without B modes give its scale,
and thereby allow for what a mask mixes.
"""

import numpy as np

from flagpy._lowlevel import Samples

from .gaussian import GaussianPosterior
from .solution import BModes

_SIMULATIONS = 12
_CARE = 20  # an unfinished solve would leave E modes, which a mask turns into B


def b_modes(posterior: GaussianPosterior) -> BModes:
    wiener, space, rng = posterior.wiener, posterior.space, np.random.default_rng(4)
    likelihood = wiener.likelihood

    def power(residual: Samples) -> float:
        pulled = likelihood.pull(1j * likelihood.weigh(residual))
        return space.inner(pulled, space.apply(wiener.preconditioner, pulled))

    found = power(likelihood.misfit(space.pack(posterior.mean())))
    draws = posterior.draws(_SIMULATIONS, rng, _CARE)
    expected = [power(likelihood.predict(draw.error) + draw.noise) for draw in draws]
    mean = float(np.mean(expected)) or 1.0
    return BModes(found / mean, float(np.std(expected, ddof=1)) / mean)
