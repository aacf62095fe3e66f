"""Follows a run with a checkpoint."""

from typing import Any

import numpy as np

from flagpy._lowlevel import ComplexArray

from .._inference.monitor import Monitor, Stage, Worker
from .._priors.marginal import Search
from .._solvers.driver import Callback, Run, Solver
from .checkpoint import Checkpoint

# From a checkpoint's names to those of a `Run`.
_RUN = {"iterations": "iterations", "trend_start": "first", "error": "error"}
_RUN |= {"converged": "converged", "reason": "reason"}
_SEARCH = "strength", "step", "last_change", "rough_until", "collapsed"  # of a `Search`
_LEARNING = "learned"  # the name of every stage of learning begins so


class CheckpointMonitor(Monitor):
    def __init__(self, callback: Callback | None, checkpoint: Checkpoint) -> None:
        super().__init__(callback)
        self._checkpoint = checkpoint
        self._taken_up: list[str] = []  # the stages of learning that this run has been through

    def earlier_learning(self, name: str) -> dict[str, Any] | None:
        contents = self._checkpoint.contents
        if name not in contents:
            self._drop_what_follows()
        self._taken_up.append(name)
        return contents.get(name)

    def _drop_what_follows(self) -> None:
        """A checkpoint that lacks a stage of learning can have later ones only if another release
        made it, by other choices. They rest on those choices, so they go."""
        contents = self._checkpoint.contents
        stale = [key for key in contents if key.startswith(_LEARNING) and key not in self._taken_up]
        if not stale:
            return
        last = f"the stage {self._taken_up[-1]!r}" if self._taken_up else "the start"
        self.warnings.append(
            f"the checkpoint's stage {stale[0]!r} no longer exists in this release, so the run "
            f"went on from {last}"
        )
        for key in stale:
            del contents[key]
        contents["stages"] = {}

    def before_learning(self, name: str, learner: Worker) -> None:
        self._checkpoint.resume(learner, name)
        self._checkpoint.begin_steps()

    def after_round(self, name: str, learner: Worker, stops: bool) -> None:
        if learner.space.any(self._checkpoint.is_due()) or stops:
            self._checkpoint.save(name, learner)

    def after_learning(self, name: str, record: dict[str, Any] | None) -> None:
        checkpoint = self._checkpoint
        checkpoint.frozen |= record is None
        if name not in checkpoint.contents and record is not None:
            checkpoint.contents[name] = record
            checkpoint.save()

    def stage(self, name: str) -> Stage:
        stages: dict[str, Any] = self._checkpoint.contents["stages"]
        if (record := stages.get(name)) is None:
            return Stage(name)
        history = [(int(iteration), float(h)) for iteration, h in record["history"]]
        run = Run(history=history, **{key: record[stored] for stored, key in _RUN.items()})
        search = Search(**{key: record["marginal"][key] for key in _SEARCH})
        is_superseded = name in list(stages)[:-1]
        return Stage(name, run, search, record["estimate"], record["ended"], is_superseded)

    def before_solving(self, stage: Stage, solver: Solver) -> None:
        if stage.coefficients is not None:
            stage.run.converged = False
            if not self._checkpoint.resume(solver, stage.name):
                stage.run.restart()
        self._checkpoint.begin_steps()

    def after_iteration(self, stage: Stage, solver: Solver) -> None:
        if solver.space.any(self._checkpoint.is_due()):
            self._record(stage, solver.coefficients(), ended=False)
            self._checkpoint.save(stage.name, solver)

    def after_solving(self, stage: Stage, solver: Solver) -> None:
        self._record(stage, stage.coefficients, stage.ended)
        self._checkpoint.save(stage.name, None if stage.run.converged else solver)
        self._checkpoint.frozen |= stage.run.interrupted

    def before_drawing(self, name: str, drawing: Worker) -> None:
        self._checkpoint.resume(drawing, name)
        self._checkpoint.begin_steps()

    def after_draw(self, name: str, drawing: Worker) -> None:
        if drawing.space.any(self._checkpoint.is_due()):
            self._checkpoint.save(name, drawing)

    def _record(self, stage: Stage, estimate: ComplexArray | None, ended: bool) -> None:
        self._checkpoint.contents["stages"][stage.name] = {
            "estimate": estimate,
            "ended": ended,
            "history": np.array(stage.run.history, float),
            "marginal": {key: getattr(stage.search, key) for key in _SEARCH},
            **{stored: getattr(stage.run, key) for stored, key in _RUN.items()},
        }
