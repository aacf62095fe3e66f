"""The Gaussian prior, whose MAP estimate is the Wiener filter's."""

import functools
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, coefficients_of, degrees

from .._base import inputs
from .._base.coefficients import apply_blocks, inner
from .._base.fixed import Fixed
from .._ranks.space import Space
from .._solvers.simple_terms import QuadraticTerm
from .._solvers.term import Term
from .gaussian_model import GaussianModel
from .learning import Learned
from .line import Line, QuadraticLine
from .prior import FullPrior
from .spectrum import covariance_root, whitening


class Gaussian(Fixed, FullPrior):
    """Σ |f_plm|² / (2 spectrum[p, l]).

    The spectrum is the variance of each real degree of freedom, of shape (P, L), or "auto" to
    learn it from the data. With `amplitude`, one positive number for each of the ball's shells,
    the field is that times a field of this spectrum; "auto" learns it too.
    """

    methods = ("conjugate-gradient", "primal-dual")

    def __init__(
        self, ball: Ball, spectrum: ArrayLike | str = "auto", amplitude: ArrayLike | None = None
    ) -> None:
        super().__init__(ball)
        self.amplitude = (
            None if amplitude is None else inputs.positive("amplitude", amplitude, (ball.P,))
        )
        if isinstance(spectrum, str):
            if spectrum != "auto" or amplitude is not None:
                raise ValueError(
                    f'spectrum must be an array, or "auto" with no amplitude, not {spectrum!r}'
                )
            self.strength = spectrum
            return
        self.strength = inputs.not_negative(
            "spectrum", _by_degree(spectrum, ball), (ball.P, ball.L)
        )

    @property
    def spectrum(self) -> RealArray | str:
        spectrum: RealArray | str = self.strength
        return spectrum

    def penalty(self, flmp: ArrayLike) -> float:
        whitened = apply_blocks(self.ball, self._whitening, coefficients_of(self.ball, flmp))
        return inner(whitened, whitened) / 2

    def gaussian_model(self, estimate: ComplexArray, real: bool) -> GaussianModel:
        self._require_given()
        return GaussianModel(covariance_root(self.ball, self.strength, self.amplitude))

    def line(self, real: bool) -> Line:
        return QuadraticLine(lambda x: apply_blocks(self.ball, self._whitening, x))

    @functools.cached_property
    def _whitening(self) -> RealArray:
        self._require_given()
        return whitening(self.ball, self.strength, self.amplitude)

    def term(self, space: Space) -> Term:
        return QuadraticTerm(space, self._whitening[space.degrees])

    def with_learned(self, learned: Learned, real: bool) -> "Gaussian":
        return Gaussian(self.ball, learned.spectrum, learned.amplitude)

    @classmethod
    def for_data(cls, ball: Ball, options: Mapping[str, Any]) -> Self:
        return cls(ball)

    def to_record(self) -> dict[str, Any]:
        return {"spectrum": self.spectrum, "amplitude": self.amplitude}

    def identity(self, probe: ComplexArray) -> list[Any]:
        return ["gaussian", self.spectrum, self.amplitude]


def _by_degree(spectrum: ArrayLike, ball: Ball) -> ComplexArray | RealArray:
    """Also takes the coefficients' shape, (P, L²), if all the orders of a degree agree."""
    values = inputs.finite("spectrum", spectrum)
    if values.ndim and values.shape[-1] == ball.L**2:
        by_degree = values[..., np.arange(ball.L) ** 2]
        if not np.allclose(by_degree[..., degrees(ball.L)], values, 1e-12, 0):
            raise ValueError("spectrum must not depend on m: give it the shape (P, L)")
        return by_degree
    return values
