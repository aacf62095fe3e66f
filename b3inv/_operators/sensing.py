"""The paper's measurement operator, Φ = M B⁻¹ K B."""

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import Ball, _core
from flagpy._checks import ComplexArray, Samples, Shape, doubles, is_complex, shaped

from .. import _inputs
from .._coefficients import mirrored
from .._fixed import Fixed
from .._space import Space
from .coverage import Coverage, PlacedCoverage
from .share import LayeredShare, Share

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

    from .._samplers import Sampler

_FAINTEST_BASIS = 1e-3  # of its size on the last shell


class Sensing(Fixed):
    """Blurs a field by `kernel`, samples it, and keeps the samples where `mask` is true.

    The kernel multiplies the coefficients, and broadcasts to (P, L²). The samples are the ball's
    own, or those of `at`, a grid from `ball.at`. Data have the grid's shape.
    """

    _measures_field = True  # the data are values of the field itself, at the places of `at`

    def __init__(
        self,
        ball: Ball,
        kernel: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        at: "Sampler | None" = None,
    ) -> None:
        self.ball = _inputs.instance("ball", ball, Ball)
        if at is not None and not hasattr(at, "synthesis_adjoint"):
            raise TypeError(f"at must be a grid from ball.at(radii, thetas, phis), not {at!r}")
        self.at: Sampler = ball if at is None else at
        _inputs.same_ball("at", self.at.ball, ball)
        self._instrument = self.at  # where the data lie; `at` is where the field is reported
        self.kernel = None if kernel is None else _inputs.kernel(kernel, ball)
        self.mask = None if mask is None else _inputs.mask("mask", mask, self.shape)

    @property
    def shape(self) -> Shape:
        """Of the data."""
        return self._instrument.shape

    def forward(self, x: ArrayLike, *, harmonic: bool = False) -> Samples:
        """Φx, and 0 where not observed, for the ball's samples x, or its coefficients."""
        flmp = self.ball._coefficients(x, "x") if harmonic else self.ball.analysis(x)
        real = not (harmonic or np.iscomplexobj(x)) and self._keeps_real()
        return self._masked(self._predict(flmp, real))

    def adjoint(self, y: ArrayLike, *, harmonic: bool = False) -> Samples:
        """Φ†y = B† conj(K) B⁻† M† y. NaN in y counts as not observed."""
        values = self._observed(y)
        flmp = self._pull(values)
        real = not is_complex(values) and self._keeps_real()
        return flmp if harmonic else self.ball.analysis_adjoint(flmp, real)

    def as_linear_operator(self) -> "LinearOperator[Any]":
        """Φ for SciPy: from the ball's samples, flattened, to the observed ones."""
        from scipy.sparse.linalg import LinearOperator

        kept = np.ones(self.shape, bool) if self.mask is None else self.mask

        def rmatvec(values: NDArray[Any]) -> Samples:
            y = np.zeros(self.shape, np.result_type(values, float))
            y[kept] = values.ravel()
            return self.adjoint(y).ravel()

        return LinearOperator(
            (int(kept.sum()), math.prod(self.ball.shape)),
            matvec=lambda x: self.forward(x.ravel())[kept],
            rmatvec=rmatvec,
            dtype=np.dtype(float if self._keeps_real() else complex),
        )

    def direct_inversion(self, y: ArrayLike) -> Samples:
        """B⁻¹ K⁻¹ B M† y, the paper's baseline."""
        if self._instrument is not self.ball or not self._measures_field:
            raise ValueError(
                "the direct inversion needs samples of the field itself, on the ball's own grid: "
                "solve a Problem instead"
            )
        values = self._observed(y)
        flmp = self.ball.analysis(values)
        if self.kernel is not None:
            used = self.kernel[:, self.ball.spin**2 :]
            if np.abs(used).min() < 1e-300:
                raise ValueError(
                    "kernel has zeros, so the direct inversion cannot divide by it: "
                    "solve a Problem instead"
                )
            flmp[:, self.ball.spin**2 :] /= used
        return self.ball.synthesis(flmp, not is_complex(values) and self._keeps_real())

    def _masked(self, values: Samples) -> Samples:
        return values if self.mask is None else np.where(self.mask, values, 0)

    def _observed(self, y: ArrayLike) -> Samples:
        values, seen = _inputs.data(y, self.shape, self.mask)
        return shaped("y", np.where(seen, values, 0), self.shape)

    # What solvers use. They work on coefficients, and carry the mask in the data's precision.

    def _keeps_real(self) -> bool:
        """Whether real fields give real data."""
        return self._instrument.ball.spin == 0 and self._blur_keeps_real

    @functools.cached_property
    def _blur_keeps_real(self) -> bool:
        if self.kernel is None:
            return True
        skew = np.abs(self.kernel - mirrored(self.ball, self.kernel).conj()).max()
        return bool(skew <= 1e-12 * np.abs(self.kernel).max())

    def _field_is_real(self, data_are_real: bool) -> bool:
        if data_are_real and self._instrument.ball.spin == 0 and not self._keeps_real():
            raise ValueError(
                "kernel makes a real field complex, but y is real: make the kernel at -m the "
                "conjugate of that at m, or pass complex data"
            )
        return data_are_real and self.ball.spin == 0

    def _out_of_reach(self, seen: NDArray[np.bool_]) -> int:
        """How many data lie so far beyond the last shell that the radial basis has died away."""
        radii = self.ball.radii[-1] * np.geomspace(1, 100, 200)
        size = np.linalg.norm(self.ball.radial_basis(radii), axis=1)
        reach = radii[size >= _FAINTEST_BASIS * size[0]][-1]
        return int(np.count_nonzero(seen & (self._instrument._places[0] > reach)))

    def _predict(self, x: ComplexArray, real_data: bool) -> Samples:
        if self.kernel is not None:
            x = self._blur(self.kernel, x, np.empty_like(x))
        return self._instrument.synthesis(x, real=real_data)

    def _pull(self, values: Samples) -> ComplexArray:
        """The adjoint of `_predict`."""
        x = self._instrument.synthesis_adjoint(values)
        return x if self.kernel is None else self._blur(self.kernel.conj(), x, x)

    def _blur(self, kernel: Samples, x: ComplexArray, out: ComplexArray) -> ComplexArray:
        if is_complex(kernel):
            return np.multiply(kernel, x, out=out)
        _core.blur(doubles(kernel), doubles(x), doubles(out), self.ball.threads)
        return out

    def _share(self, space: Space, real_data: bool) -> Share:
        is_layered = self._instrument._is_layered and (not space.real or self._blur_keeps_real)
        return (LayeredShare if is_layered else Share)(self, space, real_data)

    def _coverage(self, space: Space, rows: slice) -> Coverage:
        return PlacedCoverage(space, self._instrument, rows, self.kernel)
