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
    """The count of coefficients."""
    return band_limit("L", L) ** 2 * band_limit("N", N)


def flag_f_size(L: int, N: int) -> int:
    """The count of samples."""
    rings = band_limit("L", L)
    return rings * (2 * rings - 1) * band_limit("N", N)


def flag_sl_sampling(tau: float, N: int) -> tuple[RealArray, RealArray]:
    """The radii of the shells, and their weights."""
    roots, weights = _sampling.shells(band_limit("N", N), 1.0, 0)
    return _checks.above("tau", tau) * roots, weights.copy()


def flag_analysis(
    f: ArrayLike, L: int, tau: float, N: int, spin: int, reality: int
) -> ComplexArray:
    """The coefficients of the samples f, or with `reality` of their real part."""
    ball = _ball(L, tau, N, spin, reality)
    return flat_out(ball.analysis(samples_in("f", f, ball.shape, reality)))


def flag_analysis_adjoint(
    flmn: ArrayLike, L: int, tau: float, N: int, spin: int, reality: int
) -> ComplexArray:
    """The adjoint of `flag_analysis`."""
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
    """The samples on shells at the first Nnodes of `nodes`, or with `reality` their real part."""
    ball = _ball(L, tau, N, spin, reality)
    grid = _grid(ball, nodes, Nnodes, tau)
    return flat_out(grid.synthesis(coefficients_of(ball, flmn, "flmn"), bool(reality)))


def flag_synthesis_adjoint(
    f: ArrayLike, nodes: ArrayLike, Nnodes: int, L: int, tau: float, N: int, spin: int, reality: int
) -> ComplexArray:
    """The adjoint of `flag_synthesis`."""
    grid = _grid(_ball(L, tau, N, spin, reality), nodes, Nnodes, tau)
    return flat_out(grid.synthesis_adjoint(samples_in("f", f, grid.shape, reality)))
