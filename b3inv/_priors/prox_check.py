"""Checks that a user's prox belongs to their penalty.

The solver follows the prox and measures h by the penalty. If they disagree, it settles away from
the minimum, and nothing in its progress shows it.

p = prox(v, t) must minimise F(x) = t penalty(x) + |x - v|² / 2. So a point with a lower F proves a
fault, and a right prox can never be refused.
"""

import math
from collections.abc import Iterator

import numpy as np

from flagpy._lowlevel import ComplexArray, coefficients_of

from .._base.coefficients import inner
from .prior import Prior

_SIZES = 1.0, 0.03  # of the probe, since a penalty may change its form with the field's size
_SHRINKINGS = 0.03, 0.3  # about the part of the probe that a step takes off
# Of the squared distances moved. It admits a prox that is found by iterating, and refuses one whose
# strength is off by a tenth.
_SLACK = 2e-3
_ROUNDING = 1e-6  # of the penalty, which may be summed in single precision


def check_prox(prior: Prior, probe: ComplexArray) -> None:
    """`probe` has the coefficients of a field of about the size that the data suggest."""
    name, at_zero = type(prior).__name__, float(prior.penalty(np.zeros_like(probe)))
    for v in (size * probe for size in _SIZES):
        rise = abs(float(prior.penalty(v.copy())) - at_zero) or v.size
        if not math.isfinite(rise):
            continue
        for step in (part * inner(v, v) / rise for part in _SHRINKINGS):
            p = coefficients_of(prior.ball, prior.prox(v.copy(), step), "the result of prox")
            if _is_bettered(prior, v, step, p):
                raise ValueError(
                    f"{name}.prox does not agree with {name}.penalty: at step = {step:.3g}, its "
                    "result does not minimise step * penalty(x) + Σ |x - flmp|² / 2. Check that "
                    "both have the same strength and weights, that prox uses step, and any factor 2"
                )


def _is_bettered(prior: Prior, v: ComplexArray, step: float, p: ComplexArray) -> bool:
    penalty, moved = step * float(prior.penalty(p.copy())), inner(p - v, p - v)
    for x in _rivals(v, p):
        gain = penalty - step * float(prior.penalty(x.copy())) + (moved - inner(x - v, x - v)) / 2
        if gain > _SLACK * (moved + inner(x - p, x - p)) + _ROUNDING * abs(penalty):
            return True
    return False


def _rivals(v: ComplexArray, p: ComplexArray) -> Iterator[ComplexArray]:
    """A shorter or a longer move; and a smaller field, for a prox that hardly moves."""
    for part in (-0.4, -0.1, 0.1, 0.4):
        yield p + part * (v - p)
    for part in (0.01, 0.1):
        yield (1 - part) * p
