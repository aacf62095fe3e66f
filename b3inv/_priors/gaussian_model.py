"""The Gaussian that stands for a prior, wherever one is needed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flagpy import Ball, Grid
from flagpy._lowlevel import ComplexArray, RealArray, Samples, degrees, spheres, spheres_adjoint

from .._base.coefficients import draw, inverse, modes_by_degree, powers, squared, sum_over_orders
from .._operators.likelihood import Likelihood
from .._ranks.space import Space
from .._solvers.conjugate_gradient import Wiener
from .._solvers.local_weights import LocalWeights, gauss_grid
from .._solvers.zonal_weights import ZonalWeights
from .spectrum import covariance_root

_LEAST_POWER = 1e-3  # of the mean: modes that an estimate lacks must stay possible


@dataclass(frozen=True, eq=False)
class GaussianModel:
    """Blocks for every degree: a root of the covariance, or else the precision.

    `local` is the v of `local_weights.py`, which is a map, or of `zonal_weights.py`, which is flat.
    """

    root: RealArray | None = None
    precision: RealArray | None = None
    local: RealArray | None = None

    @classmethod
    def like(cls, ball: Ball, flmp: ComplexArray, real: bool) -> Self:
        """With the spectrum of this field."""
        modes = np.maximum(modes_by_degree(ball, real), 1)
        power = sum_over_orders(ball, np.abs(flmp) ** 2) / modes
        return cls(covariance_root(ball, power + _LEAST_POWER * (power.mean() or 1.0), None))

    def wiener(self, likelihood: Likelihood, mean: RealArray | None = None) -> Wiener:
        """`mean` stands for the likelihood in the preconditioner: by default, its mean blocks."""
        own = likelihood.space.degrees
        if self.root is not None:
            wiener = Wiener.from_root(likelihood, self.root[own], mean)
            return wiener.with_weights(self.weights(likelihood.space))
        assert self.precision is not None
        return Wiener.from_precision(likelihood, self.precision[own], mean)

    def without(self, of_mean: RealArray | None) -> "GaussianModel":
        """Returns the field's own prior, without this error of the mean in its degree 0."""
        if of_mean is None or self.root is None:
            return self
        variances, turn = np.linalg.eigh(self.root[0] @ self.root[0].T - of_mean)
        root = self.root.copy()
        root[0] = turn * np.sqrt(np.maximum(variances, 0))
        return GaussianModel(root, local=self.local)

    def variance_of(self, force: ComplexArray, space: Space) -> float:
        """Returns that of a field's inner product with a vector of the space."""
        if (weights := self.weights(space)) is not None:
            return weights.variance_of(force)
        if self.root is None:
            assert self.precision is not None
            return space.inner(force, space.apply(inverse(self.precision[space.degrees]), force))
        turned = np.ascontiguousarray(self.root[space.degrees].transpose(0, 2, 1))
        whitened = space.apply(turned, force)
        return space.inner(whitened, whitened)

    def weights(self, space: Space) -> LocalWeights | None:
        if self.local is None or self.root is None:
            return None
        kind = LocalWeights if self.local.ndim == 2 else ZonalWeights
        return kind(space, self.root[space.degrees], self.local)

    def local_factor(self, grid: Grid) -> Samples | None:
        """The field's variance there, over what it would be with v = 1.

        It is v, smoothed by the square of the kernel by which each radius feels the whitened field.
        """
        if self.local is None or self.root is None:
            return None
        if self.local.ndim == 1:
            return _zonal_factor(self.root, self.local, grid)
        L, legendre = grid.ball.L, np.polynomial.legendre
        cosines, weights = legendre.leggauss(2 * L)
        polynomials = legendre.legvander(cosines, L - 1)
        (symmetric,) = powers(self.root @ self.root.transpose(0, 2, 1), [0.5])
        by_degree = grid.ball.radial_basis(grid.radii) @ symmetric
        kernels = np.tensordot(polynomials * (2 * np.arange(L) + 1), by_degree, 1)
        windows = ((kernels**2).sum(axis=2).T * weights) @ polynomials
        windows /= np.maximum(windows[:, :1], 1e-300)
        sphere = Ball(L, 1, threads=grid.ball.threads)
        own, areas = gauss_grid(sphere)
        flm = spheres_adjoint(own, (areas * self.local)[None]) * windows[:, degrees(L)]
        factor = spheres(sphere.at(sphere.radii, grid.thetas, grid.phis), flm, True)
        return np.maximum(factor, self.local.min()).astype(np.float32)


def _zonal_factor(root: RealArray, variance: RealArray, grid: Grid) -> Samples:
    """It sums v |Y_lm|² over the orders, as the mean square of each degree round each ring."""
    ball, l = grid.ball, degrees(grid.ball.L)
    rings = ball.at(ball.radii[:1], grid.thetas, ball.phis)
    by_ring = [
        squared(spheres(rings, (np.sqrt(variance) * (l == each) + 0j)[None], False)).mean(axis=2)[0]
        for each in range(ball.L)
    ]
    by_radius = np.square(ball.radial_basis(grid.radii) @ root).sum(axis=2).T
    uniform = by_radius @ (2 * np.arange(ball.L) + 1) / (4 * np.pi)
    factor = by_radius @ by_ring / np.maximum(uniform, 1e-300)[:, None]
    return np.repeat(np.maximum(factor, variance.min())[..., None], len(grid.phis), 2).astype(
        np.float32
    )


def prior_draw(wiener: Wiener, root: RealArray, rng: np.random.Generator) -> ComplexArray:
    """`root` has the blocks of the space's degrees."""
    space = wiener.likelihood.space
    if wiener.local is not None:
        return wiener.local.weights.draw(rng)
    return space.apply(root, space.pack(draw(space.ball, space.real, rng)))
