"""Where the sources were found to be, and how well that is known."""

from typing import TYPE_CHECKING

import numpy as np

from flagpy._lowlevel import RealArray

from .._base.threads import single_threaded_blas
from .._geometry.cells import angles_of
from .._geometry.layouts import RayLayout
from .._geometry.layouts.layout import EAST, NORTH
from .._operators.relocation import moved, shifts_of
from .gaussian import GaussianPosterior
from .solution import Solution

if TYPE_CHECKING:
    import xarray as xr

# A variance from so many draws is good to 25%, and to 7%. The field's part is dear.
_FIELD_DRAWS, _NOISE_DRAWS = 32, 400
_AXES = "east", "north", "depth"


def hypocentres_of(solution: Solution, number: int) -> "xr.Dataset | None":
    """Returns those of one data set, if its sources were moved."""
    import xarray as xr

    model, observations = solution.model, solution.model.origin.every[number]
    layout = observations.layout
    if not isinstance(layout, RayLayout) or layout.events is None:
        return None
    b = model.likelihood.best_nuisance(-model.residual(solution.coefficients)).real
    shifts = shifts_of(b[model.coefficients_of("shifts", number)])
    found = moved(layout, shifts, model.origin.to_radius.origin)
    events, rows = np.unique(layout.events, return_index=True)
    rows = rows[events >= 0]
    directions, depths = (each[rows] for each in found.hypocentres)
    thetas, phis = np.degrees(angles_of(directions))
    given = layout.input_longitudes[0, rows]
    variables = {
        "latitude": (90 - thetas, "latitude", NORTH),
        "longitude": (given + (phis - given + 180) % 360 - 180, "longitude", EAST),
        "depth": (depths, "depth", {"units": "km"}),
    }
    errors = source_errors(solution)[model.coefficients_of("shifts", number)].reshape(3, -1)
    for axis, shift, error in zip(_AXES, found.path_shifts[:, rows], errors, strict=True):
        variables[f"{axis}_shift"] = shift, f"shift in {axis} from the input's", {"units": "km"}
        variables[f"{axis}_std"] = error[:-1], f"error in {axis}", {"units": "km"}
    assert observations.term_codes is not None
    term = next(i for i, own in enumerate(observations.term_codes) if (own == layout.events).all())
    return xr.Dataset(
        {
            name: ("event", values, {"long_name": f"located source's {about}"} | attrs)
            for name, (values, about, attrs) in variables.items()
        },
        {"event": observations.term_labels[term]},
    )


def source_errors(solution: Solution) -> RealArray:
    """Returns the deviation of each event's whole shift in km, at its own coefficient of b. It is
    found on first use, and kept.

    With A = Λ⁻¹ + ZᵀDZ, the error of b has the variance A⁻¹, and gains A⁻¹ZᵀDΦe from the field's
    error e. Both parts are drawn.
    """
    model, kept = solution.model, solution.errors
    if kept.sources is not None:
        return kept.sources
    likelihood, rng = model.likelihood, np.random.default_rng(0)
    with single_threaded_blas():
        posterior = GaussianPosterior.of(model, model.learned, likelihood.space)
        misses = (posterior.space.unpack(each.error) for each in posterior.draws(_FIELD_DRAWS, rng))
        parts = (
            np.array([likelihood.best_nuisance(model.predict(miss)).real for miss in misses]),
            np.array([likelihood.nuisance_error(rng) for _ in range(_NOISE_DRAWS)]),
        )
    kept.sources = np.zeros(parts[0].shape[1])
    for number in range(len(model.datasets)):
        if (own := model.coefficients_of("shifts", number)).size:
            variances = sum((shifts_of(part.T[own]) ** 2).mean(axis=2) for part in parts)
            kept.sources[own.reshape(3, -1)[:, :-1]] = np.sqrt(variances)
    return kept.sources
