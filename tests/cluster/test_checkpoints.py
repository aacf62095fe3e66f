import errno
import json
import shutil
import signal
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from cluster_cases import CASES, finish, problem, signal_at, solved, start, wait_until
from problems import with_prior
from slow import error
from small_results import command, error_of, failure, noisy_grid, reconstructed
from stored_checkpoints import reconstruction

import b3inv
import flagpy
from b3inv._checkpoints.archive import FORMAT_VERSION

HERE = Path(__file__).parent


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work.checkpoint"


def stopped(case, path, iteration=7, **options):
    with pytest.raises(SystemExit) as stop:
        solved(case, checkpoint=path, callback=signal_at("solving", iteration), **options)
    assert stop.value.code == 143


def assert_same(found, expected):
    np.testing.assert_array_equal(found.coefficients, expected.coefficients)
    np.testing.assert_array_equal(found.history, expected.history)
    np.testing.assert_array_equal(found.strength, expected.strength)
    assert (found.objective, found.reason) == (expected.objective, expected.reason)


@pytest.mark.parametrize("case", CASES)
def test_a_resumed_solve_gives_the_same_bits(case, path):
    stopped(case, path)
    if case == "marginal":  # where λ is about to move, and after it has
        stopped(case, path, 20, resume=True)
        stopped(case, path, 33, resume=True)
    seen = []
    resumed = solved(case, checkpoint=path, resume=True, callback=seen.append)
    assert seen[0].iteration == (34 if case == "marginal" else 8)
    assert_same(resumed, solved(case))
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_a_reconstruction_resumes_in_every_stage(path):
    data, options = noisy_grid(), {"prior": "auto", "tol": 1e-5, "errors": False}
    seen, pieces = [], []
    expected = reconstructed(data, callback=seen.append, **options)
    for stage in ("learning", "trying gaussian", "trying l1", "solving"):
        interrupt = signal_at(stage, 2, signal.SIGINT)

        def callback(progress, interrupt=interrupt):
            pieces.append(progress)
            interrupt(progress)

        with pytest.raises(KeyboardInterrupt, match="--resume"):
            reconstructed(data, checkpoint=path, resume=True, callback=callback, **options)
    for _ in range(2):  # the second finds all done
        found = reconstructed(data, checkpoint=path, resume=True, callback=pieces.append, **options)
        assert_same(found, expected)
        assert (
            found.problem._model.origin.withheld_errors
            == expected.problem._model.origin.withheld_errors
        )
    assert [each[:2] for each in pieces] == [each[:2] for each in seen]  # nothing was done twice


def test_an_ended_solve_goes_further_when_asked(path):
    best = solved("l1", tol=1e-6, max_iterations=5000)
    solved("l1", checkpoint=path, callback=lambda progress: progress.iteration == 4)
    steps = [{"max_iterations": 9}, {"tol": 1e-2}, {"tol": 1e-5}]
    results = [
        solved("l1", checkpoint=path, resume=True, **{"max_iterations": 5000} | step)
        for step in steps
    ]
    assert [result.converged for result in results] == [False, True, True]
    assert 9 == results[0].iterations < results[1].iterations < results[2].iterations
    assert results[2].objective == pytest.approx(best.objective, rel=1e-5)


def test_the_stored_checkpoint_still_resumes(path):
    shutil.copy(HERE / "checkpoint_v1.npz", path)
    seen, options = [], {"tol": 1e-6, "max_iterations": 5000}
    tiny = problem("marginal", 4, 3)
    found = solved("marginal", tiny, checkpoint=path, resume=True, callback=seen.append, **options)
    expected = solved("marginal", tiny, **options)
    assert seen[0].iteration == 26
    assert found.strength == pytest.approx(expected.strength, rel=0.03)
    assert error(found.coefficients, expected.coefficients) < 0.02


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_reconstruction_of_each_format_resumes(path, version):
    shutil.copy(HERE / f"reconstruction_v{version}.npz", path)
    assert json.loads(np.load(path)["header.json"])["b3inv_checkpoint_format"] == version
    seen, kept = [], {"checkpoint": path, "resume": True, "errors": False}
    with pytest.raises(SystemExit):  # it is now written again, in the present format
        reconstruction(callback=signal_at("solving", 4), **kept)
    found = reconstruction(callback=seen.append, **kept)
    assert (seen[0][:2], found.converged) == (("solving", 5), True)
    assert error_of(found.to_xarray()) < 0.1  # the noise's deviation


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(header := json.loads(members["header.json"]))
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"header.json": json.dumps(header)}).items():
            archive.writestr(name, content)


def test_a_stage_that_no_longer_exists_is_dropped_with_a_warning(path):
    shutil.copy(HERE / "reconstruction_v2.npz", path)
    rewrite(path, lambda header: header.update({"learned at 5, 4": header.pop("learned at 4, 4")}))
    found = reconstruction(checkpoint=path, resume=True, errors=False)
    assert "stage 'learned at 5, 4' no longer exists" in found.warnings[0]
    assert found.converged
    assert error_of(found.to_xarray()) < 0.1


def test_another_release_starts_warm(path):
    options = {"tol": 1e-5, "max_iterations": 5000}
    stopped("l1", path, 30, **options)
    rewrite(path, lambda header: header["working"].update(release="0.0", state={}))
    found = solved("l1", checkpoint=path, resume=True, **options)
    assert found.iterations > 30
    assert found.objective == pytest.approx(solved("l1", **options).objective, rel=1e-5)


def test_other_problems_are_refused(path):
    stopped("l1", path)
    before, same = path.read_bytes(), problem("l1")
    ball, y, prior = same.phi.ball, same.y, same.prior
    changed = y.copy()
    changed[0, 0, 0] += 1e-4
    blurred = b3inv.Sensing(ball, b3inv.gaussian_kernel(ball, l=30))
    others = [
        ("ball", problem("l1", L=8)),
        ("data", b3inv.Problem(same.phi, changed, 0.05, prior)),
        ("noise", b3inv.Problem(same.phi, y, 0.051, prior)),
        ("measurement operator", b3inv.Problem(blurred, y, 0.05, prior)),
        ("prior", with_prior(same, b3inv.WaveletL1(prior.wavelets, 2.01))),
        ("prior", with_prior(same, b3inv.WaveletL1(flagpy.Wavelets(ball), 2.0))),
        ("constraint", problem("positive")),
    ]
    for part, other in others:
        with pytest.raises(ValueError, match=f"another problem, which differs in its {part}"):
            other.solve(checkpoint=path, resume=True)
    with pytest.raises(ValueError, match="differs in its method"):
        same.solve(method="forward-backward", checkpoint=path, resume=True)
    with pytest.raises(FileExistsError, match="--resume"):
        same.solve(checkpoint=path)
    with pytest.raises(ValueError, match="resume needs a file"):
        same.solve(resume=True)
    with pytest.raises(TypeError, match="communicator"):
        same.solve(communicator=2)
    assert path.read_bytes() == before


def test_damaged_and_newer_files_are_refused(path):
    stopped("l1", path)
    whole = path.read_bytes()
    flipped = bytearray(whole)
    flipped[len(whole) * 2 // 3] ^= 1
    for content in (b"", b"someone's notes", whole[: len(whole) // 2], flipped):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="not a b3inv checkpoint, or is damaged"):
            solved("l1", checkpoint=path, resume=True)
        assert path.read_bytes() == content
    path.write_bytes(whole)
    rewrite(path, lambda header: header.update(b3inv_checkpoint_format=FORMAT_VERSION + 1))
    with pytest.raises(ValueError, match="upgrade b3inv"):
        solved("l1", checkpoint=path, resume=True)


def test_a_full_disk_costs_neither_the_solve_nor_the_old_checkpoint(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    stopped("l1", path)
    before = path.read_bytes()
    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(UserWarning, match="the solve goes on, but .*No space left"):
        found = solved("l1", checkpoint=path, resume=True, checkpoint_every=1e-9)
    assert_same(found, solved("l1"))
    with pytest.raises(OSError, match="No space left"):
        solved("l1", checkpoint=path, resume=True, callback=signal_at("solving", 9))
    assert path.read_bytes() == before


def test_sigusr1_stops_a_solve_unless_the_program_has_its_own_use_for_it(path):
    kept, heard = {"checkpoint": path, "resume": True}, []
    with pytest.raises(SystemExit, match="stopped by SIGUSR1") as stop:
        solved("l1", callback=signal_at("solving", 3, signal.SIGUSR1), **kept)
    assert stop.value.code == 128 + signal.SIGUSR1
    before = signal.signal(signal.SIGUSR1, lambda number, _: heard.append(number))
    try:
        found = solved("l1", callback=signal_at("solving", 5, signal.SIGUSR1), **kept)
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert heard == [signal.SIGUSR1]
    assert_same(found, solved("l1"))


def test_a_signal_in_the_last_iteration_adds_none(path):
    stopped("l1", path, 50)
    assert_same(solved("l1", checkpoint=path, resume=True), solved("l1"))


def test_without_a_checkpoint_ctrl_c_is_left_alone():
    handlers = []
    solved("l1", callback=lambda _: handlers.append(signal.getsignal(signal.SIGINT)))
    assert set(handlers) == {signal.getsignal(signal.SIGINT)}


def test_sigkill_at_random_moments(path):
    """A checkpoint at every iteration takes most of the time, so that is where the kills land."""
    script = (
        "import sys, cluster_cases as c; c.solved('l1', max_iterations=10**6, tol=1e-300, "
        "checkpoint=sys.argv[1], resume=True, checkpoint_every=1e-9)"
    )
    reached = [0]
    for pause in np.random.default_rng(0).uniform(0, 0.1, 4):
        stamp = path.exists() and path.stat().st_mtime_ns
        process = start(sys.executable, "-c", script, path)
        wait_until(lambda s=stamp: path.exists() and path.stat().st_mtime_ns != s, process)
        time.sleep(pause)
        process.kill()
        finish(process)
        reached.append(json.loads(np.load(path)["header.json"])["stages"]["solving"]["iterations"])
    assert (np.diff(reached) > 0).all()
    limit = {"max_iterations": reached[-1] + 5, "tol": 1e-300}
    assert_same(solved("l1", checkpoint=path, resume=True, **limit), solved("l1", **limit))
    assert list(path.parent.iterdir()) == [path]


def test_the_command(tmp_path, capsys, monkeypatch):
    noisy_grid().to_netcdf(data := tmp_path / "data.nc")
    output, checkpoint = tmp_path / "result.nc", tmp_path / "result.nc.checkpoint"
    words = "reconstruct", data, "-L", 4, "-P", 7, "--prior", "l1", "-o", output
    with monkeypatch.context() as patch:
        stop = signal_at("solving", 3)
        patch.setattr("b3inv._cli.terminal.Meter.__call__", lambda _, progress: stop(progress))
        status, _, errors = command(capsys, *words, "--resume")
    assert (status, checkpoint.exists(), output.exists()) == (143, True, False)
    assert "stopped by SIGTERM" in errors
    assert "another problem" in failure(capsys, *words, "--resume", "--sigma", 1)
    assert "also the output" in failure(capsys, *words, "--checkpoint", output)
    assert "not a b3inv checkpoint" in failure(capsys, *words, "--resume", "--checkpoint", data)
    assert command(capsys, *words, "--resume")[0] == 0
    assert not checkpoint.exists()
    assert_same(b3inv.load(output), reconstructed(data, prior="l1"))
