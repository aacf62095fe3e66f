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

from flagpy._checks import read_only

from .._pipeline.labelled import regular_axes
from .._pipeline.origin import origin_of
from .._readers import InputError
from .._readers._files import InputFile, check_memory
from .._result import FitWarning, Result
from .output import PathLike, files_among, writing
from .problem import check_storable, restore_problem, store_problem

FORMAT_VERSION = 1
_MARK = "b3inv_result_format"
_OUTCOME = {
    "objective": float,
    "converged": bool,
    "iterations": int,
    "reason": str,
    "method": str,
    "strength_choice": str,
    "reduced_chi2": float,
}


def save(
    result: Result, path: PathLike, extra: Mapping[str, ArrayLike] | None, force: bool
) -> None:
    dataset = to_dataset(result, extra or {})
    with writing(path, force, files_among(origin_of(result.problem).settings.values())) as draft:
        dataset.to_netcdf(draft, engine="netcdf4")


def to_dataset(result: Result, extra: Mapping[str, ArrayLike]) -> xr.Dataset:
    check_storable(result.problem)
    origin = origin_of(result.problem)
    observations, layout = origin.observations, origin.observations.layout
    header, stored = store_problem(result.problem)
    field = result.to_xarray()
    label = f"{observations.name}, as observed"
    arrays = _parts("field", field)
    arrays |= _parts("data", observations.to_xarray().assign_attrs(long_name=label))
    if layout.kind in ("points", "healpix"):
        grid = result.to_xarray(*regular_axes(result))
        arrays |= _parts("field_grid", grid.rename({dim: f"grid_{dim}" for dim in grid.dims}))
    about = {"long_name": "Fourier-Laguerre coefficients [p, l² + l + m]"}
    dims = "coefficient_p", "coefficient_lm"
    arrays |= _parts("coefficients", xr.DataArray(result.coefficients, dims=dims, attrs=about))
    steps = {"history_iteration": result.history[:, 0].astype(np.int32)}
    arrays["history_objective"] = xr.DataArray(result.history[:, 1], steps, list(steps))
    dataset = xr.Dataset(arrays).assign(stored.variables)

    added: dict[str, xr.DataArray] = {}
    for name, values in extra.items():
        if not isinstance(values, xr.DataArray):
            values = layout.to_xarray(values).assign_attrs(field.attrs | {"long_name": name})
        added |= _parts(name, values)
    if taken := sorted(added.keys() & {*dataset.variables, *dataset.dims}):
        raise ValueError(f"extra: the name {taken[0]!r} is taken by the result: choose another")
    dataset = xr.merge([dataset, added], join="exact", compat="no_conflicts")

    outcome = {name: kind(getattr(result, name)) for name, kind in _OUTCOME.items()}
    dataset.attrs = {
        "Conventions": "CF-1.8",
        "title": f"MAP estimate of {field.attrs['long_name']}",
        "source": f"b3inv {importlib.metadata.version('b3inv')}",
        _MARK: np.int32(FORMAT_VERSION),
        **outcome,
        "converged": np.int32(result.converged),
        "warnings": json.dumps(result.warnings),
        "settings": json.dumps(origin.settings),
        "withheld_errors": json.dumps(origin.withheld_errors),
        "problem": json.dumps(header),
        "extra_variables": json.dumps(list(added)),
    }
    for key, variable in dataset.variables.items():
        if key in dataset.coords:
            variable.encoding = {"_FillValue": None}
        elif key in ("data", "data_imaginary", *added) and variable.dtype.kind in "fiub":
            variable.encoding = {"zlib": True, "complevel": 1}
    return dataset


def load(path: PathLike, *, threads: int | None = None) -> Result:
    """A saved result, with the problem as it was solved. Nothing is solved or learned again."""
    with opened(path) as dataset:
        attrs = dataset.attrs
        check_memory(2 * dataset.nbytes, str(path))
        header, settings, errors = (
            json.loads(attrs[name]) for name in ("problem", "settings", "withheld_errors")
        )
        coefficients = dataset.coefficients.values + 1j * dataset.coefficients_imaginary.values
        history = np.column_stack([dataset.history_iteration, dataset.history_objective])
        result = Result(
            problem=restore_problem(header, dataset, settings, errors, threads),
            coefficients=read_only(coefficients),
            history=read_only(history.astype(float)),
            warnings=tuple(json.loads(attrs["warnings"])),
            **{name: kind(attrs[name]) for name, kind in _OUTCOME.items()},
        )
        h = result.problem.objective(result.coefficients)
    if not math.isclose(h, result.objective, rel_tol=1e-6):
        warnings.warn(
            f"{path} records h = {result.objective:.9g}, but its contents give {h:.9g}: it was "
            "edited or is damaged, so reconstruct it again before testing features",
            FitWarning,
            stacklevel=2,
        )
    return result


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
    with file.reading(), xr.open_dataset(file.path, engine="netcdf4", decode_cf=False) as raw:
        if _MARK not in raw.attrs:
            raise foreign
        if raw.attrs[_MARK] > FORMAT_VERSION and not any_version:
            raise InputError(
                f"{file} has format {raw.attrs[_MARK]}, and this b3inv reads up to "
                f"{FORMAT_VERSION}: upgrade b3inv"
            )
        yield xr.decode_cf(raw, **plain)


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
