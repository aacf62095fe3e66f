"""Reasons to doubt a result."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import ComplexArray, is_complex

from .._priors.learned import Learned
from .._solvers.driver import Run
from .model import Model
from .solution import Solution
from .withholding import is_far_off

_MOST_COMPARED = 100_000  # rows, among which copies are sought
_MANY_COPIES = 0.2  # of the rows; a few may be repeated readings that were rounded alike


class Misfit(NamedTuple):
    """One data set's χ², and its degrees of freedom."""

    chi2: float
    freedom: float

    @property
    def reduced(self) -> float:
        return self.chi2 / self.freedom


def misfits_of(
    asked: Model, solved: Model, x: ComplexArray, learned: Learned | None
) -> list[Misfit]:
    """Returns each set's: against the stated σ if there is one, and less the fitted modes."""
    misfits, residuals = [], solved.split(solved.unexplained(x))
    for k, (stated, settled) in enumerate(zip(asked.datasets, solved.datasets, strict=True)):
        is_open = stated.sigma is None or stated.link is not None
        sigma = settled.noise_size if is_open else np.sqrt(stated.noise.known)
        misfit = np.abs(residuals[k] / sigma)[settled.sound]
        count = len(misfit) * (2 if is_complex(settled.data) else 1)
        fitted = 0 if learned is None else learned.noises[k].fitted_modes
        misfits.append(Misfit(float(misfit @ misfit), max(count - fitted, 1)))
    return misfits


def _in_dataset(model: Model, number: int) -> str:
    """Returns the words that begin a warning about one of several data sets."""
    return f"in the data set {model.origin.names[number]}, " if len(model.datasets) > 1 else ""


def _model_warnings(model: Model) -> Iterator[str]:
    phi = model.phi
    if count := phi.out_of_reach(model.seen):
        yield (
            f"{count:,} of the data lie far beyond the ball's last shell, at "
            f"r = {phi.ball.radii[-1]:.4g}, where the field can only be zero: raise tau"
        )
    if any(d.of_mean is not None and d.phi.changes(d.of_mean) for d in model.datasets):
        yield (
            "the kernel would change the background, which is taken out of the data and put "
            "back as it is: that part of the field is not deblurred. Do without a background "
            "to deblur it all"
        )


def doubts(
    asked: Model,
    solved: Model,
    run: Run,
    learned: Learned | None,
    misfits: Sequence[Misfit],
    collapsed: bool,
) -> Iterator[str]:
    yield from _model_warnings(solved)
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
    yield from fit_warnings(asked, misfits, is_learned=learned is not None)


def fit_warnings(asked: Model, misfits: Sequence[Misfit], is_learned: bool) -> Iterator[str]:
    for k, (dataset, misfit) in enumerate(zip(asked.datasets, misfits, strict=True)):
        chi2, limit = misfit.reduced, 1.5 + 5 * (2 / misfit.freedom) ** 0.5
        if chi2 > limit:
            absorbed = " The excess was treated as noise." if dataset.unmodelled else ""
            yield (
                f"{_in_dataset(asked, k)}the model does not fit the data: reduced χ² is "
                f"{chi2:.3g}. Check sigma, raise L or P for finer structure, or weaken the "
                f"prior.{absorbed}"
            )
        elif is_learned and dataset.has_stated_noise and chi2 < 0.5 / limit:
            yield (
                f"{_in_dataset(asked, k)}the data fit too well: reduced χ² is {chi2:.3g}. If sigma "
                "is overstated, lower it, or leave it to be estimated"
            )


def data_warnings(solution: Solution) -> Iterator[str]:
    """For data that were read: what a learned noise would otherwise hide."""
    model = solution.model
    for k, observations in enumerate(model.origin.every):
        layout, seen, where = observations.layout, observations.observed, _in_dataset(model, k)
        values = observations.values[seen]
        if layout.kind == "points" and len(values) <= _MOST_COMPARED and values.std():
            rows = np.c_[layout.verticals, layout.colatitudes, layout.longitudes][seen]
            copies = len(values) - len(np.unique(np.c_[rows, values.real], axis=0))
            if copies > _MANY_COPIES * len(values):
                yield (
                    f"{where}{copies:,} rows are exact copies of others, which makes the noise and "
                    "the errors too small: remove them"
                )
        if len(model.datasets) > 1 and len(values) > 1 and not solution.is_interrupted:
            left = np.sqrt(np.mean(np.abs(solution.of_dataset(k).residual[seen]) ** 2))
            if left > 2 * values.std() > 0:
                yield (
                    f"{where}the residuals are {left / values.std():.3g} times as large as the "
                    "data's own scatter: check that all the sets measure one quantity"
                )


def errors_warnings(solution: Solution) -> Iterator[str]:
    errors, b_modes = solution.errors.map, solution.b_modes
    if b_modes is not None and b_modes.ratio > 1 + 4 * b_modes.scatter:
        yield (
            f"the B modes have {b_modes.ratio:.3g} times the power that noise explains, and "
            "lensing makes none: check --convention, and the data's systematic errors"
        )
    if errors is not None and not errors.converged:
        yield "some solves behind the error map did not converge, so it may be too wide in gaps"
    for k, check in enumerate(solution.checks):
        if not is_far_off(check):
            continue
        part = check.inside / check.withheld
        if part > 0.95 and solution.model.origin.every[k].sigma is None:
            continue  # the data have next to no noise, and there is nothing to lower
        cause = (
            "narrow: check sigma, or try --robust"
            if part < 0.95
            else "wide: if sigma is overstated, lower it, or leave it to be estimated"
        )
        yield (
            f"{_in_dataset(solution.model, k)}{part:.1%} of the withheld data fell inside their "
            f"95% bars, which are too {cause}"
        )
