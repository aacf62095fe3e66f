"""The estimate and its error at any points."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, Samples, coordinates, numbers_of

from .._geometry.layouts.layout import colatitude_of, longitude_of
from .bounds import bounds_of, std_in_units
from .labelled import field_at
from .model import Model
from .solution import Errors, Solution


class _Pair(NamedTuple):
    value: Samples
    std: RealArray


class Prediction(_Pair):
    """The pair (value, std), in the shape of the places.

    Attributes:
        constraint: The part of the prior's variance that the data removed. Near 0, it is a guess.
        lower, upper: The ends of the 95% bar. Under a log link they are not symmetric.
    """

    constraint: RealArray
    lower: Samples
    upper: Samples

    def having(self, **more: Samples) -> Self:
        vars(self).update(more)
        return self


class Points(NamedTuple):
    """Flat, with angles in radians; `shape` is the one in which they were given."""

    verticals: RealArray
    thetas: RealArray
    phis: RealArray
    shape: tuple[int, ...]

    @classmethod
    def checked(cls, vertical: ArrayLike, latitude: ArrayLike, longitude: ArrayLike) -> Self:
        given = {"vertical": vertical, "latitude": latitude, "longitude": longitude}
        arrays = [numbers_of(name, values) for name, values in given.items()]
        try:
            levels, north, east = np.broadcast_arrays(*arrays)
        except ValueError:
            shapes = ", ".join(str(each.shape) for each in arrays)
            raise ValueError(
                "vertical, latitude and longitude must broadcast together, but have shapes "
                f"{shapes}: for a grid, use result.to_xarray"
            ) from None
        if not levels.size:
            return cls(np.empty(0), np.empty(0), np.empty(0), levels.shape)
        return cls(
            coordinates("vertical", levels.ravel(), -np.inf, np.inf, "finite"),
            colatitude_of(
                coordinates("latitude", north.ravel(), -90, 90, "in degrees, from -90 to 90")
            ),
            longitude_of(coordinates("longitude", east.ravel(), -np.inf, np.inf, "finite")),
            levels.shape,
        )

    def prediction(
        self, model: Model, value: Samples, std: RealArray, constraint: RealArray
    ) -> Prediction:
        """`std` is that of the logarithm, in a model of that."""
        value, std, constraint = (each.reshape(self.shape) for each in (value, std, constraint))
        lower, upper = bounds_of(model, value, std)
        pair = Prediction(value, std_in_units(model, value, std))
        return pair.having(constraint=constraint, lower=lower, upper=upper)


def predict(solution: Solution, errors: Errors, points: Points) -> Prediction:
    model, (levels, thetas, phis, _) = solution.model, points
    if not levels.size:
        return points.prediction(model, levels, levels, levels)
    places = model.origin.at_points(model.ball, model.origin.to_radius(levels), thetas, phis)
    return points.prediction(
        model, field_at(solution, places, levels), *errors.at(places, model.real)
    )
