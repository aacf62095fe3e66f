"""A Gaussian prior whose variance changes from place to place, as the solvers apply it.

With S the symmetric root of the isotropic covariance, the whitened field z = S⁻¹x would be white
noise. Here its variance is v(θ, φ), and the penalty is ∫ |z|² / 2v = z†Tz / 2. So a rough place has
more power at every scale, over about that scale's own length (Higdon, Swall & Kern 1999).
"""

import copy
import functools
from typing import ClassVar, Self

import numpy as np

from flagpy import Ball, Grid
from flagpy._lowlevel import ComplexArray, RealArray, Samples, spheres, spheres_adjoint

from .._base.coefficients import inner, powers, squared
from .._ranks.space import Space
from .coarse import LEAST_SIGNAL_TO_NOISE
from .state import PLAIN
from .term import Step, Term

_SOLVED, _MOST_STEPS = 1e-6, 200  # for T⁻¹: the part of the squared residual that is left


def gauss_grid(ball: Ball) -> tuple[Grid, RealArray]:
    """The angles of v, and their areas. Sums over them are exact for a product of two fields."""
    cosines, weights = np.polynomial.legendre.leggauss(ball.L)
    areas = weights[:, None] * np.full(len(ball.phis), 2 * np.pi / len(ball.phis))
    return ball.at(ball.radii[:1], np.arccos(-cosines), ball.phis), areas


class LocalWeights:
    """`root` is any root of the covariance, for the space's degrees, and `variance` is v."""

    def __init__(self, space: Space, root: RealArray, variance: RealArray) -> None:
        self.space, self.variance = space, variance
        self.grid, self.areas = gauss_grid(space.ball)
        self.root, self.whitening = powers(root @ root.transpose(0, 2, 1), (0.5, -0.5))
        # The ranks divide the radial orders.
        self._counts = np.diff(np.linspace(0, space.ball.P, space.team.size + 1).astype(int))

    def with_variance(self, variance: RealArray) -> Self:
        other = copy.copy(self)
        other.variance = variance
        return other

    def spread_out(self, flm: ComplexArray, real: bool) -> Samples:
        """Returns whole rows of coefficients as values where v is given."""
        return spheres(self.grid, flm, real)

    def gathered_in(self, values: Samples) -> ComplexArray:
        """The adjoint of `spread_out`."""
        return spheres_adjoint(self.grid, values)

    def _maps(self, z: ComplexArray) -> Samples:
        flm = self.space.to_rows(z, self._counts)
        if not len(flm):
            return np.empty((0, *self.areas.shape), float if self.space.real else complex)
        return self.spread_out(flm, self.space.real)

    def _from_maps(self, maps: Samples) -> ComplexArray:
        flm = self.gathered_in(maps) if len(maps) else np.empty(0, complex)
        return self.space.from_rows(flm, self._counts)

    def _own_rows(self) -> slice:
        first = self._counts[: self.space.team.rank].sum()
        return slice(first, first + self._counts[self.space.team.rank])

    def times(self, z: ComplexArray, factor: RealArray) -> ComplexArray:
        """The band-limited part of the product."""
        maps = self._maps(z)
        maps *= self.areas * factor
        return self._from_maps(maps)

    def power(self, x: ComplexArray) -> RealArray:
        """|z|² / v, summed over the radial orders. Its integral is twice the penalty."""
        own = squared(self._maps(self.space.apply(self.whitening, x)))
        return np.concatenate(self.space.gathered(own)).sum(axis=0) / self.variance

    def beyond_isotropic(self, x: ComplexArray) -> ComplexArray:
        """The penalty's gradient, less what it would be with v = 1."""
        space, whitening = self.space, self.whitening
        return space.apply(whitening, self.times(space.apply(whitening, x), 1 / self.variance - 1))

    def draw(self, rng: np.random.Generator) -> ComplexArray:
        """A field from the prior."""
        parts = 1 if self.space.real else 2
        unit = rng.standard_normal((self.space.ball.P, *self.areas.shape, parts))[self._own_rows()]
        unit = unit.view(float if self.space.real else complex)[..., 0]
        pulled = self._from_maps(unit * np.sqrt(self.areas / self.variance))
        return self.space.apply(self.root, self._unweighted(pulled))

    def variance_of(self, force: ComplexArray) -> float:
        """Of Re Σ conj(force) x, under the prior."""
        whitened = self.space.apply(self.root, force)
        return self.space.inner(whitened, self._unweighted(whitened))

    def _unweighted(self, pulled: ComplexArray) -> ComplexArray:
        """T⁻¹ pulled. Multiplying by v nearly does it, and so preconditions conjugate gradients."""
        space, z, residual = self.space, self.space.zeros(), pulled.copy()
        direction, size, first = space.zeros(), np.inf, 0.0
        for _ in range(_MOST_STEPS):
            step = self.times(residual, self.variance)
            size, last = space.inner(residual, step), size
            if size <= _SOLVED * (first := first or size):
                break
            direction = step + size / last * direction
            image = self.times(direction, 1 / self.variance)
            length = size / space.inner(direction, image)
            z += length * direction
            residual -= length * image
        return z


class LocalPart:
    """What conjugate gradients need for it, given the blocks G of the data's mean curvature.

    In a mode that the data fix, the isotropic preconditioner R stays right. In the others, it must
    be scaled by v. The two are blended by the mode's signal-to-noise. Those of a coarse space
    are left to it, which keeps the whole positive definite.
    """

    def __init__(self, weights: LocalWeights, mean: RealArray) -> None:
        self.weights, self._mean = weights, mean

    @functools.cached_property
    def _blocks(self) -> tuple[RealArray, RealArray]:
        weights = self.weights
        ratios, turn = np.linalg.eigh(weights.root @ self._mean @ weights.root)
        ratios, back = np.maximum(ratios, 0)[:, None, :], turn.transpose(0, 2, 1)
        free = turn * np.sqrt(np.clip(1 - ratios / LEAST_SIGNAL_TO_NOISE, 0, 1))
        return (free / (1 + ratios)) @ back @ weights.root, weights.whitening @ free @ back

    def adjustment(self, residual: ComplexArray) -> ComplexArray:
        """What is added to the residual before R is applied."""
        weights, (inward, outward) = self.weights, self._blocks
        whitened = weights.space.apply(inward, residual)
        return weights.space.apply(outward, weights.times(whitened, weights.variance - 1))


class LocalTerm(Term):
    """For the primal-dual solver. Every rank holds the whole dual, on the angles of v."""

    carries: ClassVar = {"dual": PLAIN, "gain": PLAIN}

    def __init__(self, weights: LocalWeights) -> None:
        self._weights, space = weights, weights.space
        self.dual = weights.spread_out(space.unpack(space.zeros()), space.real)

    def blocks(self) -> RealArray:
        return self._weights.whitening @ self._weights.whitening

    def value(self, x: ComplexArray) -> float:
        return inner(self._weights.areas, self._weights.power(x)) / 2

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        weights, space = self._weights, self._weights.space
        areas, variance = weights.areas, weights.variance
        z = weights.spread_out(space.unpack(space.apply(weights.whitening, x)), space.real)
        change = (z - variance * self.dual) * (self.gain / (1 + self.gain * variance))
        self.dual += relaxation * change
        pulled = space.pack(weights.gathered_in(areas * self.dual))
        gradient += space.apply(weights.whitening, pulled)
        return Step(
            space.counted_once(inner(self.dual, areas * variance * self.dual) / 2),
            space.counted_once(inner(change, areas * change) / self.gain),
        )
