"""Whether the ℓ1 prior could beat the Gaussian, which it does only on a few compact features."""

import numpy as np

from flagpy._lowlevel import ComplexArray, degrees

from .._base.coefficients import row_sums, squared
from .gaussian import GaussianPosterior
from .model import Model

_CHEAP_MODES = 3000  # so small a problem is tried anyway
# The mean size of the estimate's detail, over its root mean square, is 0.8 for a Gaussian field.
_SPARSE = 0.55


def may_be_sparse(posterior: GaussianPosterior, estimate: ComplexArray) -> bool:
    model = posterior.model
    if model.likelihood.dimension <= _CHEAP_MODES:
        return True
    return bool(posterior.space.agreed(evenness(model, estimate) < _SPARSE))


def evenness(model: Model, estimate: ComplexArray) -> float:
    """Of the estimate's gradient across the sphere, roughly, as the data see it, level by level."""
    detail = model.predict(estimate * degrees(model.ball.L))
    layer = np.zeros(len(detail), np.intp)
    if model.phi.is_local and model.phi.data_places is not None:
        layer = np.searchsorted(model.ball.radii[1::2], model.phi.data_places.places[0].ravel())
    count, size, power = (
        np.bincount(layer, row_sums(model.seen * each))
        for each in (1, np.abs(detail), squared(detail))
    )
    # Each level counts by its power, as it does in the error.
    return float(np.sum(size**2 / np.maximum(count, 1)) / (power.sum() or 1.0)) ** 0.5
