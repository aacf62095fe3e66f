"""Joining the data with their second part, noise, mask and weights."""

import math
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.grid import GridLayout
from ..._geometry.layouts.healpix import HealpixLayout
from ..._geometry.layouts.layout import Array
from ..._geometry.observations import Observations
from .files import listing
from .source import Source, Variable
from .suspects import undeclared_fill

CONVENTIONS = ("healpix", "iau", "flip-first")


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
    values, spin = _spin_field(source, imaginary, spin, convention)
    if np.isnan(values).all():
        raise InputError(f"every value of {source.name} is missing; check --variable and --missing")

    for flag, array in (("--mask", mask), ("--weights", weights), ("--sigma", sigma)):
        if isinstance(array, np.ndarray):
            _keep_where_positive(values, array, flag, notes)
    for name, column in covariates.items():
        _keep_where_given(values, column, name, notes)
    if infinite := np.count_nonzero(np.isinf(values)):
        raise InputError(
            f"{source.name} has {infinite:,} infinite value(s); if they mark missing data, "
            "give --missing=inf,-inf"
        )
    notes += undeclared_fill(values, layout)
    if isinstance(layout, GridLayout):
        layout = replace(layout, spin=spin)
        values = layout.count_poles_once(values)

    seen = ~np.isnan(values)
    if weights is None and mask is not None and isinstance(layout, HealpixLayout):
        weights = mask
    sigma, weights = _noise(sigma, weights, seen, notes)
    values = np.ascontiguousarray(values)
    name, units = source.name, source.data.units
    told = (*dict.fromkeys(notes),)
    return Observations(
        values, layout, sigma, weights, spin, name, units, told, covariates=covariates
    )


def _spin_field(
    source: Source, imaginary: Variable | None, spin: int | None, convention: str | None
) -> tuple[Array, int]:
    """The values with their components along (south, east), as sY_lm has them, and the spin."""
    values = source.data.values.copy()
    stated = source.defaults.get("spin") if spin is None else spin
    if imaginary is not None:
        if np.iscomplexobj(values) or np.iscomplexobj(imaginary.values):
            raise InputError("--imaginary joins two real parts, and one of these is complex")
        if stated is None and not isinstance(source.layout, HealpixLayout):
            raise InputError("--imaginary needs --spin: 0 for a complex field, 2 for shear")
        stated = 2 if stated is None else stated
        values = values.astype(complex)
        values.imag = imaginary.values
    if not float(stated or 0).is_integer():
        raise InputError(f"--spin must be a whole number, not {stated}")
    spin = int(stated or 0)
    if not np.iscomplexobj(values):
        if spin or convention:
            raise InputError("a field with a spin has two parts; name the second with --imaginary")
        return values, 0

    values[np.isnan(values)] = np.nan
    conventions = _conventions(source, imaginary, convention)
    for each in set(conventions):
        shells = np.broadcast_to(np.equal(conventions, each), len(values))
        # North is opposite to south: that mirrors the field, and half a turn gives (-1)^s.
        if each == "flip-first" or (each == "iau" and spin % 2):
            values.real[shells] *= -1
        elif each == "iau":
            values.imag[shells] *= -1
    if spin and imaginary is not None:
        named = " or, where its file says so, the ".join(sorted(set(conventions)))
        source.notes.append(f"the pair is read in the {named} convention (see --convention)")
    return values, spin


def _conventions(source: Source, imaginary: Variable | None, given: str | None) -> list[str]:
    """Of each shell, or one for all. The second part's file counts first, as its sign differs."""
    firsts = source.data.conventions or ("",)
    seconds = (imaginary and imaginary.conventions) or ("",) * len(firsts)
    declared = [b or a for a, b in np.broadcast(firsts, seconds)]
    if not given and (unknown := set(declared) - {"", *CONVENTIONS}):
        raise InputError(f"POLCCONV is {listing(unknown)}, which is unknown; give --convention")
    if given and (others := set(declared) - {"", given}):
        source.notes.append(
            f"warning: --convention {given} overrides the {listing(sorted(others))} convention "
            "that the input declares"
        )
    return [given or str(each) or "healpix" for each in declared]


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
