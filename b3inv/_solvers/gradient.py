"""A field's gradient on the ball's shells: exact across the sphere, and by differences along r."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, degrees, shells, spheres, spheres_adjoint

from .local_weights import gauss_grid


class Gradient:
    """Gives real components [component, shell, ring, longitude], on Gauss-Legendre rings.

    `scales` has a factor for each shell: in its first row on ∂x/∂r, the difference to the next
    shell over their distance, and in its second on the gradient over the unit sphere. The squared
    length of that is |ðx|² for a real field, and (|ðx|² + |ð̄x|²) / 2 for any.
    """

    def __init__(self, ball: Ball, real: bool, scales: RealArray) -> None:
        self.ball, self.real = ball, real
        self.weights = shells(ball.P, ball.tau, ball.alpha)[1]
        grid, self.areas = gauss_grid(ball)
        values = ball.radial_basis(ball.radii)
        slopes = np.zeros_like(values)
        slopes[:-1] = np.diff(values, axis=0) / np.diff(ball.radii)[:, None]
        self.along, self.across = scales[0][:, None] * slopes, scales[1][:, None] * values

        l, spin = degrees(ball.L), ball.spin
        # Each part has a grid, a matrix from p to the shells, a factor for each l, and its reality.
        self._parts = [(grid, self.along, np.ones(len(l)), real)]
        for raised in (1,) if real else (1, -1):
            if abs(spin + raised) < ball.L:
                factors = np.maximum(l * (l + 1) - spin * (spin + raised), 0) * (l >= abs(spin))
                sphere = Ball(ball.L, 1, spin=spin + raised, threads=ball.threads)
                factors = np.sqrt(factors / (1 if real else 2))
                self._parts.append((gauss_grid(sphere)[0], self.across, factors, False))
        self.shape = sum(2 - part[3] for part in self._parts), *ball.shape

    def apply(self, flmp: ComplexArray) -> RealArray:
        components = []
        for grid, radial, factors, real in self._parts:
            values = spheres(grid, _product(radial, flmp) * factors, real)
            components += [values] if real else [values.real, values.imag]
        return np.array(components)

    def adjoint(self, components: RealArray) -> ComplexArray:
        """If the field is real, the caller takes the real part."""
        flmp, rest = np.zeros(self.ball.coefficient_shape, complex), iter(components)
        for grid, radial, factors, real in self._parts:
            values = next(rest) if real else next(rest) + 1j * next(rest)
            flmp += _product(radial.T, spheres_adjoint(grid, values)) * factors
        return flmp

    def norms(self, flmp: ComplexArray) -> RealArray:
        """Σ v |∇x| over each shell."""
        return self.weights * (lengths(self.apply(flmp)) * self.areas).sum(axis=(1, 2))

    def blocks(self, steps: RealArray, l: NDArray[Any]) -> RealArray:
        """∇† v diag(steps) ∇ at these degrees, for one step on each shell. It is exact."""
        weights, spin = (self.weights * steps)[:, None], self.ball.spin
        along, across = (each.T @ (weights * each) for each in (self.along, self.across))
        blocks = along + (l * (l + 1) - spin**2)[:, None, None] * across
        return blocks * (l >= abs(spin))[:, None, None]


def lengths(components: RealArray) -> RealArray:
    return np.sqrt(np.einsum("c...,c...->...", components, components))


def _product(matrix: RealArray, x: ComplexArray) -> ComplexArray:
    """matrix @ x, without making the matrix complex."""
    return (matrix @ np.ascontiguousarray(x).view(np.float64)).view(np.complex128)
