"""Many scattered points, by one three-dimensional non-uniform FFT.

The field is a Fourier series in three angles: in φ; in θ, once that is continued over the poles;
and in t, where r = middle + half · cos t, since K_p(r) has a short Chebyshev series.
"""

import threading
from typing import Any

import numpy as np
import scipy.fft

from flagpy import Ball
from flagpy._lowlevel import require_memory

from .interface import Array, Evaluator, ducc, real_product
from .rings import Rings

ACCURACY = 1e-10
_NEGLIGIBLE = 1e-12


class NufftEvaluator(Evaluator):
    """Samples of shape (point,), to a relative error of about `ACCURACY`."""

    def __init__(self, ball: Ball, radii: Array, thetas: Array, phis: Array) -> None:
        super().__init__(ball, radii.shape, radii, thetas, phis)
        L = ball.L
        self._rings = Rings.evenly(ball, np.pi * (np.arange(L) + 0.5) / L, 2 * L)
        middle, half = (radii.max() + radii.min()) / 2, np.ptp(radii) / 2
        t = np.arccos(np.clip((radii - middle) / (half or 1.0), -1, 1))
        self._angles = np.stack([t, thetas - np.pi / (2 * L), phis], axis=1)

        # cos kt needs the frequencies ±k. A real field needs only +k, since the real part is
        # taken in the end; that half is centred on zero, and `_shift` moves it back.
        series = _chebyshev_series(ball, middle, half)
        two_sided = np.concatenate([series[:0:-1] / 2, series[:1], series[1:] / 2])
        self._series = {True: series, False: two_sided}
        self._shift = np.exp(1j * (len(series) // 2) * t)
        self._plans = _Plans()
        # The FFT's grid is up to twice as fine along each of its three axes.
        grid_bytes = 16 * 10 * len(two_sided) * (2 * L) ** 2
        require_memory(grid_bytes, f"sampling points at L = {L}, P = {ball.P}", "lower L or P")

    def _synthesis(self, flmp: Array, real: bool) -> Array:
        L = self.ball.L
        sphere = self._rings.synthesis(flmp, real).reshape(-1, L, 2 * L)
        torus = np.concatenate([sphere, self._over_the_pole(sphere)], axis=1)
        modes = scipy.fft.fftshift(scipy.fft.fft2(torus, norm="forward"), axes=(1, 2))
        grid = real_product(self._series[real], modes.reshape(len(modes), -1))
        with self._plans.lock:
            f: Array = self._plan(real).u2nu(forward=False, grid=grid.reshape(-1, 2 * L, 2 * L))
        return (f * self._shift).real.copy() if real else f

    def _adjoint(self, f: Array) -> Array:
        L, real = self.ball.L, not np.iscomplexobj(f)
        points = f * self._shift.conj() if real else f
        with self._plans.lock:
            grid = self._plan(real).nu2u(forward=True, points=points)
        modes = real_product(self._series[real].T, grid.reshape(len(grid), -1))
        torus = scipy.fft.ifft2(scipy.fft.ifftshift(modes.reshape(-1, 2 * L, 2 * L), axes=(1, 2)))
        sphere = torus[:, :L] + self._over_the_pole(torus[:, L:])
        return self._rings.adjoint((sphere.real if real else sphere).reshape(len(sphere), -1))

    def _over_the_pole(self, half: Array) -> Array:
        """f(2π - θ, φ) = (-1)^s f(θ, φ + π). This map is its own adjoint."""
        other: Array = (-1.0) ** self.ball.spin * np.roll(half[:, ::-1], self.ball.L, axis=2)
        return other

    def _plan(self, real: bool) -> Any:
        if real not in self._plans.made:
            self._plans.made[real] = ducc().nufft.plan(
                nu2u=False,
                coord=self._angles,
                grid_shape=(len(self._series[real]), 2 * self.ball.L, 2 * self.ball.L),
                epsilon=ACCURACY,
                nthreads=self.ball.threads,
                periodicity=2 * np.pi,
                fft_order=False,
            )
        return self._plans.made[real]


class _Plans:
    """ducc0's plans serve one thread at a time and cannot be pickled: a copy starts empty."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.made: dict[bool, Any] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(self), ()


def _chebyshev_series(ball: Ball, middle: float, half: float) -> Array:
    """c of shape (terms, P), such that K_p(middle + half · cos t) = Σ_k c[k, p] cos kt."""
    # The exponential and the polynomial bound the number of terms; a few hundred is usual.
    count = 2 * ball.P + 64 + int(8 * np.sqrt(half / ball.tau))
    nodes = middle + half * np.cos(np.pi * (np.arange(count) + 0.5) / count)
    series: Array = scipy.fft.dct(ball.radial_basis(nodes), axis=0) / count
    series[0] /= 2
    size = np.abs(series).max(axis=1)
    return series[: np.flatnonzero(size >= _NEGLIGIBLE * size.max())[-1] + 1]
