"""Which scattered samples can be used. The others are counted."""

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.layout import Array, Vertical
from .files import listing


def faults_of_places(
    vertical: Vertical, latitudes: Array, longitudes: Array, names: list[str]
) -> dict[str, Array]:
    """The samples that have each fault. `names` are the three coordinates'."""
    flags = "--latitude, --longitude and --angle-units"
    off_the_sphere = out_of_range(latitudes, longitudes, f"{names[1]} or {names[2]}", flags)
    is_unsigned = vertical.kind in ("radius", "distance", "pressure")
    return {
        "no position": np.isnan(latitudes) | np.isnan(longitudes),
        "a position out of range": off_the_sphere,
        f"no {names[0]}": ~np.isfinite(vertical.values),
        f"a negative {names[0]}": (vertical.values < 0) & is_unsigned,
    }


def out_of_range(latitudes: Array, longitudes: Array, what: str, flags: str) -> Array:
    """The samples, along the last axis, with an angle that cannot be. If there are many, the
    columns are wrong, and so are the other samples."""
    is_off = np.atleast_2d((np.abs(latitudes) > 90 + 1e-5) | (np.abs(longitudes) > 720))
    found = np.asarray(is_off.any(axis=0))
    if 10 * (count := np.count_nonzero(found)) > max(10, len(found)):
        raise InputError(f"{count:,} samples have a {what} that is out of range; check {flags}")
    return found


def usable(faults: dict[str, Array], fate: str, notes: list[str]) -> Array:
    """The samples without a fault. Each other is counted under its first, and `fate` ends
    "3 of 10 …"."""
    keep = np.ones_like(next(iter(faults.values())))
    counts = []
    for fault, samples in faults.items():
        if count := np.count_nonzero(keep & samples):
            counts.append(f"{count:,} with {fault}")
        keep &= ~samples
    if not keep.any():
        raise InputError(f"no sample can be used ({listing(counts)}); check the choice of columns")
    if counts:
        notes.append(f"{np.count_nonzero(~keep):,} of {len(keep):,} {fate}: {listing(counts)}")
    return keep
