"""The ball's transforms, the wavelets and `b3inv`'s operators, for JAX.

Every call works under `jit`, `vmap`, `grad`, `jvp` and their compositions. The work is done on the
CPU, in double precision, and results have the precision of the arguments.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

try:
    import jax
    import jax.numpy as jnp
    from jax.experimental.buffer_callback import buffer_callback
    from jax.extend.core import Primitive
    from jax.interpreters import ad, batching, mlir
except ImportError as error:
    raise ImportError(
        "flagpy.jax needs a recent JAX: pip install '.[jax]', in your clone of b3inv"
    ) from error

from flagpy._differentiable import Differentiable
from flagpy._linear_maps import LinearMap
from flagpy._memory import prefer_huge_pages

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

# One primitive serves every map. Its derivative is itself, and its transpose is another map.
_linear = Primitive("flagpy_linear_map")
_linear.multiple_results = True


def _is_single(array: Any) -> bool:
    return array.dtype.char not in "dD"


def _results(*arrays: Any, linear: LinearMap) -> list[Any]:
    batch, single = linear.batch_shape(arrays[0].shape), _is_single(arrays[0])
    return [jax.core.ShapedArray(batch + form.shape, form.dtype(single)) for form in linear.outputs]


def _eagerly(*arrays: Any, linear: LinearMap) -> list[jax.Array]:
    results = linear.apply([np.asarray(each) for each in arrays], _is_single(arrays[0]))
    return [jax.device_put(each) for each in results]


def _compiled(*arrays: Any, linear: LinearMap) -> list[jax.Array]:
    """Works on XLA's own buffers. `pure_callback` would copy them, and can deadlock on one core."""

    def run(_: Any, targets: list[Any], *sources: Any) -> None:
        targets = [np.asarray(each) for each in targets]
        for each in targets:  # or page faults would double the time of a large result
            prefer_huge_pages(each.ctypes.data, each.nbytes)
        linear.run([np.asarray(each) for each in sources], targets)

    return buffer_callback(run, _results(*arrays, linear=linear))(*arrays)


def _transposed(cotangents: list[Any], *arrays: Any, linear: LinearMap) -> list[Any]:
    pulled = _linear.bind(*map(ad.instantiate_zeros, cotangents), linear=linear.transpose)
    pairs = zip(pulled, arrays, strict=True)
    return [each if ad.is_undefined_primal(array) else None for each, array in pairs]


def _derivative(arrays: Any, tangents: Any, linear: LinearMap) -> tuple[Any, Any]:
    tangents = [ad.instantiate_zeros(each) for each in tangents]
    return _linear.bind(*arrays, linear=linear), _linear.bind(*tangents, linear=linear)


def _batched(arrays: Any, axes: Any, linear: LinearMap) -> tuple[Any, list[int]]:
    pairs = list(zip(arrays, axes, strict=True))
    size = next(array.shape[axis] for array, axis in pairs if axis is not None)
    in_front = [
        jnp.broadcast_to(array, (size, *array.shape))
        if axis is None
        else jnp.moveaxis(array, axis, 0)
        for array, axis in pairs
    ]
    return _linear.bind(*in_front, linear=linear), [0] * len(linear.outputs)


_linear.def_impl(_eagerly)
_linear.def_abstract_eval(_results)
mlir.register_lowering(_linear, mlir.lower_fun(_compiled), platform="cpu")
ad.primitive_jvps[_linear] = _derivative
ad.primitive_transposes[_linear] = _transposed
batching.primitive_batchers[_linear] = _batched


class _Jax(Differentiable[jax.Array]):
    def _array(self, values: Any) -> jax.Array:
        array = values if isinstance(values, jax.Array) else jnp.asarray(values)
        return array.astype(float) if array.dtype.kind in "biu" else array

    def _is_complex(self, array: jax.Array) -> bool:
        return bool(array.dtype.kind == "c")

    def _apply(self, linear: LinearMap, arrays: list[Any]) -> Sequence[jax.Array]:
        single = all(map(_is_single, arrays))
        pairs = zip(arrays, [form.dtype(single) for form in linear.inputs], strict=True)
        typed = [x if x.dtype == dtype else x.astype(dtype) for x, dtype in pairs]
        return _linear.bind(*typed, linear=linear)


_calls = _Jax()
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
