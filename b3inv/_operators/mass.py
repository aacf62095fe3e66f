"""From the density contrast in three dimensions to the lensing of sources behind it."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples, basis_of

from .._geometry.evaluators import Factors, evaluator_of, projected
from .._geometry.layouts import Vertical
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .efficiency import balanced_deviation, cosmology_of, efficiency
from .lensing import shear_factors
from .sensing import Projection

_LENSES, _SOURCES = 300, 400  # redshifts of the quadrature, and of a catalogue's table
_BEHIND = 0.15  # the field ends where this part of the farthest sources lies behind it
_WIDEST = 5  # ratio of the prior's deviations
_MOST_KERNELS = 12  # that stand for a catalogue's


class Mass(Projection):
    """Data are the shear of each bin or galaxy; or, if they are real, the convergence.

    `kernels` is the efficiency at [row, redshift], and `distances` are comoving, in Mpc.
    """

    is_anomaly = True

    def __init__(
        self,
        ball: Ball,
        origin: Origin,
        kernels: RealArray,
        distances: RealArray,
        mask: ArrayLike | None,
    ) -> None:
        observations, self.kernels, self.distances = origin.observations, kernels, distances
        self.redshifts, widths = _quadrature(origin)
        self._rows = _rows(observations)[1]
        table = (kernels * widths) @ ball.radial_basis(self.redshifts)
        places = evaluator_of(observations.layout.evaluator(ball, np.abs))
        self._convergence = projected(places, Factors(table, self._rows))
        at = origin.field_places(ball)
        if observations.spin == 0:
            super().__init__(ball, self._convergence, mask, at)
        else:
            spun = Ball(**basis_of(ball) | {"spin": 2}, threads=ball.threads)
            super().__init__(ball, self._convergence.on(spun), mask, at, shear_factors(ball))

    def field_is_real(self, data_are_real: bool) -> bool:
        return True

    def out_of_reach(self, seen: Samples) -> int:
        """Sources may lie anywhere behind the field."""
        return 0

    def expected_profile(self, radii: RealArray) -> RealArray:
        rows = np.sort(self._rows)
        picked = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_KERNELS)).astype(int)]
        return np.interp(
            radii, self.redshifts, balanced_deviation(self.kernels[picked], self.redshifts, _WIDEST)
        )

    def byproducts(self, flmp: ComplexArray) -> dict[str, tuple[Samples, str]]:
        if self.kernel is not None:  # shear has no l < 2, which would be the prior's guess
            flmp = flmp * (self.kernel != 0)
        values = self._convergence.synthesis(flmp, True)
        return {"convergence": (values, "convergence of the sources, from the estimate")}

    @classmethod
    def field_spin(cls, observations: Observations) -> int:
        if observations.spin != (2 if np.iscomplexobj(observations.values) else 0):
            raise ValueError(
                "--source-redshifts needs shear, a pair of spin 2, or a real convergence"
            )
        return 0

    @classmethod
    def field_levels(cls, observations: Observations) -> Vertical:
        if (sources := observations.sources) is not None:
            behind = 1 - _weights(sources).cumsum(axis=1)
            reach = sources[0][(behind.max(axis=0) <= _BEHIND).argmax()]
        else:
            redshifts = observations.layout.vertical.values
            if not 0 <= redshifts.min() <= redshifts.max() <= 1100 or not redshifts.any():
                raise ValueError(f"{observations.layout.vertical.describe()} cannot be redshifts")
            reach = np.quantile(redshifts[redshifts > 0], 1 - _BEHIND / 3)
        return Vertical(np.array([0, reach]), "", "distance", "redshift")

    @classmethod
    def field_label(cls, observations: Observations) -> tuple[str, str]:
        return "density contrast", ""

    @classmethod
    def for_data(cls, ball: Ball, origin: Origin, options: Mapping[str, Any]) -> Self:
        if options["kernel"] is not None:
            raise ValueError("--kernel is not for --source-redshifts: leave it out")
        cosmology, sources = cosmology_of(options["cosmology"]), origin.observations.sources
        lenses = _quadrature(origin)[0]
        kernels = efficiency(cosmology, lenses, _rows(origin.observations)[0])
        kernels = kernels if sources is None else _weights(sources) @ kernels
        return cls(ball, origin, kernels, cosmology.comoving_distance(lenses).to_value("Mpc"), None)

    def to_record(self) -> dict[str, Any]:
        return {"kernels": self.kernels, "distances": self.distances, "mask": self.mask}

    @classmethod
    def from_record(cls, ball: Ball, origin: Origin, record: dict[str, Any]) -> Self:
        return cls(ball, origin, **record)


def _quadrature(origin: Origin) -> tuple[RealArray, RealArray]:
    """Midpoints that are even in sqrt(z), and their widths."""
    edges = origin.layout.vertical.values.max() * np.linspace(0, 1, _LENSES + 1) ** 2
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)


def _weights(sources: RealArray) -> RealArray:
    """The part of each bin's sources that each redshift stands for."""
    weights = sources[1:] * np.gradient(sources[0])
    return weights / weights.sum(axis=1, keepdims=True)


def _rows(observations: Observations) -> tuple[RealArray, Samples]:
    """The sources' redshifts, and each map's or galaxy's row of the kernels."""
    own = observations.layout.vertical.values
    if observations.sources is not None:
        return observations.sources[0], np.unique(own, return_inverse=True)[1]
    redshifts, rows = np.unique(own, return_inverse=True)
    if len(redshifts) > _SOURCES:
        step = np.log1p(redshifts[-1]) / _SOURCES
        steps, rows = np.unique(np.rint(np.log1p(own) / step), return_inverse=True)
        redshifts = np.expm1(steps * step)
    return redshifts, rows
