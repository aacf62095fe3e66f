"""Ball coefficients evaluated at scattered points."""

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import degrees, orders

from .interface import Array, Evaluator
from .rings import HalfOrders, Rings

# The table costs L²P for each point, and the FFT about as much as this many points do.
_BREAK_EVEN_POINTS = 20_000
_TABLE_BYTES = 256 * 2**20
_POINTS_AT_ONCE = 256


def point_evaluator(ball: Ball, radii: ArrayLike, thetas: ArrayLike, phis: ArrayLike) -> Evaluator:
    """An evaluator of shape (point,), by whichever method is cheaper for this many points."""
    r, theta, phi = (np.asarray(x, float) for x in (radii, thetas, phis))
    if r.ndim != 1 or not r.size or not r.shape == theta.shape == phi.shape:
        raise ValueError("radii, thetas and phis must be non-empty 1D arrays of one length")
    if not np.isfinite([r, theta, phi]).all() or r.min() < 0:
        raise ValueError("radii, thetas and phis must be finite, and radii not negative")
    if theta.min() < 0 or theta.max() > np.pi:
        raise ValueError("thetas must lie in [0, π]")
    rows = r.size * (2 if ball.spin else 1)
    tabulate = rows <= _BREAK_EVEN_POINTS and 8 * (rows + 2 * ball.L) * ball.L**2 <= _TABLE_BYTES
    if tabulate:
        return TableEvaluator(ball, r, theta, phi)
    from .nufft import NufftEvaluator  # SciPy's FFT is slow to load

    return NufftEvaluator(ball, r, theta, phi)


class TableEvaluator(Evaluator):
    """Keeps every harmonic at every point, so that a transform is one real matrix product.

    Only Re f is computed directly; Im f is Re(-if). At spin 0, the orders m ≥ 0 suffice.
    """

    def __init__(self, ball: Ball, radii: Array, thetas: Array, phis: Array) -> None:
        super().__init__(ball, radii.shape, radii, thetas, phis)
        self._basis = ball.radial_basis(radii)
        self._half = None if ball.spin else HalfOrders(ball.L)
        columns = np.arange(ball.L**2) if self._half is None else self._half.positive
        # Re(Y c) is the dot product of conj(Y) and c, each seen as pairs of real numbers.
        self._table = _harmonics(ball, thetas, -phis, columns).view(np.float64)

    def _synthesis(self, flmp: Array, real: bool) -> Array:
        parts = flmp if real else np.concatenate([flmp, -1j * flmp])
        if self._half is not None:
            parts = self._half.real_part(parts) * np.where(self._half.m > 0, 2.0, 1.0)
        by_p = (self._table @ parts.view(np.float64).T).reshape(*self.shape, -1, self.ball.P)
        f: Array = np.einsum("ncp,np->nc", by_p, self._basis, order="C")
        return f[:, 0] if real else f.view(complex)[:, 0]

    def _adjoint(self, f: Array) -> Array:
        parts = f.view(np.float64).reshape(len(f), -1, 1)
        weighted = (parts * self._basis[:, None]).reshape(len(f), -1)
        flmp: Array = (weighted.T @ self._table).view(complex)
        if self._half is not None:
            flmp = self._half.all_orders(flmp)
        P = self.ball.P
        return flmp[:P] + 1j * flmp[P:] if np.iscomplexobj(f) else flmp


def _harmonics(ball: Ball, thetas: Array, phis: Array, columns: Array) -> Array:
    """sY_lm at the points, for the given values of l² + l + m."""
    L = ball.L
    l, m = degrees(L)[columns], orders(L)[columns]
    series = _colatitude_series(ball, l, m)
    harmonics = np.empty((len(thetas), len(columns)), complex)
    for start in range(0, len(thetas), _POINTS_AT_ONCE):
        block = slice(start, start + _POINTS_AT_ONCE)
        phases = np.exp(1j * np.outer(phis[block], np.arange(1 - L, L)))
        harmonics[block] = (_waves(thetas[block], L) @ series) * phases.take(m + L - 1, axis=1)
    return harmonics


def _waves(thetas: Array, L: int) -> Array:
    angles = np.outer(thetas, np.arange(L))
    return np.concatenate([np.cos(angles), np.sin(angles)], axis=1)


def _colatitude_series(ball: Ball, l: Array, m: Array) -> Array:
    """sY_lm(θ, 0) in terms of `_waves`: cosines where m + s is even, and sines where it is odd."""
    L = ball.L
    nodes = np.pi * (np.arange(L) + 0.5) / L
    rings = Rings.evenly(ball, nodes, 2 * L)
    values = np.empty((L, len(l)))
    for degree in range(L):
        # All of a degree's orders at once: a Fourier transform parts them again.
        shell = rings.synthesis((degrees(L) == degree)[None].astype(complex), real=False)
        by_order = np.fft.fft(shell.reshape(L, 2 * L), norm="forward").real
        values[:, l == degree] = by_order[:, m[l == degree]]
    series: Array = _waves(nodes, L).T @ values * (2 / L)
    series[0] /= 2
    odd = (m + ball.spin) % 2 == 1
    series[:L, odd] = 0
    series[L:, ~odd] = 0
    return series
