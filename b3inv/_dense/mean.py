"""What is left of m: a free constant, a lateral slope, and a profile along the vertical."""

import math

import numpy as np

from flagpy._lowlevel import RealArray

from .heights import warped
from .hyperprior import GroupPrior, Parameters, cauchy_shrinkage
from .matern import LOG_SMOOTHNESS, Matern
from .part import WIDE, Part, columns_part
from .process import Differential, Process
from .samples import Rows, Scales, Sites

_FARTHEST = 10  # times the data's extent, beyond which the slope levels off
# The profile's amplitude is in units of the data's deviation, and the slope of their lateral one.
MEAN_PRIORS = {
    "profile length": GroupPrior(0, 0.8, bounds=(-6, 4)),
    "profile warp": cauchy_shrinkage(0.3),
    "profile amplitude": GroupPrior(0, 2.5, bounds=(-15, 4)),
    "profile smoothness": GroupPrior(1.3, 0.7, bounds=LOG_SMOOTHNESS),
    "slope": GroupPrior(-1.5, 2, bounds=(-15, 4)),
}


class Mean:
    def __init__(self, scales: Scales, parameters: Parameters) -> None:
        self._scales = scales
        self._warp = np.r_[parameters["profile length"], parameters["profile warp"]]
        self._amplitude = scales.deviation * math.exp(parameters["profile amplitude"][0])
        self._correlation = Matern(math.exp(parameters["profile smoothness"][0]))
        self._slope = scales.lateral * math.exp(parameters["slope"][0])

    def profile(self, sites: Sites) -> Process:
        along = warped(self._scales.heights(sites.verticals), self._warp)[0]
        return Process(self._correlation, along[:, None], np.full(len(along), self._amplitude))

    def columns(self, sites: Sites) -> RealArray:
        """Returns the constant and the slope: four columns, for coefficients of unit variance."""
        scales = self._scales
        across = (sites.directions - scales.centre) / scales.extent
        across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True) / _FARTHEST, 1)
        return np.c_[np.full(len(across), WIDE * scales.deviation), self._slope * across]

    def parts(self, sites: Sites) -> list[Part]:
        profile, columns = self.profile(sites), self.columns(sites)
        d_coordinates = warped(self._scales.heights(sites.verticals), self._warp)[1][:, None]
        groups = "profile length", "profile warp", "profile amplitude", "profile smoothness"

        def among(rows: Rows) -> tuple[RealArray, Differential]:
            return profile.take(rows).linearised(d_coordinates[rows], np.ones((len(rows), 1)))

        return [
            Part(groups, among),
            columns_part(columns[:, :1], None),
            columns_part(columns[:, 1:], "slope"),
        ]
