"""What is known of the noise beforehand, and what the data then give of it and of the field.

`learned_schema.py` says how that is stored.
"""

from dataclasses import dataclass

from flagpy import Ball
from flagpy._lowlevel import RealArray

from .spectrum import covariance_root


@dataclass(frozen=True, eq=False)
class Noise:
    """Each datum's variance is known + extra * shape. Without a shape there is no extra."""

    known: float | RealArray
    shape: float | RealArray | None
    robust: bool = False  # whether some data may be wild


@dataclass(frozen=True, eq=False)
class LearnedNoise:
    """The noise of one data set.

    Attributes:
        extra: The extra of `Noise`; or, as an array, what h adds to each datum's known variance.
        fitted_modes: How many of the set's degrees of freedom the fit takes up.
        sound_variance: That of each datum by itself, if it is not wild. In h it is more, where
            neighbours share a part of it.
        inlier_probability: Each datum's chance of not being wild, if any may be.
    """

    extra: float | RealArray
    fitted_modes: float
    sound_variance: RealArray | None = None
    inlier_probability: RealArray | None = None


@dataclass(frozen=True, eq=False)
class Learned:
    """A Gaussian model of the field, the nuisance terms and the noise.

    Attributes:
        noises: One for each data set.
        spectrum, amplitude, covariance: Those of a `Gaussian`. All are None if it was given.
        of_mean: The part of the covariance's degree 0 that is the error of the mean.
        effect_variances: One for each nuisance effect.
        tail: The field's variance beyond the band-limits, for each real part, at `tail_radii`.
        roughness: A factor on the tail, at the ball's own angles.
        unfitted: The learned noise of a typical integral that reaches `tail_radii`.
        bounds: Radii, and under them the largest size that samples allow the estimate there.
        parameters: The learner's, from which a larger ball can go on.
        gains: The parts of the squared error that a higher L, and a higher P, would remove.
        tail_gain: That for L, if the next degrees hold the tail that samples have measured.
        is_precise: Whether the data leave the prior next to nothing to decide.
        needs_coarse_space: Whether the learning needed a coarse space.
    """

    noises: tuple[LearnedNoise, ...]
    settled: bool
    interrupted: bool = False
    spectrum: RealArray | None = None
    amplitude: RealArray | None = None
    covariance: RealArray | None = None
    of_mean: RealArray | None = None
    effect_variances: RealArray | None = None
    tail_radii: RealArray | None = None
    tail: RealArray | None = None
    roughness: RealArray | None = None
    unfitted: RealArray | None = None
    bounds: RealArray | None = None
    parameters: RealArray | None = None
    gains: RealArray | None = None
    tail_gain: float = 0.0
    is_precise: bool = False
    needs_coarse_space: bool = False

    def root(self, ball: Ball) -> RealArray:
        """Returns blocks with C_l = root rootᵀ, for every degree."""
        return covariance_root(ball, self.spectrum, self.amplitude, covariance=self.covariance)
