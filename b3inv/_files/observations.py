"""The stored form of observations."""

import json
from typing import Any

import numpy as np
import xarray as xr

from flagpy._lowlevel import Samples

from .._base.errors import InputError
from .._geometry.observations import Observations
from .records import link, restore
from .schemas import rebuilt, rebuilt_layout, stored

# Format 2 added paths, terms, sources and the array from which points came. Format 3 added
# covariates and volumes.
FORMAT_VERSION = 3
_ROOT = "observations"
_EPOCH, _SECOND = np.datetime64(0, "s"), np.timedelta64(1, "s")


def store_observations(observations: Observations, suffix: str = "") -> xr.Dataset:
    """Returns all of them, in variables and dimensions whose names begin with `observations` and
    then `suffix`."""
    root, variables = _ROOT + suffix, dict[str, xr.Variable]()
    header = link(stored(observations), root, variables)
    header["layout"] = link(stored(observations.layout), f"{root}_layout", variables)
    header["covariates"] = [
        link(_covariate(*pair), f"{root}_covariate_{number}", variables)
        for number, pair in enumerate(observations.covariates.items())
    ]
    attrs = {
        "format_version": FORMAT_VERSION,
        "layout": observations.layout.kind,
        "header": json.dumps(header),
    }
    return xr.Dataset({root: xr.Variable((), np.int8(0), attrs), **variables})


def restore_observations(dataset: xr.Dataset, suffix: str = "") -> Observations:
    """Other variables in the dataset are ignored."""
    try:
        attrs = dataset[_ROOT + suffix].attrs
        if attrs["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"these observations are stored in format {attrs['format_version']}, and this "
                f"b3inv reads up to {FORMAT_VERSION}; upgrade b3inv"
            )
        header = json.loads(attrs["header"])
        layout = rebuilt_layout(attrs["layout"], restore(header.pop("layout"), dataset))
        covariates = [restore(each, dataset) for each in header.pop("covariates", [])]
        fields = restore(header, dataset)
        fields.update(layout=layout, notes=tuple(fields["notes"]))
        fields["covariates"] = {each["name"]: _column(each) for each in covariates}
        return rebuilt(Observations, fields)
    except (KeyError, TypeError, json.JSONDecodeError) as error:
        raise InputError(f"the stored observations are missing or damaged: {error}") from error


def _covariate(name: str, column: Samples) -> dict[str, Any]:
    """Dates become seconds since 1970."""
    is_date = column.dtype.kind == "M"
    values = (column - _EPOCH) / _SECOND if is_date else column
    return {"name": name, "is_date": is_date, "values": values}


def _column(record: dict[str, Any]) -> Samples:
    return _EPOCH + record["values"] * _SECOND if record["is_date"] else record["values"]
