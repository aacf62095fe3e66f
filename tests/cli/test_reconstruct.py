import dataclasses
import inspect
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from input_files import healpix_map, write_healpix
from small_results import command, error_of, failure, noisy_grid

import b3inv
import flagpy
from b3inv._api.settings import Settings
from b3inv._cli import COMMANDS
from b3inv._cli.job import run_job
from b3inv._cli.options import OPTIONS
from b3inv._cli.terminal import Meter
from b3inv._solvers.driver import Progress

QUICK = ["-L", 4, "-P", 5, "--prior", "gaussian"]
JOB = ["reconstruct", "in.nc", "-o", "out.nc", *QUICK]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noisy_grid(100).to_netcdf("in.nc")


def settings(path="out.nc"):
    return json.loads(xr.load_dataset(path).settings)


def test_the_report_gives_every_choice_and_info_repeats_it(capsys):
    status, report, progress = command(capsys, "reconstruct", "in.nc", "-o", "out.nc")
    lines = dict(line.split(":", 1) for line in report.splitlines())
    assert status == 0
    assert "r = depth" in lines["ball"]
    assert "correlated over" in lines["prior"]
    assert "withheld tenth" in command(capsys, "reconstruct", "in.nc", "-o", "ball.nc", "-L", 4)[1]
    assert float(lines["sigma"].split(",")[0]) == pytest.approx(b3inv.load("out.nc").sigma, 1e-5)
    assert {"background", "fit", "solver"} <= lines.keys()
    assert "solving" in progress
    assert error_of(xr.load_dataset("out.nc").field, 100) < 0.05
    assert set(report.splitlines()[:-1]) <= set(command(capsys, "info", "out.nc")[1].splitlines())


def test_the_estimated_noise_is_the_true_one():
    assert b3inv.reconstruct("in.nc", prior="gaussian").sigma == pytest.approx(0.05, rel=0.3)


def test_info_on_an_input_and_for_c_programs(capsys):
    assert "depth 10 to 70 km" in command(capsys, "info", "in.nc")[1]
    assert "σ = 0.25" in command(capsys, "info", "--sigma", 0.25, "in.nc")[1]
    assert command(capsys, "info", "--cflags")[1].startswith("-I")
    assert "-lflaglet" in command(capsys, "info", "--cflags", "--libs")[1]
    assert "give a file" in failure(capsys, "info")


def test_a_solve_that_stops_short_says_so(capsys):
    _, report, errors = command(capsys, *JOB, "--max-iterations", 2)
    assert "NOT CONVERGED" in report
    assert "b3inv: warning: the solve did not converge" in errors
    assert not b3inv.load("out.nc").converged


def test_every_option_of_the_library_is_a_documented_flag():
    reading = inspect.signature(b3inv.read).parameters.keys() - {"sources"}
    solving = {field.name for field in dataclasses.fields(Settings)}
    saving = {"checkpoint", "checkpoint_every", "time_limit", "resume"}
    assert OPTIONS.keys() == reading | solving | saving | {"inputs", "data", "output", "force"}
    docs = Path(__file__).parents[2] / "docs"
    text = (docs / "command.md").read_text() + (docs / "inputs.md").read_text()
    flags = [option.flag for key, option in OPTIONS.items() if key not in ("inputs", "data")]
    assert [flag for flag in flags if flag not in text and f"`{flag[1:]}" not in text] == []


def test_flags_toml_and_dicts_agree(capsys):
    flags = ["--sigma", 0.05, "in.nc", "--kernel", "l=40,p=50", "--strength", 0.5, "--B-l", 3]
    flags += ["--missing", "-1e20", "--no-unmodelled", "-L", 4, "-P", 5, "-q"]
    assert command(capsys, "reconstruct", *flags, "-o", "flags.nc")[:2] == (0, "")
    Path("jobs").mkdir()
    Path("jobs/job.toml").write_text(
        'inputs = "../in.nc"\noutput = "toml.nc"\nsigma = 0.05\nkernel = {l = 40, p = 50}\n'
        "strength = 0.5\nB-l = 3\nmissing = [-1e20]\nunmodelled = false\nL = 9\nP = 5\n"
    )
    assert command(capsys, "reconstruct", "--config", "jobs/job.toml", "-L", 4)[0] == 0
    np.save("kernel.npy", b3inv.gaussian_kernel(flagpy.Ball(4, 5), l=40, p=50))
    job = {"inputs": [Path("in.nc")], "output": "dict.nc", "sigma": 0.05, "kernel": "kernel.npy"}
    result = run_job(job | {"strength": 0.5, "B_l": 3, "unmodelled": False})
    assert (result.strength, result.sigma, result.problem.prior.wavelets.B_l) == (0.5, 0.05, 3)
    for path in ("flags.nc", "jobs/toml.nc"):
        np.testing.assert_array_equal(b3inv.load(path).coefficients, result.coefficients)
        assert settings(path)["kernel"] == {"l": 40, "p": 50}


def test_a_numpy_file_is_deblurred_on_its_own_grid(capsys):
    ball, rng = flagpy.Ball(6, 4), np.random.default_rng(0)
    truth = ball.synthesis(ball.analysis(rng.standard_normal(ball.shape)), real=True)
    kernel = b3inv.skewed_gaussian(ball)
    y = b3inv.Sensing(ball, kernel).forward(truth) + 1e-4 * rng.standard_normal(ball.shape)
    np.savez("y.npz", y=y, kernel=kernel, sigma=1e-4)
    assert "kernel" in command(capsys, "info", "y.npz")[1]
    assert command(capsys, "reconstruct", "y.npz", "--kernel", "y.npz", "-o", "out.nc")[0] == 0
    assert b3inv.snr(truth, xr.load_dataset("out.nc").field) > 30


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["reconstruct", "absent.nc", "-o", "out.nc"], "absent.nc does not exist"),
        (["reconstruct", "in.nc"], "-o RESULT.nc"),
        (["reconstruct", "-o", "out.nc"], "no input"),
        (["reconstruct", "--config", "absent.toml"], "absent.toml: No such file"),
        (["rebuild"], "invalid choice"),
        ([*JOB, "--sigma", -1], "sigma"),
        ([*JOB, "--variable", "w"], "has no 'w'; it has"),
        ([*JOB, "-L", 0], "L must"),
        ([*JOB, "-L", "many"], "invalid int"),
        ([*JOB, "-L", 4000, "-P", 4000], "GB"),
        ([*JOB, "--tol", "nan"], "tol"),
        ([*JOB, "--seed", -1], "seed"),
        ([*JOB, "--strength", "strong"], "auto or marginal"),
        ([*JOB, "--kernel", "q=3"], "l, p and m"),
        ([*JOB, "--kernel", "3"], "l=20"),
        ([*JOB, "--lensing"], "--imaginary"),
        ([*JOB, "--colour", "red"], "unrecognized"),
    ],
)
def test_errors_are_one_line(capsys, words, cause):
    assert cause in failure(capsys, *words)
    assert os.listdir() == ["in.nc"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sigmaa = 1", "did you mean 'sigma'"),
        ("l = 8", "did you mean 'L'"),
        ("L = 4.5", "L must be an integer"),
        ("tol = true", "tol must be a number"),
        ('prior = "flat"', "one of auto"),
        ("B-l = 2\nB_l = 3", "twice"),
        ("L = ", "not valid TOML"),
    ],
)
def test_faults_in_a_toml_file(capsys, text, cause):
    Path("job.toml").write_text(text)
    line = failure(capsys, *JOB, "--config", "job.toml")
    assert "job.toml" in line
    assert cause in line


def test_python_names_an_option_that_it_cannot_use():
    with pytest.raises(TypeError, match="'sigmaa' is not an option"):
        b3inv.reconstruct("in.nc", sigmaa=1)
    with pytest.raises(TypeError, match=r"give sigma to b3inv\.read"):
        b3inv.reconstruct(b3inv.read("in.nc"), sigma=1)


def test_a_missing_extra_names_the_install_command(capsys, monkeypatch):
    write_healpix("map.fits", {"T": healpix_map(1)})
    monkeypatch.setitem(sys.modules, "astropy.io.fits", None)
    assert "pip install '.[sky]'" in failure(capsys, "reconstruct", "map.fits", "-o", "out.nc")


def test_a_files_control_characters_do_not_reach_the_terminal(capsys):
    noisy_grid().assign_attrs(units="m\x1b[2J").to_netcdf("odd.nc")
    assert r"m\x1b[2J" in command(capsys, "info", "odd.nc")[1]


def test_help_loads_no_numerical_library():
    code = f"""
import contextlib, sys
from b3inv._cli import main
for words in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
assert "numpy" not in sys.modules
"""
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert all(f"usage: b3inv {name}" in shown.stdout for name in COMMANDS)


def test_a_terminal_gets_a_bar(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with Meter(tol=1e-4) as meter:
        meter(Progress("solving", 7, 12.5, 1e-2))
        meter._bar.refresh()
    assert " 50% |" in screen.getvalue()
    assert "iteration 7, h = 12.5" in screen.getvalue()
