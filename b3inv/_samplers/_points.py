"""Ball coefficients evaluated at scattered points."""

import numpy as np
from numpy.typing import ArrayLike

from ._interface import Array, Ball, CheckedSampler
from ._nufft import NufftSampler
from ._rings import HalfOrders, Rings

# The table is the faster method for as long as it fits in this.
TABLE_BYTES = 384 * 2**20
_POINTS_AT_ONCE = 512


def point_sampler(
    ball: Ball, radii: ArrayLike, thetas: ArrayLike, phis: ArrayLike
) -> CheckedSampler:
    """A sampler of shape (point,), by whichever method is cheaper for this many points."""
    r, theta, phi = (np.asarray(x, float) for x in (radii, thetas, phis))
    if r.ndim != 1 or not r.size or not r.shape == theta.shape == phi.shape:
        raise ValueError("radii, thetas and phis must be non-empty 1D arrays of one length")
    if not np.isfinite([r, theta, phi]).all() or r.min() < 0:
        raise ValueError("radii, thetas and phis must be finite, and radii not negative")
    if theta.min() < 0 or theta.max() > np.pi:
        raise ValueError("thetas must lie in [0, π]")
    table_bytes = r.size * ball.L**2 * (16 if ball.spin else 8)
    method = TableSampler if table_bytes <= TABLE_BYTES else NufftSampler
    return method(ball, r, theta, phi)


class TableSampler(CheckedSampler):
    """Keeps every harmonic at every point, so that a transform is one real matrix product.

    Only Re f is computed directly; Im f is Re(-if). At spin 0, the orders m ≥ 0 suffice.
    """

    def __init__(self, ball: Ball, radii: Array, thetas: Array, phis: Array) -> None:
        super().__init__(ball, radii.shape)
        self._basis = ball.radial_basis(radii)
        self._half = None if ball.spin else HalfOrders(ball.L)
        columns = np.arange(ball.L**2) if self._half is None else self._half.positive
        table = np.empty((len(radii), len(columns)), complex)
        for start in range(0, len(radii), _POINTS_AT_ONCE):
            block = slice(start, start + _POINTS_AT_ONCE)
            table[block] = _harmonics(ball, thetas[block], phis[block], columns).conj()
        # Re(Y c) is the dot product of conj(Y) and c, each seen as pairs of real numbers.
        self._table = table.view(np.float64)

    def _synthesis(self, flmp: Array, real: bool) -> Array:
        parts = flmp if real else np.concatenate([flmp, -1j * flmp])
        if self._half is not None:
            parts = self._half.real_part(parts) * np.where(self._half.m > 0, 2.0, 1.0)
        orders = (self._table @ parts.view(np.float64).T).reshape(*self.shape, -1, self.ball.P)
        f: Array = np.einsum("ncp,np->nc", orders, self._basis, order="C")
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
    degrees = np.repeat(np.arange(L), 2 * np.arange(L) + 1)
    l = degrees[columns]
    m = columns - l * (l + 1)
    # One shell for each degree, with all its orders: a Fourier transform parts them again.
    one_degree_each = (degrees == np.arange(L)[:, None]).astype(complex)
    rings = Rings.evenly(ball, thetas, 2 * L).synthesis(one_degree_each, real=False)
    legendre = np.fft.fft(rings.reshape(L, len(thetas), 2 * L), norm="forward").real
    phases = np.exp(1j * np.outer(phis, np.arange(1 - L, L)))
    harmonics: Array = legendre[l, :, m].T * phases[:, m + L - 1]
    return harmonics
