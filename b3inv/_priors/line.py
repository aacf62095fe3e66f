"""A prior along a line x + t d, and the t at which it and a parabola in t add up to zero."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from flagpy._lowlevel import ComplexArray, Frame, RealArray, core, doubles, rings

from .._base.coefficients import inner

Ends: TypeAlias = tuple[float, float] | None  # None if the sum is positive all along the line

_NOTHING = np.zeros(1)
_NO_RUNS = np.zeros((0, 3), np.int64)


class Line:
    """For any convex penalty."""

    runs_in_parallel = False  # whether it pays, and is safe, to search several lines at once

    def __init__(self, penalty: Callable[[ComplexArray], float]) -> None:
        self._penalty = penalty

    def start_at(self, x: ComplexArray) -> None:
        self._x = x

    def ends(self, parabola: RealArray, d: ComplexArray) -> Ends:
        """The least and the greatest t. `parabola` has the factors of 1, t and t²."""
        scale = math.sqrt((inner(self._x, self._x) or 1.0) / (inner(d, d) or 1.0))
        return _ends_of_any(
            lambda t: float(np.polyval(parabola[::-1], t)) + self._penalty(self._x + t * d), scale
        )


class QuadraticLine(Line):
    """For |whiten(x)|² / 2."""

    def __init__(self, whiten: Callable[[ComplexArray], ComplexArray]) -> None:
        self._whiten = whiten

    def ends(self, parabola: RealArray, d: ComplexArray) -> Ends:
        u, v = self._whiten(self._x), self._whiten(d)
        whole = parabola + np.array([inner(u, u) / 2, inner(u, v), inner(v, v) / 2])
        return core.line_interval(whole, _NOTHING, _NOTHING, _NOTHING, _NOTHING, _NO_RUNS, False, 1)


class WaveletLine(Line):
    """The ℓ1 term, laid out for the search in C: one run for each orientation of each shell."""

    def __init__(self, frame: Frame, penalties: RealArray) -> None:
        self.frame = frame
        # Small transforms are too short to divide well among threads.
        self.runs_in_parallel = frame.wavelets.size < 5_000_000
        parts = 1 if frame.real else 2
        areas: list[RealArray] = []
        runs, weights, offset = [], [], 0
        for scale, (_, orientations, L, longitudes) in enumerate(frame.shapes):
            length, first_area = parts * L * longitudes, sum(map(len, areas))
            areas.append(np.repeat(rings(L)[2], parts * longitudes))
            of_scale = frame.scale_of_shell == scale
            step = frame.angles[of_scale] / (4 * np.pi * orientations)
            for weight in np.repeat(penalties[of_scale] * step, orientations):
                if weight > 0 and frame.modes[of_scale].any():
                    runs.append((offset, length, first_area))
                    weights.append(weight)
                offset += length
        self._areas, self._weights = np.concatenate(areas), np.array(weights)
        self._runs = np.array(runs, np.int64).reshape(-1, 3)

    def start_at(self, x: ComplexArray) -> None:
        if not hasattr(self, "_start"):
            self._start, self._direction = self.frame.zeros(), self.frame.zeros()
        self.frame.analysis(x, self._start)

    def ends(self, parabola: RealArray, d: ComplexArray) -> Ends:
        self.frame.analysis(d, self._direction)
        return core.line_interval(
            parabola,
            doubles(self._start),
            doubles(self._direction),
            self._areas,
            self._weights,
            self._runs,
            not self.frame.real,
            self.frame.wavelets.ball.threads,
        )


def _ends_of_any(excess: Callable[[float], float], scale: float) -> Ends:
    from scipy.optimize import brentq, minimize_scalar

    inside = 0.0
    if excess(inside) > 0:
        inside = scale * float(minimize_scalar(lambda t: excess(scale * t)).x)
        if excess(inside) > 0:
            return None

    def end(step: float) -> float:
        for _ in range(60):
            if excess(inside + step) > 0:
                return float(brentq(excess, inside, inside + step, xtol=1e-12 * abs(step)))
            step *= 2
        return math.copysign(math.inf, step)

    return end(-scale), end(scale)
