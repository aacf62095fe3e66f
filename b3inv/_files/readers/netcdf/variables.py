"""Which variable is the data, and that variable with all that may be its coordinates."""

import json
from dataclasses import replace

import xarray as xr

from ...._base.errors import InputError
from ..covariates import refusal_of_text
from ..files import listing
from ..names import text_attr
from ..quality import is_flag
from ..roles import NAMED, ROLES, TITLED, evidence
from ..source import Options, only_variable
from ..times import EPOCH, seconds_of
from .coordinates import is_time, locate
from .decode import decode
from .parts import Part
from .ragged import LINKS, at_samples, routes
from .select import select

# Attributes by which a variable names others that are not data.
_NOT_DATA = (
    "bounds",
    "edges",
    "climatology",
    "ancillary_variables",
    "grid_mapping",
    "cell_measures",
)
_RESULT = "b3inv_result_format"


def data_path(part: Part, options: Options, notes: list[str]) -> str:
    if wanted := options.one_variable():
        return part.find(wanted, "--variable")
    if _RESULT in part.groups[""].attrs and "field" in part.groups[""]:
        notes.append("this is a result, and its field is read (see --variable)")
        return "field"
    ranks = {path: min(part.variables[path].ndim, 3) for path in _possible(part, options)}
    paths = [path for path, rank in ranks.items() if rank == max(ranks.values())]
    if (at_root := [path for path in paths if not part.group_of(path)]) and at_root != paths:
        others = listing(path for path in paths if path not in at_root)
        notes.append(f"the groups' variables are not used: {others} (see --variable)")
        paths = at_root
    # Among points, the vertical coordinate has the data's own shape.
    plain = [
        p for p in paths if evidence("vertical", part.name_of(p), part.variables[p].attrs) < TITLED
    ]
    if len(paths) > 1:
        try:
            array = select(with_coordinates(part, (plain or paths)[0], options), options, False)
            up = locate(array, part, (plain or paths)[0], options, []).up
            paths = [path for path in paths if part.name_of(path) != up]
        except InputError:  # Reading the one that is left raises it again.
            paths = plain if len(plain) == 1 else paths
    return only_variable(paths, part)


def _possible(part: Part, options: Options) -> list[str]:
    variables = part.variables
    links = " ".join(text_attr(v.attrs, key) for v in variables.values() for key in _NOT_DATA)
    flags = (options.longitude, options.latitude, options.vertical)
    named = {
        name.casefold() for name in (*links.split(), *options.companions, *filter(None, flags))
    }
    instances = {v.dims[0] for v in variables.values() if v.ndim and LINKS[0] in v.attrs}
    instances |= {text_attr(v.attrs, LINKS[1]) for v in variables.values()}
    paths, unlikely = [], set()
    for path, variable in variables.items():
        name, attrs = part.name_of(path), variable.attrs
        is_data = name in part.groups[part.group_of(path)].data_vars and _is_numeric(name, variable)
        if is_data and not named & {name.casefold(), path.casefold()}:
            paths += [path] * (not name.endswith(("_bnds", "_bounds")))
        if (
            any(evidence(role, name, attrs) >= NAMED for role in ROLES[1:])
            or is_time(name, variable)
            or {*LINKS, "cf_role", "flag_meanings"} & attrs.keys()
            or (is_flag(name) and "_" in name)
            or name.upper().endswith("_ADJUSTED_ERROR")
            or not variable.size
            or (variable.dims and set(variable.dims) <= instances)
        ):
            unlikely.add(path)
    # Text is seldom the data: in Argo's files it has more axes than any measurement.
    numeric = [path for path in paths if variables[path].dtype.kind not in "SUO"]
    paths = numeric if set(numeric) - unlikely else paths
    # A grid of flags or of durations is data too, if nothing else is as large.
    most = max((variables[path].ndim for path in paths if path not in unlikely), default=-1)
    return [path for path in paths if path not in unlikely or variables[path].ndim > most]


def _is_numeric(name: str, variable: xr.Variable) -> bool:
    if variable.dtype.kind not in "SUO" or not variable.size:
        return variable.dtype.kind in "biufc"
    try:
        first = decode(xr.DataArray(variable[(0,) * variable.ndim].values, name=name))
    except InputError:
        return False
    return bool(first == first) or variable.ndim > 2


def beside(part: Part, path: str, data: str) -> xr.DataArray:
    """A variable with its axes' coordinates, carried to the samples of a ragged `data`."""
    name, visible = part.name_of(path), part.visible(path)
    variable = part.variables[path].to_base_variable()
    if 0 in variable.shape:
        raise InputError(f"{part}: {path} is empty, with shape {variable.shape}")
    if path != data:
        variable = at_samples(name, variable, routes(visible, part.variables[data]))
    axes = {
        dim: visible[dim]
        for dim, size in variable.sizes.items()
        if dim != name and dim in visible and visible[dim].sizes == {dim: size}
    }
    array = xr.DataArray(variable, axes, name=name)
    array.encoding = variable.encoding
    return array


def with_coordinates(part: Part, path: str, options: Options) -> xr.DataArray:
    """Many files do not say which variables are coordinates, so all that may be come along."""
    array, visible = beside(part, path, path), part.visible(path)
    found = routes(visible, array.variable)
    flags = {str(getattr(options, role)).casefold().rpartition("/")[2] for role in ROLES}
    coords = {}
    for name, variable in visible.items():
        is_axis = variable.ndim == 1 and array.ndim > 1 and variable.dims[0] not in array.coords
        is_placed = any(evidence(role, name, variable.attrs) for role in ROLES)
        is_wanted = is_placed or name.casefold() in flags or (is_axis and not found)
        if name != array.name and name not in array.coords and is_wanted:
            fits = all(
                dim in found or array.sizes.get(dim) == n for dim, n in variable.sizes.items()
            )
            if (
                fits
                and variable.dtype.kind in "biufSUO"
                and (not found or _is_numeric(name, variable))
            ):
                coords[name] = at_samples(name, variable, found).to_base_variable()
    return array.assign_coords(coords)


def with_numeric_dates(part: Part, path: str, options: Options) -> Part:
    """With that variable in seconds since 1970, if it holds dates. Other text is refused."""
    group, name, variable = part.group_of(path), part.name_of(path), part.variables[path]
    if is_numeric := _is_numeric(name, variable):
        values = decode(xr.DataArray(variable.to_base_variable(), name=name), options.missing)
    elif variable.dtype.kind == "m":
        raise InputError(f"--covariates: {name} holds durations; give them as numbers")
    else:
        values = variable.values
    if (seconds := seconds_of(name, variable.attrs, values)) is None:
        if is_numeric:
            return part
        raise refusal_of_text(name, values.astype(str).flat[0])
    dated = part.groups[group].assign({name: (variable.dims, seconds, {"units": EPOCH})})
    return replace(part, groups=part.groups | {group: dated})


def own_defaults(part: Part, path: str, options: Options) -> dict[str, str | int | float]:
    """A result of ours holds a complex array as two, and records its spin."""
    attrs, second = part.groups[""].attrs, f"{path}_imaginary"
    if _RESULT not in attrs or second not in part.variables:
        return {}
    if options.variable and second not in options.companions:
        return {}
    if path == "data":
        spin = json.loads(part.variables["observations"].attrs["header"])["spin"]
    else:
        spin = json.loads(attrs["problem"])["ball"]["spin"]
    return {"imaginary": second, "spin": spin}
