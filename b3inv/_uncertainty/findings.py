"""What `Uncertainty` answers with."""

from dataclasses import dataclass, field

import numpy as np

from flagpy._lowlevel import Shape

from .places import Indices, Region

Number = float | complex


@dataclass(frozen=True, eq=False)
class Estimate:
    """A linear summary of the field.

    Attributes:
        value: That of the estimate.
        std: Its error. For a complex field, the variances of both parts add.
        lower, upper: The ends of its interval; of each part, for a complex field.
        constraint: The part of its prior variance that the data removed.
    """

    value: Number
    std: float
    lower: Number
    upper: Number
    constraint: float

    def __str__(self) -> str:
        return f"{self.value:.4g} ± {self.std:.2g}"


@dataclass(frozen=True, eq=False)
class Feature(Estimate):
    """A region, and whether it stands out from the rest of its levels.

    `value` is a peak's contrast, but the mean of a region or cell that was asked for.

    Attributes:
        contrast, contrast_std: Its mean less that of the rest of its levels, and the error of that.
        threshold: How many such errors the contrast needs to be significant.
        constrained: Whether the data say enough of it for any verdict.
        reason: Why it is significant, or is not.
        vertical, latitude, longitude: A peak's top, or another region's centre.
        spread_degrees, spread_vertical: How far a peak's top moves from draw to draw, as root mean
            squares; otherwise None.
    """

    contrast: Number
    contrast_std: float
    threshold: float
    significant: bool
    constrained: bool
    reason: str
    vertical: float
    latitude: float
    longitude: float
    spread_degrees: float | None
    spread_vertical: float | None
    _samples: Indices = field(repr=False)
    _shape: Shape = field(repr=False)

    @property
    def region(self) -> Region:
        """A boolean array in the field's shape."""
        region = np.zeros(self._shape, bool)
        region.flat[self._samples] = True
        return region

    def __bool__(self) -> bool:
        return self.significant

    def __str__(self) -> str:
        return (
            f"{super().__str__()}, {'' if self.significant else 'not '}significant: {self.reason}"
        )
