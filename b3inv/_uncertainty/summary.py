"""The range of a linear summary, Re Σ conj(a) x, over the whole credible set."""

import math
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._base.coefficients import apply_blocks, inner, inverse
from .._inference.model import Model
from .._solvers.conjugate_gradient import ConjugateGradient
from .._solvers.primal_dual import PrimalDual
from .._solvers.term import Step, Term
from .line import Lines
from .surrogates import Editor

_TOLERANCE = 1e-3  # of the distance from the estimate to the bound
_STEPS_A_ROUND = 15
_MOST_STEPS = 3000


class Bounds(NamedTuple):
    """Both ends are reached by members of the set. If not `converged`, they may be too narrow."""

    lower: float
    upper: float
    estimate: float
    converged: bool


def summary_bounds(
    model: Model, editor: Editor, lines: Lines, a: ComplexArray, offset: float
) -> Bounds:
    lines.start_at(editor.x)
    estimate = offset + inner(a, editor.x)
    if model.prior.is_gaussian:
        d, converged = _covariance_times(model, editor, a)
        below, above = (abs(t) * inner(a, d) for t in lines.ends(d) or (0, 0))
    else:
        (below, first), (above, second) = (_reach(model, editor, lines, s * a) for s in (-1, 1))
        converged = first and second
    return Bounds(estimate - below, estimate + above, estimate, converged)


def _covariance_times(model: Model, editor: Editor, a: ComplexArray) -> tuple[ComplexArray, bool]:
    """C is an ellipsoid, and this points to its farthest point along a."""
    likelihood = model.likelihood
    wiener, force = editor.gaussian.wiener(likelihood), likelihood.space.pack(a)
    solve = ConjugateGradient(wiener, np.zeros_like(likelihood.y), force=force)
    for _ in range(_MOST_STEPS):
        solve.step()
        if solve.iterations * solve.descent <= _TOLERANCE**2 * abs(solve.objective):
            return solve.coefficients(), True
    return solve.coefficients(), False


def _reach(model: Model, editor: Editor, lines: Lines, a: ComplexArray) -> tuple[float, bool]:
    """Minimises h with the summary held at the best value so far. That leads back inside the set,
    so the ray from the estimate through the new point leaves it at a better value still."""

    def farthest(d: ComplexArray) -> tuple[float, float]:
        t = (lines.ends(d) or (0, 0))[1]
        return t, t * inner(a, d)

    d = apply_blocks(editor.ball, editor.covariance, a)
    t, best = farthest(d)
    if not 0 < best < math.inf:
        return best, True
    likelihood = model.likelihood
    pin = _Pin(likelihood.space.pack(a), inverse(editor.covariance.copy()), inner(a, d))
    solver = PrimalDual(likelihood, [model.prior.term(likelihood.space), pin], editor.x + t * d)
    history = []
    for rounds in range(_MOST_STEPS // _STEPS_A_ROUND):
        pin.target = inner(a, editor.x) + best
        for _ in range(_STEPS_A_ROUND):
            solver.step()
        solver.estimate()  # lets the terms see the point that they tune their steps to
        latest = farthest(solver.coefficients() - editor.x)[1]
        best = max(best, latest)
        history.append(latest)
        recent = history[min(rounds - 3, 2 * rounds // 3) :]
        if best == math.inf or (rounds >= 3 and best - min(recent) <= _TOLERANCE * best):
            return best, True
    return best, False


class _Pin(Term):
    """The constraint Re Σ conj(a) x = target. `variance` is a† metric⁻¹ a."""

    balance_point = None
    _PART = 0.5  # of the metric, which bounds this term's part of the primal step

    def __init__(self, a: ComplexArray, metric: RealArray, variance: float) -> None:
        self._a, self._blocks, self._step = a, self._PART * metric, self._PART / variance
        self.dual, self.target = np.zeros(1), math.nan

    def blocks(self) -> RealArray:
        return self._blocks

    def value(self, x: ComplexArray) -> float:
        return 0.0

    def start_from(self, x: ComplexArray, gradient: ComplexArray) -> None:
        self.target = inner(self._a, x)

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        change = self._step * (inner(self._a, x) - self.target)
        self.dual += relaxation * change
        gradient += self.dual * self._a
        return Step(self.target * self.dual.item(), change**2 / self._step)
