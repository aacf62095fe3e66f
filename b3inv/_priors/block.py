"""What a group of learned parameters offers the learner of `learning.py`.

There is a block for the field's covariance, one for each data set's noise, and one for the
variances of the nuisance terms. All their parameters are logarithms.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import RealArray, Samples

from .._operators.likelihood import Likelihood
from .._solvers.conjugate_gradient import ConjugateGradient, Wiener
from .learned import Learned

# The hyperprior pushes each variance upward by this many nats for each factor e. That lifts what
# the data cannot detect to their limit of detection: a variance of zero would give bars of zero.
LIFT = 0.5
LONGEST_STEP = 1.2  # of one round, in a logarithm
DAMPING = 0.1  # Levenberg and Marquardt's, in nats
TINY = 1e-300


class Fit(NamedTuple):
    """A Wiener solve, and what it leaves of the whole data."""

    solve: ConjugateGradient
    residual: Samples


@dataclass(frozen=True, eq=False)
class Comparison:
    """One round's fits of the data and of a simulation, under the same filter.

    Attributes:
        precision: That of the noise, at the whole data.
        weights: The filter's own precision, which is lower.
    """

    round: int
    wiener: Wiener
    precision: RealArray
    weights: RealArray
    found: Fit
    simulated: Fit

    def share_of(self, weights: RealArray) -> float:
        """Returns the sum of other weights over that of the filter's."""
        return float(np.broadcast_to(weights, self.weights.shape).sum() / self.weights.sum())


class Score(NamedTuple):
    """A block's part of the log-posterior of the parameters, to second order.

    Attributes:
        curvature: Fisher's matrix, with the hyperprior's precision and the damping.
        free: The parameters that may move in this round.
        longest: How far each may.
    """

    gradient: RealArray
    curvature: RealArray
    free: NDArray[np.bool_]
    longest: RealArray | float = LONGEST_STEP


class FieldScore(NamedTuple):
    """The field's `Score`, and how it is tied to the noise.

    Attributes:
        with_noise: Fisher's matrix between each parameter of the noise and each of the field.
        misjudged: From a step to the nats by which the second order may misjudge it.
    """

    score: Score
    with_noise: RealArray
    misjudged: Callable[[RealArray], float] = lambda step: 0.0


class Filter(NamedTuple):
    """How far each round's solves go.

    Attributes:
        steps: Of conjugate gradients, after which they go on only if they are far off.
        least_noise: The part of the signal's power to which the filter comes to trust the data.
            With 0 it is the model's own filter.
        head_start: The rounds of that slow approach which are skipped.
        solved: The part of h under which a step's gain ends a solve.
    """

    steps: int
    least_noise: float
    head_start: int = 0
    solved: float = 1e-4


class Extrapolation(NamedTuple):
    """The variance that the field's covariance has beyond the band-limits, at ascending radii.

    `is_stated` says that it is a part of a deviation that the user gave.
    """

    radii: RealArray
    beyond_L: RealArray
    beyond_P: RealArray
    is_stated: bool = False


class Block:
    """Has the values from which its parameters start, and their bounds."""

    def __init__(
        self,
        first: RealArray,
        least: RealArray | float = -np.inf,
        most: RealArray | float = np.inf,
    ) -> None:
        self.first = first
        self.least, self.most = (np.broadcast_to(each, first.shape) for each in (least, most))


# From a count of simulations, and of steps, to the solves of the data and then of each simulation.
Simulate = Callable[[int, int], list[ConjugateGradient]]


class FieldBlock(Block, ABC):
    """A family of covariances of the field. `noisy` is the likelihood under the present noise."""

    @abstractmethod
    def root(self, values: RealArray) -> RealArray:
        """Returns blocks with C_l = root rootᵀ, for the space's degrees."""

    @abstractmethod
    def filter(self, noisy: Likelihood) -> Filter: ...

    @abstractmethod
    def score(
        self,
        values: RealArray,
        comparison: Comparison,
        unfitted: RealArray,
        changes: Sequence[RealArray],
    ) -> FieldScore:
        """`unfitted` is the part of each datum's noise that the fit leaves. `changes` has, for each
        parameter of the noise, how it lowers the data's weights."""

    def is_outgrown(self, values: RealArray, noisy: Likelihood) -> bool:
        """Whether a rough fit will do, since the learning goes on with another ball."""
        return False

    def sampled_deviation(self, values: RealArray) -> tuple[RealArray, RealArray] | None:
        """Returns radii, and the field's deviation at each, if the data are samples of it."""
        return None

    def extrapolation(self, values: RealArray) -> Extrapolation:
        """By default the field is band-limited."""
        return Extrapolation(np.zeros(1), np.zeros(1), np.zeros(1))

    @abstractmethod
    def described(
        self, learned: Learned, values: RealArray, noisy: Likelihood, simulate: Simulate | None
    ) -> Learned:
        """Returns `learned` with the field's covariance. `simulate` is None for a rough fit."""


def secant(ratios: RealArray) -> RealArray:
    """Returns the factor on a variance's curvature for which its step is the logarithm of the ratio
    of what was found to what was expected. That is the whole step, however large the ratio."""
    logarithms = np.where(ratios == 1, 1e-9, np.log(ratios))
    return np.expm1(logarithms) / logarithms


def random_signs(rng: np.random.Generator, shape: tuple[int, ...], like: Samples) -> Samples:
    """Returns ±1 in each real part. They stand for Gaussian draws, of which only the covariance
    matters here, and they scatter less."""
    count = int(np.prod(shape)) * like.dtype.itemsize // 8
    return rng.choice([-1.0, 1.0], count).view(like.dtype).reshape(shape)
