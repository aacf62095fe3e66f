"""Values that cannot be, or that look like missing data which the file does not declare."""

import re

import numpy as np

from ..._geometry.layouts.layout import Array, Layout, Vertical
from .files import listing
from .source import as_double

_REMEDY = "if that marks missing data, give --missing={:.9g}"


def undeclared_fill(values: Array, layout: Layout, part: str = "") -> list[str]:
    """Warnings only: the values stay as they are."""
    seen = values[~np.isnan(values)]
    suspects = [x for x in sorted({seen.min(), seen.max(), 0.0}) if _is_suspect(x, seen)]
    notes = [
        f"warning: {np.count_nonzero(seen == x):,} of {seen.size:,} values{part} are exactly "
        f"{x:.9g}; {_REMEDY.format(x)}"
        for x in suspects
    ]
    if values.ndim > 1:
        layers = values.reshape(len(values), -1)
        low, high = np.fmin.reduce(layers, axis=1), np.fmax.reduce(layers, axis=1)
        flat = (low == high) & (np.count_nonzero(~np.isnan(layers), axis=1) >= 10)
        if flat.any() and (low < high).any():
            levels = listing((f"{x:g}" for x in layout.vertical.values[flat]), 8)
            notes.append(
                f"warning: the layer{part} at {layout.vertical.name} {levels} is constant, "
                f"{low[flat][0]:.9g}; " + _REMEDY.format(low[flat][0])
            )
    return notes


def too_deep(vertical: Vertical) -> list[str]:
    """A warning, as a star or a giant planet may be meant."""
    radius = vertical.earth_radius
    if vertical.kind != "depth" or radius is None or vertical.values.max() <= 1.01 * radius:
        return []
    return [
        f"warning: {vertical.describe()} reaches beyond the Earth's centre; if those are not its "
        "units, give --vertical-units"
    ]


def too_strong(lensing: Array) -> list[str]:
    """Even a single galaxy's ellipticity is below 1."""
    if (typical := np.nanmedian(np.abs(lensing))) < 1:
        return []
    return [
        f"warning: the data are {typical:.3g} in the median, which no shear or convergence is; "
        "check --variable, and give fractions and not percentages"
    ]


def _is_suspect(value: float, seen: Array) -> bool:
    others = seen[seen != value]
    count = seen.size - others.size
    if not count or not others.size:
        return False
    if value == 0:
        # Counts and codes are often 0 in earnest; continuous data are not.
        return count > max(10, seen.size / 5) and bool((others != np.round(others)).any())
    low, high = (float(x) for x in np.quantile(others, [0.01, 0.99], method="nearest"))
    distance = max(low - float(value), float(value) - high)
    if is_customary(value):
        return distance > (high - low) / 2
    return count > 2 and distance > 10 * (high - low) > 0


def is_customary(value: float) -> bool:
    """Whether it is a usual mark for missing data. -12345 is SAC's."""
    return abs(value) >= 1e19 or bool(
        re.fullmatch(r"99+(\.9+)?|3276[78]|65535|12345", f"{abs(value):.7g}")
    )


def without_fills(levels: Array, missing: tuple[float, ...], name: str, notes: list[str]) -> Array:
    """A vertical coordinate, with NaN for those values of --missing that cannot be a level.

    The flag is about the data, for which 0 may be a gap while depth 0 is the surface.
    """
    for fill in missing:
        marked = np.isnan(as_double(levels, [fill]))
        if fill and (others := levels[~marked & np.isfinite(levels)]).size:
            gap = max(others.min() - fill, fill - others.max())
            is_fill = (
                is_customary(fill) or fill < 0 <= others.min() or gap > 10 * np.ptp(others) > 0
            )
            if gap > 0 and is_fill:
                levels = np.where(marked, np.nan, levels)
    if (seen := levels[np.isfinite(levels)]).size:
        for x in {seen.min(), seen.max()}:
            if is_customary(x) and abs(x) > 900 and _is_suspect(x, seen):
                count = np.count_nonzero(seen == x)
                notes.append(f"warning: {name} is {x:.9g} {count:,} time(s); " + _REMEDY.format(x))
    return levels
