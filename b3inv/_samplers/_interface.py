"""What a sampler offers, and what it needs of the ball."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._optional import require

Array = NDArray[Any]
Ball = Any


class Sampler(Protocol):
    """A linear map from coefficients of shape (P, L²) to samples of shape `shape`."""

    @property
    def ball(self) -> Ball: ...

    @property
    def shape(self) -> tuple[int, ...]: ...

    def synthesis(self, flmp: Array, /, *, real: bool = False) -> Array: ...

    def synthesis_adjoint(self, f: Array, /) -> Array: ...


class CheckedSampler(ABC):
    """Checks and converts the arguments, so that subclasses see clean double-precision arrays."""

    def __init__(self, ball: Ball, shape: tuple[int, ...]) -> None:
        self.ball = ball
        self.shape = shape

    def synthesis(self, flmp: ArrayLike, real: bool = False) -> Array:
        """The field at the samples' places; with `real`, its real part alone."""
        coefficients = _clean("flmp", flmp, (self.ball.P, self.ball.L**2), np.complex128)
        return self._synthesis(coefficients, real)

    def synthesis_adjoint(self, f: ArrayLike) -> Array:
        """The adjoint of the complex synthesis, under plain sums over the whole arrays."""
        dtype = np.complex128 if np.iscomplexobj(f) else np.float64
        return self._adjoint(_clean("f", f, self.shape, dtype))

    @abstractmethod
    def _synthesis(self, flmp: Array, real: bool) -> Array: ...

    @abstractmethod
    def _adjoint(self, f: Array) -> Array: ...


def _clean(name: str, array: ArrayLike, shape: tuple[int, ...], dtype: type) -> Array:
    if np.ma.is_masked(array):
        raise ValueError(f"{name} has masked entries; fill them first")
    if np.shape(array) != shape:
        raise ValueError(f"{name} must have shape {shape}, not {np.shape(array)}")
    return np.ascontiguousarray(array, dtype=dtype)


def real_product(matrix: Array, rows: Array) -> Array:
    """`matrix @ rows` for a real matrix, without promoting it when the rows are complex."""
    rows = np.ascontiguousarray(rows)
    product: Array = matrix @ rows.view(np.float64)
    return product.view(rows.dtype)


def ducc() -> Any:
    return require("ducc0", extra="sky", purpose="working with HEALPix maps or scattered points")
