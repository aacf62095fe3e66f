"""The paper's experiment."""

import numpy as np

from flagpy import Ball, Wavelets
from flagpy._lowlevel import ComplexArray

from .._base.coefficients import draw
from .._operators.kernels import gaussian_kernel, skewed_gaussian
from .._operators.sensing import Sensing
from .._priors.wavelet_l1 import WaveletL1
from .problem import Problem

DIRECTIONS, NOISE_DB = 3, 30


def simulate(ball: Ball, seed: int, strength: str) -> tuple[ComplexArray, Problem]:
    """The true coefficients, and the problem of finding them again."""
    rng = np.random.default_rng(seed)
    truth = draw(ball, True, rng) * gaussian_kernel(ball, l=ball.L / 4, p=ball.P / 4)
    observed = rng.random(ball.shape) < 0.5
    phi = Sensing(ball, skewed_gaussian(ball), observed)
    clean = phi.forward(ball.synthesis(truth, real=True))
    sigma = np.sqrt(np.mean(clean[observed] ** 2)) * 10 ** (-NOISE_DB / 20)
    y = clean + sigma * rng.standard_normal(ball.shape)
    return truth, Problem(phi, y, sigma, WaveletL1(Wavelets(ball, DIRECTIONS), strength))
