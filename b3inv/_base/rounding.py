"""Rounds maps to the bits that mean something, so that the rest are zeros and compress."""

import numpy as np

from flagpy._lowlevel import RealArray, Samples

_ERROR_BITS = 10  # of an error bar, which is then good to 0.05%; none is known to 1%
_STEPS_IN_A_BAR = 256
_SINGLE = np.finfo(np.float32)


def rounded_errors(values: Samples) -> Samples:
    """Returns them in single precision, if that has the range, and to a few significant bits."""
    if not _fits_single(values):
        return values
    dropped = _SINGLE.nmant - _ERROR_BITS
    bits = values.astype(np.float32, order="C").view(np.uint32)
    bits += 1 << (dropped - 1)
    bits &= np.uint32(2**32 - (1 << dropped))
    return bits.view(np.float32)


def rounded_parts(values: RealArray) -> Samples:
    """Returns parts of a whole, from 0 to 1, as finely as an error bar."""
    return np.ldexp(np.rint(np.ldexp(values, _ERROR_BITS)), -_ERROR_BITS).astype(np.float32)


def rounded_field(values: RealArray, std: RealArray) -> Samples:
    """Returns each value to a small part of its error bar, and of its own size, so that a faint
    estimate keeps its shape. They are in single precision, if that holds them."""
    sizes = np.minimum(std / _STEPS_IN_A_BAR, np.abs(values) / 2**_ERROR_BITS)
    steps = np.ldexp(0.5, np.frexp(sizes)[1])
    with np.errstate(over="ignore", invalid="ignore"):
        counts = np.rint(values / steps)
    is_known = ~np.isnan(values)
    if not np.all((np.abs(counts) <= 2.0**_SINGLE.nmant) & (std > 0), where=is_known):
        return values
    counts *= steps
    return counts.astype(np.float32) if _fits_single(counts) else counts


def in_single(values: RealArray, std: RealArray | float = np.inf) -> Samples:
    """Returns them in single precision, unless that would show beside their error bars."""
    if not _fits_single(values):
        return values
    single = values.astype(np.float32)
    return values if np.any(np.abs(single - values) > std / (2 * _STEPS_IN_A_BAR)) else single


def _fits_single(values: Samples) -> bool:
    largest = max(float(np.nanmax(values, initial=0)), -float(np.nanmin(values, initial=0)))
    return not largest or float(_SINGLE.tiny) * 2**40 < largest < float(_SINGLE.max) / 2
