"""Ball coefficients evaluated at the images of places under a `SphereMap`."""

import numpy as np

from flagpy import Ball

from .evaluators import Evaluator, point_evaluator
from .evaluators.interface import Array


class MappedEvaluator(Evaluator):
    """Samples of any shape, which are 0 where a place has no image."""

    def __init__(
        self, ball: Ball, radii: Array, thetas: Array, phis: Array, inside: Array, turn: Array
    ) -> None:
        shape = np.broadcast_shapes(radii.shape, thetas.shape, phis.shape)
        super().__init__(ball, shape, radii, thetas, phis, inside, turn)
        self.inside = np.broadcast_to(inside, shape)
        r, theta, phi, angle = (
            np.broadcast_to(each, shape)[self.inside] for each in (radii, thetas, phis, turn)
        )
        self._points = point_evaluator(ball, r, theta, phi) if len(r) else None
        self._phases = np.exp(1j * ball.spin * angle) if ball.spin else 1.0

    @property
    def places(self) -> tuple[Array, Array, Array]:
        radii, thetas, phis, *_ = self._arguments
        return radii, thetas, phis

    def _synthesis(self, flmp: Array, real: bool) -> Array:
        values = np.zeros(self.shape, float if real else complex)
        if self._points is not None:
            values[self.inside] = self._phases * self._points.synthesis(flmp, real)
        return values

    def _adjoint(self, f: Array) -> Array:
        if self._points is None:
            return np.zeros(self.ball.coefficient_shape, complex)
        return self._points.synthesis_adjoint(np.conj(self._phases) * f[self.inside])
