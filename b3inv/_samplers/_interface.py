"""What a sampler offers."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import Ball
from flagpy._checks import shaped

from .._optional import require

Array = NDArray[Any]


class Sampler(Protocol):
    """A linear map from coefficients of shape (P, L²) to samples of shape `shape`."""

    @property
    def ball(self) -> Ball: ...

    @property
    def shape(self) -> tuple[int, ...]: ...

    def synthesis(self, flmp: Array, /, *, real: bool = False) -> Array: ...

    def synthesis_adjoint(self, f: Array, /) -> Array: ...

    @property
    def _places(self) -> tuple[Array, Array, Array]:
        """Each sample's r, θ and φ, shaped to broadcast. r varies along the first axis alone."""

    def _on(self, ball: Ball) -> "Sampler":
        """The same places, for a ball that differs in spin alone."""

    @property
    def _is_layered(self) -> bool:
        """Whether it is a `Layered` one, and no slower if it is used as such."""


class Layered(Sampler, Protocol):
    """Its first axis runs over spheres, all sampled at the same angles."""

    def _spheres(self, flm: Array, real: bool) -> Array:
        """The angular step alone, from [sphere, l² + l + m], on any count of spheres."""

    def _spheres_adjoint(self, f: Array) -> Array: ...


class CheckedSampler(ABC):
    """Checks and converts the arguments, so that subclasses see clean double-precision arrays."""

    _is_layered = False

    def __init__(self, ball: Ball, shape: tuple[int, ...], *arguments: Any) -> None:
        """`arguments` are those that follow the ball in the subclass's constructor."""
        self.ball = ball
        self.shape = shape
        self._arguments = arguments

    @property
    def _places(self) -> tuple[Array, Array, Array]:
        radii, thetas, phis = self._arguments
        return radii, thetas, phis

    def _on(self, ball: Ball) -> "CheckedSampler":
        return type(self)(ball, *self._arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.ball, *self._arguments)

    def synthesis(self, flmp: ArrayLike, real: bool = False) -> Array:
        """The field at the samples' places; with `real`, its real part alone."""
        coefficients = shaped("flmp", flmp, self.ball.coefficient_shape, as_complex=True)
        return self._synthesis(coefficients, real)

    def synthesis_adjoint(self, f: ArrayLike) -> Array:
        """The adjoint of the complex synthesis, under plain sums over the whole arrays."""
        return self._adjoint(shaped("f", f, self.shape))

    @abstractmethod
    def _synthesis(self, flmp: Array, real: bool) -> Array: ...

    @abstractmethod
    def _adjoint(self, f: Array) -> Array: ...


def real_product(matrix: Array, rows: Array) -> Array:
    """`matrix @ rows` for a real matrix, without promoting it when the rows are complex."""
    rows = np.ascontiguousarray(rows)
    product: Array = matrix @ rows.view(np.float64)
    return product.view(rows.dtype)


def ducc() -> Any:
    return require("ducc0", extra="sky", purpose="working with HEALPix maps or scattered points")
