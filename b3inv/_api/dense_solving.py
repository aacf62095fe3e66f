"""Solves a model of few samples again by dense algebra, which then gives the field and its errors.

The solve on the ball stays in the result, for what is defined by coefficients.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.threads import single_threaded_blas
from .._dense.samples import Scales
from .._geometry.layouts import BallLayout, VolumeLayout
from .._geometry.origin import Origin
from .._inference.dense import DenseFit, data_of
from .._inference.diagnostics import Misfit, errors_warnings, fit_warnings
from .._inference.model import Model
from .._inference.solution import Check, ErrorCache, Solution
from .._inference.withholding import FEWEST_DATA, Withheld
from .._solvers.driver import Progress
from .session import Session
from .settings import Settings

# Time grows as the cube of the count of data, and the memory of a verdict as the square of the
# count of places at which the field is reported.
MOST_DATA, MOST_PLACES = 3000, 6000
_MOST_MODES = 20_000  # of the solve on the ball
_STAGE = "learned densely"
# The settings that dense algebra can honour. Any other asks for the ball, a prior or a constraint.
_HONOURED = {"errors", "mean", "unmodelled", "spread", "seed", "threads", "origin", "direction"}
_HONOURED |= {"tol", "max_iterations", "method", "lognormal"}


def is_dense(origin: Origin, kernels: Sequence[Any], settings: Settings, run: Session) -> bool:
    """Whether to solve by dense algebra."""
    if (
        settings.method not in (None, "dense")
        or origin.is_logarithmic
        or run.earlier_format is not None
    ):
        return False
    if (obstacle := _obstacle(origin, kernels, settings)) and settings.method:
        raise ValueError(f"--method dense {obstacle}: leave that method out")
    return not obstacle


def _obstacle(origin: Origin, kernels: Sequence[Any], settings: Settings) -> str:
    every = origin.every
    if any(each.operator or np.iscomplexobj(each.values) for each in every) or any(
        kernel is not None for kernel in kernels
    ):
        return "needs real samples of the field, without a blur"
    if any(isinstance(each.layout, BallLayout | VolumeLayout) for each in every):
        return "is not for volumes, or for the ball's own grid"
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        if field.name == "background" and value != "none":
            continue
        if field.name not in _HONOURED and not (np.ndim(value) == 0 and value == field.default):
            return f"does not go with --{field.name.replace('_', '-')}"
    count = sum(int(each.observed.sum()) for each in every)
    is_small = count <= MOST_DATA and math.prod(origin.layout.shape) in range(2, MOST_PLACES + 1)
    return "" if is_small else f"takes up to {MOST_DATA:,} data, among {MOST_PLACES:,} places"


def on_the_ball(settings: Settings) -> Settings:
    """Returns the settings of the solve that goes with a dense one."""
    return dataclasses.replace(
        settings, prior="gaussian", method=None, errors=False, max_modes=_MOST_MODES
    )


def solved_densely(on_ball: Solution, asked: Model, settings: Settings, run: Session) -> Solution:
    """`asked` is the model before anything was learned."""
    fit, is_settled, is_interrupted = _learned(on_ball.model, run)
    origin = dataclasses.replace(on_ball.model.origin, background=fit.mean_profile())
    model = fit.model = dataclasses.replace(on_ball.model, read_from=origin)
    misfits, warnings = _misfits(asked, fit), []
    if is_interrupted:
        on_ball = dataclasses.replace(on_ball, converged=False, reason="the callback stopped it")
    if not on_ball.converged:
        warnings.append(f"the solve did not converge: {on_ball.reason}")
    elif not is_settled:
        warnings.append("the learned covariance had not settled, so the errors are approximate")
    solution = dataclasses.replace(
        on_ball,
        model=model,
        dense=fit,
        method="dense",
        is_interrupted=is_interrupted,
        reduced_chi2=sum(m.chi2 for m in misfits) / sum(m.freedom for m in misfits),
        reduced_chi2s=tuple(misfit.reduced for misfit in misfits),
        checks=_checks(asked, fit, settings) if settings.errors else (),
        errors=ErrorCache(declined=not settings.errors),
    )
    warnings += [*fit_warnings(asked, misfits, is_learned=True), *errors_warnings(solution)]
    return dataclasses.replace(solution, warnings=tuple(warnings))


def _learned(model: Model, run: Session) -> tuple[DenseFit, bool, bool]:
    """Returns the fit, whether it has settled, and whether the callback stopped it."""
    from .._dense.learner import learn

    if (record := run.monitor.earlier_learning(_STAGE)) is not None:
        return DenseFit.from_record(model, record), record["settled"], False
    data, steps = data_of(model), 0

    def follow(gain: float) -> bool:
        nonlocal steps
        steps += 1
        progress = Progress("learning", steps, math.nan, gain / len(data.values))
        return any(run.team.everyone(run.monitor.progress(progress)))

    with single_threaded_blas():  # SciPy's own BLAS has now been loaded too
        found = run.team.agreed(learn(data, scales := Scales.of(data), follow))
    fit = DenseFit(model, scales, found.parameters)
    record = None if found.is_interrupted else fit.to_record() | {"settled": found.is_settled}
    run.monitor.after_learning(_STAGE, record)
    return fit, found.is_settled, found.is_interrupted


def _misfits(asked: Model, fit: DenseFit) -> list[Misfit]:
    """Returns each set's: against the stated σ if there is one, and less the fitted modes."""
    each = map(asked.split, (fit.residual, fit.noise_size, fit.influence))
    return [
        Misfit(
            float(np.nansum((residual / (noise if own.sigma is None else own.sigma)) ** 2)),
            max(float(own.seen.sum() - influence.sum()), 1),
        )
        for own, residual, noise, influence in zip(asked.datasets, *each, strict=True)
    ]


def _checks(asked: Model, fit: DenseFit, settings: Settings) -> tuple[Check, ...]:
    if asked.seen.sum() < FEWEST_DATA:
        return ()
    withheld = Withheld(asked, fit.model, settings.seed)
    errors = asked.split(fit.withheld_errors(withheld.where))
    return tuple(
        Check(int(np.isfinite(own).sum()), int((np.abs(own) <= 1.96).sum()), in_blocks)
        for own, in_blocks in zip(errors, withheld.in_blocks, strict=True)
    )
