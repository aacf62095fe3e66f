"""What an evaluator offers."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import Ball
from flagpy._lowlevel import shaped

from ..._base.optional import require

Array = NDArray[Any]


class Factors(NamedTuple):
    """What takes the place of K_p(r), where data are sums along the radius."""

    table: Array  # [row, p]
    rows: Array  # of each entry along the samples' first axis


class Evaluator(ABC):
    """A linear map from coefficients of shape (P, L²) to samples of shape `shape`.

    It checks and converts the arguments, so that subclasses see clean double-precision arrays.
    """

    # Whether the first axis runs over spheres with the same angles, and `spheres` is no slower.
    is_layered = False
    is_own_grid = False  # whether the samples are the ball's own
    factors: Factors | None = None
    scale: Array | float = 1.0  # of each sample, where the field has an envelope

    true_angles: tuple[Array, Array] | None = None  # θ and φ, if an `Origin` placed the samples

    def __init__(self, ball: Ball, shape: tuple[int, ...], *arguments: Any) -> None:
        """`arguments` are those that follow the ball in the subclass's constructor."""
        self.ball = ball
        self.shape = shape
        self._arguments = arguments

    @property
    def places(self) -> tuple[Array, Array, Array]:
        """Each sample's r, θ and φ, shaped to broadcast. r varies along the first axis alone."""
        radii, thetas, phis = self._arguments
        return radii, thetas, phis

    @property
    def bare(self) -> "Evaluator":
        """Without its `scale`."""
        return self

    def on(self, ball: Ball) -> "Evaluator":
        """The same places, for a ball that differs in spin alone."""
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

    def spheres(self, flm: Array, real: bool) -> Array:
        """If it is layered: the angular step alone, on any count of spheres."""
        raise NotImplementedError

    def spheres_adjoint(self, f: Array) -> Array:
        raise NotImplementedError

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
    return require("ducc0", extra="sky", purpose="working with HEALPix maps")
