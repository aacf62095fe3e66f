"""Small inverse problems with a known truth."""

from types import SimpleNamespace

import numpy as np
import slow

import b3inv
import flagpy


def smooth_field(rng, ball, real=True):
    l, p = np.array(slow.indices(ball.L))[:, 0], np.arange(ball.P)[:, None]
    spectrum = np.exp(-((3 * l / ball.L) ** 2) - (3 * p / ball.P) ** 2)
    return slow.coefficients(rng, ball, real) * np.sqrt(spectrum), spectrum


def experiment(
    L=10, P=8, alpha=0, spin=0, real=True, seen=0.5, decibels=25, seed=0, **ball_options
):
    """The paper's experiment: a smooth field, blurred, masked and noisy."""
    rng = np.random.default_rng(seed)
    ball = flagpy.Ball(L, P, alpha=alpha, spin=spin, **ball_options)
    truth, spectrum = smooth_field(rng, ball, real)
    field = ball.synthesis(truth, real)
    phi = b3inv.Sensing(ball, b3inv.skewed_gaussian(ball), rng.random(ball.shape) < seen)
    clean = phi.forward(field)
    sigma = clean[phi.mask].std() * 10 ** (-decibels / 20)
    y = np.where(phi.mask, clean + sigma * slow.noise(rng, ball.shape, real), np.nan)
    return SimpleNamespace(
        ball=ball, truth=truth, spectrum=spectrum, field=field, phi=phi, y=y, sigma=sigma
    )


def matched_strength(case, wavelets):
    """The λ at which the truth spends 1 of h for each degree of freedom."""
    return case.truth.size / b3inv.WaveletL1(wavelets, 1).penalty(case.truth)


def real_basis(ball, real):
    """An orthonormal basis of the fields' coefficients over the real numbers, one in each row."""
    rows = []
    for p in range(ball.P):
        for l, m in slow.indices(ball.L)[ball.spin**2 :]:
            for phase in [1 if m >= 0 else 1j] if real else [1, 1j]:
                x = np.zeros(ball.coefficient_shape, complex)
                x[p, l * l + l + m] = phase
                if real and m:
                    x[p, l * l + l - m] = (-1) ** abs(m) * np.conj(phase)
                rows.append(x / np.linalg.norm(x))
    return np.array(rows)
