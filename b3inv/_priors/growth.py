"""What higher band-limits would gain, if the data covered their part of the sky evenly."""

from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .._base.coefficients import eigh
from .level_model import Covariance, LevelModel

GROWTH = 1.4  # of a band-limit, from one try to the next
WORTHWHILE = 0.01  # of the squared error, or 0.04 dB
# On a large ball, an error under this part of the field's variance counts as that much. Data
# without noise would otherwise always grow to the budget.
_SMALL_ERROR, MANY_MODES = 0.003, 60_000
_WHOLE_SKY = 0.95
TAIL_SLOPE = -3.0  # of a spectrum of which only the sum is known


class Outlook(NamedTuple):
    gains: RealArray  # for L and for P, as parts of the squared error
    of_tail: float  # that for L, if the next degrees hold the tail that samples have measured
    is_precise: bool  # whether the error within the band is so small that no prior could help


def outlook_of(
    model: LevelModel,
    parameters: RealArray,
    covariance: Covariance,
    mean: RealArray,
    tail: float = 0.0,
) -> Outlook:
    """`mean` has the isotropic blocks of Φ†DΦ, and `tail` is the measured variance beyond the band,
    summed over the knots.

    The next degrees are taken to be like the last, but for their learned spectrum.
    """
    ball, count = model.ball, len(model.levels.knots)
    basis = ball.radial_basis(model.levels.knots)
    root = np.linalg.cholesky(covariance.blocks)
    ratios, turns = eigh(root.transpose(0, 2, 1) @ mean @ root, ball.threads)
    ratios, variances = np.maximum(ratios, 0), ((basis @ root @ turns) ** 2).sum(axis=1)
    l = np.arange(ball.L)
    harmonics = _harmonics(l) * (l >= abs(ball.spin))
    radial, angular = covariance.radial_tail[:count].sum(), covariance.angular_tail[:count].sum()
    error = harmonics @ (variances / (1 + ratios)).sum(axis=1) + radial + angular

    further = np.arange(ball.L, round(GROWTH * ball.L) + 1)
    falls = np.minimum(
        model.spectrum_at(parameters, further) / model.spectrum_at(parameters, l[-1]), 1
    )

    def recovered(sizes: RealArray) -> float:
        """Of the next degrees, at these multiples of the last one's variance."""
        signals = np.outer(sizes, ratios[-1])
        return float(_harmonics(further) * sizes @ (signals / (1 + signals) @ variances[-1]))

    excess = max(tail - radial - angular, 0)
    # A spectrum of this shape has the sum L² / 2π from L on.
    spread = (further / ball.L) ** TAIL_SLOPE * 2 * np.pi / ball.L**2
    of_tail = recovered(falls + excess * spread / variances[-1].sum()) / (error + excess)
    # What P leaves out is found about as well as the rest of the field is.
    known = 1 - (error - radial - angular) / (harmonics @ variances.sum(axis=1))
    small = _SMALL_ERROR * harmonics[1:] @ variances[1:].sum(axis=1)
    is_precise = bool(error - radial - angular < small and model.levels.sky > _WHOLE_SKY)
    if ball.P * ball.L**2 > MANY_MODES:
        error = max(error, small)
    gains = np.array([recovered(falls), radial * known**2]) / error
    if model.levels.integrals_are_the_goal:
        # The same for the data's signal, in units of their noise.
        signals = np.outer(falls, ratios[-1])
        beyond = _harmonics(further) @ signals.sum(axis=1)
        missed = harmonics @ (ratios / (1 + ratios)).sum(axis=1) + beyond
        found = _harmonics(further) @ (signals**2 / (1 + signals)).sum(axis=1)
        gains[0] = max(gains[0], found / missed)
    return Outlook(gains, of_tail * (excess > 0), is_precise)


def _harmonics(l: Samples) -> RealArray:
    """From each degree's variance in one mode to its share of the field's."""
    return (2 * l + 1) / (4 * np.pi)
