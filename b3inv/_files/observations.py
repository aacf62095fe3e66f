"""The stored form of observations."""

import dataclasses
import json
from typing import Any

import numpy as np
import xarray as xr

from .._base.errors import InputError
from .._geometry.layouts import LAYOUTS
from .._geometry.observations import Observations
from .records import link, restore

# 2 adds paths, terms, sources and the array from which points came. Format 1 lacks those fields,
# whose defaults are right.
FORMAT_VERSION = 2
_ROOT = "observations"


def store_observations(observations: Observations) -> xr.Dataset:
    """Everything, in variables and dimensions whose names all begin with `observations`."""
    variables: dict[str, xr.Variable] = {}
    header = link(fields_of(observations), _ROOT, variables)
    del header["covariates"]
    header["layout"] = link(fields_of(observations.layout), f"{_ROOT}_layout", variables)
    attrs = {
        "format_version": FORMAT_VERSION,
        "layout": observations.layout.kind,
        "header": json.dumps(header),
    }
    return xr.Dataset({_ROOT: xr.Variable((), np.int8(0), attrs), **variables})


def restore_observations(dataset: xr.Dataset) -> Observations:
    """Other variables in the dataset are ignored."""
    try:
        attrs = dataset[_ROOT].attrs
        if attrs["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"these observations are stored in format {attrs['format_version']}, and this "
                f"b3inv reads up to {FORMAT_VERSION}; upgrade b3inv"
            )
        header = json.loads(attrs["header"])
        layout = LAYOUTS[attrs["layout"]](**restore(header.pop("layout"), dataset))
        fields = restore(header, dataset)
        fields.update(layout=layout, notes=tuple(fields["notes"]))
        return Observations(**fields)
    except (KeyError, TypeError, json.JSONDecodeError) as error:
        raise InputError(f"the stored observations are missing or damaged: {error}") from error


def fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
