"""A user's own linear measurement operator."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, Samples, Shape, check_real, is_complex, shaped

from .._base import inputs
from .operator import Operator
from .sensing import NO_DIRECT_INVERSION, Sensing

_DOT_TEST_TOLERANCE = 1e-8


@Sensing.register
class OperatorSensing(Operator):
    """Φ = M A, for any linear map A of the ball's samples, flattened.

    Parameters
    ----------
    ball
        The field's basis.
    operator
        A, as a SciPy or PyLops operator, or a dense or sparse matrix. Data are vectors of its row
        count. Its adjoint is dot-tested here.
    mask
        M: true for each datum that was observed. By default all were.
    real
        Whether the field is real. By default it follows the data.

    Examples
    --------
    >>> b3inv.OperatorSensing(flagpy.Ball(4, 3), np.ones((5, 3 * 4 * 7))).shape
    (5,)
    """

    kernel = None

    def __init__(
        self, ball: Ball, operator: Any, mask: ArrayLike | None = None, real: bool | None = None
    ) -> None:
        from scipy.sparse.linalg import aslinearoperator

        inputs.instance("ball", ball, Ball)
        try:
            self.operator = aslinearoperator(operator)
        except TypeError:
            raise TypeError(
                "operator must be a matrix, or have shape, matvec and rmatvec: wrap a pair of "
                "functions in scipy.sparse.linalg.LinearOperator"
            ) from None
        if self.operator.shape[1] != math.prod(ball.shape):
            raise ValueError(
                f"operator has {self.operator.shape[1]} columns, but must take the ball's "
                f"{math.prod(ball.shape)} samples, flattened from {ball.shape}"
            )
        check_real(ball, bool(real))
        self._real = real
        super().__init__(ball, mask)
        self._dot_test()

    @property
    def data_places(self) -> None:
        return None

    @property
    def shape(self) -> Shape:
        return (int(self.operator.shape[0]),)

    @property
    def _is_complex(self) -> bool:
        return bool(np.issubdtype(self.operator.dtype, np.complexfloating))

    def _apply(self, function: Any, values: Samples, shape: Shape) -> Samples:
        """A real operator is never handed complex values, which it might truncate."""
        if is_complex(values) and not self._is_complex:
            real, imaginary = (self._apply(function, v, shape) for v in (values.real, values.imag))
            return real + 1j * imaginary
        result = np.array(function(values.flatten())).ravel()  # both ours to overwrite
        return shaped("the operator's result", result, shape, self._is_complex)

    def _dot_test(self) -> None:
        rng = np.random.default_rng(0)
        x, y = (
            rng.standard_normal(shape)
            + (1j * rng.standard_normal(shape) if self._is_complex else 0)
            for shape in (self.ball.shape, self.shape)
        )
        image = self._apply(self.operator.matvec, x, self.shape)
        if not image.any():
            raise ValueError("operator is zero, so the data would say nothing of the field")
        try:
            pulled = self._apply(self.operator.rmatvec, y, self.ball.shape)
        except NotImplementedError:
            raise ValueError("operator has no adjoint: give it an rmatvec") from None
        left, right = np.vdot(y, image), np.vdot(pulled, x)
        single = np.finfo(np.result_type(self.operator.dtype, 1.0)).eps
        if not abs(left - right) <= max(_DOT_TEST_TOLERANCE, 1e3 * single) * np.linalg.norm(image):
            raise ValueError(
                f"operator fails the dot test: <y, Ax> = {left:.9g} but <A†y, x> = {right:.9g}. "
                "Its rmatvec must be the conjugate transpose of its matvec, not the inverse"
            )

    def keeps_real(self) -> bool:
        return self.ball.spin == 0 and not self._is_complex

    def field_is_real(self, data_are_real: bool) -> bool:
        if data_are_real and (self._is_complex or self._real is False):
            raise ValueError("y is real, but the operator or the field is complex: pass complex y")
        return (data_are_real and self.ball.spin == 0) if self._real is None else self._real

    def predict(self, flmp: ComplexArray, real: bool) -> Samples:
        return self._apply(self.operator.matvec, self.ball.synthesis(flmp, real), self.shape)

    def pull(self, values: Samples) -> ComplexArray:
        samples = self._apply(self.operator.rmatvec, values, self.ball.shape)
        return self.ball.synthesis_adjoint(samples)

    def direct_inversion(self, y: ArrayLike) -> Samples:
        """Refuse, as only `Sensing` on the ball's own grid can be inverted directly."""
        raise ValueError(NO_DIRECT_INVERSION)
