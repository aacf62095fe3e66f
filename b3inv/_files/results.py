"""The result file: one netCDF file, from which the problem can be rebuilt."""

import contextlib
import importlib.metadata
import json
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from flagpy._lowlevel import read_only

from .._base.errors import FitWarning, InputError
from .._base.output import PathLike, check_output, files_among, writing
from .._base.rounding import in_single, rounded_errors, rounded_field, rounded_parts
from .._inference.dense import DenseFit
from .._inference.error_map import ErrorMap
from .._inference.hypocentres import source_errors
from .._inference.labelled import VARIABLES, labelled, regular_axes
from .._inference.solution import BModes, Check, ErrorCache, Errors, Solution
from .._inference.terms import covariate_errors
from .._operators.absent import AbsentOperator
from .._operators.registry import OPERATORS
from .cf import conforming
from .data_variables import data_variables
from .model import prior_name, restore_model, store_model
from .readers.files import InputFile, check_memory
from .records import compression, link, restore
from .schemas import rebuilt, stored

FORMAT_VERSION = 3
_MARK = "b3inv_result_format"
_SAME_OBJECTIVE = 1e-4  # releases may differ by this, as the field at points is not exact
_WORTH_COMPRESSING = 1000  # entries
_OUTCOME = {
    "objective": float,
    "converged": bool,
    "iterations": int,
    "reason": str,
    "method": str,
    "strength_choice": str,
    "reduced_chi2": float,
}
_NEWER = {f"field{grid}_{each}" for grid in ("", "_grid") for each in VARIABLES[1:]} | {"doubted"}


def check_saving(solution: Solution, path: PathLike, force: bool) -> None:
    """Before any time is spent on it."""
    prior_name(solution.model)
    check_output(path, force, files_among(solution.model.origin.settings.values()))


def save(
    solution: Solution,
    errors: Errors | None,
    path: PathLike,
    extra: Mapping[str, ArrayLike] | None,
    force: bool,
) -> None:
    dataset = to_dataset(solution, errors, extra or {})
    with writing(path, force, files_among(solution.model.origin.settings.values())) as draft:
        dataset.to_netcdf(draft, engine="netcdf4")


def to_dataset(
    solution: Solution, errors: Errors | None, extra: Mapping[str, ArrayLike]
) -> xr.Dataset:
    model, origin = solution.model, solution.model.origin
    layout, records = origin.layout, dict[str, dict[str, Any]]()
    header, of_model = store_model(model)
    if solution.dense is not None:
        records["dense"] = solution.dense.to_record() | {"has_errors": errors is not None}
    if isinstance(errors, ErrorMap):
        records["errors"] = stored(errors)
    if any(effect.covariate for effect in model.effects):
        records["covariates"] = {"errors": covariate_errors(solution)}
    if any(effect.role == "shifts" for effect in model.effects):
        records["sources"] = {"errors": source_errors(solution)}
    if any(OPERATORS.name_of(each.phi) is None and each.link is None for each in model.datasets):
        records["fit"] = {"residual": solution.residual}  # no loaded result could compute them
    tables: dict[str, xr.Variable] = {}
    header |= {name: link(record, name, tables) for name, record in records.items()}
    maps = labelled(solution, errors=errors)
    field, arrays = maps["field"], _with_errors("field", maps)
    for name, array in data_variables(solution, list(map(str, field.coords))).items():
        arrays |= _parts(name, array)
    if layout.kind in ("points", "healpix"):
        grids = labelled(solution, *regular_axes(solution), errors)
        names = {dim: f"grid_{dim}" for dim in grids["field"].dims}
        arrays |= _with_errors("field_grid", {k: v.rename(names) for k, v in grids.items()})
    # These names are newer than `extra`, whose own come first.
    arrays = {name: each for name, each in arrays.items() if name not in extra.keys() & _NEWER}
    about = {"long_name": "Fourier-Laguerre coefficients [p, l² + l + m]"}
    dims = "coefficient_p", "coefficient_lm"
    arrays |= _parts("coefficients", xr.DataArray(solution.coefficients, dims=dims, attrs=about))
    steps = {"history_iteration": solution.history[:, 0].astype(np.int32)}
    arrays["history_objective"] = xr.DataArray(solution.history[:, 1], steps, list(steps))
    dataset = xr.Dataset(arrays).assign(of_model.variables).assign(tables)

    added: dict[str, xr.DataArray] = {}
    for name, values in extra.items():
        if not isinstance(values, xr.DataArray):
            values = layout.to_xarray(values).assign_attrs(field.attrs | {"long_name": name})
        added |= _parts(name, values)
    if taken := sorted(added.keys() & {*dataset.variables, *dataset.dims}):
        raise ValueError(f"extra: the name {taken[0]!r} is taken by the result: choose another")
    dataset = xr.merge([dataset, added], join="exact", compat="no_conflicts")

    outcome = {name: kind(getattr(solution, name)) for name, kind in _OUTCOME.items()}
    dataset.attrs = {
        "title": f"MAP estimate of {field.attrs['long_name']}",
        "source": f"b3inv {importlib.metadata.version('b3inv')}",
        _MARK: np.int32(FORMAT_VERSION),
        **outcome,
        "converged": np.int32(solution.converged),
        "warnings": json.dumps(solution.warnings),
        "settings": json.dumps(origin.settings),
        "withheld_errors": json.dumps(origin.withheld_errors),
        "withheld_check": json.dumps(stored(solution.checks[0]) if solution.checks else None),
        "datasets": json.dumps(_datasets(solution)),
        "b_modes": json.dumps(solution.b_modes and stored(solution.b_modes)),
        "problem": json.dumps(header),
        "extra_variables": json.dumps(list(added)),
    }
    dataset = conforming(dataset)
    for variable in dataset.variables.values():
        if variable.size > _WORTH_COMPRESSING and variable.dtype.kind in "fiub":
            variable.encoding = variable.encoding | compression(variable.values)
    return dataset


def labelled_file(arrays: Mapping[str, xr.DataArray], title: str) -> xr.Dataset:
    """Arrays for other programs to read."""
    parts = {key: part for name, each in arrays.items() for key, part in _parts(name, each).items()}
    source = f"b3inv {importlib.metadata.version('b3inv')}"
    return conforming(xr.Dataset(parts, attrs={"title": title, "source": source}))


def load(path: PathLike, threads: int | None) -> Solution:
    with opened(path) as dataset:
        attrs = dataset.attrs
        check_memory(2 * dataset.nbytes, str(path))
        header, settings, errors = (
            json.loads(attrs[name]) for name in ("problem", "settings", "withheld_errors")
        )
        coefficients = dataset.coefficients.values + 1j * dataset.coefficients_imaginary.values
        tables, fit, covariates, dense, sources = (
            restore(header.pop(name, {}), dataset)
            for name in ("errors", "fit", "covariates", "dense", "sources")
        )
        model = restore_model(header, dataset, settings, errors, threads)
        sets = _stored_datasets(attrs)
        history = np.column_stack([dataset.history_iteration, dataset.history_objective])
        solution = Solution(
            model=model,
            dense=DenseFit.from_record(model, dense) if dense else None,
            coefficients=read_only(coefficients),
            history=read_only(history.astype(float)),
            warnings=tuple(json.loads(attrs["warnings"])),
            reduced_chi2s=tuple(each["reduced_chi2"] for each in sets),
            checks=tuple(rebuilt(Check, each["check"]) for each in sets if each["check"]),
            b_modes=(b := json.loads(attrs.get("b_modes", "null"))) and rebuilt(BModes, b),
            errors=ErrorCache(
                rebuilt(ErrorMap, tables) if tables else None,
                declined=not dense.get("has_errors", True),
                effects=covariates.get("errors"),
                sources=sources.get("errors"),
            ),
            stored_residual=fit.get("residual"),
            **{name: kind(attrs[name]) for name, kind in _OUTCOME.items()},
        )
        if isinstance(solution.model.phi, AbsentOperator) or solution.model.phi.is_dear:
            return solution
        h = solution.model.objective(solution.coefficients)
    if not math.isclose(h, solution.objective, rel_tol=_SAME_OBJECTIVE):
        warnings.warn(
            f"{path} records h = {solution.objective:.9g}, but its contents give {h:.9g}: it was "
            "edited or is damaged, so reconstruct it again before testing features",
            FitWarning,
            stacklevel=3,
        )
    return solution


def load_extra(path: PathLike) -> dict[str, xr.DataArray]:
    """The variables that were saved as `extra`."""
    with opened(path) as dataset:
        return {name: dataset[name].load() for name in json.loads(dataset.attrs["extra_variables"])}


def is_result(path: PathLike) -> bool:
    with contextlib.suppress(InputError), opened(path, any_version=True):
        return True
    return False


@contextlib.contextmanager
def opened(path: PathLike, any_version: bool = False) -> Iterator[xr.Dataset]:
    file = InputFile(path)
    foreign = InputError(f"{file} is not a b3inv result: make one with `b3inv reconstruct`")
    if file.format != "netCDF" or file.expanded is not None:
        raise foreign
    plain: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    # Decoding comes after the check, as a foreign file's attributes may not bear it.
    with file.reading(), file.open_netcdf() as root:
        raw = xr.open_dataset(xr.backends.NetCDF4DataStore(root), decode_cf=False)  # type: ignore[no-untyped-call]
        if _MARK not in raw.attrs:
            raise foreign
        if raw.attrs[_MARK] > FORMAT_VERSION and not any_version:
            raise InputError(
                f"{file} has format {raw.attrs[_MARK]}, and this b3inv reads up to "
                f"{FORMAT_VERSION}: upgrade b3inv"
            )
        yield xr.decode_cf(raw, **plain)


def _datasets(solution: Solution) -> list[dict[str, Any]]:
    parts = map(solution.of_dataset, range(len(solution.model.datasets)))
    return [
        {
            "name": name,
            "reduced_chi2": float(part.reduced_chi2),
            "check": stored(part.checks[0]) if part.checks else None,
        }
        for name, part in zip(solution.model.origin.names, parts, strict=True)
    ]


def _stored_datasets(attrs: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Formats 1 and 2 had one data set."""
    if "datasets" in attrs:
        return json.loads(attrs["datasets"])
    check = json.loads(attrs.get("withheld_check", "null"))
    return [{"reduced_chi2": float(attrs["reduced_chi2"]), "check": check}]


def _with_errors(name: str, maps: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """The field's own maps are in single precision. Those on the grid, which are for looking at,
    are stored no finer than they are known."""
    ways = {"std": rounded_errors, "constraint": rounded_parts}
    ways |= {"lower": rounded_errors, "upper": rounded_errors}
    rounded = in_single if name == "field" else rounded_field
    if name == "field":
        ways = dict.fromkeys(ways, in_single)
    errors = {
        f"{name}_{key}": maps[key].copy(data=way(maps[key].values))
        for key, way in ways.items()
        if key in maps
    }
    arrays = _parts(name, maps["field"])
    if errors:
        std = maps["std"].values
        arrays = {k: v.copy(data=rounded(v.values, std)) for k, v in arrays.items()}
        arrays[name] = arrays[name].assign_attrs(ancillary_variables=" ".join(errors))
    return arrays | errors


def _parts(name: str, array: xr.DataArray) -> dict[str, xr.DataArray]:
    """netCDF has no complex numbers that every reader knows."""
    if not np.iscomplexobj(array):
        return {name: array}
    label = array.attrs.get("long_name", name)
    return {
        name: array.real.assign_attrs(array.attrs, long_name=f"{label}, real part"),
        f"{name}_imaginary": array.imag.assign_attrs(
            array.attrs, long_name=f"{label}, imaginary part"
        ),
    }
