"""Public calls name their arguments in NumPy's style, and their examples run."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from input_files import write_table
from small_results import noisy_grid, reconstructed, write_points

import b3inv
import flagpy
import pyflag
import pyflaglet

MODULES = (b3inv, b3inv.plot, flagpy, pyflag, pyflaglet)
# Operators and priors also have members for the solvers, which users do not call.
FOR_USERS = {"forward", "adjoint", "as_linear_operator", "penalty", "prox"}


def public_calls():
    calls = {}
    for module in MODULES:
        for name in sorted(set(module.__all__) - {"plot"}):
            calls[name] = found = getattr(module, name)
            if inspect.isclass(found) and not issubclass(found, Exception):
                has_seam = found.__module__.startswith(("b3inv._operators", "b3inv._priors"))
                for key, member in inspect.getmembers(found, inspect.isfunction):
                    if key in FOR_USERS if has_seam else not key.startswith("_"):
                        calls[member.__qualname__] = member
    return calls


CALLS = public_calls()
EXAMPLES = {name: each.__doc__ for name, each in CALLS.items() if ">>>" in (each.__doc__ or "")}


@pytest.fixture(scope="module")
def namespace(volume, tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("examples"), np.random.default_rng(0)
    write_points(folder / "casts.csv")
    east, north, far = rng.uniform((0, -80, 50), (360, 80, 1000), (100, 3)).T
    table = write_table(folder / "stars.csv", glon=east, glat=north, distance=far, av=far / 1000)
    names = {"volume": volume, "result": reconstructed(noisy_grid(), sigma=0.05)}
    names["dust"] = reconstructed(table, sightlines=True, sigma=0.02, L=3, P=3)
    ball = flagpy.Ball(4, 4, alpha=0)
    y = np.exp(-ball.radii / 4)[:, None, None] + rng.normal(0, 0.05, ball.shape)
    names |= {"ball": ball, "wavelets": flagpy.Wavelets(ball)}
    names |= {"phi": b3inv.Sensing(ball), "y": y, "sigma": 0.05}
    return folder, names | {"np": np} | {module.__name__: module for module in MODULES}


@pytest.mark.parametrize("name", CALLS)
def test_every_argument_is_described(name):
    call = CALLS[name]
    text = inspect.getdoc(call)
    assert text
    if name in (
        "InputError",
        "FitWarning",
        "WaveletCoefficients",
        "Result",
    ):  # users do not make these
        return
    section = re.search(r"^Parameters\n-+\n(.*?)(\n\n|\Z)", text, re.S | re.M)
    described = " ".join(re.findall(r"^\S.*", section[1], re.M)) if section else text
    assert set(inspect.signature(call).parameters) - {"self"} <= set(re.findall(r"\w+", described))


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs(name, namespace, monkeypatch):
    folder, names = namespace
    monkeypatch.chdir(folder)
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], dict(names), name, None, None)
    assert not doctest.DocTestRunner().run(example).failed
    plt.close("all")
