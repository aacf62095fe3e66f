"""What a result file shows other programs of each data set: its data, residuals and terms."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import xarray as xr

from .._inference.hypocentres import hypocentres_of
from .._inference.solution import Solution
from .._inference.terms import terms_of

Arrays = dict[str, xr.DataArray]


def data_variables(solution: Solution, field_coords: Collection[str]) -> Arrays:
    """With several sets, the names of each one's variables and axes begin with the set's own."""
    origin, arrays = solution.model.origin, Arrays()
    if not origin.further:
        own = _of_data(solution, with_fit=origin.has_own_grid)
        if origin.has_own_grid:
            shared = {*own["data"].coords, *own["data"].dims} & set(field_coords)
            own = {k: v.rename({name: f"data_{name}" for name in shared}) for k, v in own.items()}
        return own | _of_terms(solution, 0)
    for number, prefix in enumerate(_keys(origin.names)):
        own = _of_data(solution.of_dataset(number), with_fit=True) | _of_terms(solution, number)
        for name, array in own.items():
            axes = {axis: f"set_{prefix}_{axis}" for axis in {*array.coords, *array.dims}}
            array = array.rename(axes).assign_attrs(data_set=origin.names[number])
            arrays[f"set_{prefix}_{name}"] = array
    return arrays


def _of_data(solution: Solution, with_fit: bool) -> Arrays:
    model = solution.model
    observations, (dataset,) = model.origin.observations, model.datasets
    wrap, label = observations.layout.to_xarray, f"{observations.name}, as observed"
    arrays = {"data": observations.to_xarray().assign_attrs(long_name=label)}
    if dataset.learned is not None and dataset.learned.inlier_probability is not None:
        doubted = wrap((dataset.seen & ~dataset.sound).astype(np.int8))
        arrays["doubted"] = doubted.assign_attrs(
            long_name="1 for a datum that was taken to be wild"
        )
    if with_fit:
        about = arrays["data"].attrs | {"long_name": "the data less their prediction"}
        arrays["residual"] = wrap(solution.residual).assign_attrs(about)
        for name, (values, label) in model.phi.byproducts(solution.coefficients).items():
            arrays[name] = wrap(values).assign_attrs(long_name=label)
    return arrays


def _of_terms(solution: Solution, number: int) -> Arrays:
    terms, arrays = terms_of(solution, number), Arrays()
    for key, (name, term) in zip(_keys(terms), terms.items(), strict=True):
        key = f"term_{key}"
        if "label" in term.dims:
            labels = f"{key}_group", np.array(term.label.values, object), {"long_name": name}
            dim, coords = labels[0], {f"{key}_label": labels}
        else:
            dim = f"{key}_level"
            coords = {dim: (dim, term.level.values, term.level.attrs)}
        arrays[key] = xr.DataArray(term.values, coords, dim, attrs=term.attrs)
        if "std" in term.coords:
            about = term.attrs | {"long_name": f"error of the effect of {name}"}
            arrays[f"{key}_std"] = xr.DataArray(term["std"].values, coords, dim, attrs=about)
    if (sources := hypocentres_of(solution, number)) is not None:
        dim, events = "hypocentre", np.array(sources.event.values, object)
        coords = {"hypocentre_label": (dim, events, {"long_name": "event"})}
        for own, array in sources.items():
            arrays[f"{dim}_{own}"] = xr.DataArray(array.values, coords, dim, attrs=array.attrs)
    return arrays


def _keys(names: Iterable[str]) -> list[str]:
    """Returns names that netCDF allows. None is another's, nor another's with more after a `_`."""
    keys: list[str] = []
    for name in names:
        key = re.sub(r"\W", "_", name, flags=re.ASCII)
        while any(f"{key}_".startswith(f"{each}_") or each.startswith(f"{key}_") for each in keys):
            key = "_" + key
        keys.append(key)
    return keys
