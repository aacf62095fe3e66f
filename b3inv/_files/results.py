"""The result file: one netCDF file, from which the problem can be rebuilt."""

import contextlib
import importlib.metadata
import json
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from flagpy._lowlevel import read_only

from .._base.errors import FitWarning, InputError
from .._base.output import PathLike, check_output, files_among, writing
from .._inference.error_map import ErrorMap
from .._inference.labelled import VARIABLES, labelled, regular_axes
from .._inference.solution import BModes, Check, Kept, Solution
from .._inference.terms import terms_of
from .._operators.absent import AbsentOperator
from .._operators.registry import OPERATORS
from .cf import conforming
from .model import prior_name, restore_model, store_model
from .observations import fields_of
from .readers.files import InputFile, check_memory
from .records import compression, link, restore

FORMAT_VERSION = 2
_MARK = "b3inv_result_format"
_SAME_OBJECTIVE = 1e-4  # releases may differ by this, as the field at points is not exact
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
    errors: ErrorMap | None,
    path: PathLike,
    extra: Mapping[str, ArrayLike] | None,
    force: bool,
) -> None:
    dataset = to_dataset(solution, errors, extra or {})
    with writing(path, force, files_among(solution.model.origin.settings.values())) as draft:
        dataset.to_netcdf(draft, engine="netcdf4")


def to_dataset(
    solution: Solution, errors: ErrorMap | None, extra: Mapping[str, ArrayLike]
) -> xr.Dataset:
    model, origin = solution.model, solution.model.origin
    observations, layout = origin.observations, origin.layout
    header, stored = store_model(model)
    if errors is not None:
        tables: dict[str, xr.Variable] = {}
        header["errors"] = link(fields_of(errors), "errors", tables)
        stored = stored.assign(tables)
    if OPERATORS.name_of(model.phi) is None:  # no loaded result could compute them
        kept: dict[str, xr.Variable] = {}
        header["fit"] = link({"residual": solution.residual}, "fit", kept)
        stored = stored.assign(kept)
    maps = labelled(solution, errors=errors)
    field, arrays = maps["field"], _with_errors("field", maps)
    label = f"{observations.name}, as observed"
    arrays |= _parts("data", observations.to_xarray().assign_attrs(long_name=label))
    if model.learned is not None and model.learned.soundness is not None:
        doubted = observations.layout.to_xarray((model.seen & ~model.sound).astype(np.int8))
        arrays["doubted"] = doubted.assign_attrs(
            long_name="1 for a datum that was taken to be wild"
        )
    if origin.has_own_grid:
        arrays |= _beside_data(solution, arrays)
    for name, term in terms_of(solution).items():
        key = "term_" + re.sub(r"\W", "_", name, flags=re.ASCII)
        key += "_" * sum(each.rstrip("_") == key for each in arrays)
        labels = f"{key}_group", np.array(term.label.values, object), {"long_name": name}
        term = xr.DataArray(term.values, {f"{key}_label": labels}, labels[0], attrs=term.attrs)
        arrays |= _parts(key, term)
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
    dataset = xr.Dataset(arrays).assign(stored.variables)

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
        "withheld_check": json.dumps(solution.check and solution.check._asdict()),
        "b_modes": json.dumps(solution.b_modes and solution.b_modes._asdict()),
        "problem": json.dumps(header),
        "extra_variables": json.dumps(list(added)),
    }
    for stored_as, variable in dataset.variables.items():
        if stored_as in ("data", "data_imaginary", *added) and variable.dtype.kind in "fiub":
            variable.encoding = compression(variable.values)
    return conforming(dataset)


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
        tables, check = header.pop("errors", None), json.loads(attrs.get("withheld_check", "null"))
        fit = restore(header.pop("fit", {}), dataset)
        history = np.column_stack([dataset.history_iteration, dataset.history_objective])
        solution = Solution(
            model=restore_model(header, dataset, settings, errors, threads),
            coefficients=read_only(coefficients),
            history=read_only(history.astype(float)),
            warnings=tuple(json.loads(attrs["warnings"])),
            check=check and Check(**check),
            b_modes=(b := json.loads(attrs.get("b_modes", "null"))) and BModes(**b),
            errors=Kept(tables and ErrorMap(**restore(tables, dataset))),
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


def _beside_data(solution: Solution, arrays: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Where the field has a grid of its own: the data again, on axes whose names differ from its;
    their residuals; and whatever else the operator gives there."""
    model, x = solution.model, solution.coefficients
    wrap = model.origin.observations.layout.to_xarray
    residual = np.where(model.seen, -model.unexplained(x), np.nan)
    about = arrays["data"].attrs | {"long_name": "the data less their prediction"}
    found = _parts("residual", wrap(residual).assign_attrs(about))
    for name, (values, label) in model.phi.byproducts(x).items():
        found[name] = wrap(values).assign_attrs(long_name=label)
    found |= {k: arrays[k] for k in ("data", "data_imaginary", "doubted") if k in arrays}
    shared = {*found["data"].coords, *found["data"].dims} & set(arrays["field"].coords)
    return {k: v.rename({name: f"data_{name}" for name in shared}) for k, v in found.items()}


def _with_errors(name: str, maps: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    errors = {f"{name}_{key}": each for key, each in maps.items() if key != "field"}
    arrays = _parts(name, maps["field"])
    if errors:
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
