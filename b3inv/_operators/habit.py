"""What a kind of measurement can tell of a field, as far as `reconstruct` must know beforehand."""

import math
from typing import NamedTuple


class Habit(NamedTuple):
    """The defaults are for samples of the field.

    Attributes:
        modes_per_datum, least_P, most_first_P: For the first ball that is tried.
        max_modes: The default of that flag.
        grows_P: Whether the data can call for more radial orders.
        freedom: A factor on how far the learning may move the field's profile along the radius.
        most_over_even: How far the deviation at any radius may exceed the one with which the
            expected profile would explain all the data.
        thickness: The correlation length along the radius, as a part of the field's span, if the
            data cannot tell it.
        has_mean: Whether the field is expected to have one, which is not taken out.
        is_anomaly: Whether its mean is expected to be no stronger than its first degree. The data
            may hardly see the mean, and would make it huge to fit their own systematic errors.
        tests_priors: Whether withheld data can choose between priors. They cannot where fields that
            differ much predict them alike, and then the Gaussian is taken, which knows the kernels.
        predicts: Whether the integrals are wanted as much as the field is. The band-limits then
            grow while those gain, though the field's error lies mostly in what no datum sees.
    """

    modes_per_datum: float = 0.7
    least_P: int = 6
    most_first_P: int = 32
    max_modes: int = 250_000
    grows_P: bool = True
    freedom: float = 1.0
    most_over_even: float = math.inf
    thickness: float | None = None
    has_mean: bool = False
    is_anomaly: bool = False
    tests_priors: bool = True
    predicts: bool = False
