"""The public surface, one line for each fact. To record a release:

python tests/released.py > tests/surface/COMMIT.txt
"""

import contextlib
import importlib
import inspect
import io
import re
import subprocess
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import b3inv
import flagpy
from b3inv._cli import COMMANDS, main
from b3inv._priors.prior import FullPrior

MODULES = ("b3inv", "b3inv.plot", "flagpy", "flagpy.s2let", "flagpy.ssht", "pyflag", "pyflaglet")
# What users have of an operator. Its other members, like those that `FullPrior` adds to `Prior`,
# are how the solvers talk to it, and docs/extending.md declares them private.
OF_AN_OPERATOR = {
    *("adjoint", "as_linear_operator", "at", "ball", "direct_inversion", "forward"),
    *("kernel", "mask", "operator", "predict", "pull", "shape"),
}


def parameters(name, function):
    with contextlib.suppress(ValueError):  # exceptions have no signature
        for place, each in enumerate(inspect.signature(function).parameters.values()):
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                yield f"{name}({each.name} at {place})"
            yield f"{name}({each.name})"  # so that one which was required may gain a default
            if each.default is not each.empty:
                yield f"{name}({each.name}={each.default!r})"


def is_public(value, name):
    if hasattr(value, "as_linear_operator"):
        return name in OF_AN_OPERATOR
    if isinstance(value, FullPrior) and hasattr(FullPrior, name):
        return hasattr(b3inv.Prior, name) and not name.startswith("_")
    return not name.startswith("_") and not (isinstance(value, tuple) and hasattr(tuple, name))


def members(value):
    kind = type(value).__name__
    for name in dir(value):
        if is_public(value, name):
            yield f"{kind}.{name}"
            if inspect.isfunction(inspect.getattr_static(value, name, None)):
                yield from parameters(f"{kind}.{name}", getattr(value, name))
    for name in b3inv.__all__:
        if inspect.isclass(base := getattr(b3inv, name)) and isinstance(value, base):
            yield f"{kind} is a {name}"


def examples():
    """One of each kind of object that a program can get hold of."""
    ball, progress = flagpy.Ball(4, 3, alpha=0), []
    wavelets, y = flagpy.Wavelets(ball), np.random.default_rng(0).normal(size=ball.shape)
    yield from (ball, ball.at([1], [1], [1]), wavelets, wavelets.analysis(y))
    yield from (b3inv.Shear(ball), b3inv.OperatorSensing(ball, np.eye(y.size)))
    problem = b3inv.Problem(b3inv.Sensing(ball), y, 1.0, b3inv.Gaussian(ball, 1.0))
    result = problem.solve(callback=progress.append)
    yield from (problem, problem.phi, problem.prior, b3inv.WaveletL1(wavelets), result, progress[0])
    credible = b3inv.CredibleSet(result)
    (peak,) = credible.peaks()
    yield from (credible, peak, credible.test(peak.region), credible.intervals([peak.region]))
    yield from (credible.bounds(peak.region), credible.displacements(peak.region))
    yield b3inv.Posterior(result, 16)
    errors, resolution = b3inv.Uncertainty(result), b3inv.Resolution(result)
    yield from (errors, errors.mean(peak.region), errors.test(peak.region), result.predict(1, 0, 0))
    yield from (resolution, resolution.checkerboard(), resolution.kernel((0, 0, ball.radii[1])))
    yield from (b3inv.Sightlines(ball, [1], [1], [1]), b3inv.KernelSensing(ball, np.eye(y.size)))
    yield b3inv.PathSensing(ball, [[[1, 1, 1], [2, 1, 2]]])
    yield b3inv.fourier_bessel(result, [1.0])
    axes = [("depth", [1.0, 2]), ("latitude", [0.0, 10]), ("longitude", [0.0, 10])]
    yield b3inv.read(xr.DataArray(y[:2, :2, :2], axes))


def python():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            if callable(value := getattr(module, name)):
                yield from parameters(f"{module.__name__}.{name}", value)
    with warnings.catch_warnings(action="ignore"):
        for value in examples():
            yield from members(value)


def flags():
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([command, "--help"])
        for entry in re.findall(r"^  (-\S+(?: \S+)*)", text.getvalue(), re.M):
            for flag, choices in re.findall(r"(?<![\w-])(--?[\w-]+)(?: \{(\S+)\})?", entry):
                yield f"b3inv {command} {flag}"
                yield from (f"b3inv {command} {flag} {c}" for c in choices.split(",") if c)


def c_interface():
    prefix = Path(importlib.import_module("flagpy._core").__file__).parent / "c"
    for library in (prefix / "lib").glob("*.so"):
        table = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
        yield from (f"{library.name}: {line.split()[-1]}" for line in table.splitlines())
    for header in (prefix / "include").rglob("*.h"):
        code = re.sub(r"/\*.*?\*/|//[^\n]*|^#[^\n]*", "", header.read_text(), flags=re.S | re.M)
        for declaration in re.findall(
            r"[^;{}]+\([^;{}]*\);|typedef struct \{.*?\}[^;]*", code, re.S
        ):
            yield f"{header.name}: {' '.join(declaration.split())}"
        for names in re.findall(r"enum \{(.*?)\}", code, re.S):
            for place, name in enumerate(names.split(",")):
                yield f"{header.name}: {' '.join(name.split())} at {place}"


def surface():
    return {*python(), *flags(), *c_interface()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
