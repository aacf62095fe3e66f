"""A row for each place, for spreadsheets."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ..._inference.dataset_choice import chosen_dataset
from ..._inference.solution import Solution
from .netcdf import gridded
from .sampling import Request, Sampler

if TYPE_CHECKING:
    import pandas as pd

_SPREADSHEET_ROWS = 2**20 - 1


def as_table(sampler: Sampler) -> "pd.DataFrame":
    """At the result's own places, unless levels or a step are asked for."""
    has_grid = sampler.request.at is not None or sampler.request.step is not None
    frame = _rows(gridded(sampler) if has_grid else _at_own_places(sampler))
    if len(frame) > _SPREADSHEET_ROWS:
        sampler.notes.append(f"{len(frame):,} rows are more than a spreadsheet takes: see --at")
    return frame


def dataset_table(solution: Solution, request: Request) -> "pd.DataFrame":
    """Each datum of one set with its residual; and the field there, if the set samples it."""
    if request.at or request.step or request.absolute:
        raise ValueError(
            "--dataset writes the data at their own places: omit --at, --step and --absolute"
        )
    own = chosen_dataset(solution, request.dataset)[1]
    origin, arrays = own.model.origin, {}
    observations = origin.observations
    if not observations.observed.any():
        raise ValueError("the data of your own operator lie at no place: omit --dataset")
    for key, values in (("data", own.data), ("residual", own.residual)):
        arrays[key] = observations.layout.to_xarray(values.real)
        if np.iscomplexobj(values):
            arrays[f"{key}_imaginary"] = observations.layout.to_xarray(values.imag)
    arrays = {key: each.assign_attrs(units=observations.units) for key, each in arrays.items()}
    return _rows(arrays if origin.has_own_grid else arrays | _at_own_places(Sampler(own, request)))


def _at_own_places(sampler: Sampler) -> dict[str, xr.DataArray]:
    origin, places = sampler.origin, sampler.solution.model.phi.field_places
    return {
        key: origin.layout.to_xarray(values).assign_attrs(sampler.attrs[key])
        for key, values in sampler.at(places, origin.layout.verticals).items()
    }


def _rows(arrays: dict[str, xr.DataArray]) -> "pd.DataFrame":
    """Those where the first array has a value. The titles have the units."""
    dataset, first = xr.Dataset(arrays), next(iter(arrays))
    frame = dataset.to_dataframe([*arrays[first].dims]).reset_index()
    frame = frame.loc[frame[first].notna(), [*dataset.coords, *arrays]]
    units = {name: dataset[name].attrs.get("units", "1") for name in frame.columns}
    return frame.rename(columns={k: f"{k} ({v})" for k, v in units.items() if v not in ("", "1")})
