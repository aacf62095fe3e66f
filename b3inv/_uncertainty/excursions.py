"""How far the estimate's error strays, anywhere, in units of its own error bar.

A smooth Gaussian field of unit variance in three dimensions exceeds a high level u at about
N u² exp(-u² / 2) separate places (Adler & Taylor 2007; Worsley et al. 1996). The largest excursions
of a few dozen draws fix N, which then gives levels far rarer than the draws themselves reach.
"""

import math

import numpy as np

from flagpy._lowlevel import RealArray


def threshold(largest: RealArray, confidence: float, parts: int) -> float:
    """The level that an error exceeds nowhere, at this confidence.

    `largest` has each draw's greatest |error| / std. A complex field has two `parts`, whose
    variances add in its std.
    """
    from scipy.optimize import brentq

    def log_rate(u: RealArray | float) -> RealArray:
        """Of excursions, less log N. The 1 keeps it falling at every level that matters."""
        square = parts * np.square(u)
        return (1 + parts) / 2 * np.log1p(square / (1 + parts)) - square / 2

    # The count above a draw's largest value is exponential, whose logarithm has this mean.
    log_count = -np.euler_gamma - float(log_rate(largest).mean())
    wanted = math.log(-math.log(confidence)) - log_count
    return float(brentq(lambda u: float(log_rate(u)) - wanted, 0, 100)) if wanted < 0 else 0.0


def studentised(level: float, freedom: float, parts: int) -> float:
    """The level that is as rare as this one, when the error bar is itself an estimate with so many
    degrees of freedom: Student's t for a real field, or the root of F for a complex one."""
    from scipy.special import betaincinv, chdtrc

    if math.isinf(freedom):
        return level
    share = float(betaincinv(freedom / 2, parts / 2, chdtrc(parts, parts * level**2)))
    return math.sqrt(freedom * (1 - share) / (parts * share))
