"""pyflag's calls. N is the radial band-limit, and arrays are flat.

The legacy basis has α = 0 and no power of τ, so it is ours at τ = 1, on radii over τ.
"""

import functools

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, _core, _sampling
from flagpy._ball import Ball, Grid, coefficients_of
from flagpy._checks import ComplexArray, RealArray, Samples, Shape

CACHED_PLANS = 4


def band_limit(name: str, value: int) -> int:
    return _checks.integer(name, value, 1, _core.MAX_BAND_LIMIT)


@functools.lru_cache(maxsize=CACHED_PLANS, typed=True)
def unit_ball(L: int, P: int, spin: int) -> Ball:
    return Ball(L, P, alpha=0, spin=spin)


def checked_ball(L: int, P: int, tau: float, spin: int, reality: int) -> Ball:
    _checks.above("tau", tau)
    L = band_limit("L", L)
    spin = _checks.integer("spin", spin, 1 - L, L - 1, " (|spin| < L)")
    if reality and spin != 0:
        raise ValueError(f"a field of spin {spin} is complex: pass reality=0")
    return unit_ball(L, P, spin)


def samples_in(name: str, values: ArrayLike, shape: Shape, reality: int) -> Samples:
    array = _checks.shaped(name, values, shape, as_complex=not reality)
    return array.real if reality else array


def flat_out(array: Samples) -> ComplexArray:
    """The originals' arrays are complex, whatever `reality` is."""
    return array.astype(np.complex128, copy=False).reshape(-1)


def _ball(L: int, tau: float, N: int, spin: int, reality: int) -> Ball:
    return checked_ball(L, band_limit("N", N), tau, spin, reality)


@functools.lru_cache(maxsize=CACHED_PLANS)
def _cached_grid(ball: Ball, nodes: bytes, tau: float) -> Ball | Grid:
    radii = _checks.coordinates("nodes", np.frombuffer(nodes), 0, np.inf, "finite and not negative")
    if np.array_equal(radii, tau * ball.radii):
        return ball
    return ball.at(radii / tau, ball.thetas, ball.phis)


def _grid(ball: Ball, nodes: ArrayLike, Nnodes: int, tau: float) -> Ball | Grid:
    radii = np.atleast_1d(_checks.numbers_of("nodes", nodes))
    if radii.ndim != 1 or _checks.is_complex(radii):
        raise ValueError("nodes must be a one-dimensional array of real numbers")
    count = _checks.integer("Nnodes", Nnodes, 1, len(radii), " (the length of nodes)")
    return _cached_grid(ball, radii[:count].tobytes(), float(tau))


def flag_flmn_size(L: int, N: int) -> int:
    """Return N L², the count of coefficients at the angular and radial band-limits L and N."""
    return band_limit("L", L) ** 2 * band_limit("N", N)


def flag_f_size(L: int, N: int) -> int:
    """Return N L (2L - 1), the count of samples at the angular and radial band-limits L and N."""
    rings = band_limit("L", L)
    return rings * (2 * rings - 1) * band_limit("N", N)


def flag_sl_sampling(tau: float, N: int) -> tuple[RealArray, RealArray]:
    """Find the shells of the radial quadrature.

    Parameters
    ----------
    tau
        The scale of the radius.
    N
        The radial band-limit.

    Returns
    -------
    radii, weights
        Each of length N.

    Examples
    --------
    >>> radii, weights = pyflag.flag_sl_sampling(1.0, 3)
    """
    roots, weights = _sampling.shells(band_limit("N", N), 1.0, 0)
    return _checks.above("tau", tau) * roots, weights.copy()


def flag_analysis(
    f: ArrayLike, L: int, tau: float, N: int, spin: int, reality: int
) -> ComplexArray:
    """Find a field's Fourier-Laguerre coefficients.

    Parameters
    ----------
    f
        The samples, flattened from [shell, ring, longitude].
    L, N
        The angular and radial band-limits.
    tau
        The scale of the radius.
    spin
        The field's spin.
    reality
        If it is not 0, the real part alone counts.

    Returns
    -------
    ndarray
        Complex, flattened from [p, l² + l + m].

    Examples
    --------
    >>> flmn = pyflag.flag_analysis(np.ones(pyflag.flag_f_size(4, 3)), 4, 1.0, 3, 0, 1)
    """
    ball = _ball(L, tau, N, spin, reality)
    return flat_out(ball.analysis(samples_in("f", f, ball.shape, reality)))


def flag_analysis_adjoint(
    flmn: ArrayLike, L: int, tau: float, N: int, spin: int, reality: int
) -> ComplexArray:
    """Apply the adjoint of `flag_analysis`.

    Parameters
    ----------
    flmn
        Flattened from [p, l² + l + m].
    L, tau, N, spin, reality
        As for `flag_analysis`.

    Returns
    -------
    ndarray
        Complex, flattened from [shell, ring, longitude].

    Examples
    --------
    >>> f = pyflag.flag_analysis_adjoint(np.ones(48), 4, 1.0, 3, 0, 0)
    """
    ball = _ball(L, tau, N, spin, reality)
    return flat_out(ball.analysis_adjoint(coefficients_of(ball, flmn, "flmn"), bool(reality)))


def flag_synthesis(
    flmn: ArrayLike,
    nodes: ArrayLike,
    Nnodes: int,
    L: int,
    tau: float,
    N: int,
    spin: int,
    reality: int,
) -> ComplexArray:
    """Evaluate a field on shells of any radii.

    Parameters
    ----------
    flmn
        The coefficients, flattened from [p, l² + l + m].
    nodes, Nnodes
        The radii, and how many of the first are used.
    L, tau, N, spin, reality
        As for `flag_analysis`.

    Returns
    -------
    ndarray
        Complex, flattened from [shell, ring, longitude].

    Examples
    --------
    >>> f = pyflag.flag_synthesis(np.ones(48), [0.5, 2.0], 2, 4, 1.0, 3, 0, 0)
    """
    ball = _ball(L, tau, N, spin, reality)
    grid = _grid(ball, nodes, Nnodes, tau)
    return flat_out(grid.synthesis(coefficients_of(ball, flmn, "flmn"), bool(reality)))


def flag_synthesis_adjoint(
    f: ArrayLike, nodes: ArrayLike, Nnodes: int, L: int, tau: float, N: int, spin: int, reality: int
) -> ComplexArray:
    """Apply the adjoint of `flag_synthesis`.

    Parameters
    ----------
    f
        Flattened from [shell, ring, longitude].
    nodes, Nnodes, L, tau, N, spin, reality
        As for `flag_synthesis`.

    Returns
    -------
    ndarray
        Complex, flattened from [p, l² + l + m].

    Examples
    --------
    >>> flmn = pyflag.flag_synthesis_adjoint(np.ones(56), [0.5, 2.0], 2, 4, 1.0, 3, 0, 0)
    """
    grid = _grid(_ball(L, tau, N, spin, reality), nodes, Nnodes, tau)
    return flat_out(grid.synthesis_adjoint(samples_in("f", f, grid.shape, reality)))
