"""The Gaussian prior, whose MAP estimate is the Wiener filter's."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._checks import ComplexArray, RealArray
from flagpy._sampling import degrees

from .. import _inputs
from .._coefficients import apply_blocks, inner
from .._fixed import Fixed
from .._solvers.simple_terms import QuadraticTerm
from .._solvers.term import Term
from .._space import Space
from .learning import Learned
from .prior import Prior
from .spectrum import covariance_root, whitening


class Gaussian(Fixed, Prior):
    """Σ |f_plm|² / (2 spectrum[p, l]).

    The spectrum is the variance of each real degree of freedom, of shape (P, L), or "auto" to
    learn it from the data. With `amplitude`, one positive number for each of the ball's shells,
    the field is that times a field of this spectrum; "auto" learns it too.
    """

    def __init__(
        self, ball: Ball, spectrum: ArrayLike | str = "auto", amplitude: ArrayLike | None = None
    ) -> None:
        super().__init__(ball)
        self.amplitude = (
            None if amplitude is None else _inputs.positive("amplitude", amplitude, (ball.P,))
        )
        if isinstance(spectrum, str):
            if spectrum != "auto" or amplitude is not None:
                raise ValueError(
                    f'spectrum must be an array, or "auto" with no amplitude, not {spectrum!r}'
                )
            self.strength = spectrum
            return
        self.strength = _inputs.not_negative(
            "spectrum", _by_degree(spectrum, ball), (ball.P, ball.L)
        )

    @property
    def spectrum(self) -> RealArray | str:
        spectrum: RealArray | str = self.strength
        return spectrum

    def penalty(self, flmp: ArrayLike) -> float:
        whitened = apply_blocks(self.ball, self._whitening, self.ball._coefficients(flmp))
        return inner(whitened, whitened) / 2

    def _root(self) -> RealArray:
        """Blocks with covariance = root rootᵀ."""
        self._require_given()
        return covariance_root(self.ball, self.strength, self.amplitude)

    @functools.cached_property
    def _whitening(self) -> RealArray:
        self._require_given()
        return whitening(self.ball, self.strength, self.amplitude)

    def _term(self, space: Space) -> Term:
        return QuadraticTerm(space, self._whitening[space.degrees])

    def _with_spectrum(self, learned: Learned, real: bool) -> "Gaussian":
        return Gaussian(self.ball, learned.spectrum, learned.amplitude)


def _by_degree(spectrum: ArrayLike, ball: Ball) -> ComplexArray | RealArray:
    """Also takes the coefficients' shape, (P, L²), if all the orders of a degree agree."""
    values = _inputs.finite("spectrum", spectrum)
    if values.ndim and values.shape[-1] == ball.L**2:
        by_degree = values[..., np.arange(ball.L) ** 2]
        if not np.allclose(by_degree[..., degrees(ball.L)], values, 1e-12, 0):
            raise ValueError("spectrum must not depend on m: give it the shape (P, L)")
        return by_degree
    return values
