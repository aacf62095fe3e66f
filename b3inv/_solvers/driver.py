"""Runs any solver until h is within a tolerance of its minimum, and says why it stopped.

The minimum is unknown, so the distance is estimated: the solver's duality gap, plus the larger of
its drift and three times the recent change of h. All three have the units of h. Large scales in
gaps converge last, and h hardly sees them, so a solver also says how far the field may still move.
"""

import bisect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from flagpy._lowlevel import ComplexArray

from .._ranks.space import Space
from .state import Entry

# At the usual tolerance, the field may still move by this part of its error bars.
_USUAL_TOL, _SETTLED_FIELD = 1e-3, 0.1


class Progress(NamedTuple):
    """What a callback is told. It stops the solve by returning True."""

    stage: str
    iteration: int
    objective: float  # the latest h that was measured
    error: float  # the estimate of (h - min h) / h


Callback = Callable[[Progress], bool | None]


def checked_callback(callback: Callback | None) -> Callback | None:
    """A user's callback, for which NumPy's True is True as well. No other value stops a solve."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r}")

    def stops(progress: Progress) -> bool:
        answer: object = callback(progress)
        return answer is True or answer is np.True_

    return stops


class Estimate(NamedTuple):
    x: ComplexArray  # a vector of the solver's space
    objective: float
    gap: float = 0  # of duality, as far as the solver can see it
    drift: float = 0  # how much further h would fall at the pace of the last step
    violation: float | None = None  # of the constraints, if any, relative to the field
    unsettled: float = 0  # how far the field may still move, in its own error bars


class Solver(Protocol):
    space: Space

    def coefficients(self) -> ComplexArray: ...

    def state(self) -> dict[str, Entry]: ...

    def restore(self, values: Mapping[str, Any]) -> None: ...

    def step(self) -> None: ...

    def estimate(self) -> Estimate: ...


@dataclass
class Run:
    """The record of a solve. The driver carries on from it, if it is passed in again."""

    iterations: int = 0
    history: list[tuple[int, float]] = field(default_factory=list)  # (iteration, h)
    first: int = 0  # the entry of the history at which h took its present form
    error: float = math.inf
    converged: bool = False
    interrupted: bool = False
    reason: str = ""

    def restart(self) -> None:
        """h has changed: the old trend says nothing about the new minimum."""
        self.first, self.error, self.converged = len(self.history), math.inf, False

    @property
    def origin(self) -> int:
        return self.history[self.first - 1][0] if self.first else 0

    def is_due(self) -> bool:
        """Measuring h costs part of an iteration, so checks thin out as the run grows."""
        last = self.history[-1][0] if self.history else 0
        return self.iterations - last >= max(5, (last - self.origin) // 12)

    def recent_change(self, is_free: bool) -> float:
        """The highest h in the last fifth of the run, and its last three checks, less the lowest.

        Free of constraints, that is the lowest ever: a warm start may have been better.
        """
        values = [objective for _, objective in self.history[self.first :]]
        if len(values) < 3:
            return math.inf
        target = self.iterations - (self.iterations - self.origin) / 5
        index = bisect.bisect_right(self.history, (target, math.inf), self.first) - 1 - self.first
        recent = values[max(0, min(index, len(values) - 3)) :]
        return max(recent) - min(values if is_free else recent)


def iterate(
    solver: Solver,
    tol: float,
    max_iterations: int,
    callback: Callback | None = None,
    run: Run | None = None,
) -> tuple[Estimate, Run]:
    run = Run() if run is None else run
    if not run.history:
        _check(solver, run, tol)  # a good start counts among the values of h to beat
    while True:
        solver.step()
        run.iterations += 1
        estimate = _check(solver, run, tol) if run.is_due() else None
        if callback is not None:
            objective = run.history[-1][1] if run.history else math.inf
            run.interrupted = (
                callback(Progress("solving", run.iterations, objective, run.error)) is True
            )
        if run.converged or run.interrupted or run.iterations >= max_iterations:
            estimate = estimate or _check(solver, run, tol)
            run.reason = _reason(run, tol)
            return estimate, run


def _check(solver: Solver, run: Run, tol: float) -> Estimate:
    estimate = solver.estimate()
    estimate = Estimate(estimate.x, *solver.space.agreed(estimate[1:]))
    if not math.isfinite(estimate.objective):
        raise FloatingPointError(
            "h is no longer finite: check that the operator is linear and gives finite values, "
            "and that y, sigma and the strength are in the same units"
        )
    run.history.append((run.iterations, estimate.objective))
    excess = estimate.gap + max(estimate.drift, 3 * run.recent_change(estimate.violation is None))
    scale = abs(estimate.objective)
    of_field = (estimate.unsettled / _SETTLED_FIELD) ** 2 * _USUAL_TOL
    run.error = max(excess / scale if scale else 0.0, estimate.violation or 0.0, of_field)
    run.converged = run.error <= tol
    return estimate


def _reason(run: Run, tol: float) -> str:
    if run.converged:
        return f"h is estimated to be within {tol:g} of its minimum"
    cause = "the callback stopped it" if run.interrupted else "it reached max_iterations"
    distance = (
        f"about {100 * run.error:.2g}%" if math.isfinite(run.error) else "an unknown distance"
    )
    return f"{cause} after {run.iterations} iterations, {distance} from converging"
