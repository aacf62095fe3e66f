"""Whether withheld data favour a log-normal field over a Gaussian one that is not negative.

The two differ most in their errors, so each is scored by its whole predictive density.
"""

import numpy as np

from flagpy._lowlevel import RealArray

from .gaussian import ROUGH_TOLERANCE, GaussianPosterior
from .model import Model
from .withholding import Withheld

_DRAWS = 24  # which give a variance to 30%


def favours_logarithm(
    asked: Model, linear: GaussianPosterior, logarithmic: GaussianPosterior, seed: int
) -> bool:
    """`asked` is the linear model, before anything was learned. It is the proposal."""
    withheld = Withheld(asked, linear.model, seed)
    rival, proposed = (_surprises(each, withheld)[withheld.where] for each in (logarithmic, linear))
    return linear.space.agreed(withheld.overturns(rival, proposed))


def _surprises(whole: GaussianPosterior, withheld: Withheld) -> RealArray:
    """Returns -2 log p(y) for each datum, but for a constant, given those that are not withheld."""
    model, rest = whole.model, whole.only(~withheld.where)
    predicted = model.y + model.unexplained(rest.mean(ROUGH_TOLERANCE))
    draws = rest.draws(_DRAWS, np.random.default_rng(0))
    unsure = sum(model.predict(whole.space.unpack(draw.error)) ** 2 for draw in draws) / _DRAWS
    variance = np.square(model.noise_size) + unsure
    if not model.is_logarithmic:
        return (model.y - np.maximum(predicted, 0)) ** 2 / variance + np.log(variance)
    # The density of y is that of its working value, over the derivative exp u.
    at = model.joint(lambda dataset: dataset.link and dataset.link.at)
    return (model.y - predicted) ** 2 / variance + np.log(variance) + 2 * at
