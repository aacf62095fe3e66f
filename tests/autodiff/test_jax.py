"""flagpy.jax against the bare calls, and against derivatives from their dense matrices."""

import functools
import runpy
from pathlib import Path

import numpy as np
import pytest
import slow
from autodiff_cases import BALL, CASES, FEW, SPUN, WAVELETS, assert_same, derivatives, loss, numbers

import b3inv

jax = pytest.importorskip("jax")
fj = pytest.importorskip("flagpy.jax")
EVERY = [pytest.param(name, marks=() if name in FEW else pytest.mark.exhaustive) for name in CASES]


@pytest.fixture(autouse=True)
def double_precision():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


@pytest.mark.parametrize("name", EVERY)
def test_values_and_derivatives_are_exact(name):
    case = CASES[name]
    x, d, call = case.arguments(), case.arguments(1), functools.partial(case.wrapped, fj)
    gradient, bent = derivatives(case, x, d)
    grad = jax.grad(lambda x: loss(call(*x)))

    def everything(x, d):
        reverse_of_forward = jax.grad(lambda x: jax.jvp(lambda x: loss(call(*x)), [x], [d])[1])(x)
        return *jax.jvp(call, x, d), *jax.jvp(grad, [x], [d]), reverse_of_forward

    value, tangent, *found = jax.jit(everything)(x, d)
    assert_same(call(*x), case.bare(*x))
    assert_same(value, case.bare(*x))
    assert_same(tangent, case.bare(*d))
    for ours, expected in zip(found, (gradient, bent, bent), strict=True):
        # JAX's gradient is the conjugate of the direction of steepest ascent.
        assert slow.error(numbers(map(np.conj, ours)), expected) < 1e-12


@pytest.mark.parametrize("name", FEW)
@pytest.mark.parametrize("compile", [lambda f: f, jax.jit], ids=["eager", "jit"])
def test_vmap_on_any_axis(name, compile):
    case = CASES[name]
    (first, *rest), (second, *_) = case.arguments(), case.arguments(1)
    call = jax.vmap(functools.partial(case.wrapped, fj), (-1, *[None] * len(rest)))
    expected = tuple(
        map(np.stack, zip(case.bare(first, *rest), case.bare(second, *rest), strict=True))
    )
    assert_same(compile(call)(np.stack([first, second], -1), *rest), expected)


def test_a_hessian_without_jit_and_through_one_argument():
    flat, scaling = CASES["wavelet synthesis real"].arguments()
    hessian = jax.hessian(lambda s: (fj.wavelet_synthesis(WAVELETS, flat, s) ** 2).sum() / 2)
    units = np.eye(scaling.size)
    rows = [WAVELETS.synthesis(WAVELETS.coefficients(0 * flat, each)).ravel() for each in units]
    assert slow.error(np.reshape(hessian(scaling), units.shape), np.inner(rows, rows)) < 1e-12


def test_single_precision_is_kept():
    jax.config.update("jax_enable_x64", False)
    (f,) = CASES["ball analysis real"].arguments()
    for call in fj.analysis, jax.jit(fj.analysis, static_argnums=0):
        found = call(BALL, f)
        assert found.dtype == np.complex64
        assert slow.error(np.asarray(found), BALL.analysis(f)) < 1e-6


def test_scales_and_batches():
    f = np.random.default_rng(0).normal(size=(2, 1, *BALL.shape))
    found = fj.scales(WAVELETS, fj.wavelet_analysis(WAVELETS, f)[0])
    expected = WAVELETS.analysis(f[1, 0])
    assert tuple(found) == WAVELETS.scales
    assert_same([w[1, 0] for w in found.values()], [expected[scale] for scale in found])
    assert fj.analysis(BALL, f[:0]).shape == (0, 1, *BALL.coefficient_shape)


def test_nan_spreads_unless_it_is_masked():
    mask = np.indices(BALL.shape)[2] > 0
    phi, y = b3inv.Sensing(BALL, mask=mask), np.where(mask, 1.0, np.nan)
    assert_same([fj.adjoint(phi, y)], [phi.adjoint(y)])
    assert np.isnan(fj.adjoint(b3inv.Sensing(BALL), y)).all()


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("flmp must have shape", lambda: fj.synthesis(BALL, np.ones(BALL.shape))),
        ("f must have shape", lambda: jax.jit(lambda f: fj.analysis(BALL, f))(1.0)),
        ("is complex", lambda: fj.synthesis(SPUN, np.ones(SPUN.coefficient_shape), real=True)),
        ("must be a flagpy.Ball", lambda: fj.analysis(WAVELETS, np.ones(BALL.shape))),
        ("must be a flagpy.Wavelets", lambda: fj.wavelet_analysis(BALL, np.ones(BALL.shape))),
        ("one of b3inv's operators", lambda: fj.forward(BALL, np.ones(BALL.shape))),
        ("last axis", lambda: fj.scales(WAVELETS, np.ones(3))),
        (
            "scaling must have shape",
            lambda: fj.wavelet_synthesis(
                WAVELETS, np.ones((2, WAVELETS.size)), np.ones(BALL.shape)
            ),
        ),
    ],
)
def test_bad_input(message, call):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.exhaustive
def test_the_example_beats_the_counts_themselves():
    found = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "autodiff.py"))
    assert found["fit"].success
    assert b3inv.snr(found["truth"], found["estimate"]) > b3inv.snr(found["truth"], found["raw"])
