"""Joining the data with their second part, noise, mask and weights."""

import math
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.grid import GridLayout
from ..._geometry.layouts.healpix import HealpixLayout
from ..._geometry.layouts.layout import Array
from ..._geometry.observations import Observations
from .pairs import spin_field
from .source import Source, Variable
from .suspects import too_deep, undeclared_fill


def combine(
    source: Source,
    *,
    imaginary: Variable | None,
    sigma: float | Array | None,
    mask: Array | None,
    weights: Array | None,
    covariates: dict[str, Array],
    spin: int | None,
    convention: str | None,
) -> Observations:
    """All arrays have the shape of the data."""
    layout, notes = source.layout, source.notes
    if isinstance(sigma, float) and not 0 < sigma < math.inf:
        raise InputError(f"--sigma must be positive and finite, not {sigma:g}")
    if layout.vertical.kind in ("radius", "distance") and layout.vertical.values.min() < 0:
        raise InputError(f"{layout.vertical.describe()} is negative; check --vertical-kind")
    values, spin, name, is_east_north = spin_field(source, imaginary, spin, convention)
    if np.isnan(values).all():
        raise InputError(f"every value of {source.name} is missing; check --variable and --missing")

    for flag, array in (("--mask", mask), ("--weights", weights), ("--sigma", sigma)):
        if isinstance(array, np.ndarray):
            _keep_where_positive(values, array, flag, notes)
    for title, column in covariates.items():
        _keep_where_given(values, column, title, notes)
    if infinite := np.count_nonzero(np.isinf(values)):
        raise InputError(
            f"{source.name} has {infinite:,} infinite value(s); if they mark missing data, "
            "give --missing=inf,-inf"
        )
    notes += undeclared_fill(values.real, layout) + too_deep(layout.vertical)
    if np.iscomplexobj(values) and values.imag[~np.isnan(values)].any():
        second = np.where(np.isnan(values), np.nan, values.imag)
        notes += undeclared_fill(second, layout, " of the second part")
    if isinstance(layout, GridLayout):
        layout = replace(layout, spin=spin)
        values = layout.count_poles_once(values)

    seen = ~np.isnan(values)
    if weights is None and mask is not None and isinstance(layout, HealpixLayout):
        weights = mask
    sigma, weights = _noise(sigma, weights, seen, notes)
    values = np.ascontiguousarray(values)
    units = source.data.units
    told = (*dict.fromkeys(notes),)
    return Observations(
        values,
        layout,
        sigma,
        weights,
        spin,
        name,
        units,
        told,
        covariates=covariates,
        is_east_north=is_east_north,
    )


def _keep_where_positive(values: Array, array: Array, flag: str, notes: list[str]) -> None:
    if np.iscomplexobj(array):
        raise InputError(f"{flag} must be real")
    seen = ~np.isnan(values)
    dropped = seen & ~((array > 0) & (array < np.inf))
    if np.array_equal(dropped, seen):
        raise InputError(f"{flag} leaves no data: it must be positive where the data count")
    if count := np.count_nonzero(dropped):
        notes.append(f"{count:,} value(s) are left out, where {flag} is missing or not positive")
    values[dropped] = np.nan


def _keep_where_given(values: Array, covariate: Array, name: str, notes: list[str]) -> None:
    seen = ~np.isnan(values)
    dropped = seen & np.isnan(covariate)
    if np.array_equal(dropped, seen):
        raise InputError(f"--covariates: no datum has a {name}; name another column")
    if count := np.count_nonzero(dropped):
        notes.append(f"{count:,} value(s) are left out, where the covariate {name} is missing")
    values[dropped] = np.nan


def _noise(
    sigma: float | Array | None, weights: Array | None, seen: Array, notes: list[str]
) -> tuple[float | Array | None, Array | None]:
    """At most one of sigma and weights."""
    if weights is not None and np.ptp(weights[seen]) == 0:
        weights = None
    if isinstance(sigma, np.ndarray):
        if weights is not None:
            notes.append("σ is given for each sample, so the weights only mask")
        return np.where(seen, sigma, 1.0), None
    if weights is None:
        return sigma, None
    weights = np.where(seen, weights / weights[seen].mean(), 1.0)
    if sigma is None:
        notes.append("the weights are taken as relative inverse variances")
        return None, weights
    notes.append("the weights are taken as relative inverse variances; --sigma is at their mean")
    return np.where(seen, sigma / np.sqrt(weights), 1.0), None
