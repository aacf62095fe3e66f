"""Makes what we write follow the CF conventions.

It knows no variable by name: whatever a dataset holds gets a title, units that UDUNITS knows, and
coordinates that say what they are.
"""

import re
from typing import Any

import numpy as np
import xarray as xr

from .._base.units import as_coordinate, size_in, standard_spelling
from .._geometry.layouts.layout import EAST, INDEX_SUFFIX, NORTH
from .._geometry.layouts.volume import AXIS
from .readers.angles import declared_scale
from .readers.names import is_colatitude, text_attr
from .readers.roles import HINTED, ROLES, TITLED, evidence
from .readers.source import INPUT_UNITS, RADIANS, Options, units_of
from .readers.vertical import understood

CONVENTIONS = "CF-1.11"
# Tools take a dimension of one of these names for the quantity of that standard name.
_RESERVED = {
    name: name for name in ("time", "latitude", "longitude", "height", "depth", "altitude")
}
_RESERVED |= {"lat": "latitude", "lon": "longitude", "pressure": "air_pressure"}
# What CF itself defines for a coordinate. The input's may be wrong, or name what is not here.
_DEFINED = re.compile(
    r"units(_metadata)?|(computed_)?standard_name|axis|positive|actual_range|grid_mapping|compress"
    r"|cell_me(thod|asure)s|ancillary_variables|cf_role|calendar|flag_\w+|.*[^\w].*|[^a-zA-Z].*"
)


def conforming(dataset: xr.Dataset) -> xr.Dataset:
    """The last step before any dataset is written."""
    dataset = dataset.copy()
    coords = {name: _described(str(name), dataset.variables[name]) for name in dataset.coords}
    dataset = dataset.assign_coords(coords)
    for name, variable in dataset.variables.items():
        if not text_attr(variable.attrs, "long_name"):
            variable.attrs["long_name"] = str(name).replace("_", " ")
        if name not in coords:
            variable.attrs = _with_units(variable.attrs, units_of(variable.attrs))
    for dim in map(str, dataset.dims):
        if not _may_keep_its_name(dim, dataset):
            dataset = dataset.rename_dims({dim: dim + INDEX_SUFFIX})
            dataset = dataset.drop_indexes(dim) if dim in dataset.xindexes else dataset
    for name in dataset.coords:
        variable = dataset.variables[name]
        has_gaps = variable.dtype.kind == "f" and np.isnan(variable.values).any()
        variable.encoding = {} if has_gaps else {"_FillValue": None}
        if variable.dims != (name,):
            variable.attrs.pop("axis", None)
    written = f"written by {dataset.attrs.get('source', 'b3inv')}"
    dataset.attrs = {"Conventions": CONVENTIONS, "history": written} | dataset.attrs
    return dataset


def _with_units(attrs: dict[Any, Any], units: str, spelled: str | None = None) -> dict[Any, Any]:
    """CF allows only units that UDUNITS knows. The input's own spelling is kept beside them."""
    if " since " in units or units in (NORTH["units"], EAST["units"]):
        return attrs
    standard = standard_spelling(spelled or units)
    attrs = {key: value for key, value in attrs.items() if key not in ("units", INPUT_UNITS)}
    attrs |= {"units": standard} if standard else {}
    return attrs | ({INPUT_UNITS: units} if units and units != standard else {})


def _described(name: str, variable: xr.Variable) -> xr.Variable:
    dims, values, attrs = variable.dims, variable.values, variable.attrs
    if variable.dtype.kind not in "iuf":
        return variable
    if " since " in text_attr(attrs, "units"):
        return xr.Variable(dims, values, {"standard_name": "time", "calendar": "standard"} | attrs)
    score, role = max((evidence(role, name, attrs), role) for role in ROLES)
    # A user's own axis may be called l or level, and be no place. A volume's z is no vertical.
    if AXIS in attrs or score < (HINTED if units_of(attrs) else TITLED):
        return xr.Variable(dims, values, _with_units(attrs, units_of(attrs)))
    free = {key: each for key, each in attrs.items() if not _DEFINED.fullmatch(key) and str(each)}
    if role == "vertical":
        return xr.Variable(dims, values, _vertical_attrs(name, variable, free))
    scale, from_pole = declared_scale(name, attrs) or RADIANS["degrees"], is_colatitude(name, attrs)
    if scale != RADIANS["degrees"] or from_pole:
        if name not in _RESERVED:
            about = {"long_name": "co" * from_pole + role}
            units = next((key for key, size in RADIANS.items() if size == scale), units_of(attrs))
            return xr.Variable(dims, values, _with_units(free | about, units))
        # Under this name, it must be in degrees north or east.
        values = np.degrees(values.astype(float) * scale)
        values, free = 90 - values if from_pole else values, {}
    about = (NORTH | {"axis": "Y"}) if role == "latitude" else (EAST | {"axis": "X"})
    return xr.Variable(dims, values, {"long_name": role} | free | about | {"standard_name": role})


def _vertical_attrs(name: str, variable: xr.Variable, free: dict[Any, Any]) -> dict[Any, Any]:
    vertical = understood(name, variable.attrs, variable.values.ravel(), Options(), [])
    kind, units = vertical.kind, vertical.units
    attrs = {"long_name": vertical.quantity} | free | vertical.attrs()
    attrs = _with_units(attrs, units, as_coordinate(units))
    if "units" in attrs:
        attrs["axis"] = "Z"
    if size_in(units, "Pa") and kind in ("depth", "pressure"):
        attrs["standard_name"] = "sea_water_pressure" if kind == "depth" else "air_pressure"
    elif size_in(units, "m") and kind in ("depth", "height"):
        is_altitude = kind == "height" and variable.attrs.get("standard_name") == "altitude"
        standard = "altitude" if is_altitude else kind
        # Where a name and `positive` disagree, CF goes by `positive`.
        attrs["standard_name"] = name if name in ("depth", "height", "altitude") else standard
    return attrs


def _may_keep_its_name(dim: str, dataset: xr.Dataset) -> bool:
    """A coordinate that shares its dimension's name must be strictly monotonic, and be what that
    name says. Otherwise it stays as an auxiliary coordinate, in the input's order."""
    if dim not in dataset.variables:
        return dim not in _RESERVED
    variable = dataset.variables[dim]
    if variable.dims != (dim,):
        return False
    if variable.dtype.kind not in "iuf":
        return True
    steps = np.diff(variable.values.astype(float))
    if np.isnan(variable.values).any() or not ((steps > 0).all() or (steps < 0).all()):
        return False
    # Without units there can be no standard name, and the user's name is worth more than the rule.
    lacks_units = "vertical_kind" in variable.attrs and not units_of(variable.attrs)
    return (
        lacks_units
        or variable.attrs.get("standard_name") == _RESERVED.get(dim)
        or dim not in _RESERVED
    )
