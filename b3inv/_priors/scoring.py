"""One damped step of Fisher scoring, within bounds (Jennrich & Sampson 1976)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import RealArray

from .block import FieldScore, Score

_DAMPINGS = 0, 2, 10, 50, 300, 3e3, 1e5  # on the field, tried in turn until C is nearly linear


class Step(NamedTuple):
    change: RealArray
    gain: float  # what it is expected to add to the log-posterior
    curvature: RealArray
    free: int  # the count of parameters that could move


def scoring_step(
    field: FieldScore, others: Sequence[Score], below: RealArray, above: RealArray
) -> Step:
    """`others` begin with the noises. `below` and `above` are the distances to the bounds."""
    scores, size = [field.score, *others], len(field.score.gradient)
    gradient = np.concatenate([each.gradient for each in scores])
    free = np.concatenate([each.free for each in scores])
    longest = np.concatenate([np.broadcast_to(each.longest, each.free.shape) for each in scores])
    low, high = np.maximum(below, -longest), np.minimum(above, longest)
    curvature, is_field = _joint_curvature(field, scores), np.arange(len(free)) < size

    tried: list[tuple[float, RealArray]] = []
    for damping in _DAMPINGS:
        change = _within(curvature + np.diag(damping * is_field), gradient, low, high, free)
        foreseen = float(change @ gradient - change @ curvature @ change / 2)
        tried.append((foreseen - abs(field.misjudged(change[:size])), change))
        is_past_the_best = len(tried) > 1 and tried[-2][0] > max(tried[-1][0], 0)
        if tried[-1][0] >= foreseen / 2 or is_past_the_best:
            break
    gain, change = max(tried, key=lambda each: each[0])
    return Step(change, abs(gain), curvature, int(free.sum()))


def _joint_curvature(field: FieldScore, scores: Sequence[Score]) -> RealArray:
    ends = np.cumsum([len(each.gradient) for each in scores])
    curvature = np.zeros((ends[-1], ends[-1]))
    for score, end in zip(scores, ends, strict=True):
        own = slice(end - len(score.gradient), end)
        curvature[own, own] = score.curvature
    across, noise = field.with_noise, slice(ends[0], ends[0] + len(field.with_noise))
    curvature[noise, : ends[0]], curvature[: ends[0], noise] = across, across.T
    # The noise's blocks hold only what the fit leaves. The rest is what the field can mimic.
    curvature[noise, noise] += across @ np.linalg.solve(field.score.curvature, across.T)
    return curvature


def _within(
    curvature: RealArray,
    gradient: RealArray,
    low: RealArray,
    high: RealArray,
    free: NDArray[np.bool_],
) -> RealArray:
    """Returns Newton's step. What would go too far is held at its limit, and the rest is found
    anew."""
    step, free = np.zeros(len(gradient)), free.copy()
    while free.any():
        pull = gradient[free] - curvature[np.ix_(free, ~free)] @ step[~free]
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], pull)
        excess = np.maximum(low - step, step - high)
        if excess.max() <= 0:
            break
        held = excess >= excess.max() / 3
        step[held] = np.clip(step, low, high)[held]
        free &= ~held
    return step
