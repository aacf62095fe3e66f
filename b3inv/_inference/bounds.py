"""From an estimate and its normal error, of the field or its logarithm, to the field's bars."""

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .model import Model
from .solution import Solution

_DEVIATIONS = 1.959964  # of a normal variable, that hold its central 95%
_LARGEST_VARIANCE = 100.0  # of a logarithm, so that nothing overflows


def std_in_units(model: Model, value: Samples, std: RealArray) -> RealArray:
    """Returns the root mean square of the truth less `value`, which is in the data's units."""
    if not model.is_logarithmic:
        return std
    variance = np.minimum(std**2, _LARGEST_VARIANCE)
    return value * np.sqrt(np.expm1(2 * variance) - 2 * np.expm1(variance / 2))


def bounds_of(model: Model, value: Samples, std: RealArray) -> tuple[Samples, Samples]:
    """Returns the ends of the central 95%; of each part, for a complex field."""
    if model.is_logarithmic:
        factor = np.exp(_DEVIATIONS * np.minimum(std, _LARGEST_VARIANCE**0.5))
        return value / factor, value * factor
    reach = _DEVIATIONS * std * (1 if model.real else (1 + 1j) / 2**0.5)
    return np.maximum(value - reach, 0) if model.positive else value - reach, value + reach


def noise_parts(solution: Solution) -> tuple[RealArray, RealArray]:
    """Returns each datum's noise under a log link, for a solution of one data set: the deviation
    of the part that adds to it, and that of the part in proportion to it."""
    (dataset,), expected = solution.model.datasets, solution.data - solution.residual
    assert dataset.link is not None
    relative = np.maximum(np.square(dataset.noise_size) - dataset.link.variance, 0)
    return np.sqrt(np.broadcast_to(dataset.link.noise(expected), expected.shape)), np.sqrt(relative)
