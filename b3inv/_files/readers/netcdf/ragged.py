"""CF's ragged and gathered arrays, whose samples find their coordinates through an index."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from ..names import text_attr
from .decode import decode, plain_attrs

LINKS = ("sample_dimension", "instance_dimension", "compress")
# For a dimension: the data's own that leads to it, and each sample's index, or -1 for none.
Routes = dict[str, tuple[str, Array]]


def routes(variables: Mapping[str, xr.Variable], data: xr.Variable) -> Routes:
    """From the data's samples to every dimension that they belong to, such as their profile's."""
    sizes = {str(dim): size for each in variables.values() for dim, size in each.sizes.items()}
    links = [(n, v) for n, v in variables.items() if v.ndim == 1 and set(LINKS) & v.attrs.keys()]
    found: Routes = {}
    pending = list(map(str, data.dims))
    for dim in pending:
        for target, index in _steps(dim, links, sizes).items():
            if target not in pending:
                start, before = found.get(dim, (dim, None))
                found[target] = start, index if before is None else np.append(index, -1)[before]
                pending.append(target)
    return found


def _steps(
    dim: str, links: list[tuple[str, xr.Variable]], sizes: dict[str, int]
) -> dict[str, Array]:
    steps: dict[str, Array] = {}
    for name, link in links:
        own = str(link.dims[0])
        if text_attr(link.attrs, "sample_dimension") == dim:
            counts = _integers(name, link).clip(0)
            if counts.sum() > sizes[dim]:
                raise InputError(
                    f"{name} counts {counts.sum():,} samples, and {dim} has {sizes[dim]:,}; "
                    "if the file was cut down along one of them, cut the other to match"
                )
            unused = np.full(sizes[dim] - counts.sum(), -1)
            steps[own] = np.append(np.repeat(np.arange(len(counts)), counts), unused)
            steps |= _parallel(dim, own, counts, steps[own], links)
        elif own == dim and (target := text_attr(link.attrs, "instance_dimension")) in sizes:
            steps[target] = _within(name, link, sizes[target])
        elif own == dim and (targets := text_attr(link.attrs, "compress").split()):
            shape = [sizes.get(target, 0) for target in targets]
            cells = _within(name, link, int(np.prod(shape)))
            for target, index in zip(targets, np.unravel_index(cells.clip(0), shape), strict=True):
                steps[target] = np.where(cells < 0, -1, index)
    return steps


def _parallel(
    dim: str, instances: str, counts: Array, owner: Array, links: list[tuple[str, xr.Variable]]
) -> dict[str, Array]:
    """The World Ocean Database gives each variable a dimension for the casts that have it."""
    steps = {}
    for name, link in links:
        other = text_attr(link.attrs, "sample_dimension")
        if other not in ("", dim) and link.dims == (instances,):
            theirs = _integers(name, link).clip(0)
            shifts = (np.cumsum(theirs) - theirs) - (np.cumsum(counts) - counts)
            matched = (owner >= 0) & (theirs == counts)[owner]
            steps[other] = np.where(matched, np.arange(len(owner)) + shifts[owner], -1)
    return steps


def _integers(name: str, link: xr.Variable) -> Array:
    return np.nan_to_num(decode(xr.DataArray(link.to_base_variable(), name=name)), nan=-1).astype(
        int
    )


def _within(name: str, link: xr.Variable, size: int) -> Array:
    if (index := _integers(name, link)).max(initial=0) >= size:
        raise InputError(
            f"{name} reaches {index.max()}, and must be from 0 to {size - 1}; correct it"
        )
    return index.clip(-1)


def at_samples(name: str, variable: xr.Variable, found: Routes) -> xr.Variable:
    """Its value at each sample, with NaN where a sample leads nowhere."""
    if not (steps := {dim: found[str(dim)] for dim in variable.dims if dim in found}):
        return variable
    attrs = {key: value for key, value in variable.attrs.items() if not key.startswith("valid_")}
    values = decode(xr.DataArray(variable.values, name=name, attrs=attrs))
    padding = [(0, int(dim in steps)) for dim in variable.dims]
    padded = xr.Variable(variable.dims, np.pad(values, padding, constant_values=np.nan))
    taken = padded.isel({dim: xr.Variable(*step) for dim, step in steps.items()})
    return xr.Variable(taken.dims, taken.values, plain_attrs(attrs))
