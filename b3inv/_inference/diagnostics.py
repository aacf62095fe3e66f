"""Reasons to doubt a result."""

from collections.abc import Iterator

import numpy as np

from flagpy._lowlevel import ComplexArray

from .._priors.learned import Learned
from .._solvers.driver import Run
from .model import Model
from .solution import Solution
from .withholding import is_far_off


def _freedom(model: Model, learned: Learned | None) -> float:
    return max(
        model.likelihood.count * model.sound.sum() / max(model.seen.sum(), 1)
        - (learned.fitted_modes if learned else 0),
        1,
    )


def reduced_chi2(asked: Model, solved: Model, x: ComplexArray, learned: Learned | None) -> float:
    """Against the stated σ if there is one, and less the modes that a learned spectrum fits."""
    sigma, counted = solved.noise_size if asked.sigma is None else asked.sigma, solved.sound
    if asked.sigma is not None and asked.misplacement is not None:
        sigma = np.sqrt(asked.noise.known)
    misfit = np.abs(solved.unexplained(x) / sigma)[counted]
    return float(misfit @ misfit) / _freedom(solved, learned)


def _doubts_of_model(model: Model) -> Iterator[str]:
    phi = model.phi
    if count := phi.out_of_reach(model.seen):
        yield (
            f"{count:,} of the data lie far beyond the ball's last shell, at "
            f"r = {phi.ball.radii[-1]:.4g}, where the field can only be zero: raise tau"
        )
    if model.background is not None and phi.changes(model.background):
        yield (
            "the kernel would change the background, which is taken out of the data and put "
            "back as it is: that part of the field is not deblurred. Do without a background "
            "to deblur it all"
        )


def doubts(
    asked: Model, solved: Model, run: Run, learned: Learned | None, chi2: float, collapsed: bool
) -> Iterator[str]:
    yield from _doubts_of_model(solved)
    if collapsed:
        yield (
            'strength="marginal" collapsed toward the zero field: the data cannot hold one λ in '
            'check. Use strength="auto", or give a number'
        )
        return
    if not run.converged:
        advice = "" if run.interrupted else "; raise max_iterations, or start from this result"
        yield f"the solve did not converge: {run.reason}{advice}"
        return
    if learned is not None and not learned.settled:
        yield "the learned spectrum had not settled, so the prior's strength is approximate"
    limit = 1.5 + 5 * (2 / _freedom(solved, learned)) ** 0.5
    if chi2 > limit:
        absorbed = " The excess was treated as noise." if asked.unmodelled else ""
        yield (
            f"the model does not fit the data: reduced χ² is {chi2:.3g}. Check sigma, raise L or P "
            f"for finer structure, or weaken the prior.{absorbed}"
        )
    elif learned is not None and asked.sigma is not None and chi2 < 0.5 / limit:
        yield (
            f"the data fit too well: reduced χ² is {chi2:.3g}. If sigma is overstated, "
            "lower it, or leave it to be estimated"
        )


def doubts_of_errors(solution: Solution) -> Iterator[str]:
    check, errors, b_modes = solution.check, solution.errors.map, solution.b_modes
    if b_modes is not None and b_modes.ratio > 1 + 4 * b_modes.scatter:
        yield (
            f"the B modes have {b_modes.ratio:.3g} times the power that noise explains, and "
            "lensing makes none: check --convention, and the data's systematic errors"
        )
    if errors is not None and not errors.converged:
        yield "some solves behind the error map did not converge, so it may be too wide in gaps"
    if check is not None and is_far_off(check):
        part = check.inside / check.withheld
        if part > 0.95 and solution.model.origin.observations.sigma is None:
            return  # the data have next to no noise, and there is nothing to lower
        cause = (
            "narrow: check sigma, or try --robust"
            if part < 0.95
            else "wide: if sigma is overstated, lower it, or leave it to be estimated"
        )
        yield f"{part:.1%} of the withheld data fell inside their 95% bars, which are too {cause}"
