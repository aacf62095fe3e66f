"""Nothing that exists is lost, whatever goes wrong."""

import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from small_results import command, failure, noisy_grid

import b3inv
from b3inv._base.output import writing

JOB = ["reconstruct", "in.nc", "-L", "4", "-P", "5", "--prior", "gaussian"]
OWN_PROCESS = [sys.executable, "-m", "b3inv", *JOB, "-o", "old.nc", "--force"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noisy_grid().to_netcdf("in.nc")
    Path("old.nc").write_text("precious")


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "old.nc"], "--force"),
        (["-o", "./in.nc", "--force"], "also an input"),
        (["-o", "link.nc", "--force"], "also an input"),
        (["-o", "hard.nc", "--force"], "also an input"),
        (["-o", "old.nc", "--force", "--mask", "old.nc:keep"], "also an input"),
        (["-o", "old.nc", "--force", "--kernel", "old.nc"], "also an input"),
        (["-o", "job.toml", "--force", "--config", "job.toml"], "also an input"),
        (["-o", "absent/out.nc"], "does not exist"),
        (["-o", ".", "--force"], "not a regular file"),
        (["-o", "new/"], "not a regular file"),
    ],
)
def test_a_bad_output_is_refused_before_the_solve(capsys, monkeypatch, flags, cause):
    os.symlink("in.nc", "link.nc")
    os.link("in.nc", "hard.nc")
    Path("job.toml").touch()
    before = contents()
    monkeypatch.setattr("b3inv._api.reconstruct.reconstruct", None)
    assert cause in failure(capsys, *JOB, *flags)
    assert contents() == before


def test_a_folder_that_cannot_be_written_is_refused_before_the_solve(capsys, monkeypatch):
    def denied(*_, **__):  # permission bits do not bind the superuser
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "touch", denied)
    monkeypatch.setattr("b3inv._api.reconstruct.reconstruct", None)
    assert "cannot be written (Permission denied)" in failure(capsys, *JOB, "-o", "out.nc")


def test_force_keeps_the_link_and_the_permissions(capsys):
    os.chmod("old.nc", 0o640)
    os.symlink("old.nc", "link.nc")
    assert command(capsys, *JOB, "-o", "link.nc", "--force")[0] == 0
    assert Path("link.nc").is_symlink()
    assert os.stat("old.nc").st_mode & 0o777 == 0o640
    with pytest.raises(FileExistsError, match="also an input"):
        b3inv.load("old.nc").save("in.nc", force=True)


def test_a_file_that_appears_meanwhile_is_kept():
    with pytest.raises(FileExistsError), writing("new.nc"):
        Path("new.nc").write_text("theirs")
    assert Path("new.nc").read_text() == "theirs"


def test_a_full_disk_leaves_the_old_file_whole():
    before = contents()
    ended = subprocess.run(
        [*OWN_PROCESS, "--quiet"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert ended.returncode == 1
    assert ended.stderr.count("\n") == 1
    assert "the old file is unchanged" in ended.stderr
    assert contents() == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_solve_cleanly(number):
    before = contents()
    endless = ["--prior", "l1", "--strength", "1", "--sigma", "0.1", "--tol", "1e-300", "-L", "24"]
    with subprocess.Popen(
        [*OWN_PROCESS, *endless],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stderr.readline() == "solving...\n"
        process.send_signal(number)
        assert process.stderr.read() == "b3inv: error: interrupted\n"
    assert process.returncode == 128 + number
    assert contents() == before


def test_a_rerun_removes_the_draft_of_a_killed_writer_and_no_other(tmp_path):
    (empty := tmp_path / "empty").mkdir()
    script = (
        "import os, sys; from b3inv._base.output import writing\n"
        "with writing(sys.argv[1]): os.kill(os.getpid(), 9)"
    )
    subprocess.run([sys.executable, "-c", script, empty / "out.nc"], check=False)
    (abandoned,) = empty.iterdir()
    with writing(empty / "out.nc", force=True) as live:
        with writing(empty / "out.nc"):
            assert not abandoned.exists()
        assert live.exists()
    assert [path.name for path in empty.iterdir()] == ["out.nc"]
