"""Fourier-Bessel coefficients, and power spectra (Leistedt & McEwen 2012).

f_lm(k) = sqrt(2/π) ∫ f_lm(r) j_l(kr) r² dr,    f = sqrt(2/π) Σ ∫ f_lm(k) j_l(kr) Y_lm k² dk.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import (
    MAX_BAND_LIMIT,
    ComplexArray,
    RealArray,
    coefficients_of,
    coordinates,
    integer,
    require_memory,
)

from .._base.coefficients import squared
from .._geometry.shells import harmonics
from .._operators.mass import Mass
from .solution import Solution, Solved, solution_of

_NODES = 16  # of Gauss's rule on each panel, which holds two waves at most
_MOST_PANELS = 20_000
_SPHERES_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class FourierBessel:
    """A field's Fourier-Bessel transform, with its spectra.

    Attributes
    ----------
    k
        The wavenumbers, in radians for each unit of distance.
    coefficients
        f_lm(k), on [k, l² + l + m].
    """

    k: RealArray
    coefficients: ComplexArray

    @property
    def angular_power(self) -> RealArray:
        """C_l(k), on [k, l]: the mean of |f_lm(k)|² over m."""
        l = np.arange(math.isqrt(self.coefficients.shape[1]))
        return np.add.reduceat(squared(self.coefficients), l**2, axis=1) / (2 * l + 1)

    @property
    def power(self) -> RealArray:
        """The mean of |∫ f exp(-i k·x) d³x|² over directions: P(k) times the volume."""
        return 2 * np.pi**2 * squared(self.coefficients).sum(axis=1)


def fourier_bessel(
    field: Solved | ArrayLike, k: ArrayLike, *, ball: Ball | None = None, L: int | None = None
) -> FourierBessel:
    """Find a field's Fourier-Bessel transform, f_lm(k) = sqrt(2/π) ∫ f_lm(r) j_l(kr) r² dr.

    Parameters
    ----------
    field
        A result; or the samples or coefficients of `ball`. A result counts between its first and
        last level, without any background, and at its true distance from the centre: for lensing,
        the comoving one in Mpc.
    k
        The wavenumbers, in radians for each unit of distance.
    ball
        The basis of samples or coefficients.
    L
        The angular band-limit; by default, the field's own.

    Returns
    -------
    FourierBessel
        With `coefficients`, `angular_power` and `power`.

    Examples
    --------
    >>> b3inv.fourier_bessel(np.ones((3, 16)), [0.5, 1], ball=flagpy.Ball(4, 3)).power.shape
    (2,)
    """
    k = coordinates("k", k, 0, np.inf, "finite and not negative")
    if isinstance(field, Solved):
        if ball is not None:
            raise ValueError("a result has its own ball: leave ball out")
        return FourierBessel(k, _of_result(solution_of(field), k, L))
    if not isinstance(ball, Ball):
        raise TypeError("samples and coefficients need their ball: pass ball=")
    is_samples = np.ndim(field) == 3
    flmp = ball.analysis(field) if is_samples else coefficients_of(ball, field, "field")
    L = ball.L if L is None else integer("L", L, 1, ball.L)
    reach = ball.tau * (6 * ball.P + 100)  # the basis has vanished by then
    radii, weights = _quadrature(0, reach, k.max() * reach, ball.P)
    basis = ball.radial_basis(radii) * weights[:, None]
    tables = _bessels(k, radii, L)
    return FourierBessel(
        k, np.hstack([table @ basis @ flmp[:, orders] for orders, table in tables])
    )


def _of_result(solution: Solution, k: RealArray, L: int | None) -> ComplexArray:
    ball, origin = solution.model.ball, solution.model.origin
    if L is None:
        stretch = 1 if origin.to_sphere is None else origin.to_sphere.stretch[0]
        L = min(round(ball.L * stretch), MAX_BAND_LIMIT)
    L = integer("L", L, abs(ball.spin) + 1, MAX_BAND_LIMIT)
    ends = np.sort(origin.to_radius(origin.layout.vertical.values))[[0, -1]]
    if not np.ptp(ends):
        raise ValueError("this result has one shell, and so no spectrum along the radius")
    radii, weights = _quadrature(
        ends[0], ends[1], k.max() * np.ptp(_distances(solution, ends)), ball.P
    )
    distances, step = _distances(solution, radii), 1e-6 * np.ptp(ends)
    weights = weights * np.abs(_distances(solution, radii + step) - distances) / step
    # What is not band-limited on the true sphere is sampled more finely.
    is_plain = origin.to_sphere is None and origin.envelope is None
    rings = max(L, ball.L) if is_plain else min(2 * L, MAX_BAND_LIMIT)
    require_memory(
        16 * (len(k) * L**2 + 4 * _SPHERES_AT_ONCE * rings**2), "this spectrum", "lower L"
    )
    sphere, found = Ball(rings, 1, spin=ball.spin), np.zeros((len(k), L**2), complex)
    for first in range(0, len(radii), _SPHERES_AT_ONCE):
        few = slice(first, first + _SPHERES_AT_ONCE)
        places = origin.on_grid(ball, radii[few], sphere.thetas, sphere.phis)
        flm = harmonics(sphere, places.synthesis(solution.coefficients, solution.model.real))
        for orders, table in _bessels(k, distances[few], L):
            found[:, orders] += table * weights[few] @ flm[:, orders]
    return found


def _distances(solution: Solution, radii: RealArray) -> RealArray:
    """From the true centre."""
    phi, origin = solution.model.phi, solution.model.origin
    levels, vertical = origin.to_radius.inverse(radii), origin.layout.vertical
    if isinstance(phi, Mass):
        from scipy.interpolate import CubicSpline

        return np.asarray(CubicSpline(phi.redshifts, phi.distances)(levels))
    if vertical.kind in ("radius", "distance"):
        return levels
    if vertical.kind == "pressure" or vertical.earth_radius is None:
        raise ValueError(
            f"the distance from the centre is unknown for {vertical.describe()}: pass the result's "
            "coefficients and ball instead"
        )
    return vertical.earth_radius + (levels if vertical.kind == "height" else -levels)


def _quadrature(low: float, high: float, phase: float, P: int) -> tuple[RealArray, RealArray]:
    """Panels that are even in sqrt(r), as the basis oscillates. `phase` is that of j_l overall."""
    panels = math.ceil(phase / (2 * np.pi) + P / 2) + 4
    if panels > _MOST_PANELS:
        raise ValueError(
            "k is far too high for this field: give it in radians for each unit of distance"
        )
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    step = (high**0.5 - low**0.5) / panels
    roots = low**0.5 + step * (np.arange(panels)[:, None] + (nodes + 1) / 2)
    return (roots**2).ravel(), (step * roots * weights).ravel()


def _bessels(k: RealArray, radii: RealArray, L: int) -> Iterator[tuple[slice, RealArray]]:
    """Each degree's coefficients, and sqrt(2/π) j_l(kr) r² on [k, r]."""
    from scipy.special import spherical_jn

    for l in range(L):
        yield (
            slice(l**2, (l + 1) ** 2),
            (2 / np.pi) ** 0.5 * spherical_jn(l, k[:, None] * radii) * radii**2,
        )
