"""A row for each place, for spreadsheets."""

from typing import TYPE_CHECKING

import xarray as xr

from .netcdf import gridded
from .sampling import Sampler

if TYPE_CHECKING:
    import pandas as pd

_SPREADSHEET_ROWS = 2**20 - 1


def as_table(sampler: Sampler) -> "pd.DataFrame":
    """At the result's own places, unless levels or a step are asked for."""
    origin, request = sampler.origin, sampler.request
    if request.at is None and request.step is None:
        places = sampler.solution.model.phi.field_places
        arrays = {
            key: origin.layout.to_xarray(values).assign_attrs(sampler.attrs[key])
            for key, values in sampler.at(places, origin.layout.verticals).items()
        }
    else:
        arrays = gridded(sampler)
    dataset = xr.Dataset(arrays)
    frame = dataset.to_dataframe([*arrays["field"].dims]).reset_index()
    frame = frame.loc[frame["field"].notna(), [*dataset.coords, *arrays]]
    units = {name: dataset[name].attrs.get("units", "1") for name in frame.columns}
    if len(frame) > _SPREADSHEET_ROWS:
        sampler.notes.append(f"{len(frame):,} rows are more than a spreadsheet takes: see --at")
    return frame.rename(columns={k: f"{k} ({v})" for k, v in units.items() if v not in ("", "1")})
