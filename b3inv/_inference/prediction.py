"""The estimate and its error at any points."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, Samples, coordinates, numbers_of

from .._geometry.layouts.layout import colatitude_of, longitude_of
from .error_map import ErrorMap
from .labelled import field_at
from .solution import Solution


class _Pair(NamedTuple):
    value: Samples
    std: RealArray


class Prediction(_Pair):
    """The pair (value, std), in the shape of the places.

    Attributes:
        constraint: The part of the prior's variance that the data removed. Near 0, it is a guess.
    """

    constraint: RealArray

    def having(self, **more: Samples) -> Self:
        vars(self).update(more)
        return self


def predict(
    solution: Solution,
    errors: ErrorMap,
    vertical: ArrayLike,
    latitude: ArrayLike,
    longitude: ArrayLike,
) -> Prediction:
    given = {"vertical": vertical, "latitude": latitude, "longitude": longitude}
    arrays = [numbers_of(name, values) for name, values in given.items()]
    try:
        levels, north, east = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(str(each.shape) for each in arrays)
        raise ValueError(
            f"vertical, latitude and longitude must broadcast together, but have shapes {shapes}: "
            "for a grid, use result.to_xarray"
        ) from None
    shape, model = levels.shape, solution.model
    if not levels.size:
        return Prediction(np.empty(shape), np.empty(shape)).having(constraint=np.empty(shape))
    levels = coordinates("vertical", levels.ravel(), -np.inf, np.inf, "finite")
    north = coordinates("latitude", north.ravel(), -90, 90, "in degrees, from -90 to 90")
    east = coordinates("longitude", east.ravel(), -np.inf, np.inf, "finite")
    radii = model.origin.to_radius(levels)
    places = model.origin.at_points(model.ball, radii, colatitude_of(north), longitude_of(east))
    value, std, constraint = (
        each.reshape(shape)
        for each in (field_at(solution, places, levels), *errors.at(places, model.real))
    )
    return Prediction(value, std).having(constraint=constraint)
