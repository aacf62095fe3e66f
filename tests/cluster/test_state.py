"""A solver's declared state is all that a resumed run needs."""

import copy

import numpy as np
import pytest
from cluster_cases import CASES, problem

from b3inv._inference.monitor import Monitor
from b3inv._inference.solve import Request, learn, solve
from b3inv._solvers.primal_dual import PrimalDual
from b3inv._solvers.state import Stateful

# Each step sets these before it reads them.
SCRATCH = {"_conjugates", "_pairing", "_descent"}


def snapshot(worker, path=""):
    """Every array and number that it holds, however deep, whether it is declared or not."""
    for name, value in vars(worker).items():
        for i, each in enumerate(value if isinstance(value, list | tuple) else [value]):
            if isinstance(each, Stateful):
                yield from snapshot(each, f"{path}{name}[{i}].")
            elif isinstance(each, np.ndarray | np.generic | int | float) and name not in SCRATCH:
                yield f"{path}{name}[{i}]", copy.deepcopy(each)


class Resuming(Monitor):
    """Keeps the state at one iteration. In a second run, it restores that into a new worker."""

    def __init__(self, stage, iteration):
        super().__init__(self.keep)
        self.when, self.state = (stage, iteration), None

    def keep(self, progress):
        if self.state is None and progress[:2] == self.when:
            self.state = {name: copy.deepcopy(e.value) for name, e in self.worker.state().items()}
            self.expected = dict(snapshot(self.worker))
        return self.state is not None

    def before_learning(self, name, worker):
        self.worker = worker
        if self.state is not None:
            worker.restore(self.state)
            self.found = dict(snapshot(worker))

    def before_solving(self, stage, solver):
        self.before_learning(stage.name, solver)


def missed(case):
    model = problem(case)._model
    space, learns = model.likelihood.space, case == "learned"
    monitor = Resuming(*(("learning", 5) if learns else ("solving", 27)))
    for start in (None, np.ones(model.ball.coefficient_shape, complex)):  # as a resumed run has
        if learns:
            learn(model, space, monitor)
        else:
            solve(model, None, Request(1e-300, 50, **CASES[case], start=start), space, monitor)
    found, expected = monitor.found, monitor.expected
    return [name for name in expected if not np.array_equal(found.get(name), expected[name])]


@pytest.mark.parametrize("case", CASES)
def test_a_restored_solver_lacks_nothing(case):
    assert missed(case) == []


def test_an_undeclared_attribute_is_found(monkeypatch):
    monkeypatch.delitem(PrimalDual.carries, "next_tuning")
    assert missed("l1") == ["next_tuning[0]"]
