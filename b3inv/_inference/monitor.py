"""What follows a run from outside: a callback, and whatever keeps its work."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from flagpy._lowlevel import ComplexArray

from .._priors.marginal import Search
from .._ranks.space import Space
from .._solvers.driver import Callback, Progress, Run, Solver
from .._solvers.state import Entry


class Worker(Protocol):
    """Whatever works in steps, and can go on from its state."""

    space: Space

    def state(self) -> dict[str, Entry]: ...

    def restore(self, values: Mapping[str, Any]) -> None: ...


@dataclass
class Stage:
    """Where one of a run's solves stands."""

    name: str
    run: Run = field(default_factory=Run)
    search: Search = field(default_factory=Search)
    coefficients: ComplexArray | None = None  # at its end, or where an earlier run left it
    ended: bool = False
    is_superseded: bool = False  # by a later stage, which rests on its result

    def is_over(self, tol: float, max_iterations: int) -> bool:
        """Whether an earlier run has done all that is asked."""
        run = self.run
        is_enough = (run.converged and run.error <= tol) or run.iterations >= max_iterations
        return self.ended and (is_enough or self.search.collapsed or self.is_superseded)


class Monitor:
    """Is told of each step, and may give back the work of an earlier run. This one only passes the
    progress on to a callback."""

    def __init__(self, callback: Callback | None = None) -> None:
        self._callback = callback
        self.warnings: list[str] = []  # of what it did with an earlier run's work

    def progress(self, progress: Progress) -> bool:
        """Whether to stop."""
        return self._callback is not None and self._callback(progress) is True

    def earlier_learning(self, name: str) -> dict[str, Any] | None:
        """Returns the record that `after_learning` was given in an earlier run."""
        return None

    def before_learning(self, name: str, learner: Worker) -> None:
        """It may put the learner in an earlier state."""

    def after_round(self, name: str, learner: Worker, stops: bool) -> None:
        pass

    def after_learning(self, name: str, record: dict[str, Any] | None) -> None:
        """The record has arrays and plain values. It is None if the learning was cut short."""

    def stage(self, name: str) -> Stage:
        return Stage(name)

    def before_solving(self, stage: Stage, solver: Solver) -> None:
        """It may put the solver in the state in which the stage was left."""

    def after_iteration(self, stage: Stage, solver: Solver) -> None:
        """Called only where a further step comes next."""

    def after_solving(self, stage: Stage, solver: Solver) -> None:
        pass

    def before_drawing(self, name: str, drawing: Worker) -> None:
        """It may give the drawing the sums of an earlier run."""

    def after_draw(self, name: str, drawing: Worker) -> None:
        """Called only where a further draw comes next."""
