"""Ball coefficients evaluated on HEALPix shells."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball

from .interface import Array, Evaluator, ducc, real_product
from .rings import Rings


def healpix_base(nside: int, nested: bool = False) -> Any:
    """ducc0's description of the pixels."""
    return ducc().healpix.Healpix_Base(nside, "NEST" if nested else "RING")


class HealpixEvaluator(Evaluator):
    """Samples of shape (shell, pixel), in RING order."""

    def __init__(self, ball: Ball, radii: ArrayLike, nside: int) -> None:
        self._basis = ball.radial_basis(np.asarray(radii, float))
        super().__init__(ball, (len(self._basis), 12 * nside**2), radii, nside)
        self._rings = Rings(ball, self.shape[1], **healpix_base(nside).sht_info())
        # The angular step is the dear one: run it on the shells or on the P orders, if fewer.
        self.is_layered = len(self._basis) <= ball.P

    @property
    def places(self) -> tuple[Array, Array, Array]:
        radii, nside = self._arguments
        thetas, phis = healpix_base(nside).pix2ang(np.arange(self.shape[1])).T
        return np.asarray(radii, float).reshape(-1, 1), thetas, phis

    def spheres(self, flm: Array, real: bool) -> Array:
        return np.ascontiguousarray(self._rings.synthesis(flm, real))

    def spheres_adjoint(self, f: Array) -> Array:
        return self._rings.adjoint(f)

    def _synthesis(self, flmp: Array, real: bool) -> Array:
        if self.is_layered:
            return self.spheres(real_product(self._basis, flmp), real)
        return real_product(self._basis, self._rings.synthesis(flmp, real))

    def _adjoint(self, f: Array) -> Array:
        if self.is_layered:
            return real_product(self._basis.T, self._rings.adjoint(f))
        return self._rings.adjoint(real_product(self._basis.T, f))
