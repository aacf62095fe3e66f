"""Φ†DΦ, whole, between a few modes of low degree, for data that lie at places.

A product of two harmonics below degree L is a field of band-limit 2L - 1. So the data's precision
acts on it exactly as some weights on that band-limit's own grid do, however many data there are.
"""

from typing import NamedTuple

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray, Samples, degrees, is_complex, spheres

from .._base.coefficients import dense_threads
from .._base.threads import on_threads
from .._geometry.evaluators import (
    Evaluator,
    HealpixEvaluator,
    ProjectedMaps,
    evaluator_of,
    point_evaluator,
)

_ACCURACY = 1e-10  # a gap's curvature is the small difference of large weights
_UNLIKE, _KINDS = 1.5, (0.3, 0.55, 0.75, 0.9)  # a ratio of sizes; and the quantiles that sort them
_MOST_THREADS = 4  # each holds a copy of the rows


class Modes(NamedTuple):
    """Each is one radial profile of one degree, and stands for all of that degree's orders."""

    degrees: Samples
    profiles: RealArray  # [mode, p]

    @property
    def orders(self) -> tuple[Samples, Samples]:
        """The mode and the order m of each row of a coupling matrix. m ascends."""
        mode = np.repeat(np.arange(len(self.degrees)), 2 * self.degrees + 1)
        m = np.concatenate([np.arange(-l, l + 1) for l in self.degrees])
        order = np.argsort(m, kind="stable")
        return mode[order], m[order]


class Layers(NamedTuple):
    """Datum i sees Σ_p factors[layer[i], p] f_p at its angles: each f_p is a map."""

    places: Evaluator
    layer: Samples  # along the data's first axis
    factors: RealArray
    sizes: RealArray | float = 1.0  # by which each datum's own factors exceed its layer's


def radial_layers(places: Evaluator) -> Layers:
    """Many distinct radii are rounded to two for each radial order."""
    radii, most = places.places[0].ravel(), 2 * places.ball.P
    levels, layer = np.unique(radii, return_inverse=True)
    if len(levels) > most:
        roots = np.sqrt(radii)  # the basis oscillates about evenly in these
        bins = np.rint((roots - roots.min()) / np.ptp(roots) * (most - 1))
        layer = np.unique(bins, return_inverse=True)[1]
        levels = np.bincount(layer, radii) / np.bincount(layer)
    if places.factors is None:
        return Layers(places, layer, places.ball.radial_basis(levels))
    own = places.factors.table[places.factors.rows]
    means, sizes = _by_layer(own, layer)
    if isinstance(places, ProjectedMaps):
        return Layers(places.maps, layer, means)
    if np.quantile(sizes, 0.9) > _UNLIKE * np.quantile(sizes, 0.1):
        # As under an envelope. Factors that differ so much in size also differ in shape.
        kind = np.digitize(sizes, np.quantile(sizes, _KINDS))
        layer = np.unique(layer // 2 * (len(_KINDS) + 1) + kind, return_inverse=True)[1]
        means, sizes = _by_layer(own, layer)
    return Layers(places, layer, means, sizes)


def _by_layer(factors: RealArray, layer: Samples) -> tuple[RealArray, RealArray]:
    """Each layer's mean, and each datum's size over that."""
    means = np.array([np.bincount(layer, each) / np.bincount(layer) for each in factors.T]).T
    typical = np.maximum(np.linalg.norm(means, axis=1), 1e-300)
    return means, np.linalg.norm(factors, axis=1) / typical[layer]


def coupling(
    layers: Layers, kernel: Samples | None, precision: RealArray, modes: Modes, real: bool
) -> Samples:
    """The lower triangle, in the order of `modes.orders`.

    For a real field it is real: row m > 0 is the real part of √2 f_lm, and row -m its imaginary
    part. For a complex field it is Hermitian.
    """
    L, spin = int(modes.degrees.max()) + 1, layers.places.ball.spin
    mode, m = modes.orders
    l = modes.degrees[mode]
    weights, thetas, phis = _grid_weights(layers, precision * layers.sizes**2, 2 * L - 1)
    is_plain = real and spin == 0 and (kernel is None or not is_complex(kernel))
    column = l * (l + 1) + (np.abs(m) if is_plain else m)
    profiles = modes.profiles[mode] * (1 if kernel is None else kernel[:, column].T)
    radial = profiles @ layers.factors.T
    # Each row is a function of the layer and the ring, times a wave in longitude.
    rows = (radial[:, :, None] * harmonics(L, spin, thetas)[column, None]).reshape(len(m), -1)
    angles = np.outer(np.arange(1 - L, L), phis)
    waves = np.exp(1j * angles)
    if is_plain:
        waves = np.sqrt(2) * np.r_[np.sin(angles[: L - 1]), np.cos(angles[L - 1 :])]
        waves[L - 1] = 1

    matrix = np.zeros((len(m), len(m)), waves.dtype)
    starts = np.searchsorted(m, np.arange(1 - L, L + 1))
    weights = weights.reshape(-1, len(phis))

    def fill(orders: range) -> None:
        scaled = np.empty(rows.shape, waves.dtype)
        for i in orders:
            pairs = (waves[: i + 1] * waves[i].conj()) @ weights.T
            for j, pair in enumerate(pairs):
                theirs = slice(starts[j], starts[j + 1])
                np.multiply(rows[theirs], pair, out=scaled[theirs])
            own, end = slice(starts[i], starts[i + 1]), starts[i + 1]
            matrix[own, :end] = rows[own].conj() @ scaled[:end].T

    threads = min(dense_threads(rows.size // 10, layers.places.ball.threads), _MOST_THREADS)
    on_threads(fill, [range(i, 2 * L - 1, threads) for i in range(threads)], threads)
    return _of_real_field(matrix, mode, m) if real and not is_plain else matrix


def _grid_weights(
    layers: Layers, precision: RealArray, L: int
) -> tuple[RealArray, RealArray, RealArray]:
    """[layer, ring, longitude], and those angles. Each layer is put on a shell of its own."""
    places = layers.places
    ball = Ball(L, len(layers.factors), alpha=0, threads=places.ball.threads)
    radii, (_, thetas, phis) = ball.radii[layers.layer], places.places
    if isinstance(places, HealpixEvaluator):
        moved: Evaluator = HealpixEvaluator(ball, radii, round((places.shape[1] / 12) ** 0.5))
    elif thetas.shape[-1] == 1 and phis.ndim == 1 and len(places.shape) == 3:
        moved = evaluator_of(ball.at(radii, thetas.ravel(), phis))
    else:
        radii, seen = radii.reshape(-1, *[1] * (precision.ndim - 1)), precision > 0
        r, theta, phi = (np.broadcast_to(each, seen.shape)[seen] for each in (radii, thetas, phis))
        moved = point_evaluator(ball, r, theta, phi, _ACCURACY)
        precision = precision[seen]
    return ball.analysis_adjoint(moved.synthesis_adjoint(precision), True), ball.thetas, ball.phis


def harmonics(L: int, spin: int, thetas: RealArray) -> RealArray:
    """sY_lm(θ, 0), as [l² + l + m, θ]."""
    ball = Ball(L, 1, spin=spin)
    each_degree = (degrees(L) == np.arange(L)[:, None]).astype(complex)
    values = spheres(ball.at(ball.radii, thetas, ball.phis), each_degree, False)
    by_order = np.fft.fft(values, norm="forward").real
    return np.concatenate([by_order[l][:, np.arange(-l, l + 1)].T for l in range(L)])


def _of_real_field(lower: Samples, mode: Samples, m: Samples) -> RealArray:
    """Restricts a complex field's matrix to the fields with f_l,-m = (-1)^m conj(f_lm)."""
    matrix = np.tril(lower) + np.tril(lower, -1).conj().T
    mirror = np.lexsort((mode, -m)).argsort()
    sign = (-1.0) ** m
    own = np.select([m > 0, m < 0], [0.5**0.5, -1j * sign * 0.5**0.5], 1)
    other = np.select([m > 0, m < 0], [sign * 0.5**0.5, 1j * 0.5**0.5], 0)
    matrix = matrix * own + matrix[:, mirror] * other
    return (own.conj()[:, None] * matrix + other.conj()[:, None] * matrix[mirror]).real
