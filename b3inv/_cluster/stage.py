"""One solve of a run: the ranks keep in step through it, and a checkpoint follows it."""

import dataclasses
from typing import Any

import numpy as np

from .._priors.marginal import Search
from .._solvers.driver import Callback, Estimate, Progress, Run
from .keeper import Keeper
from .team import Team

# From a checkpoint's names to attributes.
_RUN = {"iterations": "iterations", "trend_start": "first", "error": "error"}
_RUN |= {"converged": "converged", "reason": "reason"}


def wishes(
    team: Team, keeper: Keeper | None, callback: Callback | None, progress: Progress
) -> tuple[bool, bool]:
    """Whether any rank's callback wants to stop, and whether any finds a checkpoint due."""
    stop = callback is not None and callback(progress) is True
    stops, saves = team.total(np.array([stop, keeper is not None and keeper.is_due()], float))
    return bool(stops), bool(saves)


class Stage:
    """It stands for its solver, once `watch` has been given one."""

    def __init__(self, name: str, team: Team, keeper: Keeper | None) -> None:
        self._name, self.team, self._keeper = name, team, keeper
        self._solver: Any = None
        self.run, self.search = Run(), Search()
        self.best: Estimate | None = None  # with whole coefficients for its x
        stages = {} if keeper is None else keeper.contents["stages"]
        self._ended, self._is_last = False, name not in list(stages)[:-1]
        if record := stages.get(name):
            history = [(int(iteration), float(h)) for iteration, h in record["history"]]
            self.run = Run(history=history, **{key: record[name] for name, key in _RUN.items()})
            self.search = Search(**record["marginal"])
            self.best, self._ended = Estimate(record["estimate"], history[-1][1]), record["ended"]

    def is_over(self, tol: float, max_iterations: int) -> bool:
        """Whether a checkpoint already holds all that is asked."""
        run = self.run
        is_enough = (run.converged and run.error <= tol) or run.iterations >= max_iterations
        return self._ended and (is_enough or self.search.collapsed or not self._is_last)

    def watch(self, solver: Any) -> Any:
        self._solver = solver
        if self._keeper is not None and self.best is not None:
            self.run.converged = False
            if not self._keeper.resume(solver, self._name):
                self.run.restart()
            self.best = None
        return solver if self.team.size == 1 else self

    def step(self) -> None:
        self._solver.step()

    def restart(self) -> None:
        self._solver.restart()

    def estimate(self) -> Estimate:
        """With rank 0's figures, as unlike CPUs may round them differently."""
        estimate = self._solver.estimate()
        return Estimate(estimate.x, *self.team.agreed(estimate[1:]))

    def attending(self, callback: Callback | None) -> Callback | None:
        """The callback, with which the ranks stop and save together."""
        team, keeper = self.team, self._keeper
        if team.size == 1 and keeper is None:
            return callback

        def attend(progress: Progress) -> bool:
            stop, save = wishes(team, keeper, callback, progress)
            # A resumed run begins with a step, so none is saved where something else comes next.
            goes_on = not self.run.converged and self.run.iterations != self.search.rough_until
            if keeper is not None and save and goes_on and not stop:
                self._record(keeper, self._solver.coefficients(), ended=False)
                keeper.save(self._name, self._solver)
            return stop

        return attend

    def end(self, estimate: Estimate) -> None:
        solver, self._solver = self._solver, None
        self.best = estimate._replace(x=solver.space.unpack(estimate.x))
        if (keeper := self._keeper) is not None:
            self._record(keeper, self.best.x, ended=not self.run.interrupted)
            keeper.save(self._name, None if self.run.converged else solver)
            keeper.frozen |= self.run.interrupted

    def _record(self, keeper: Keeper, x: Any, ended: bool) -> None:
        keeper.contents["stages"][self._name] = {
            "estimate": x,
            "ended": ended,
            "history": np.array(self.run.history, float),
            "marginal": dataclasses.asdict(self.search),
            **{name: getattr(self.run, key) for name, key in _RUN.items()},
        }
