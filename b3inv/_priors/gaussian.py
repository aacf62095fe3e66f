"""The Gaussian prior, whose MAP estimate is the Wiener filter's."""

import contextlib
import functools
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import (
    ComplexArray,
    RealArray,
    coefficients_of,
    degrees,
    is_complex,
    read_only,
)

from .._base import inputs
from .._base.coefficients import apply_blocks, inner
from .._base.fixed import Fixed
from .._ranks.space import Space
from .._solvers.simple_terms import QuadraticTerm
from .._solvers.term import Term
from .gaussian_model import GaussianModel
from .learned import Learned
from .line import Line, QuadraticLine
from .prior import FullPrior
from .spectrum import covariance_root, whitening


class Gaussian(Fixed, FullPrior):
    """The Gaussian prior, whose penalty is Σ |f_plm|² / (2 spectrum[p, l]).

    Parameters
    ----------
    ball
        The field's basis.
    spectrum
        The variance of each real degree of freedom, of shape (P, L); or "auto", to learn it from
        the data.
    amplitude
        One positive number for each of the ball's shells. The field is that times a field of this
        spectrum. "auto" learns it too.
    covariance
        Instead, any covariance of each degree's radial orders, of shape (L, P, P). The spectrum is
        then its diagonal. `reconstruct` learns such a one.

    Examples
    --------
    >>> result = b3inv.Problem(phi, y, sigma, b3inv.Gaussian(ball)).solve()
    """

    methods = ("conjugate-gradient", "primal-dual")

    def __init__(
        self,
        ball: Ball,
        spectrum: ArrayLike | str = "auto",
        amplitude: ArrayLike | None = None,
        *,
        covariance: ArrayLike | None = None,
    ) -> None:
        super().__init__(ball)
        self.covariance = None if covariance is None else _checked_covariance(covariance, ball)
        if self.covariance is not None:
            if not isinstance(spectrum, str) or amplitude is not None:
                raise ValueError("covariance stands in place of spectrum and amplitude: give one")
            spectrum = np.einsum("lpp->pl", self.covariance)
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
        return GaussianModel(
            covariance_root(self.ball, self.strength, self.amplitude, covariance=self.covariance)
        )

    def line(self, real: bool) -> Line:
        return QuadraticLine(lambda x: apply_blocks(self.ball, self._whitening, x))

    @functools.cached_property
    def _whitening(self) -> RealArray:
        self._require_given()
        if self.covariance is not None:
            used = np.arange(self.ball.L) >= abs(self.ball.spin)
            return np.linalg.inv(np.linalg.cholesky(self.covariance)) * used[:, None, None]
        return whitening(self.ball, self.strength, self.amplitude)

    def term(self, space: Space) -> Term:
        return QuadraticTerm(space, self._whitening[space.degrees])

    def with_learned(self, learned: Learned, real: bool) -> "Gaussian":
        if learned.covariance is not None:
            return Gaussian(self.ball, covariance=learned.covariance)
        assert learned.spectrum is not None
        return Gaussian(self.ball, learned.spectrum, learned.amplitude)

    @classmethod
    def for_data(cls, ball: Ball, options: Mapping[str, Any]) -> Self:
        return cls(ball)

    def to_record(self) -> dict[str, Any]:
        if self.covariance is not None:
            return {"covariance": self.covariance}
        return {"spectrum": self.spectrum, "amplitude": self.amplitude}

    def identity(self, probe: ComplexArray) -> list[Any]:
        whole = [] if self.covariance is None else [self.penalty(probe)]
        return ["gaussian", self.spectrum, self.amplitude, *whole]


def _by_degree(spectrum: ArrayLike, ball: Ball) -> ComplexArray | RealArray:
    """Also takes the coefficients' shape, (P, L²), if all the orders of a degree agree."""
    values = inputs.finite("spectrum", spectrum)
    if values.ndim and values.shape[-1] == ball.L**2:
        by_degree = values[..., np.arange(ball.L) ** 2]
        if not np.allclose(by_degree[..., degrees(ball.L)], values, 1e-12, 0):
            raise ValueError("spectrum must not depend on m: give it the shape (P, L)")
        return by_degree
    return values


def _checked_covariance(given: ArrayLike, ball: Ball) -> RealArray:
    values = inputs.finite("covariance", given)
    blocks = inputs.broadcast("covariance", values, (ball.L, ball.P, ball.P))
    turned = blocks.transpose(0, 2, 1)
    if not is_complex(blocks) and np.abs(blocks - turned).max() <= 1e-9 * np.abs(blocks).max():
        with contextlib.suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(blocks)
            return read_only(blocks.copy())
    raise ValueError("covariance must be real, symmetric and positive definite in each degree")
