"""A solver's declared state is all that a resumed run needs."""

import copy
from unittest.mock import patch

import numpy as np
import pytest
from cluster_cases import CASES, SURVEY, problem, write_survey

import b3inv
from b3inv._inference.learn import learn
from b3inv._inference.monitor import Monitor
from b3inv._inference.solve import Request, solve
from b3inv._priors.learning import Learner
from b3inv._priors.noise_block import NoiseBlock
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
        return self.state is not None and progress.stage == self.when[0]

    def before_learning(self, name, worker):
        self.worker = worker
        if self.state is not None:
            worker.restore(self.state)
            self.found = dict(snapshot(worker))

    def before_solving(self, stage, solver):
        if stage.name == self.when[0]:
            self.before_learning(stage.name, solver)


def missed(case, model=None):
    model = model or problem(case)._model
    space, learns = model.likelihood.space, case == "learned"
    monitor = Resuming(
        *(("learning", 5 if model.levels is None else 3) if learns else ("solving", 27))
    )
    # A resumed run starts elsewhere, but takes any earlier rounds as they were.
    other = None if model.prior.rounds else np.ones(model.ball.coefficient_shape, complex)
    for start in (None, other):
        if learns:
            learn(model, space, monitor)
        else:
            solve(model, None, Request(1e-300, 50, **CASES[case], start=start), space, monitor)
    found, expected = monitor.found, monitor.expected
    return [name for name in expected if not np.array_equal(found.get(name), expected[name])]


@pytest.mark.parametrize("case", CASES)
def test_a_restored_solver_lacks_nothing(case):
    assert missed(case) == []


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """A model that is learned level by level, with wild data and offsets."""
    data, models = b3inv.read(write_survey(tmp_path_factory.mktemp("survey")), **SURVEY), []

    def keep(model, *_, **__):
        models.append(model)
        raise StopIteration

    with patch("b3inv._api.fitting.learn", keep), pytest.raises(StopIteration):
        b3inv.reconstruct(data, L=8, P=2, robust=True, spread=False)
    return models[0]


def test_a_restored_level_learner_lacks_nothing(survey):
    assert missed("learned", survey) == []


@pytest.mark.parametrize(
    ("owner", "name", "path"),
    [
        (Learner, "last_step", "last_step[0]"),
        (NoiseBlock, "inlier_probability", "_noises[0].inlier_probability[0]"),
    ],
)
def test_the_learner_is_searched_to_its_blocks(survey, monkeypatch, owner, name, path):
    monkeypatch.delitem(owner.carries, name)
    assert missed("learned", survey) == [path]


def test_an_undeclared_attribute_is_found(monkeypatch):
    monkeypatch.delitem(PrimalDual.carries, "next_tuning")
    assert missed("l1") == ["next_tuning[0]"]
