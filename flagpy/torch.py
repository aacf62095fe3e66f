"""The ball's transforms, the wavelets and `b3inv`'s operators, for PyTorch.

Every call works with autograd in both modes and to any order, with `torch.func`, and inside
`torch.compile`, where it breaks the graph. The work is done on the CPU, in double precision, and
results have the precision and the device of the arguments.
"""

from collections.abc import Sequence
from typing import Any

try:
    import torch
except ImportError as error:
    raise ImportError(
        "flagpy.torch needs PyTorch: pip install '.[torch]', in your clone of b3inv"
    ) from error

from flagpy._checks import numbers_of
from flagpy._differentiable import Differentiable
from flagpy._linear_maps import LinearMap

__all__ = [
    "adjoint",
    "analysis",
    "analysis_adjoint",
    "forward",
    "scales",
    "synthesis",
    "synthesis_adjoint",
    "wavelet_analysis",
    "wavelet_analysis_adjoint",
    "wavelet_synthesis",
    "wavelet_synthesis_adjoint",
]


def _is_single(tensor: torch.Tensor) -> bool:
    return tensor.dtype not in (torch.float64, torch.complex128)


class _Linear(torch.autograd.Function):
    """Serves every map. Its derivatives are again maps, and so can be differentiated."""

    @staticmethod
    def forward(linear: LinearMap, *tensors: torch.Tensor) -> tuple[torch.Tensor, ...]:
        results = linear.apply([each.numpy(force=True) for each in tensors], _is_single(tensors[0]))
        return tuple(torch.from_numpy(each).to(tensors[0].device) for each in results)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Any) -> None:
        ctx.linear = inputs[0]

    @staticmethod
    def backward(ctx: Any, *gradients: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        return None, *_applied(ctx.linear.adjoint, gradients)

    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> tuple[torch.Tensor, ...]:
        return _applied(ctx.linear, tangents[1:])

    @staticmethod
    def vmap(info: Any, axes: Any, linear: LinearMap, *tensors: torch.Tensor) -> tuple[Any, int]:
        in_front = [
            each.expand(info.batch_size, *each.shape) if axis is None else each.movedim(axis, 0)
            for each, axis in zip(tensors, axes[1:], strict=True)
        ]
        return _applied(linear, in_front), 0


@torch.compiler.disable  # it would try to turn the NumPy inside into its own code
def _applied(linear: LinearMap, tensors: Sequence[torch.Tensor]) -> tuple[torch.Tensor, ...]:
    return _Linear.apply(linear, *tensors)


class _Torch(Differentiable[torch.Tensor]):
    def _array(self, values: Any) -> torch.Tensor:
        if not isinstance(values, torch.Tensor):  # PyTorch would drop a masked array's mask
            return torch.tensor(numbers_of("an array", values))
        is_inexact = values.is_floating_point() or values.is_complex()
        return values if is_inexact else values.to(torch.get_default_dtype())

    def _is_complex(self, array: torch.Tensor) -> bool:
        return array.is_complex()

    def _apply(self, linear: LinearMap, arrays: list[Any]) -> Sequence[torch.Tensor]:
        single = all(map(_is_single, arrays))
        pairs = zip(arrays, linear.inputs, strict=True)
        return _applied(linear, [x.to(getattr(torch, form.dtype(single))) for x, form in pairs])


_calls = _Torch()
synthesis = _calls.synthesis
synthesis_adjoint = _calls.synthesis_adjoint
analysis = _calls.analysis
analysis_adjoint = _calls.analysis_adjoint
wavelet_analysis = _calls.wavelet_analysis
wavelet_analysis_adjoint = _calls.wavelet_analysis_adjoint
wavelet_synthesis = _calls.wavelet_synthesis
wavelet_synthesis_adjoint = _calls.wavelet_synthesis_adjoint
scales = _calls.scales
forward = _calls.forward
adjoint = _calls.adjoint
