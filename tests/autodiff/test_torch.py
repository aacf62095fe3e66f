"""flagpy.torch against the bare calls, and against derivatives from their dense matrices."""

import functools

import numpy as np
import pytest
import slow
from autodiff_cases import BALL, CASES, FEW, WAVELETS, assert_same, derivatives, loss, numbers

torch = pytest.importorskip("torch")
ft = pytest.importorskip("flagpy.torch")


def tensors(arrays):
    return tuple(map(torch.tensor, arrays))


def arrays(tensors):
    return [each.numpy(force=True) for each in tensors]


@pytest.mark.parametrize("name", CASES)
def test_values_and_derivatives_are_exact(name):
    case = CASES[name]
    x, d, call = case.arguments(), case.arguments(1), functools.partial(case.wrapped, ft)
    gradient, bent = derivatives(case, x, d)
    value, tangent = torch.func.jvp(call, tensors(x), tensors(d))
    assert_same(arrays(value), case.bare(*x))
    assert_same(arrays(tangent), case.bare(*d))

    leaves = [each.requires_grad_() for each in tensors(x)]
    first = torch.autograd.grad(loss(call(*leaves)), leaves, create_graph=True)
    second = torch.autograd.grad(first, leaves, tensors(d))
    grad = torch.func.grad(lambda x: loss(call(*x)))
    found = first, second, *torch.func.jvp(grad, (tensors(x),), (tensors(d),))
    for ours, expected in zip(found, (gradient, bent, gradient, bent), strict=True):
        assert slow.error(numbers(arrays(ours)), expected) < 1e-12


@pytest.mark.parametrize("name", FEW)
def test_vmap_on_any_axis(name):
    case = CASES[name]
    (first, *rest), (second, *_) = case.arguments(), case.arguments(1)
    call = torch.vmap(functools.partial(case.wrapped, ft), (-1, *[None] * len(rest)))
    expected = tuple(
        map(np.stack, zip(case.bare(first, *rest), case.bare(second, *rest), strict=True))
    )
    assert_same(arrays(call(*tensors([np.stack([first, second], -1), *rest]))), expected)


@pytest.mark.parametrize("outer", ["jacfwd", "jacrev"])
@pytest.mark.parametrize("inner", ["jacfwd", "jacrev"])
def test_a_hessian_through_one_argument(outer, inner):
    flat, scaling = CASES["wavelet synthesis real"].arguments()
    outer, inner = getattr(torch.func, outer), getattr(torch.func, inner)
    hessian = outer(inner(lambda s: (ft.wavelet_synthesis(WAVELETS, flat, s) ** 2).sum() / 2))
    units = np.eye(scaling.size)
    rows = [WAVELETS.synthesis(WAVELETS.coefficients(0 * flat, each)).ravel() for each in units]
    found = hessian(torch.tensor(scaling)).numpy().reshape(units.shape)
    assert slow.error(found, np.inner(rows, rows)) < 1e-12


def test_torchs_own_check_of_an_unused_result():
    f = torch.tensor(CASES["ball analysis complex"].arguments()[0], requires_grad=True)
    assert torch.autograd.gradcheck(
        lambda f: ft.wavelet_analysis(WAVELETS, f.conj())[1], f, check_forward_ad=True
    )


def test_single_precision_is_kept():
    (f,) = CASES["ball analysis real"].arguments()
    found = ft.analysis(BALL, torch.tensor(f, dtype=torch.float32))
    assert found.dtype == torch.complex64
    assert slow.error(found.numpy(), BALL.analysis(f)) < 1e-6


def test_numpys_arrays_may_be_reversed_but_not_masked():
    (f,) = CASES["ball analysis real"].arguments()
    assert_same(arrays([ft.analysis(BALL, f[::-1])]), [BALL.analysis(f[::-1])])
    with pytest.raises(ValueError, match="masked entries"):
        ft.analysis(BALL, np.ma.masked_less(f, 0))


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", FEW)
def test_compile(name):
    case = CASES[name]
    torch.compiler.reset()
    leaves = [each.requires_grad_() for each in tensors(case.arguments())]
    compiled = torch.compile(lambda *x: loss(case.wrapped(ft, *x)), backend="aot_eager")
    found = numbers(arrays(torch.autograd.grad(compiled(*leaves), leaves)))
    assert slow.error(found, derivatives(case, case.arguments(), case.arguments())[0]) < 1e-12
