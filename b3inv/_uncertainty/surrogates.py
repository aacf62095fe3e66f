"""The MAP estimate with a feature taken out.

A surrogate is made in two steps: choose the values that the region is to have, then find a
band-limited change of the estimate that gives it those values.
"""

import functools

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples, degrees, is_complex, shells

from .._base.coefficients import apply_blocks, inner, inverse, zeros
from .._inference.solution import Solution
from .._operators.likelihood import Likelihood
from .._operators.sensing import Sensing
from .._ranks.space import Space
from .._solvers.conjugate_gradient import ConjugateGradient, Wiener
from .places import Places, Region

# The surroundings count as known to this part of their power. Known exactly, they would give the
# feature back, since a band-limited field is fixed by any part of itself.
_NUGGET = 1e-3
# It is less for very precise data, beside whose noise the fill's own error would be a feature.
_NUGGET_OVER_NOISE = 50
_FILL_STEPS = 50
_LEFT = 0.1  # of the feature's root mean square, when it counts as gone
_MOST_STEPS = 100


class Editor:
    """Changes the estimate inside regions of its grid. All values are without the background."""

    def __init__(self, solution: Solution, places: Places) -> None:
        self._model = model = solution.model
        self.x, self.ball, self.real = solution.coefficients, model.ball, model.real
        self.places = places
        self.field = self.sample(self.x)
        self.gaussian = model.prior.gaussian_model(self.x, self.real)

    def sample(self, x: ComplexArray) -> Samples:
        return self.places.at.synthesis(x, real=self.real)

    def mean(self, values: Samples, region: Region) -> float | complex:
        return np.average(values[region], weights=self.places.weights[region]).item()

    @functools.cached_property
    def covariance(self) -> RealArray:
        """The posterior's, roughly, as blocks: the directions in which h rises least."""
        return self.gaussian.wiener(self._model.likelihood).preconditioner

    @functools.cached_property
    def _local_covariance(self) -> RealArray:
        """Data that do not sample the field may be blind to its largest scales, as shear is. Those
        would lower a peak for free along with all round it, so they count as measured too."""
        measured = self._model.likelihood
        if measured.phi.measures_field:
            return self.covariance
        seen = measured.mean_blocks()
        everything = self.places.coverage.mean_blocks(self.places.weights)
        everything *= np.einsum("lpp->", seen) / np.einsum("lpp->", everything)
        return self.gaussian.wiener(measured, seen + everything).preconditioner

    @functools.cached_property
    def _as_data(self) -> Likelihood:
        """The estimate's own samples, as if they had been measured."""
        phi = Sensing(self.ball, at=self.places.at)
        sharp = self.places.weights / self.places.weights.mean() * 1e12
        sharp /= np.mean(np.abs(self.field) ** 2) or 1.0
        exact = Likelihood.of(phi, self.field, sharp, Space(self.ball, self.real))
        measured = self._model.likelihood
        signal = 2 * measured.half_square(self._model.predict(self.x)) / measured.dimension
        nugget = _NUGGET_OVER_NOISE / max(signal, _NUGGET_OVER_NOISE / _NUGGET)
        return exact.tempered(nugget)

    @functools.cached_property
    def _surroundings(self) -> Wiener:
        return self.gaussian.wiener(self._as_data)

    @functools.cached_property
    def _gain(self) -> RealArray:
        data = self._as_data
        return self.gaussian.wiener(data, data.coverage.peak_blocks(data.precision)).preconditioner

    def analysis(self, values: Samples) -> ComplexArray:
        """B on the ball's own grid; on another, a linear stand-in that the prior regularises."""
        if self.places.at.is_own_grid:
            return self.ball.analysis(values)
        data = self._as_data
        return data.space.unpack(data.space.apply(self._gain, data.pull(data.weigh(values))))

    def from_surroundings(self, region: Region) -> Samples:
        """What the prior expects of the region, given the estimate outside it.

        It is held within the range of the rim, or the flanks of a peak would rebuild its top.
        """
        rim = self.field[self.places.rim(region)]
        if not rim.any():
            return np.zeros_like(self.field)
        data = self._as_data
        outside = data.with_precision(np.where(region, 0, data.precision))
        wiener = self._surroundings._replace(likelihood=outside)
        # From the estimate, so that stopping short errs towards "indeterminate".
        start = data.space.apply(inverse(wiener.preconditioner.copy()), data.space.pack(self.x))
        solve = ConjugateGradient(wiener, start=start)
        for _ in range(_FILL_STEPS):
            solve.step()
        fill = self.sample(solve.coefficients())
        if is_complex(fill):
            return fill / np.maximum(1, np.abs(fill) / np.abs(rim).max())
        return np.clip(fill, rim.min(), rim.max())

    def blurred(self, region: Region) -> Samples:
        """The estimate under a Gaussian blur about as wide as the region."""
        places, ball = self.places, self.ball
        centre = [self.mean(np.broadcast_to(c, places.shape), region) for c in _parts(places)]
        angular_variance = max(4 * (1 - float(np.linalg.norm(centre))), (np.pi / ball.L) ** 2)
        levels = np.broadcast_to(places.shell_numbers(places.radii), places.shape)[region]
        numbers = places.shell_numbers(ball.radii)
        mixing = np.exp(-(np.subtract.outer(numbers, numbers) ** 2) / max(8 * levels.var(), 1))
        basis = ball.radial_basis(ball.radii)
        radial = basis.T * shells(ball.P, ball.tau, ball.alpha)[1]
        radial = radial @ (mixing / mixing.sum(axis=1, keepdims=True)) @ basis
        l = degrees(ball.L)
        return self.sample(radial @ self.x * np.exp(-l * (l + 1) * angular_variance / 2))

    def paste(self, region: Region, fill: Samples) -> ComplexArray:
        """The paper's surrogate where the grid has an analysis: cut, paste, and analyse."""
        if not self.places.at.is_own_grid:
            return self.blend(region, fill)
        return self.x + self.analysis(np.where(region, fill - self.field, 0))

    def blend(self, region: Region, fill: Samples) -> ComplexArray:
        """Gives the region the values of `fill`, and lets the change die away outside it.

        Conjugate gradients fit the change inside the region alone, along the posterior's widest
        directions first. Stopping early leaves out the sharp edges, which would cost the most.
        """
        weights = np.where(region, self.places.weights, 0)
        wanted = np.where(region, fill - self.field, 0)
        power = inner(wanted, weights * wanted)
        change, direction, left, size = zeros(self.ball), zeros(self.ball), wanted.copy(), np.inf
        for _ in range(_MOST_STEPS):
            if inner(left, weights * left) <= _LEFT**2 * power:
                break
            gradient = self.places.at.synthesis_adjoint(weights * left)
            step = apply_blocks(self.ball, self._local_covariance, gradient)
            size, previous = inner(gradient, step), size
            if not size > 0:
                break
            direction = step + size / previous * direction
            image = self.sample(direction)
            length = size / inner(image, weights * image)
            change += length * direction
            left -= length * image
        return self.x + change

    def removed(self, region: Region, fill: Samples, surrogate: ComplexArray) -> float:
        """The part of the feature's power, over the fill, that the surrogate no longer has."""
        before, after = (
            self.mean(np.abs(values - fill) ** 2, region).real
            for values in (self.field, self.sample(surrogate))
        )
        return 1 - after / before if before else 1.0


def _parts(places: Places) -> RealArray:
    return np.moveaxis(places.directions, -1, 0)
