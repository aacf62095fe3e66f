"""The paper's measure of quality."""

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import numbers_of, shaped


def snr(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Score an estimate by its signal-to-noise ratio, as the paper does.

    Parameters
    ----------
    truth, estimate
        Samples of one shape, which all count alike.

    Returns
    -------
    float
        20 log10(‖truth‖ / ‖truth - estimate‖), in decibels.

    Examples
    --------
    >>> round(b3inv.snr([3, 4], [3, 4.5]))
    20
    """
    x = numbers_of("truth", truth)
    error = x - shaped("estimate", estimate, x.shape)
    with np.errstate(divide="ignore"):
        return float(20 * np.log10(np.linalg.norm(x) / np.linalg.norm(error)))
