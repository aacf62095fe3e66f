"""Linear algebra on Fourier-Laguerre coefficients.

Blocks are real arrays [l, p, p']: one matrix for each degree, the same for all its orders.
Whatever is isotropic on the sphere has that form, however it varies with radius.
"""

from collections.abc import Sequence

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import (
    ComplexArray,
    RealArray,
    Samples,
    core,
    degrees,
    doubles,
    is_complex,
    orders,
)

from .threads import on_threads

_ENTRIES_FOR_A_THREAD = 10_000


def zeros(ball: Ball) -> ComplexArray:
    return np.zeros(ball.coefficient_shape, np.complex128)


def inner(a: Samples, b: Samples) -> float:
    """Re Σ conj(a) b"""
    return float(np.vdot(a, b).real)


def squared(values: Samples) -> RealArray:
    """|values|²"""
    return (
        np.square(values.real) + np.square(values.imag) if is_complex(values) else np.square(values)
    )


def row_sums(values: Samples) -> RealArray:
    """Over all axes but the first, which may be empty."""
    if values.size and values.ndim > 1 and not any(values.strides[1:]):  # broadcast from rows
        return values.reshape(len(values), -1)[:, 0] * float(values[0].size)
    sums: RealArray = values.sum(tuple(range(1, values.ndim)), float)
    return sums


def mirrored(ball: Ball, x: Samples) -> Samples:
    """The entries of order -m in the place of m."""
    return x.take(np.arange(ball.L**2) - 2 * orders(ball.L), axis=1)


def real_part(ball: Ball, x: ComplexArray) -> ComplexArray:
    """The coefficients of a spin-0 field's real part."""
    return (x + (-1.0) ** orders(ball.L) * mirrored(ball, x).conj()) * 0.5


def modes_by_degree(ball: Ball, real: bool) -> RealArray:
    """Real degrees of freedom at each l, for one p."""
    l = np.arange(ball.L)
    return (2.0 * l + 1) * (l >= abs(ball.spin)) * (1 if real else 2)


def sum_over_orders(ball: Ball, x: Samples) -> Samples:
    """From [p, l² + l + m] to [p, l]."""
    return np.add.reduceat(x, np.arange(ball.L) ** 2, axis=1)


def white(ball: Ball, real: bool, normal: RealArray) -> ComplexArray:
    """Coefficients with unit variance in each real degree of freedom.

    `normal` has shape (P, 2L²), and independent entries of unit variance.
    """
    x = normal.view(np.complex128) * (degrees(ball.L) >= abs(ball.spin))
    if not real:
        return x
    m = orders(ball.L)
    return real_part(ball, x * np.where(m > 0, np.sqrt(2), m == 0))


def draw(ball: Ball, real: bool, rng: np.random.Generator) -> ComplexArray:
    return white(ball, real, rng.standard_normal((ball.P, 2 * ball.L**2)))


def apply_blocks(ball: Ball, blocks: RealArray, x: ComplexArray) -> ComplexArray:
    out, starts = np.empty(x.shape, np.complex128), np.arange(ball.L + 1, dtype=np.int64) ** 2
    core.apply_blocks(blocks, starts, None, doubles(x), doubles(out), ball.threads)
    return out


def scaled(blocks: RealArray, factors: RealArray, out: RealArray | None = None) -> RealArray:
    """diag(factors[l]) blocks[l] diag(factors[l]); one matrix may stand for all the blocks."""
    product = np.multiply(factors[..., :, None], blocks, out=out)
    product *= factors[..., None, :]
    return np.ascontiguousarray(product)


def inverse(blocks: RealArray, ridge: float = 1e-12) -> RealArray:
    """Of positive semi-definite blocks, in place. Rows and columns of zeros stay zero."""
    for few in np.array_split(blocks, 1 + blocks.size // 2**16):  # to keep temporaries small
        diagonal = np.einsum("lpp->lp", few)
        unit = np.divide(1, np.sqrt(diagonal), np.zeros(diagonal.shape), where=diagonal > 0)
        balanced = scaled(few, unit)
        np.einsum("lpp->lp", balanced)[...] = 1 + ridge
        few[...] = scaled(np.linalg.inv(balanced).astype(float, copy=False), unit)
    return blocks


def balanced_root(blocks: RealArray) -> RealArray:
    """With root rootᵀ = blocks. They are balanced first, as their diagonal spans decades."""
    deviations = np.sqrt(np.einsum("lpp->lp", blocks))
    unit = np.divide(1, deviations, np.zeros(deviations.shape), where=deviations > 0)
    values, vectors = np.linalg.eigh(scaled(blocks, unit))
    root = deviations[:, :, None] * vectors * np.sqrt(np.maximum(values, 1e-14))[:, None, :]
    return np.ascontiguousarray(root)


def eigh(blocks: RealArray, threads: int) -> tuple[RealArray, RealArray]:
    """NumPy's, with the blocks divided among the threads."""
    parts = np.array_split(blocks, dense_threads(blocks.size, threads))
    values, vectors = zip(*on_threads(np.linalg.eigh, parts, len(parts)), strict=True)
    return np.concatenate(values), np.concatenate(vectors)


def powers(blocks: RealArray, exponents: Sequence[float], threads: int = 1) -> list[RealArray]:
    """The symmetric ones, of positive semi-definite blocks. Blocks of zeros stay so."""
    values, vectors = eigh(blocks, threads)
    sizes, turned = np.abs(values)[:, None, :], vectors.transpose(0, 2, 1)
    return [
        (vectors * np.power(sizes, each, np.zeros(sizes.shape), where=sizes > 0)) @ turned
        for each in exponents
    ]


def dense_threads(entries: int, threads: int) -> int:
    """How many are worth starting for blocks with so many entries in all."""
    return max(1, min(threads, entries // _ENTRIES_FOR_A_THREAD))
