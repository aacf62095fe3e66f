"""The transforms as linear maps with adjoints, which is all that automatic differentiation needs.

A map is linear over the real numbers, as some take a real part. Its adjoint is for the inner
product Re Σ conj(a) b.
"""

import dataclasses
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from flagpy._ball import Ball, Grid
from flagpy._checks import Samples, Shape, doubles, is_complex
from flagpy._memory import require_memory
from flagpy._wavelets import Wavelets, whole_plan

_ALIGNMENT = 64  # bytes, at which JAX takes over an array without a copy


class Form(NamedTuple):
    """Of one argument or result, without its batch axes."""

    shape: Shape
    real: bool

    def dtype(self, single: bool = False) -> str:
        if self.real:
            return "float32" if single else "float64"
        return "complex64" if single else "complex128"


class Operator(Protocol):
    """What is used of `b3inv`'s operators."""

    ball: Ball
    mask: Any

    @property
    def shape(self) -> Shape: ...

    def keeps_real(self) -> bool: ...

    def forward(self, x: Any, *, harmonic: bool = False) -> Samples: ...

    def adjoint(self, y: Any, *, harmonic: bool = False) -> Samples: ...


@dataclass(frozen=True)
class LinearMap(ABC):
    """From the forms of its first side to those of its second; or back, if `is_adjoint`.

    With `is_conjugated`, its arguments and its results are conjugated.

    Maps that do the same are equal, so that compiled code is found again.
    """

    is_adjoint: bool = dataclasses.field(default=False, kw_only=True)
    is_conjugated: bool = dataclasses.field(default=False, kw_only=True)

    @abstractmethod
    def _sides(self) -> tuple[list[Form], list[Form]]: ...

    @abstractmethod
    def _run(self, sources: list[Samples], targets: list[Samples]) -> None:
        """For one item of a batch, in double precision."""

    @property
    def inputs(self) -> list[Form]:
        return self._sides()[self.is_adjoint]

    @property
    def outputs(self) -> list[Form]:
        return self._sides()[not self.is_adjoint]

    @property
    def adjoint(self) -> Self:
        return dataclasses.replace(self, is_adjoint=not self.is_adjoint)

    @property
    def transpose(self) -> Self:
        """The adjoint for the pairing Re Σ a b, which JAX uses."""
        return dataclasses.replace(self.adjoint, is_conjugated=not self.is_conjugated)

    def batch_shape(self, first: Shape) -> Shape:
        """The leading axes of the first argument's shape."""
        return tuple(first[: len(first) - len(self.inputs[0].shape)])

    def apply(self, sources: Sequence[Samples], single: bool = False) -> list[Samples]:
        """Returns new arrays, in double precision or in single."""
        batch = self.batch_shape(sources[0].shape)
        targets = [_aligned(batch + form.shape, form.dtype(single)) for form in self.outputs]
        self.run(sources, targets)
        return targets

    def run(self, sources: Sequence[Samples], targets: Sequence[Samples]) -> None:
        """Fills the targets, which are C-ordered and share the sources' batch axes."""
        given, wanted = self.inputs, self.outputs
        for item in itertools.product(*map(range, self.batch_shape(sources[0].shape))):
            own = [_in_double(x[item], form) for x, form in zip(sources, given, strict=True)]
            results = [
                y[item] if y.dtype == form.dtype() else np.empty(form.shape, form.dtype())
                for y, form in zip(targets, wanted, strict=True)
            ]
            (self._run_conjugated if self.is_conjugated else self._run)(own, results)
            for y, result in zip(targets, results, strict=True):
                if y.dtype != result.dtype:
                    y[item] = result

    def _run_conjugated(self, sources: list[Samples], targets: list[Samples]) -> None:
        self._run([each.conj() if is_complex(each) else each for each in sources], targets)
        for each in filter(is_complex, targets):
            np.conj(each, out=each)


def _aligned(shape: Shape, dtype: str) -> Samples:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    require_memory(size, f"an array of shape {shape}")
    room = np.empty(size + _ALIGNMENT, np.uint8)
    return np.ndarray(shape, dtype, room, -room.ctypes.data % _ALIGNMENT)


def _in_double(array: Samples, form: Form) -> Samples:
    array = np.ascontiguousarray(array, form.dtype())
    return array if array.flags.aligned else array.copy()


def _coefficients(ball: Ball) -> Form:
    return Form(ball.coefficient_shape, real=False)


@dataclass(frozen=True)
class ToSamples(LinearMap):
    """The synthesis; or with `of_analysis`, the adjoint of the analysis."""

    grid: Ball | Grid
    real: bool
    of_analysis: bool

    def _sides(self) -> tuple[list[Form], list[Form]]:
        return [_coefficients(self.grid.ball)], [Form(self.grid.shape, self.real)]

    def _run(self, sources: list[Samples], targets: list[Samples]) -> None:
        grid, ball = self.grid, self.grid.ball
        if self.is_adjoint:
            (ball.analysis if self.of_analysis else grid.synthesis_adjoint)(sources[0], targets[0])
        else:
            run = ball.analysis_adjoint if self.of_analysis else grid.synthesis
            run(sources[0], self.real, targets[0])


@dataclass(frozen=True)
class ToWavelets(LinearMap):
    """From a ball's coefficients: the wavelet analysis, or else the adjoint of the synthesis."""

    wavelets: Wavelets
    real: bool
    of_analysis: bool

    def _sides(self) -> tuple[list[Form], list[Form]]:
        ball, size = self.wavelets.ball, self.wavelets.size
        return [_coefficients(ball)], [Form((size,), self.real), Form(ball.shape, self.real)]

    def _run(self, sources: list[Samples], targets: list[Samples]) -> None:
        plan, arrays = whole_plan(self.wavelets), map(doubles, sources + targets)
        if self.is_adjoint:
            (plan.analysis_adjoint if self.of_analysis else plan.synthesis)(self.real, *arrays)
        else:
            (plan.analysis if self.of_analysis else plan.synthesis_adjoint)(self.real, *arrays)


@dataclass(frozen=True)
class ToData(LinearMap):
    """An operator, from samples or coefficients. Either side may keep just its real part."""

    phi: Operator
    harmonic: bool
    real_field: bool
    real_data: bool

    def _sides(self) -> tuple[list[Form], list[Form]]:
        ball = self.phi.ball
        field = _coefficients(ball) if self.harmonic else Form(ball.shape, self.real_field)
        return [field], [Form(self.phi.shape, self.real_data)]

    def _run(self, sources: list[Samples], targets: list[Samples]) -> None:
        phi, (source,), (target,) = self.phi, sources, targets
        finite = np.isfinite(source)
        if not finite.all():
            if not self.is_adjoint or phi.mask is None or not finite[phi.mask].all():
                # The operator would take NaN as a missing datum, and so hide a broken gradient.
                target[...] = np.nan
                return
            source = np.where(finite, source, 0)
        result = (phi.adjoint if self.is_adjoint else phi.forward)(source, harmonic=self.harmonic)
        target[...] = result if is_complex(target) else result.real
