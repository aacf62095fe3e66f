"""Follows a run with a checkpoint."""

import dataclasses
from typing import Any

import numpy as np

from flagpy._lowlevel import ComplexArray

from .._inference.monitor import Monitor, Stage, Worker
from .._priors.learned import Learned
from .._priors.marginal import Search
from .._solvers.driver import Callback, Run, Solver
from .checkpoint import Checkpoint

# From a checkpoint's names to those of a `Run`.
_RUN = {"iterations": "iterations", "trend_start": "first", "error": "error"}
_RUN |= {"converged": "converged", "reason": "reason"}


class CheckpointMonitor(Monitor):
    def __init__(self, callback: Callback | None, checkpoint: Checkpoint) -> None:
        super().__init__(callback)
        self._checkpoint = checkpoint

    def earlier_learning(self, name: str) -> Learned | None:
        record = self._checkpoint.contents.get(name)
        return None if record is None else Learned(**record)

    def before_learning(self, name: str, learner: Worker) -> None:
        self._checkpoint.resume(learner, name)
        self._checkpoint.begin_steps()

    def after_round(self, name: str, learner: Worker, stops: bool) -> None:
        if learner.space.any(self._checkpoint.is_due()) or stops:
            self._checkpoint.save(name, learner)

    def after_learning(self, name: str, learned: Learned) -> None:
        checkpoint = self._checkpoint
        checkpoint.frozen |= learned.interrupted
        if name not in checkpoint.contents and not learned.interrupted:
            checkpoint.contents[name] = learned.to_record()
            checkpoint.save()

    def stage(self, name: str) -> Stage:
        stages: dict[str, Any] = self._checkpoint.contents["stages"]
        if (record := stages.get(name)) is None:
            return Stage(name)
        history = [(int(iteration), float(h)) for iteration, h in record["history"]]
        run = Run(history=history, **{key: record[stored] for stored, key in _RUN.items()})
        search, is_superseded = Search(**record["marginal"]), name in list(stages)[:-1]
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
            "marginal": dataclasses.asdict(stage.search),
            **{stored: getattr(stage.run, key) for stored, key in _RUN.items()},
        }
