"""What `reconstruct` must know beforehand of each kind of measurement.

The sizes only set where the search for the band-limits starts, and what it may cost. The rest is
what the physics says of a field that such data cannot pin down along the radius.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .._operators.lensing import Shear
from .._operators.log_sightlines import LogSightlines
from .._operators.mass import Mass
from .._operators.operator import Operator
from .._operators.sightlines import Sightlines
from .._operators.sparse import Summed
from .._operators.travel_times import TravelTimes


class Recipe(NamedTuple):
    """The defaults are for samples of the field.

    Attributes:
        modes_per_datum, least_P, most_first_P: For the first ball that is tried.
        max_modes: The default of that flag.
        grows_P: Whether the data can call for more radial orders.
        integrals_are_the_goal: Whether they are wanted as much as the field is. The band-limits
            then grow while they gain, though the field's error lies mostly in what no datum sees.
        tries_l1: Whether withheld data can judge the ℓ1 prior. They cannot where fields that
            differ much predict them alike.
        has_mean: Whether the field has a mean of the size of its variations, as a density does.
        profile_freedom: A factor on how far the field's statistics may change along the radius.
        max_deviation_ratio: How far the deviation at any radius may exceed the one with which the
            expected profile would explain all the data.
        is_isotropic: Whether the field is alike in all directions of space, so that its features
            are expected to be as thick as they are wide.
        thickness: The correlation length along the radius, if it is known.
        first_degree: The lowest that the data can see, if the field is an anomaly.
    """

    modes_per_datum: float = 0.7
    least_P: int = 6
    most_first_P: int = 32
    max_modes: int = 250_000
    grows_P: bool = True
    integrals_are_the_goal: bool = False
    tries_l1: bool = True
    has_mean: bool = False
    profile_freedom: float = 1.0
    max_deviation_ratio: float = math.inf
    is_isotropic: bool = False
    thickness: float | None = None
    first_degree: int = 1


# A planet's anomalies differ from depth to depth by a factor of a few, and not by decades.
_PATHS = Recipe(
    modes_per_datum=0.3,
    most_first_P=18,
    max_modes=36_000,
    grows_P=False,
    profile_freedom=0.5,
    max_deviation_ratio=3,
)
# Gas and dust are densities, and fall by decades from a disc's middle to its outskirts.
_SIGHTLINES = Recipe(
    modes_per_datum=1.0,
    most_first_P=20,
    grows_P=False,
    integrals_are_the_goal=True,
    has_mean=True,
    profile_freedom=1.5,
    max_deviation_ratio=5,
    is_isotropic=True,
)
# The logarithm of such a density varies about as much at every distance.
_LOG_SIGHTLINES = _SIGHTLINES._replace(profile_freedom=0.5, max_deviation_ratio=1.5)
_SHEAR = Recipe(first_degree=2)
# Cosmic structure grows slowly. It is uncorrelated beyond about 100 Mpc, or 0.025 in redshift,
# which the kernels of lensing are far too broad to tell.
_LENSES = Recipe(
    modes_per_datum=3.0,
    least_P=16,
    most_first_P=16,
    grows_P=False,
    integrals_are_the_goal=True,
    tries_l1=False,
    profile_freedom=0.5,
    thickness=0.025,
    first_degree=2,
)
_RECIPES: dict[type[Operator], Recipe] = {
    TravelTimes: _PATHS._replace(tries_l1=False),
    Summed: _PATHS,
    LogSightlines: _LOG_SIGHTLINES,
    Sightlines: _SIGHTLINES,
    Mass: _LENSES,
    Shear: _SHEAR,
}


def recipe_for(operators: Iterable[type[Operator]]) -> Recipe:
    """Returns that of the integrals among these kinds of data, if there are any."""
    kinds = list(operators)
    found = (r for base, r in _RECIPES.items() if any(issubclass(kind, base) for kind in kinds))
    return next(found, Recipe())
