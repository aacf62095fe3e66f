"""What is known of the noise beforehand, and what the data then give of it and of the field."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from flagpy import Ball
from flagpy._lowlevel import RealArray

from .._operators.offsets import Grouping
from .spectrum import covariance_root

BY_DATUM = "extra_variance", "own_variance", "shared_variance", "soundness"  # of a `Learned`


@dataclass(frozen=True, eq=False)
class Noise:
    """Each datum's variance is known + extra * shape. Without a shape there is no extra."""

    known: float | RealArray
    shape: float | RealArray | None
    robust: bool = False  # whether some data may be wild
    grouping: Grouping | None = None  # of the offsets that groups of data share


@dataclass(frozen=True, eq=False)
class Learned:
    """A Gaussian model of the field and the noise. Files keep these names.

    Attributes:
        spectrum, amplitude, covariance: Those of a `Gaussian`.
        extra_variance: The extra of `Noise`; or what h adds to each datum's known variance.
        fitted_modes: How many of the data's degrees of freedom the field takes up.
        is_unmodelled: Whether the extra lies on top of a stated noise, and so is the field's.
        own_variance: Each datum's noise that no other shares, if that differs from h's.
        shared_variance: Each datum's noise that its whole group shares.
        tail: The field's variance beyond the band-limits, for each real part, at `tail_radii`.
        roughness: A factor on the tail, at the ball's own angles.
        soundness: Each datum's chance of not being wild, if any may be.
        parameters: Those of the level model, from which a larger ball can go on.
        gains: The parts of the squared error that a higher L, and a higher P, would remove.
        is_precise: Whether the data leave the prior next to nothing to decide.
        is_uneven: Whether the learning needed a coarse space.
        offset_variances: One for each term.
        unfitted: The learned noise of a typical datum, at `tail_radii`.
        local: The variance of a `LocalGaussian`. Only checkpoints keep it here.
    """

    spectrum: RealArray
    amplitude: RealArray | None
    extra_variance: float | RealArray
    fitted_modes: float
    settled: bool
    interrupted: bool = False
    is_unmodelled: bool = False
    covariance: RealArray | None = None
    own_variance: RealArray | None = None
    shared_variance: RealArray | None = None
    tail_radii: RealArray | None = None
    tail: RealArray | None = None
    roughness: RealArray | None = None
    soundness: RealArray | None = None
    parameters: RealArray | None = None
    gains: RealArray | None = None
    is_uneven: bool = False
    offset_variances: RealArray | None = None
    unfitted: RealArray | None = None
    is_precise: bool = False
    local: RealArray | None = None

    def root(self, ball: Ball) -> RealArray:
        return covariance_root(ball, self.spectrum, self.amplitude, covariance=self.covariance)

    def to_record(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}
