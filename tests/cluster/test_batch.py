import csv
import multiprocessing
import os
import shutil
import signal
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from cluster_cases import B3INV, finish, mpiexec, open_mpiexec, start, wait_until
from small_results import command, failure, noisy_grid, reconstructed

import b3inv
import flagpy
from b3inv._base import plans
from b3inv._cli.batches import workers
from b3inv._cli.batches.attempt import attempt
from b3inv._cli.batches.manifest import read_manifest
from b3inv._cli.batches.records import Records, prepare
from b3inv._cli.batches.shards import shard

COMMON = 'folder = "out"\nL = 4\nP = 7\nprior = "gaussian"\nerrors = false\n'
SIMULATED = 'folder = "out"\nL = 6\nstrength = 3\ntol = 0.1\nrealisations = 12\nerrors = false\n'


@pytest.fixture
def manifest(tmp_path):
    for name, offset in (("a", 0), ("b", 1)):
        noisy_grid(offset).to_netcdf(tmp_path / f"{name}.nc")

    def write(text):
        (tmp_path / "jobs.toml").write_text(text)
        return tmp_path / "jobs.toml"

    return write


def summary(path):
    with (path.parent / "out" / "summary.csv").open(newline="") as stream:
        return {row["name"]: row for row in csv.DictReader(stream)}


def stamps(path):
    return {file.name: file.stat().st_mtime_ns for file in path.parent.glob("out/*.nc")}


def attempts(path):
    """Every job, in this process."""
    whole = read_manifest(str(path))
    prepare(whole, whole.jobs, force=False)
    return [attempt(job, Records(whole.folder), 1) for job in whole.jobs]


def fields(path):
    files = sorted(path.parent.glob("out/*.nc"))
    return {file.name: xr.load_dataset(file).field.values for file in files}


def test_a_list_a_glob_a_sweep_and_a_failure(manifest, tmp_path, capsys):
    path = manifest(
        COMMON
        + '[[job]]\neach = "?.nc"\nsweep = {L = [4, 5]}\n'
        + '[[job]]\ninputs = "a.nc"\nname = "=SUM(1)"\nvariable = "absent"\n'
        + '[[job]]\ninputs = "b.nc"\noutput = "elsewhere/b.nc"\nerrors = true\n'
    )
    status, report, errors = command(capsys, "batch", path, "-j", 2)
    assert status == 1
    assert "5 done, 0 kept, 1 failed" in report
    assert "\r" not in report + errors
    rows = summary(path)
    assert list(rows) == ["a_L=4", "a_L=5", "b_L=4", "b_L=5", "'=SUM(1)", "b"]
    assert rows["'=SUM(1)"]["status"] == "failed"
    assert "absent" in rows["'=SUM(1)"]["message"]
    found = b3inv.load(tmp_path / "out/b_L=5.nc")
    expected = reconstructed(tmp_path / "b.nc", L=5, errors=False)
    np.testing.assert_array_equal(found.coefficients, expected.coefficients)
    assert (rows["b_L=5"]["L"], float(rows["b_L=5"]["objective"])) == ("5", expected.objective)
    assert (tmp_path / "elsewhere/b.nc").exists()


def test_only_what_changed_runs_again(manifest, tmp_path):
    def kept(text):
        return [row["kept"] for row in attempts(manifest(COMMON + 'each = "?.nc"\n' + text))]

    assert kept("") == [False, False]
    os.utime(tmp_path / "a.nc")
    shutil.rmtree(tmp_path / "out/.b3inv")
    assert kept("threads = 1") == [True, True]
    noisy_grid(2).to_netcdf(tmp_path / "b.nc")
    assert kept("") == [True, False]
    os.truncate(tmp_path / "out/a.nc", 5000)
    assert kept("") == [False, True]
    assert kept("tol = 1e-4") == [False, False]
    assert kept("tol = 1e-4\nforce = true") == [False, False]


def test_files_of_others_are_not_replaced(manifest, tmp_path, capsys):
    path = manifest(COMMON + 'inputs = "a.nc"')
    (tmp_path / "out").mkdir()
    (tmp_path / "out/a.nc").write_text("mine")
    for _ in range(2):
        assert "--force" in attempts(path)[0]["message"]
    (tmp_path / "out/summary.csv").write_text("mine")
    assert "--force" in failure(capsys, "batch", path)
    assert {(tmp_path / "out" / name).read_text() for name in ("a.nc", "summary.csv")} == {"mine"}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('inputs = "b.nc"\nsigam = 1', "did you mean 'sigma'"),
        ('inputs = "c.nc"', "there is no file"),
        ('inputs = "b.nc"\nmask = "c.nc:land"', "there is no file"),
        ('each = "*.fits"', "matches no file"),
        ('inputs = "a.nc"', "written twice"),
        ('inputs = "b.nc"\noutput = "a.nc"', "also an input"),
        ('inputs = "b.nc"\nsweep = {L = 3}', "must be a list"),
        ('inputs = "b.nc"\nsweep = {L = [3, 0]}', "L must be at least 1"),
        ('inputs = "b.nc"\nstrength = 2', "belongs to --prior l1"),
        ("realisations = -1", "count of jobs"),
        ("realisations = 2\nsigma = 1", "sigma needs inputs"),
        ('inputs = "b.nc"\ntime_limit = 60', "give --time-limit"),
        ("tol = 0.1", "no data are given"),
    ],
)
def test_a_fault_anywhere_stops_all_before_they_start(manifest, capsys, text, fault):
    path = manifest(COMMON + '[[job]]\ninputs = "a.nc"\n[[job]]\n' + text)
    assert fault in failure(capsys, "batch", path)
    assert not (path.parent / "out").exists()


def test_realisations_add_their_own_noise_and_share_plans(manifest, tmp_path, monkeypatch):
    plans._kept.cache_clear()
    made, plan = [], flagpy.Ball.__init__
    monkeypatch.setattr("flagpy.Ball.__init__", lambda *a, **k: made.append(a) or plan(*a, **k))
    text = 'inputs = "a.nc"\nsigma = 0.3\nrealisations = 2\nsweep = {tol = [1e-2, 1e-3]}'
    rows = attempts(manifest(COMMON + text))
    assert [each[1:] for each in made].count((4, 7)) == 1
    results = [xr.load_dataset(file) for file in sorted(tmp_path.glob("out/*.nc"))]
    noises = [(result["data"] - noisy_grid()).to_series().dropna() for result in results]
    assert np.std(noises[0]) == pytest.approx(0.3, rel=0.15)
    assert abs(np.corrcoef(noises[0], noises[1])[0, 1]) < 0.2
    np.testing.assert_array_equal(noises[0], noises[2])
    once = results[0].isel(longitude=slice(1, None))  # the first is also the last
    truth, miss = (each.to_series().dropna() for each in (once.truth, once.field - once.truth))
    assert rows[2]["snr_db"] == pytest.approx(10 * np.log10((truth @ truth) / (miss @ miss)))


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("simulated") / "jobs.toml"
    path.write_text(SIMULATED)
    assert {row["status"] for row in attempts(path)} == {"done"}
    return fields(path)


def test_ranks_give_what_one_process_does(manifest, expected):
    path = manifest(SIMULATED)
    status, report, errors = finish(start(*mpiexec(3), *B3INV, "batch", path))
    assert (status, report.count("done:")) == (0, 12), errors
    threads = max(1, min(len(os.sched_getaffinity(0)) // 3, int(os.getenv("OMP_NUM_THREADS", 256))))
    assert f"on 3 ranks of {threads} thread" in report
    np.testing.assert_equal(fields(path), expected)


def test_shards_make_one_table(manifest, expected, capsys, monkeypatch):
    path = manifest(SIMULATED)
    assert command(capsys, "batch", path, "--shard", "2/2", "-j", 1)[0] == 0
    assert [row["status"] for row in summary(path).values()] == ["pending", "done"] * 6
    for name, value in {"ID": 5, "MIN": 5, "MAX": 8, "STEP": 3, "COUNT": 2}.items():
        monkeypatch.setenv(f"SLURM_ARRAY_TASK_{name}", str(value))
    assert "6 done, 0 kept" in command(capsys, "batch", path, "-j", 1)[1]
    assert {row["status"] for row in summary(path).values()} == {"done"}
    np.testing.assert_equal(fields(path), expected)
    monkeypatch.setenv("SLURM_ARRAY_TASK_COUNT", "3")
    for text in (None, "0/2", "3/2", "two"):
        with pytest.raises(ValueError, match="--shard"):
            shard(text, read_manifest(str(path)))


def test_tasks_that_are_submitted_again_keep_their_shares(manifest, capsys, monkeypatch):
    path = manifest(SIMULATED)
    monkeypatch.setattr(
        "b3inv._cli.batches.workers.run_locally", lambda jobs, *_: ran.extend(jobs) or 0
    )

    def share(task, tasks, *flags, step=1):
        array = {
            "ID": task,
            "MIN": min(tasks),
            "MAX": max(tasks),
            "COUNT": len(tasks),
            "STEP": step,
        }
        for name, value in array.items():
            monkeypatch.setenv(f"SLURM_ARRAY_TASK_{name}", str(value))
        ran.clear()
        status, _, errors = command(capsys, "batch", path, *flags)
        assert status == 0, errors
        return [job.realisation for job in ran], "keeps its share" in errors

    ran = []
    assert share(1, [1]) == (list(range(1, 13)), False)
    assert share(2, range(1, 5)) == share(2, range(1, 5)) == ([2, 6, 10], False)
    share(1, range(1, 9), "--dry-run")
    for tasks, step in ([3], 1), ([3, 4], 1), ([1, 3], 2), ([1, 3, 4], 1):
        assert share(3, tasks, step=step) == ([3, 7, 11], True)
    assert share(3, [3], "--shard", "1/6") == ([1, 7], False)
    assert share(3, range(1, 7)) == ([3, 9], False)  # a larger array divides the jobs anew
    assert share(4, [4]) == ([4, 10], True)
    manifest(SIMULATED.replace("12", "4"))  # and so does another list of jobs
    assert share(1, [1, 2]) == ([1, 3], False)


@pytest.mark.exhaustive
def test_sigkill_at_random_moments(manifest, expected, capsys):
    path, finished = manifest(SIMULATED), {}
    for number, pause in enumerate(np.random.default_rng(0).uniform(0, 0.06, 3)):
        process = start(*B3INV, "batch", path, "-j", 1)
        count = min(len(finished), 11)
        wait_until(lambda count=count: len(stamps(path)) > count, process)
        time.sleep(pause)
        # The whole group, or the parent alone, whose worker must then end by itself.
        (os.kill if number == 1 else os.killpg)(process.pid, signal.SIGKILL)
        finish(process)
        assert stamps(path).items() >= finished.items()
        finished = stamps(path)
    status, report, _ = command(capsys, "batch", path, "-j", 1)
    assert status == 0
    assert f"{12 - len(finished)} done, {len(finished)} kept" in report
    assert stamps(path).items() >= finished.items()
    np.testing.assert_equal(fields(path), expected)
    assert not list(path.parent.rglob("*.part"))


def endless(manifest):
    """Its first job runs until it is stopped."""
    return manifest(
        'folder = "out"\ninputs = "a.nc"\nL = 4\nP = 7\nprior = "l1"\ntol = 1e-300\nresume = true\n'
        "errors = false\ncheckpoint_every = 0.05\nsweep = {max_iterations = [1_000_000_000, 5]}"
    )


def checkpoints(path):
    return list(path.parent.glob("out/.b3inv/*.checkpoint"))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_leaves_a_checkpoint(manifest, number):
    path = endless(manifest)
    process = start(*B3INV, "batch", path, "-j", 1)
    wait_until(lambda: any("wavelet_dual" in np.load(each) for each in checkpoints(path)), process)
    process.send_signal(number)
    status, _, errors = finish(process)
    assert (status, f"stopped by {number.name}" in errors) == (128 + number, True)
    assert "wavelet_dual" in np.load(checkpoints(path)[0])
    assert [row["status"] for row in summary(path).values()] == ["pending"] * 2


def test_a_job_that_is_out_of_time_goes_on_in_the_next_batch(manifest, monkeypatch):
    path = manifest(COMMON + 'inputs = "a.nc"')
    whole, seen = read_manifest(str(path)), []
    prepare(whole, whole.jobs, force=False)
    monkeypatch.setattr(
        "b3inv._inference.monitor.Monitor.progress", lambda _, p: bool(seen.append(p))
    )
    monkeypatch.setattr(workers._Stop, "status", 0)
    monkeypatch.setattr(workers, "time", SimpleNamespace(monotonic=lambda: 0.0))
    row = workers._work(whole.jobs[0], Records(whole.folder), workers.Means(1, end=1e-9))
    assert (row, len(checkpoints(path))) == ({"status": "pending", "exit": 124}, 1)
    assert attempts(path)[0]["status"] == "done"
    assert [each[:2] for each in seen[:2]] == [("learning", 1), ("learning", 2)]
    assert not checkpoints(path)


@pytest.mark.parametrize("ranks", [1, 2])
def test_no_job_starts_past_the_time_limit(manifest, ranks):
    path, launcher = manifest(SIMULATED), open_mpiexec(ranks) if ranks > 1 else []
    status, _, errors = finish(start(*launcher, *B3INV, "batch", path, "--time-limit", 1e-9))
    assert (status, errors.count("stopped by the time limit")) == (124, 1), errors
    assert {row["status"] for row in summary(path).values()} == {"pending"}


def test_a_worker_that_dies_fails_only_its_job(manifest, capsys):
    path, over = endless(manifest), threading.Event()

    def kill_the_worker():
        while not checkpoints(path) and not over.wait(0.01):
            pass
        for child in multiprocessing.active_children():
            child.kill()

    threading.Thread(target=kill_the_worker).start()
    status = command(capsys, "batch", path, "-j", 1)[0]
    over.set()
    assert (status, [row["status"] for row in summary(path).values()]) == (1, ["failed", "done"])
