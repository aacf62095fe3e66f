"""One problem on real MPI processes."""

import pickle
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from cluster_cases import (
    B3INV,
    CASES,
    LAYOUTS,
    finish,
    mpiexec,
    open_mpi,
    open_mpiexec,
    signal_at,
    solved,
    solved_on,
    start,
    uncertainty,
    wait_until,
    with_local_prior,
)
from slow import error
from small_results import failure, noisy_grid, reconstructed

import b3inv

SCRIPT = Path(__file__).with_name("on_ranks.py")


@pytest.fixture(scope="module", params=[2, pytest.param(3, marks=pytest.mark.exhaustive)])
def ranks(request, tmp_path_factory):
    """What each rank found, and their folder. Three ranks are Open MPI's, if it is there."""
    launcher = open_mpiexec if request.param == 3 and open_mpi() else mpiexec
    folder = tmp_path_factory.mktemp("ranks")
    with pytest.raises(SystemExit):
        solved("complex", checkpoint=folder / "from-one", callback=signal_at("solving", 7))
    with pytest.raises(SystemExit):
        reconstructed(noisy_grid(), checkpoint=folder / "map", callback=signal_at("error bars", 2))
    status, _, errors = finish(
        start(*launcher(request.param), sys.executable, SCRIPT, "solves", folder)
    )
    assert status == 0, errors
    files = [folder / f"{rank}.pickle" for rank in range(request.param)]
    return [pickle.loads(file.read_bytes()) for file in files], folder


def assert_agree(results, expected):
    for result in results:
        np.testing.assert_array_equal(result.coefficients, results[0].coefficients)
        np.testing.assert_array_equal(result.history, results[0].history)
    assert results[0].iterations == expected.iterations
    assert error(results[0].coefficients, expected.coefficients) < 1e-10
    assert results[0].objective == pytest.approx(expected.objective, rel=1e-11)


@pytest.mark.parametrize("case", CASES)
def test_any_count_of_ranks_gives_the_same_estimate(ranks, case):
    assert_agree([found[case] for found in ranks[0]], solved(case))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_of_data_is_shared(ranks, layout):
    """Conjugate gradients would magnify any rounding, so they must give the very same bits."""
    gaussians, l1s = zip(*(found[layout] for found in ranks[0]), strict=True)
    gaussian, l1 = solved_on(layout)
    assert_agree(l1s, l1)
    for found in gaussians:
        np.testing.assert_array_equal(found.coefficients, gaussian.coefficients)
        np.testing.assert_array_equal(found.history, gaussian.history)


def test_a_local_prior_is_learned_and_applied_together(ranks):
    expected = with_local_prior()
    for found in ranks[0]:
        assert error(found["local"].field, expected.field) < 1e-6
        assert error(found["local"].field_std, expected.field_std) < 1e-4


@pytest.mark.parametrize("case", ["marginal", "learned", "forward-backward"])
def test_ranks_that_round_differently_stay_in_step(ranks, case):
    assert_agree([found[f"nudged {case}"] for found in ranks[0]], solved(case))


def test_one_rank_stops_all(ranks):
    assert {found["stopped"].iterations for found in ranks[0]} == {6}
    assert {found["signal"][0] for found in ranks[0]} == {"Terminated"}
    assert all("stopped by the time limit" in found["late"][1] for found in ranks[0])


def test_large_messages_go_in_pieces(ranks):
    for found in ranks[0]:
        (whole, expected), (piece, answers) = found["whole messages"], found["split messages"]
        assert whole > piece == 4
        np.testing.assert_equal(answers, expected)
    assert_agree([found["split"] for found in ranks[0]], solved("positive", max_iterations=3))


def test_ranks_share_the_memory_of_their_node(ranks):
    for found in ranks[0]:
        assert found["memory"][0] == "MemoryError"
        assert f"on {len(ranks[0])} ranks of a node" in found["memory"][1]


def test_an_error_in_the_operator_is_raised_on_all(ranks):
    assert {found["operator"][0] for found in ranks[0]} == {"ZeroDivisionError"}


def test_ranks_must_be_asked_the_same(ranks):
    for found in ranks[0]:
        assert "differs from rank 0's in its data" in found["another"][1]
        assert "max_iterations must be the same" in found["limits"][1]


def test_intervals_and_draws_do_not_depend_on_the_ranks(ranks):
    expected = uncertainty(ranks[0][0]["l1"], ranks[0][0]["gaussian"])
    for found in ranks[0]:
        np.testing.assert_equal(found["uncertainty"], expected)
        assert "seed must be the same" in found["seeds"][1]


def test_a_result_is_whole(ranks):
    assert ranks[0][0]["h"] == pytest.approx(ranks[0][0]["l1"].objective, rel=1e-12)


def test_checkpoints_pass_between_counts_of_ranks(ranks):
    everyone, folder = ranks
    assert_agree([found["resumed"] for found in everyone], solved("complex"))
    assert_agree(
        [solved("complex", checkpoint=folder / "from-many", resume=True)], solved("complex")
    )


def test_learning_on_many_ranks_resumes_on_one(ranks):
    seen = []
    found = solved("learned", checkpoint=ranks[1] / "learning", resume=True, callback=seen.append)
    assert seen[0][:2] == ("learning", 3)
    np.testing.assert_array_equal(found.coefficients, solved("learned").coefficients)


def test_an_error_map_passes_between_counts_of_ranks(ranks):
    seen, kept = [], {"checkpoint": ranks[1] / "map", "resume": True}
    found = reconstructed(noisy_grid(), callback=seen.append, **kept)
    assert seen[0][:2] == ("error bars", 4)
    np.testing.assert_array_equal(found.field_std, reconstructed(noisy_grid()).field_std)


def test_an_error_on_one_rank_ends_all(tmp_path):
    status, _, errors = finish(start(*mpiexec(2), sys.executable, SCRIPT, "lone_error", tmp_path))
    assert status != 0
    assert "ZeroDivisionError: only here" in errors
    assert "rank 1 failed" in errors


@pytest.mark.parametrize(
    ("launcher", "number"),
    [
        (mpiexec, signal.SIGTERM),
        pytest.param(open_mpiexec, signal.SIGUSR1, marks=pytest.mark.exhaustive),
    ],
)
def test_the_command_through_a_signal(tmp_path, launcher, number):
    noisy_grid().to_netcdf(data := tmp_path / "data.nc")
    output, checkpoint = tmp_path / "result.nc", tmp_path / "result.nc.checkpoint"
    words = *launcher(2), *B3INV, "reconstruct", data, "-L", 4, "-P", 7, "-o", output, "--mpi"
    words += ("--no-errors",)
    process = start(*words, "--checkpoint-every", 1e-9)
    wait_until(checkpoint.exists, process)
    process.send_signal(number)
    status, _, errors = finish(process)
    assert status != 0
    assert errors.count(f"stopped by {number.name}") == 1

    status, report, errors = finish(start(*words, "--resume"))
    assert (status, report.count("wrote:"), checkpoint.exists()) == (0, 1, False), errors
    expected = reconstructed(data, prior="auto", errors=False)
    assert error(b3inv.load(output).coefficients, expected.coefficients) < 1e-9


def test_the_intervals_command_and_an_error_that_all_meet(tmp_path):
    (result := reconstructed(noisy_grid(), errors=False)).save(path := tmp_path / "result.nc")
    words = *mpiexec(2), *B3INV, "intervals", path, "--size", 90, "--mpi"
    status, report, errors = finish(start(*words))
    assert (status, report.count("wrote:")) == (0, 1), errors
    credible = b3inv.CredibleSet(result)
    expected = credible.intervals(credible.cells(90)).upper
    np.testing.assert_allclose(np.unique(xr.load_dataset(path).upper), np.unique(expected))

    status, _, errors = finish(start(*words))
    assert (status, errors.count("error:")) == (1, 1)
    assert "already holds intervals" in errors


def test_a_missing_extra_is_named(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py.MPI", None)
    assert "'.[mpi]'" in failure(capsys, "reconstruct", "data.nc", "-o", "result.nc", "--mpi")


def test_an_mpi_that_does_not_match_the_launcher_is_noticed():
    mpiexec(1)
    status, _, errors = finish(start(*B3INV, "batch", "jobs.toml", SLURM_STEP_NUM_TASKS="4"))
    assert status == 1
    assert "each finds itself alone" in errors
