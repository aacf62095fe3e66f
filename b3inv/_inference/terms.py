"""The estimate of the nuisance terms b: each group's offset, and each covariate's effect."""

from typing import TYPE_CHECKING, Any

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .._base.threads import single_threaded_blas
from .._operators.effects import Effect
from .gaussian import GaussianPosterior
from .solution import Solution

if TYPE_CHECKING:
    import xarray as xr


def terms_of(solution: Solution, number: int) -> dict[str, "xr.DataArray"]:
    """Returns those of one data set. An offset that all its data share counts to the first term."""
    import xarray as xr

    model, likelihood = solution.model, solution.model.likelihood
    if likelihood.nuisance is None:
        return {}
    design, variances = likelihood.nuisance.design, likelihood.nuisance.variances
    if solution.dense is None:
        values = likelihood.best_nuisance(-model.residual(solution.coefficients))
    else:
        values = solution.dense.conditioned.coefficients()[0]
        variances = np.square(solution.dense.conditioned.covariance.effect_deviations)
    values = values if np.iscomplexobj(model.datasets[number].data) else values.real
    own = {i: model.effects[i] for i in np.flatnonzero(design.dataset == number)}
    common = sum(values[design.effect == i].sum() for i, effect in own.items() if not effect.name)
    observations, found = model.origin.every[number], {}
    for i, effect in own.items():
        if not effect.name or effect.role:
            continue
        estimate = values[design.effect == i] * effect.scale
        attrs: dict[str, Any] = {"long_name": effect.description}
        if observations.units:
            attrs["units"] = observations.units + (effect.per and f"/{effect.per}")
        if effect.covariate is None:
            estimate, common = estimate + common, 0
            attrs["deviation"] = float(variances[i] ** 0.5)
        axis, coords = _axis(effect, observations.layout.vertical.attrs())
        if effect.covariate is not None:
            coords["std"] = axis, covariate_errors(solution)[design.effect == i] * effect.scale
        found[effect.name] = xr.DataArray(estimate, coords, axis, effect.name, attrs)
    return found


def _axis(effect: Effect, vertical: dict[str, str]) -> tuple[str, dict[str, Any]]:
    if isinstance(effect.labels, list):
        return "label", {"label": effect.labels}
    return "level", {"level": ("level", effect.labels, vertical)}


def covariate_errors(solution: Solution) -> RealArray:
    """Returns the deviation of each coefficient of b that is a covariate's; the others may be NaN.
    It allows for the error of the field. It is found on first use, and kept."""
    model, kept = solution.model, solution.errors
    if kept.effects is None and solution.dense is not None:
        kept.effects = solution.dense.conditioned.coefficients()[1]
    elif kept.effects is None:
        assert model.design is not None
        is_covariate = np.array([effect.covariate is not None for effect in model.effects])
        wanted: Samples = np.flatnonzero(is_covariate[model.design.effect])
        kept.effects = np.full(len(model.design.effect), np.nan)
        with single_threaded_blas():
            posterior = GaussianPosterior.of(model, model.learned, model.likelihood.space)
            kept.effects[wanted] = np.sqrt(posterior.nuisance_variances(wanted))
    return kept.effects
