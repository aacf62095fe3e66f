"""The transforms written straight from their definitions, as dense sums."""

import math

import numpy as np
from scipy import special


def harmonic(spin, l, m, thetas):
    """sY_lm(θ, 0), through the Jacobi polynomial form of Wigner's d."""
    n = -spin
    if l < max(abs(m), abs(n)):
        return np.zeros(len(thetas))
    a, b = abs(m - n), abs(m + n)
    k = l - (a + b) // 2
    size = math.sqrt(math.comb(2 * l - k, k + a) / math.comb(k + b, b))
    d = size * np.sin(thetas / 2) ** a * np.cos(thetas / 2) ** b
    d *= special.eval_jacobi(k, a, b, np.cos(thetas)) * (1 if n >= m else (-1) ** a)
    return (-1) ** abs(spin) * math.sqrt((2 * l + 1) / (4 * math.pi)) * d


def laguerre(P, tau, alpha, radii):
    p, x = np.arange(P), np.asarray(radii)[:, None] / tau
    size = special.poch(p + 1, alpha) ** -0.5 * tau ** (-(alpha + 1) / 2)
    return size * np.exp(-x / 2) * special.eval_genlaguerre(p, alpha, x)


def indices(L):
    return [(l, m) for l in range(L) for m in range(-l, l + 1)]


def synthesis(flmp, L, tau, alpha, spin, radii, thetas, phis):
    Y = [np.outer(harmonic(spin, l, m, thetas), np.exp(1j * m * phis)) for l, m in indices(L)]
    return np.tensordot(laguerre(len(flmp), tau, alpha, radii) @ flmp, np.array(Y), 1)


def noise(rng, shape, real=False):
    values = rng.standard_normal(shape)
    return values if real else values + 1j * rng.standard_normal(shape)


def coefficients(rng, ball, real=False):
    """Random coefficients that the ball's transforms reproduce."""
    flmp = noise(rng, (ball.P, ball.L**2))
    flmp[:, : ball.spin**2] = 0
    if real:
        l, m = np.array(indices(ball.L)).T
        flmp = (flmp + (-1.0) ** m * flmp[:, l * l + l - m].conj()) / 2
    return flmp


def error(found, expected):
    """The largest difference, relative to the largest expected value."""
    found, expected = np.ravel(found), np.ravel(expected)
    return np.abs(found - expected).max() / max(np.abs(expected).max(), 1e-300)
