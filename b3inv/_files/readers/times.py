"""Dates, in whatever form a file gives them, as seconds since 1970."""

import re
import warnings

import numpy as np
import xarray as xr

from ..._geometry.layouts.layout import Array
from .names import Attrs, text_attr, words

EPOCH = "seconds since 1970-01-01"
_ISO_DATE = re.compile(r"\s*\d{4}([-/])\d\d?(\1\d\d?([T ]\d.*)?)?Z?\s*|\s*\d{8}T\d.*")
# Counts that their name or their units tell: each one's unit, and its value when 1970 began.
_COUNTS = {
    r"(\w+ )?mjd( \w+)?|mjdobs|modified julian (date|day)s?": (86400, 40587),
    r"[bh]?jd( \w+)?|julian date": (86400, 2440587.5),
    r"juld( location| adjusted)?": (86400, 7305),  # Argo counts days from 1950.
    r"(unix|posix|epoch) ?(time|seconds)": (1, 0),
}
_DECIMAL_YEAR = re.compile(r"(dec|decimal|frac|fractional) ?(year|yr)s?|(year|yr) ?(dec|decimal)")
_LONGEST = 1e13  # seconds: 300,000 years, beyond which a number is a fill


def is_iso_date(cell: str) -> bool:
    return bool(_ISO_DATE.fullmatch(cell))


def seconds_of(name: str, attrs: Attrs, values: Array) -> Array | None:
    """The dates of a column, with NaN for gaps; or None if it holds no dates.

    Numbers are dates only where the name or the units say so.
    """
    if values.dtype.kind == "M":
        seconds = values.astype("datetime64[s]")
        return np.where(np.isnat(seconds), np.nan, seconds.astype(float))
    if values.dtype.kind in "SUO":
        return _from_text(values)
    if values.dtype.kind not in "iuf":
        return None
    values, units = values.astype(float), text_attr(attrs, "units")
    if " since " in units:
        return _from_cf(values, units, text_attr(attrs, "calendar") or "standard")
    seen = values[np.isfinite(values)]
    for label in (" ".join(words(units)), " ".join(words(name))):
        for pattern, (unit, start) in _COUNTS.items():
            if re.fullmatch(pattern, label):
                return (values - start) * unit
        is_year = label in ("year", "yr") and (seen % 1).any() and np.median(seen) > 1000
        if is_year or _DECIMAL_YEAR.fullmatch(label):
            return _from_years(values)
        if label in ("date", "yyyymmdd") and seen.size and 1e7 < np.median(seen) < 3e7:
            days = [f"{x:08.0f}" for x in values.ravel()]
            return _parsed([f"{d[:4]}-{d[4:6]}-{d[6:]}" for d in days]).reshape(values.shape)
    return None


def as_dates(seconds: Array) -> Array:
    """As datetime64[s], with NaT for NaN."""
    is_known = np.abs(seconds) < _LONGEST
    dates = np.where(is_known, seconds, 0).round().astype(np.int64).astype("datetime64[s]")
    dates[~is_known] = np.datetime64("NaT", "s")
    return dates


def _from_text(values: Array) -> Array | None:
    cells = values.ravel().tolist()
    if cells and hasattr(cells[0], "calendar"):  # xarray gives a model's calendar as cftime's.
        return _from_calendar(values)
    texts = [(x.decode(errors="replace") if isinstance(x, bytes) else str(x)) for x in cells]
    dated = [text.strip() if is_iso_date(text) else "" for text in texts]
    filled = sum(any(map(str.isdigit, text)) for text in texts)
    return _parsed(dated).reshape(values.shape) if 2 * sum(map(bool, dated)) > filled else None


def _parsed(texts: list[str]) -> Array:
    import pandas as pd

    dates = pd.to_datetime(pd.Series(texts, dtype=object), "coerce", utc=True, format="ISO8601")
    seconds = dates.dt.tz_localize(None).to_numpy().astype("datetime64[s]")
    return np.where(np.isnat(seconds), np.nan, seconds.astype(float))


def _from_cf(values: Array, units: str, calendar: str) -> Array | None:
    """None for units of no fixed length, such as months."""
    is_known = np.isfinite(values)
    distinct, which = np.unique(values[is_known], return_inverse=True)
    counts = xr.Dataset({"t": ("t_", distinct, {"units": units, "calendar": calendar})})
    seconds = np.full(values.shape, np.nan)
    if distinct.size:
        try:
            with warnings.catch_warnings(action="ignore"):
                dates = xr.decode_cf(counts)["t"].values
        except (ValueError, OverflowError):
            return None
        if dates.dtype.kind not in "MO" or (found := seconds_of("", {}, dates)) is None:
            return None
        seconds[is_known] = found[which]
    return seconds


def _from_calendar(dates: Array) -> Array:
    """Each date keeps its part of the year, so that the seasons stay in place."""

    def year_of(date: object) -> float:
        start = date.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)  # type: ignore[attr-defined]
        return start.year + (date - start) / (start.replace(year=start.year + 1) - start)

    return _from_years(np.vectorize(year_of, [float])(dates))


def _from_years(years: Array) -> Array:
    is_known = np.abs(years) < 1e5
    whole = np.floor(np.where(is_known, years, 1970)).astype(np.int64)
    start, end = (
        (whole + k - 1970).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
        for k in (0, 1)
    )
    return np.where(is_known, start + (years - whole) * (end - start), np.nan)
