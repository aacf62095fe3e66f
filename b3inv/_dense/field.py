"""C of the model, between any two places: a(p) a(q) ρ(|w(p) - w(q)|).

That is the form of `_priors/level_model.py`, with an amplitude a, a warp w and a stationary
correlation ρ. Few data cannot tell a free spectrum, so ρ is Matérn's, or the sum of two. And with
no basis to keep isotropic, w may stretch the field along any bearing.
"""

import math

import numpy as np
from scipy.spatial.distance import cdist

from flagpy._lowlevel import RealArray

from .._geometry.cells import angles_of, local_axes
from .heights import DEGREE, polynomials, warped
from .hyperprior import GroupPrior, Parameters, cauchy_shrinkage
from .matern import LOG_SMOOTHNESS, Matern
from .part import Part
from .process import Process
from .samples import Scales, Sites

# The logarithm of the lateral metric is a sum of these: for the length, for a stretch from east
# to west, and five for a stretch along any bearing.
_GENERATORS = np.zeros((7, 3, 3))
_GENERATORS[0], _GENERATORS[1] = -np.eye(3), np.diag([-1, -1, 2]) / 3
_GENERATORS[2], _GENERATORS[3] = np.diag([1, -1, 0]) / 2, np.diag([1, 1, -2]) / math.sqrt(12)
for _each, (_row, _column) in enumerate([(0, 1), (0, 2), (1, 2)], 4):
    _GENERATORS[_each, _row, _column] = _GENERATORS[_each, _column, _row] = 0.5
_STRETCHED = 1.1  # the ratio of two lengths from which both are told
_DIFFERENCE_STEP = 1e-5  # of those logarithms, for a derivative

# A process has one vector of logarithms. Each group of parameters adds to it from a given entry on.
#   0 to _WARP              the lateral metric, by the generators above
#   _WARP to _AMPLITUDE     the vertical length, as a polynomial in the height
#   from _AMPLITUDE         the amplitude: such a polynomial, then any local bumps
#   the last                the smoothness ν
_WARP = len(_GENERATORS)
_AMPLITUDE = _WARP + DEGREE + 1
_SHARED = {
    "length": 0,
    "vertical length": _WARP,
    "warp trend": _WARP + 1,
    "warp curve": _WARP + 2,
    "amplitude": _AMPLITUDE,
    "amplitude trend": _AMPLITUDE + 1,
    "amplitude curve": _AMPLITUDE + 2,
    "local amplitude": _AMPLITUDE + DEGREE + 1,
}
BROAD = _SHARED | {"zonal stretch": 1, "stretch": 2, "smoothness": -1}
DETAIL = _SHARED | {f"detail {name}": start for name, start in BROAD.items()}


def field_priors(scales: Scales) -> dict[str, GroupPrior]:
    """Lengths are in units of the data's extent, and amplitudes of their lateral deviation."""
    finest = math.log(scales.spacing / scales.extent)
    return {
        # A field much finer than the data's spacing could not be told from noise.
        "length": GroupPrior(finest / 3, 1.2, bounds=(finest - 1, 5)),
        "zonal stretch": cauchy_shrinkage(0.1),
        "stretch": cauchy_shrinkage(0.07, 5),
        "vertical length": GroupPrior(-0.7, 1.0, bounds=(-7, 5)),
        "warp trend": cauchy_shrinkage(0.1),
        "warp curve": cauchy_shrinkage(0.1, DEGREE - 1),
        "amplitude": GroupPrior(-0.2, 1.2),
        "amplitude trend": cauchy_shrinkage(0.15),
        "amplitude curve": cauchy_shrinkage(0.1, DEGREE - 1),
        "smoothness": GroupPrior(0.9, 0.9, bounds=LOG_SMOOTHNESS, start=0.4),
    }


def detail_priors() -> dict[str, GroupPrior]:
    """Of a second, finer process, relative to the first."""
    return {
        "detail length": GroupPrior(-1.3, 1, bounds=(-7, 0)),
        "detail zonal stretch": cauchy_shrinkage(0.1),
        "detail vertical length": GroupPrior(-0.7, 1.2),
        "detail amplitude": GroupPrior(-1.2, 1),
        "detail amplitude trend": cauchy_shrinkage(0.15),
        "detail amplitude curve": cauchy_shrinkage(0.1, DEGREE - 1),
        "detail smoothness": GroupPrior(0.9, 0.9, bounds=LOG_SMOOTHNESS),
    }


def local_priors(scales: Scales) -> dict[str, GroupPrior]:
    """Of v, the factor from place to place."""
    return {"local amplitude": cauchy_shrinkage(0.05, len(scales.knots))}


class Field:
    """One Matérn process. `starts` is `BROAD` or `DETAIL`."""

    def __init__(self, scales: Scales, parameters: Parameters, starts: dict[str, int]) -> None:
        self._scales = scales
        self._entries = {
            name: start + np.arange(len(parameters[name]))
            for name, start in starts.items()
            if name in parameters
        }
        self._is_local = "local amplitude" in parameters
        vector = np.zeros(_SHARED["local amplitude"] + self._is_local * len(scales.knots) + 1)
        for name, entries in self._entries.items():
            vector[entries] += parameters[name]
        self._lateral, self._warp, self._amplitude, smoothness = np.split(
            vector, [_WARP, _AMPLITUDE, -1]
        )
        self.correlation = Matern(math.exp(smoothness[0]))
        self.metric = self._metric(self._lateral)

    @property
    def _east_north(self) -> RealArray:
        """At the data's centre; or on the equator, if they lie all round the globe."""
        centre = self._scales.centre
        theta, phi = angles_of(centre) if np.linalg.norm(centre) > 0.5 else (np.pi / 2, 0.0)
        return local_axes(float(theta), float(phi))[:2]

    def axes(self) -> tuple[RealArray, float, float]:
        """Returns the direction of the longest correlation there, then that length and the
        shortest, in degrees."""
        moved = self._east_north @ self.metric
        rates, axes = np.linalg.eigh(moved @ moved.T)
        long, short = np.degrees(rates**-0.5).tolist()
        return axes[:, 0] @ self._east_north, long, short

    def describe(self) -> str:
        along, long, short = self.axes()
        across = f"{math.sqrt(long * short):.3g}°"
        if long > _STRETCHED * short:
            bearing = round(math.degrees(math.atan2(*self._east_north @ along))) % 180
            across = f"{long:.3g}° along a bearing of {bearing}°, {short:.3g}° across it"
        return (
            f"correlated over {across}, and {math.exp(self._warp[0]):.2g} of the vertical span, "
            f"with a smoothness of {self.correlation.smoothness:.2g}"
        )

    def at(self, sites: Sites) -> Process:
        heights = self._scales.heights(sites.verticals)
        across = (sites.directions - self._scales.centre) @ self.metric
        amplitudes = self._scales.lateral * np.exp(self._amplitude_basis(sites) @ self._amplitude)
        return Process(self.correlation, np.c_[across, warped(heights, self._warp)[0]], amplitudes)

    def part(self, sites: Sites) -> Part:
        process, heights = self.at(sites), self._scales.heights(sites.verticals)
        d_coordinates, d_log_amplitude = (
            np.zeros((len(heights), 4, _AMPLITUDE)),
            self._amplitude_basis(sites),
        )
        for each, step in enumerate(_DIFFERENCE_STEP * np.eye(_WARP)):
            change = self._metric(self._lateral + step) - self._metric(self._lateral - step)
            d_coordinates[:, :3, each] = (
                (sites.directions - self._scales.centre) @ change / (2 * _DIFFERENCE_STEP)
            )
        d_coordinates[:, 3, _WARP:] = warped(heights, self._warp)[1]
        return Part(
            tuple(self._entries),
            lambda rows: process.take(rows).linearised(d_coordinates[rows], d_log_amplitude[rows]),
            np.concatenate(list(self._entries.values())),
        )

    def _amplitude_basis(self, sites: Sites) -> RealArray:
        """Returns the basis of the amplitude's logarithm."""
        vertical = polynomials(self._scales.heights(sites.verticals))
        if not self._is_local:
            return vertical
        knots, widths = self._scales.knots[:, :3], self._scales.knots[:, 3]
        return np.c_[vertical, np.exp(-cdist(sites.directions, knots, "sqeuclidean") / widths**2)]

    def _metric(self, lateral: RealArray) -> RealArray:
        logarithms, axes = np.linalg.eigh(np.tensordot(lateral, _GENERATORS, 1))
        return (axes * np.exp(logarithms)) @ axes.T / self._scales.extent
