"""The Gaussian prior, stretched from east to west."""

import numpy as np

from flagpy._lowlevel import Shape, degrees

from .local import LocalGaussian


class ZonalGaussian(LocalGaussian):
    """`variance` multiplies that of the whitened field, at [l² + l + m]."""

    @property
    def _shape(self) -> Shape:
        return (self.ball.L**2,)

    def describe_strength(self) -> str:
        l = degrees(self.ball.L)
        m = np.arange(len(l)) - l * (l + 1)
        ratio = np.sqrt(np.median(self.variance[m == 0]) / np.median(self.variance[m == l]))
        return f"waves along the meridians are {ratio:.2g} times as strong as along the equator"
