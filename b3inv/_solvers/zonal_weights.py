"""A Gaussian prior that is stretched from east to west, as the solvers apply it.

It is that of `local_weights.py`, with the whitened field's variance v given for each (l, m) in
place of each direction. A field that runs along the parallels has little power where |m| is near l.
"""

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import draw
from .._ranks.space import Space
from .local_weights import LocalWeights


class ZonalWeights(LocalWeights):
    """`variance` is at [l² + l + m], and is the same for ±m."""

    def __init__(self, space: Space, root: RealArray, variance: RealArray) -> None:
        super().__init__(space, root, variance)
        self.areas = np.ones(variance.shape)

    def spread_out(self, flm: ComplexArray, real: bool) -> Samples:
        return flm

    def gathered_in(self, values: Samples) -> ComplexArray:
        return values

    def times(self, z: ComplexArray, factor: RealArray) -> ComplexArray:
        return z * self.space.by_column(factor)

    def draw(self, rng: np.random.Generator) -> ComplexArray:
        space = self.space
        white = space.pack(draw(space.ball, space.real, rng))
        return space.apply(self.root, self.times(white, np.sqrt(self.variance)))

    def _unweighted(self, pulled: ComplexArray) -> ComplexArray:
        return self.times(pulled, self.variance)
