"""A reconstruction goes on from every one of its stages, and does no step twice."""

import signal
import warnings

import numpy as np
import pytest
from cluster_cases import SURVEY, with_local_prior, write_survey
from small_results import noisy_grid, reconstructed

import b3inv
from b3inv._checkpoints.archive import read_checkpoint
from b3inv._inference.local_learner import LocalLearner
from b3inv._inference.solution import solution_of
from b3inv._priors.learned_schema import record_of


@pytest.fixture(autouse=True)
def few_draws(monkeypatch):
    monkeypatch.setattr("b3inv._uncertainty.mapping._CHEAP_DRAWS", 4)
    monkeypatch.setattr("b3inv._uncertainty.mapping._MOST_DRAWS", 8)


def assert_same(found, expected):
    found, expected = solution_of(found), solution_of(expected)
    np.testing.assert_array_equal(found.coefficients, expected.coefficients)
    np.testing.assert_array_equal(found.history, expected.history)
    np.testing.assert_equal(record_of(found.model.learned), record_of(expected.model.learned))
    np.testing.assert_equal(vars(found.errors.map), vars(expected.errors.map))
    assert found.model.origin.withheld_errors == expected.model.origin.withheld_errors
    assert (found.checks, found.warnings) == (expected.checks, expected.warnings)


def in_pieces(run, path, stops):
    """The result, and all the steps, of runs that get a signal at these steps of the whole."""
    steps = []

    def callback(progress):
        if len(steps) in stops:
            signal.raise_signal(signal.SIGTERM)
        steps.append(progress[:2])

    for _ in stops:
        with pytest.raises(SystemExit):
            run(checkpoint=path, resume=True, callback=callback)
    return run(checkpoint=path, resume=True, callback=callback), steps


def test_a_robust_survey_with_offsets_resumes_in_every_stage(tmp_path):
    data, path = b3inv.read(write_survey(tmp_path), **SURVEY), tmp_path / "work.checkpoint"

    def run(**options):
        with warnings.catch_warnings(action="ignore", category=b3inv.FitWarning):
            return b3inv.reconstruct(
                data, robust=True, P=2, max_modes=450, max_iterations=4, **options
            )

    expected, whole = in_pieces(run, tmp_path / "unbroken", [])
    # Within each stage; and where a solve is at its limit, with the withheld check to come.
    stops = [i for i, step in enumerate(whole) if step[1] == 2 or step == ("trying l1", 4)]
    found, steps = in_pieces(run, path, stops)
    assert steps == whole
    assert_same(found, expected)

    contents = read_checkpoint(path)
    learned = [name for name in contents if name.startswith("learned")]
    assert sum("trial" in name for name in learned) == 2  # the ways to spread the region
    assert len({name.split(",")[0] for name in learned if "trial" not in name}) > 1  # it grew
    assert list(contents["stages"]) == ["trying gaussian", "trying l1", "solving"]
    assert contents["working"]["stage"] == "error bars"
    solution = solution_of(found)
    assert solution.checks[0].withheld > 0
    assert (solution.model.learned.noises[0].inlier_probability < 0.5).any()
    assert solution.model.learned.effect_variances is not None


def test_an_error_map_resumes_after_it_has_asked_for_more_draws(tmp_path, monkeypatch):
    monkeypatch.setattr("b3inv._uncertainty.mapping.WANTED_ERROR", 0.01)
    monkeypatch.setattr("b3inv._uncertainty.mapping._FEWEST_DRAWS", 4)

    def run(**options):
        return reconstructed(noisy_grid(), **options)

    expected, whole = in_pieces(run, tmp_path / "unbroken", [])
    stops = [whole.index(("error bars", count)) for count in (4, 7, 8)]
    found, steps = in_pieces(run, tmp_path / "work.checkpoint", stops)
    assert steps == [*whole, ("error bars", 8)]  # the last draw is not kept
    assert_same(found, expected)


def test_a_local_prior_resumes_while_it_is_learned(tmp_path):
    expected, whole = in_pieces(with_local_prior, tmp_path / "unbroken", [])
    first = whole.index(("learning", 1), whole.index(("trying gaussian", 1)))
    assert whole[first + 1] == ("learning", 2)
    stops = [first, first + 1, whole.index(("trying local", 2))]
    found, steps = in_pieces(with_local_prior, tmp_path / "work.checkpoint", stops)
    assert steps == whole
    assert_same(found, expected)


def test_a_checkpoint_belongs_to_its_choice_of_prior(tmp_path):
    """These two begin alike, and part only if the data call for a local prior."""
    kept = {"checkpoint": tmp_path / "work.checkpoint", "resume": True, "errors": False}
    reconstructed(noisy_grid(), method="conjugate-gradient", prior="auto", **kept)
    with pytest.raises(ValueError, match="--prior"):
        reconstructed(noisy_grid(), method="conjugate-gradient", prior="gaussian", **kept)


def test_a_local_prior_that_was_refused_is_not_tried_again(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr("b3inv._api.solving.Solving._overturns", lambda *_: True)
    monkeypatch.setattr(LocalLearner, "is_called_for", lambda self: not asked.append(self))

    def run(**options):
        return with_local_prior(prior="auto", method="conjugate-gradient", **options)

    expected, whole = in_pieces(run, tmp_path / "unbroken", [])
    stops = [whole.index(("error bars", 2))]
    found, steps = in_pieces(run, tmp_path / "work.checkpoint", stops)
    assert steps == whole
    assert len(asked) == 2  # once in each of the two whole runs
    assert_same(found, expected)
