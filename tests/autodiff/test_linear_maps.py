"""What JAX and PyTorch share, without either: each call's values, and each map's adjoint."""

import doctest
import inspect
import subprocess
import sys

import numpy as np
import pytest
import slow
from autodiff_cases import CASES, assert_same, numbers

import b3inv
import flagpy
from flagpy._differentiable import Differentiable


class DotTested(Differentiable):
    """A framework of plain arrays, which checks every map that it is asked to apply."""

    def _array(self, values):
        return np.asarray(values)

    def _is_complex(self, array):
        return np.iscomplexobj(array)

    def _apply(self, linear, arrays):
        rng = np.random.default_rng(0)
        x, y = (
            [slow.noise(rng, form.shape, form.real) for form in side]
            for side in (linear.inputs, linear.outputs)
        )
        there, back = numbers(linear.apply(x)), numbers(linear.adjoint.apply(y))
        size = np.linalg.norm(there) * np.linalg.norm(numbers(y))
        assert abs(there @ numbers(y) - numbers(x) @ back) <= 1e-12 * size
        paired = numbers(map(np.conj, linear.transpose.apply([np.conj(each) for each in y])))
        assert slow.error(paired, back) <= 1e-12
        return linear.apply(arrays)


@pytest.mark.parametrize("name", CASES)
def test_values_and_adjoints(name):
    case = CASES[name]
    assert_same(case.wrapped(DotTested(), *case.arguments()), case.bare(*case.arguments()))


def test_the_docstrings_examples():
    calls = dict(inspect.getmembers(DotTested(), inspect.ismethod))
    names = calls | {"np": np, "b3inv": b3inv, "flagpy": flagpy}
    result = doctest.testmod(inspect.getmodule(Differentiable), extraglobs=names)
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize("framework", ["jax", "torch"])
def test_a_missing_framework_names_its_extra(framework):
    program = f"import sys; sys.modules['{framework}'] = None; import flagpy.{framework}"
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert f"[{framework}]" in run.stderr.splitlines()[-1]
