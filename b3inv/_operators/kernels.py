"""Blurs K, as factors on the coefficients."""

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import (
    ComplexArray,
    RealArray,
    Samples,
    above,
    core,
    degrees,
    doubles,
    is_complex,
    orders,
    require_memory,
)


def gaussian_kernel(
    ball: Ball, l: float | None = None, p: float | None = None, m: float | None = None
) -> RealArray:
    """A Gaussian of shape (P, L²) with these widths in degree, radial order and azimuthal order.

    It is flat along any axis whose width is not given.
    """
    require_memory(24 * ball.P * ball.L**2, "the kernel", "lower L or P")
    exponent = np.zeros(ball.coefficient_shape)
    indices = {"l": degrees(ball.L), "p": np.arange(ball.P)[:, None], "m": orders(ball.L)}
    for name, width in {"l": l, "p": p, "m": m}.items():
        if width is not None:
            exponent += (indices[name] / above(f"the kernel's width {name}", width)) ** 2
    return np.exp(-exponent / 2)


def skewed_gaussian(ball: Ball, width: float = 0.9) -> RealArray:
    """The blur of the paper's experiment: exp(-((l/L)² + (2m/L)² + (p/P)²) / (2 width²))."""
    width = above("width", width)
    return gaussian_kernel(ball, l=width * ball.L, p=width * ball.P, m=width * ball.L / 2)


def blur(kernel: Samples, x: ComplexArray, out: ComplexArray, threads: int) -> ComplexArray:
    """out = kernel · x"""
    if is_complex(kernel):
        return np.multiply(kernel, x, out=out)
    core.blur(doubles(kernel), doubles(x), doubles(out), threads)
    return out
