"""A smooth Gaussian model of the field: its parameters, and how well data can tell them.

The covariance of degree l is C_l = A diag(spectrum[:, l]) A. The logarithm of the spectrum is
bilinear between knots in p and l. A multiplies the field on each shell by an amplitude, whose
logarithm is a short cosine series in sqrt(r).
"""

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray, Samples, shells

from .._base.coefficients import modes_by_degree
from .._ranks.space import Space

_KNOTS = 9
_AMPLITUDE_TERMS = 4
# How far the power-law index is expected to change over a factor e in l or p.
_SLOPE_CHANGE = 3.0
_ALL = slice(None)


def shell_transform(ball: Ball) -> RealArray:
    """The orthogonal matrix [shell, p] that makes a function of radius diagonal."""
    weights = shells(ball.P, ball.tau, ball.alpha)[1]
    return np.sqrt(weights)[:, None] * ball.radial_basis(ball.radii)


def modulation(ball: Ball, amplitude: RealArray | None) -> RealArray:
    """The matrix A that multiplies a field by `amplitude` on each shell."""
    if amplitude is None:
        return np.eye(ball.P)
    transform = shell_transform(ball)
    return transform.T @ (amplitude[:, None] * transform)


def covariance_root(
    ball: Ball,
    spectrum: RealArray | None,
    amplitude: RealArray | None,
    degrees: Samples | slice = _ALL,
    covariance: RealArray | None = None,
) -> RealArray:
    """Blocks with C_l = root_l root_lᵀ. A whole `covariance` stands in place of the other two."""
    if covariance is not None:
        used = np.arange(ball.L) >= abs(ball.spin)
        return np.ascontiguousarray(
            np.linalg.cholesky(covariance[degrees]) * used[degrees, None, None]
        )
    assert spectrum is not None
    deviations = np.sqrt(spectrum.T) * (np.arange(ball.L) >= abs(ball.spin))[:, None]
    return np.ascontiguousarray(modulation(ball, amplitude) * deviations[degrees, None, :])


def whitening(
    ball: Ball, spectrum: RealArray, amplitude: RealArray | None, degrees: Samples | slice = _ALL
) -> RealArray:
    """The inverse of the root. Zeros of the spectrum are raised to the level of rounding."""
    floored = np.maximum(spectrum, 1e-22 * spectrum.max())
    undo = modulation(ball, None if amplitude is None else 1 / amplitude)
    used = np.arange(ball.L) >= abs(ball.spin)
    return np.ascontiguousarray((used / np.sqrt(floored)).T[degrees, :, None] * undo)


class _Axis:
    """Hat functions over one harmonic index, and the quadratic forms of their smoothness."""

    def __init__(self, first: int, end: int) -> None:
        # Even in the cube root: dense where a power law bends, yet not starved at the top.
        spread = np.linspace((1 + first) ** (1 / 3), end ** (1 / 3), _KNOTS) ** 3
        self.knots = np.log(np.unique(np.rint(spread)))
        count = len(self.knots)
        places = np.log1p(np.arange(end))
        self.hats = np.array([np.interp(places, self.knots, row) for row in np.eye(count)])
        gaps = np.diff(self.knots)
        slopes = np.diff(np.eye(count), axis=0) / gaps[:, None]
        bends = np.diff(slopes, axis=0)
        self.bending = bends.T @ (bends * (2 / (gaps[1:] + gaps[:-1]))[:, None])
        self.sloping = slopes.T @ (slopes * gaps[:, None])
        self.length = np.diag(np.gradient(self.knots)) if count > 1 else np.eye(1)


class SpectrumModel:
    """Parameters are the log-spectrum at the knots, [p, l] flattened, then the cosine terms.

    Blocks are those of the space's degrees.
    """

    def __init__(self, space: Space) -> None:
        self._space, ball = space, space.ball
        self._p, self._l = _Axis(0, ball.P), _Axis(abs(ball.spin), ball.L)
        self.modes = modes_by_degree(ball, space.real)
        self.knot_count = len(self._p.knots) * len(self._l.knots)
        terms = np.arange(1, 1 + min(_AMPLITUDE_TERMS, ball.P // 3))
        self.cosines = np.cos(np.pi * np.outer(terms, np.sqrt(ball.radii / ball.radii[-1])))
        self.transform = shell_transform(ball)
        self.size = self.knot_count + len(terms)

        p, l = self._p, self._l
        # How each parameter raises the log-variances at the knots that speak for many modes.
        counts = np.outer(p.hats.sum(axis=1), l.hats @ self.modes)
        weights = np.minimum(counts / counts.mean(), 1)
        felt = (
            2 * self.cosines @ self.transform[:, p.hats.argmax(axis=1)] ** 2 @ weights.sum(axis=1)
        )
        self.rise = np.r_[weights.ravel(), felt]
        roughness = np.kron(p.bending, l.length) + np.kron(p.length, l.bending)
        roughness += 2 * np.kron(p.sloping, l.sloping)
        self.roughness = np.diag(np.r_[np.zeros(self.knot_count), terms**2.0])
        self.roughness[: self.knot_count, : self.knot_count] = roughness / _SLOPE_CHANGE**2

    def power_law(self, index: float) -> RealArray:
        knots = index * np.add.outer(self._p.knots, self._l.knots)
        return np.r_[knots.ravel(), np.zeros(len(self.cosines))]

    def spectrum(self, parameters: RealArray) -> RealArray:
        knots = parameters[: self.knot_count].reshape(len(self._p.knots), -1)
        logarithm = self._p.hats.T @ knots @ self._l.hats
        # Below this, rounding in the transforms would count as signal.
        spectrum: RealArray = np.exp(np.maximum(logarithm, logarithm.max() - 50))
        return spectrum

    def amplitude(self, parameters: RealArray) -> RealArray:
        return np.exp(parameters[self.knot_count : self.size] @ self.cosines)

    def root(self, parameters: RealArray) -> RealArray:
        space = self._space
        return covariance_root(
            space.ball, self.spectrum(parameters), self.amplitude(parameters), space.degrees
        )

    def whitening(self, parameters: RealArray) -> RealArray:
        space = self._space
        return whitening(
            space.ball, self.spectrum(parameters), self.amplitude(parameters), space.degrees
        )

    def at_knots(self, values: RealArray) -> RealArray:
        """Sums of an array [p, l] under each hat."""
        return (self._p.hats @ values @ self._l.hats.T).ravel()

    def information(
        self, root: RealArray, mean: RealArray
    ) -> tuple[RealArray, RealArray, RealArray]:
        """Returns Fisher's matrix if Φ†DΦ were the blocks `mean`; its row for the logarithm of a
        factor on the noise; and the Wiener gains at the knots."""
        P, k, all_degrees = self._space.ball.P, self.knot_count, self._space.all_degrees
        pulled = mean @ root
        shrink = np.linalg.inv(root.transpose(0, 2, 1) @ pulled + np.eye(P))
        gain = np.eye(P) - shrink  # rootᵀ F root, where F is the data's precision on coefficients
        F_root = pulled @ shrink
        F = mean - F_root @ pulled.transpose(0, 2, 1)
        weight = self.modes / 2

        fisher = np.zeros((self.size + 1, self.size + 1))
        by_degree = all_degrees(self._p.hats @ gain**2 @ self._p.hats.T)
        hats = self._l.hats
        pairs = np.tensordot(hats[:, None] * hats * weight, by_degree, 1)
        fisher[:k, :k] = pairs.transpose(2, 0, 3, 1).reshape(k, k)
        gains = all_degrees(np.einsum("lpp->lp", gain)).T
        squares = all_degrees((gain**2).sum(axis=2)).T
        fisher[-1, :k] = self.at_knots((gains - squares) * weight)

        # A cosine term changes the root by `moved`, and C by moved rootᵀ and its transpose.
        moved = [self.transform.T @ (c[:, None] * self.transform) @ root for c in self.cosines]
        crossed = [F_root.transpose(0, 2, 1) @ each for each in moved]
        for j, (own, cross) in enumerate(zip(moved, crossed, strict=True)):
            fisher[k + j, :k] = self.at_knots(
                2 * all_degrees((cross * gain).sum(axis=2)).T * weight
            )
            fisher[-1, k + j] = 2 * all_degrees((cross * shrink).sum(axis=(1, 2))) @ weight
            spread = F @ own @ gain
            for i in range(j + 1):
                traces = cross * crossed[i].transpose(0, 2, 1) + moved[i] * spread
                fisher[k + j, k + i] = 2 * all_degrees(traces.sum(axis=(1, 2))) @ weight
        own = fisher[:-1, :-1]
        return np.tril(own) + np.tril(own, -1).T, fisher[-1, :-1], self.at_knots(gains * weight)
