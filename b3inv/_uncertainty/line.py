"""Where a line x + t d meets the credible set.

Φ and Ψ are linear, so h along the line needs only the transforms of x and of d.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from flagpy import _core
from flagpy._checks import ComplexArray, RealArray, doubles
from flagpy._frame import Frame
from flagpy._sampling import rings

from .._coefficients import apply_blocks, inner
from .._priors.gaussian import Gaussian
from .._priors.wavelet_l1 import WaveletL1
from .._problem import Problem

Ends: TypeAlias = tuple[float, float] | None  # None if the line misses the set

_NOTHING = np.zeros(1)
_NO_RUNS = np.zeros((0, 3), np.int64)


def regions_at_once(problem: Problem) -> int:
    """Small transforms are too short to share well among threads, so regions go side by side.

    Users' operators are not asked to be safe for that.
    """
    prior = problem.prior
    is_small = isinstance(prior, WaveletL1) and prior.wavelets.size < 5_000_000
    return min(prior.ball.threads, 4) if is_small and problem.phi._measures_field else 1


class Lines:
    """Lines through the point that `start_at` was last given. It reuses its work arrays."""

    def __init__(self, problem: Problem, threshold: float) -> None:
        self._likelihood, self._prior = problem._likelihood, problem.prior
        self._threshold = threshold
        self._norm = None
        if isinstance(self._prior, WaveletL1):
            real = self._likelihood.real
            self._norm = _Norm(self._prior._frame(real), self._prior._penalties(real))

    def start_at(self, x: ComplexArray) -> None:
        self._x = x
        residual = self._likelihood.residual(x)
        self._pull = self._likelihood.precision * residual
        self._misfit = inner(residual, self._pull) / 2
        if self._norm is not None:
            self._norm.frame.analysis(x, self._norm.start)

    def ends(self, d: ComplexArray) -> Ends:
        """The least and the greatest t."""
        likelihood, prior = self._likelihood, self._prior
        image = likelihood.predict(d)
        parabola = np.array(
            [
                self._misfit - self._threshold,
                inner(self._pull, image),
                likelihood.half_square(image),
            ]
        )
        if self._norm is not None:
            return self._norm.ends(parabola, d)
        if isinstance(prior, Gaussian):
            u, v = (apply_blocks(prior.ball, prior._whitening, each) for each in (self._x, d))
            return _roots(parabola + np.array([inner(u, u) / 2, inner(u, v), inner(v, v) / 2]))
        scale = math.sqrt((inner(self._x, self._x) or 1.0) / (inner(d, d) or 1.0))
        return _ends_of_any(
            lambda t: (
                float(np.polyval(parabola[::-1], t))
                + prior._penalty(self._x + t * d, likelihood.real)
            ),
            scale,
        )


class _Norm:
    """The ℓ1 term, laid out for the search in C: one run for each orientation of each shell."""

    def __init__(self, frame: Frame, penalties: RealArray) -> None:
        self.frame = frame
        self.start, self._direction = frame.zeros(), frame.zeros()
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

    def ends(self, parabola: RealArray, d: ComplexArray) -> Ends:
        self.frame.analysis(d, self._direction)
        return _core.line_interval(
            parabola,
            doubles(self.start),
            doubles(self._direction),
            self._areas,
            self._weights,
            self._runs,
            not self.frame.real,
            self.frame.wavelets.ball.threads,
        )


def _roots(parabola: RealArray) -> Ends:
    return _core.line_interval(parabola, _NOTHING, _NOTHING, _NOTHING, _NOTHING, _NO_RUNS, False, 1)


def _ends_of_any(excess: Callable[[float], float], scale: float) -> Ends:
    """For a user's prior, which is known only to be convex."""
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
