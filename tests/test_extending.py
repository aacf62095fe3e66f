"""The recipe of docs/extending.md gives all that it promises."""

import json
import re
import sys
import types
from pathlib import Path

import numpy as np
import pytest
from cluster_cases import signal_at
from input_files import grid
from small_results import command

import b3inv
import flagpy
from b3inv._api.settings import CHOICES
from b3inv._operators.registry import OPERATORS
from b3inv._priors.registry import PRIORS

PAGE = (Path(__file__).parents[1] / "docs" / "extending.md").read_text(encoding="utf-8")
OPTIONS = {"operator": "vorticity", "prior": "laplace", "L": 4, "P": 4, "sigma": 0.05}
pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")


@pytest.fixture
def stream_function(monkeypatch, tmp_path):
    """Adds the page's files and lines to the package, and writes the vorticity to in.nc."""
    files = re.findall(r"```python\n# (\S+)\.py\n(.*?)```", PAGE, re.S)
    lines = re.findall(r'^    (\w+)="(.+)",$', PAGE, re.M)
    registries = {"operator": OPERATORS, "prior": PRIORS}
    for (path, code), (name, entry), kind in zip(files, lines, registries, strict=True):
        module = types.ModuleType(path.replace("/", "."))
        exec(code, vars(module))
        monkeypatch.setitem(sys.modules, module.__name__, module)
        monkeypatch.setitem(registries[kind]._entries, name, entry)
        monkeypatch.setitem(CHOICES, kind, (*CHOICES[kind], name))
    monkeypatch.chdir(tmp_path)
    truth = grid(np.array([10.0, 30, 50]), np.arange(-80.0, 81, 20), np.arange(0.0, 360, 30))
    truth = truth - truth.depth / 50  # what is left is of degree 1
    (-2 * truth + 0.05 * np.random.default_rng(0).standard_normal(truth.shape)).rename(
        "zeta"
    ).to_netcdf("in.nc")
    return truth


def test_every_command_serves_them(stream_function, capsys):
    flags = [word for key, value in OPTIONS.items() for word in (f"--{key}", value)]
    assert command(capsys, "reconstruct", "in.nc", *flags, "-o", "out.nc")[0] == 0
    result = b3inv.load("out.nc")
    assert type(result.problem.phi).__name__ == "Vorticity"
    assert result.problem.objective(result.coefficients) == pytest.approx(result.objective)
    assert result.to_xarray().long_name == "stream function"
    error = result.to_xarray() - stream_function
    assert abs(error).max() < 0.1
    assert (abs(error) < 3 * result.to_xarray(variable="std")).all()
    peaks = json.loads(command(capsys, "features", "out.nc", "--peaks", 1, "--json")[1])
    assert peaks[0]["significant"]
    assert command(capsys, "plot", "out.nc", "shells", "-o", "out.png")[0] == 0
    assert command(capsys, "resolution", "out.nc", "--at", "0,0,30")[0] == 0


def test_they_resume(stream_function):
    options = OPTIONS | {"errors": False}
    with pytest.raises(SystemExit):
        b3inv.reconstruct("in.nc", checkpoint="kept", callback=signal_at("solving", 3), **options)
    resumed = b3inv.reconstruct("in.nc", checkpoint="kept", resume=True, **options)
    whole = b3inv.reconstruct("in.nc", **options)
    np.testing.assert_array_equal(resumed.coefficients, whole.coefficients)


def test_the_result_of_a_users_operator_loads_without_it(tmp_path, capsys):
    ball, rng = flagpy.Ball(4, 3, alpha=0), np.random.default_rng(0)
    matrix = rng.standard_normal((70, np.prod(ball.shape)))
    y = matrix @ np.ones(ball.shape).ravel() + rng.standard_normal(70)
    result = b3inv.Problem(b3inv.OperatorSensing(ball, matrix), y, 1, b3inv.Gaussian(ball)).solve()
    result.save(path := tmp_path / "own.nc")
    loaded = b3inv.load(path)
    for name in ("field", "field_std", "coefficients"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(result, name))
    assert loaded.predict(2, 10, 20) == result.predict(2, 10, 20)
    assert command(capsys, "plot", path, "shells")[0] == 0
    with pytest.raises(ValueError, match="OperatorSensing, which a file cannot hold"):
        b3inv.Uncertainty(loaded).features(1)
