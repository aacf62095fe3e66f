"""Spin harmonic synthesis on rings of constant colatitude, through ducc0.

ducc0 knows real maps only, with coefficients for m ≥ 0. A complex field of any spin is two such
maps, and its coefficients are a + ib, where a and b each have the symmetry of a real field.
"""

import numpy as np

from flagpy import Ball

from ..._base.threads import threads_here
from .interface import Array, ducc


class HalfOrders:
    """Converts between all orders, at l² + l + m, and ducc0's orders m ≥ 0."""

    def __init__(self, L: int) -> None:
        self.m, self.l = np.triu_indices(L)
        self.positive = self.l * (self.l + 1) + self.m
        self.negative = self.l * (self.l + 1) - self.m
        self._parity = (-1.0) ** self.m
        self._size = L * L

    def real_part(self, flm: Array) -> Array:
        """The coefficients of the real part of each row's spin-0 field."""
        mirrored = self._parity * flm.take(self.negative, axis=1).conj()
        half: Array = 0.5 * (flm.take(self.positive, axis=1) + mirrored)
        return half

    def all_orders(self, alm: Array) -> Array:
        """Complete each row by the symmetry of a real field."""
        flm = np.empty((len(alm), self._size), complex)
        flm[:, self.negative] = self._parity * alm.conj()
        flm[:, self.positive] = alm
        return flm


class Rings:
    """Synthesis of a stack of shells, (n, L²) to (n, pixels), and its adjoint.

    Ring i has `nphi[i]` pixels from `ringstart[i]` on.
    """

    def __init__(
        self, ball: Ball, pixels: int, *, theta: Array, nphi: Array, phi0: Array, ringstart: Array
    ) -> None:
        self._pixels = pixels
        self._orders = HalfOrders(ball.L)
        self._spin = ball.spin
        self._threads = ball.threads
        self._rings = {
            "theta": np.ascontiguousarray(theta, float),
            "phi0": np.ascontiguousarray(phi0, float),
            "nphi": nphi.astype(np.uint64),
            "ringstart": ringstart.astype(np.uint64),
            "lmax": ball.L - 1,
            "spin": abs(ball.spin),
        }
        # ducc0's gradient and curl modes carry a minus sign. A negative spin is the conjugate of
        # a positive one, which also turns the second map over.
        self._handedness = -1.0 if ball.spin < 0 else 1.0
        self._sign = 1.0 if ball.spin == 0 else -(self._handedness**ball.spin)

    @property
    def _geometry(self) -> dict[str, object]:
        return self._rings | {"nthreads": threads_here(self._threads)}

    def synthesis(self, flm: Array, real: bool) -> Array:
        parts = [self._orders.real_part(self._sign * flm)]
        if self._spin or not real:
            parts.append(self._orders.real_part(-1j * self._sign * self._handedness * flm))
        alm = np.stack(parts, axis=1)
        maps = np.zeros((len(flm), len(parts), self._pixels))
        ducc().sht.synthesis(alm=self._batch(alm), map=self._batch(maps), **self._geometry)
        if real:
            return maps[:, 0]
        field = np.empty((len(flm), self._pixels), complex)
        field.real = maps[:, 0]
        np.multiply(maps[:, 1], self._handedness, out=field.imag)
        return field

    def adjoint(self, f: Array) -> Array:
        if self._spin or np.iscomplexobj(f):
            maps = np.stack([f.real, self._handedness * f.imag], axis=1)
        else:
            maps = f[:, None]
        alm = np.zeros((*maps.shape[:2], len(self._orders.m)), complex)
        ducc().sht.adjoint_synthesis(alm=self._batch(alm), map=self._batch(maps), **self._geometry)
        flm = self._orders.all_orders(self._sign * alm[:, 0])
        if maps.shape[1] == 2:
            flm += 1j * self._sign * self._handedness * self._orders.all_orders(alm[:, 1])
        return flm

    def _batch(self, parts: Array) -> Array:
        """At spin 0 the two parts are transforms of their own."""
        return parts if self._spin else parts.reshape(-1, 1, parts.shape[-1])
