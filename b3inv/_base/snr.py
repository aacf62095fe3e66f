"""The paper's measure of quality."""

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import numbers_of, shaped


def snr(truth: ArrayLike, estimate: ArrayLike) -> float:
    """20 log10(‖truth‖ / ‖truth - estimate‖) over the samples, in decibels."""
    x = numbers_of("truth", truth)
    error = x - shaped("estimate", estimate, x.shape)
    with np.errstate(divide="ignore"):
        return float(20 * np.log10(np.linalg.norm(x) / np.linalg.norm(error)))
