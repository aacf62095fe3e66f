"""The estimate of each group's offset."""

from typing import TYPE_CHECKING

import numpy as np

from .solution import Solution

if TYPE_CHECKING:
    import xarray as xr


def terms_of(solution: Solution) -> dict[str, "xr.DataArray"]:
    """Along each term's labels. The mean that all the data share counts to the first."""
    import xarray as xr

    model, likelihood = solution.model, solution.model.likelihood
    if model.terms is None or likelihood.offsets is None:
        return {}
    values = likelihood.best_offsets(-model.residual(solution.coefficients))
    parts = np.split(values, likelihood.offsets.grouping.counts.cumsum())
    parts[0] = parts[0] + parts[len(model.terms.names)].sum()
    units, found = model.origin.observations.units, {}
    for i, (name, labels) in enumerate(zip(model.terms.names, model.terms.labels, strict=True)):
        own = np.zeros(len(labels), values.dtype)
        own[: len(parts[i])] = parts[i][: len(own)]
        attrs = {
            "long_name": f"offset of each {name}",
            "deviation": float(likelihood.offsets.variances[i] ** 0.5),
        } | ({"units": units} if units else {})
        found[name] = xr.DataArray(own, {"label": labels}, "label", name, attrs)
    return found
