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
    """Make a Gaussian blur, as factors on a ball's coefficients.

    Parameters
    ----------
    ball
        It sets the band-limits.
    l, p, m
        The standard deviations in degree, radial order and azimuthal order. The kernel is flat
        along any that is not given. A beam of FWHM θ radians has l = 2.355 / θ.

    Returns
    -------
    ndarray
        On [p, l² + l + m], for the `kernel` of `Sensing`.

    Examples
    --------
    >>> b3inv.gaussian_kernel(flagpy.Ball(2, 1), l=1).round(2).tolist()
    [[1.0, 0.61, 0.61, 0.61]]
    """
    require_memory(24 * ball.P * ball.L**2, "the kernel", "lower L or P")
    exponent = np.zeros(ball.coefficient_shape)
    indices = {"l": degrees(ball.L), "p": np.arange(ball.P)[:, None], "m": orders(ball.L)}
    for name, width in {"l": l, "p": p, "m": m}.items():
        if width is not None:
            exponent += (indices[name] / above(f"the kernel's width {name}", width)) ** 2
    return np.exp(-exponent / 2)


def skewed_gaussian(ball: Ball, width: float = 0.9) -> RealArray:
    """Make the blur of the paper's experiment, exp(-((l/L)² + (2m/L)² + (p/P)²) / (2 width²)).

    Parameters
    ----------
    ball
        It sets the band-limits.
    width
        As a part of the band-limits.

    Returns
    -------
    ndarray
        On [p, l² + l + m], for the `kernel` of `Sensing`.

    Examples
    --------
    >>> ball = flagpy.Ball(4, 3)
    >>> phi = b3inv.Sensing(ball, b3inv.skewed_gaussian(ball))
    """
    width = above("width", width)
    return gaussian_kernel(ball, l=width * ball.L, p=width * ball.P, m=width * ball.L / 2)


def blur(kernel: Samples, x: ComplexArray, out: ComplexArray, threads: int) -> ComplexArray:
    """out = kernel · x"""
    if is_complex(kernel):
        return np.multiply(kernel, x, out=out)
    core.blur(doubles(kernel), doubles(x), doubles(out), threads)
    return out
