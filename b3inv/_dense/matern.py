"""The Matérn correlation of any smoothness ν, from a table."""

import math
from functools import cached_property

import numpy as np
from scipy.special import gammaln, kv

from flagpy._lowlevel import RealArray

from .samples import Rows

LOG_SMOOTHNESS = math.log(0.5), math.log(25)  # its bounds: exponential, to all but Gaussian

# The table is a cubic spline in √d, in which even exp(-d) is smooth at 0. It is good to 1e-10.
_INTERVALS = 1024
_STEP = 5 / _INTERVALS  # beyond d = 25 the correlation is under 1e-10
_DIFFERENCE_STEP = 1e-5  # of log ν, for a derivative


class Matern:
    """ρ(d) ∝ (√(2ν) d)^ν K_ν(√(2ν) d), with ρ(0) = 1. Its arguments are squared distances."""

    def __init__(self, smoothness: float) -> None:
        self.smoothness = smoothness
        self._values = _bessel_form(smoothness, smoothness)
        slopes = (
            -2 * _bessel_form(smoothness, smoothness - 1, 2) / np.arange(_INTERVALS + 1).clip(1)
        )
        self._values[0], slopes[0] = 1, 0
        rise, left, right = np.diff(self._values), slopes[:-1], slopes[1:]
        self._cubic = left + right - 2 * rise, 3 * rise - 2 * left - right, left, self._values

    def __call__(self, squared: RealArray) -> RealArray:
        interval, part = _located(np.sqrt(np.sqrt(squared)))
        value = self._cubic[0].take(interval)
        for coefficients in self._cubic[1:]:
            value *= part
            value += coefficients.take(interval)
        return value

    def with_derivatives(self, squared: RealArray) -> tuple[RealArray, RealArray, RealArray]:
        """Returns ρ, and its derivatives by d² and by log ν."""
        distance = np.sqrt(squared)
        root = np.sqrt(distance)
        distance *= root
        interval, part = _located(root)
        value = self._cubic[0].take(interval)
        slope = value.copy()
        for coefficients in self._cubic[1:3]:
            value *= part
            value += coefficients.take(interval)
            slope *= part
            slope += value
        value *= part
        value += self._values.take(interval)
        distance += 1e-12
        distance *= 4 * _STEP
        slope /= distance
        start, rise = self._by_smoothness
        part *= rise.take(interval)
        part += start.take(interval)
        return value, slope, part

    @cached_property
    def _by_smoothness(self) -> tuple[RealArray, RealArray]:
        nudged = self.smoothness * math.exp(_DIFFERENCE_STEP)
        change = (_bessel_form(nudged, nudged) - self._values) / _DIFFERENCE_STEP
        change[0] = 0
        return change, np.diff(change)


def _bessel_form(smoothness: float, order: float, power: int = 1) -> RealArray:
    """2^(1-ν) / Γ(ν) x^(ν + power - 1) K_order(x) at the table's nodes, where x = √(2ν) d."""
    x = math.sqrt(2 * smoothness) * (_STEP * np.arange(_INTERVALS + 1).clip(1)) ** 2
    scale = (1 - smoothness) * math.log(2) - gammaln(smoothness)
    return np.exp(scale + (smoothness + power - 1) * np.log(x)) * kv(order, x)


def _located(root: RealArray) -> tuple[Rows, RealArray]:
    """The interval of each √d, and how far along it lies. It overwrites its argument."""
    root *= 1 / _STEP
    np.minimum(root, _INTERVALS - 1e-9, out=root)
    interval = root.astype(np.intp)
    root -= interval
    return interval, root
