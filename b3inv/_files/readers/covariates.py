"""Columns of numbers or dates, on which the data may depend beside their places."""

from collections.abc import Sequence

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.layout import Array
from .source import Options, Source
from .times import EPOCH, as_dates

FLAG = "--covariates"


def covariates_of(source: Source, names: Sequence[str]) -> dict[str, Array]:
    """Each in the data's shape, as float64 or datetime64[s], with NaN or NaT for its gaps."""
    if not names:
        return {}
    if source.covariate is None:
        raise InputError(
            f"{FLAG} is for rows, such as a table's or a float's profiles, and this input is "
            f"{source.layout.describe()}; leave it out, or give the samples as a table"
        )
    if len({name.casefold() for name in names}) < len(names):
        raise InputError(f"{FLAG} names a column twice; keep one")
    found = {}
    for name in names:
        if name.casefold() == source.name.casefold():
            raise InputError(f"{FLAG}: {name} is the data; name another column")
        column = source.covariate(name)
        if np.iscomplexobj(column.values):
            raise InputError(f"{FLAG}: {name} is complex; give its parts as two columns")
        values = np.where(np.isfinite(column.values), column.values, np.nan)
        found[name] = as_dates(values) if column.units == EPOCH else values
    return found


def unused_dates(names: Sequence[str], options: Options) -> list[str]:
    """A note on the first of these columns of dates, unless the user has named one."""
    named = {name.casefold() for name in (*options.companions, *options.variable, *options.select)}
    if not names or options.is_mask or named & {name.casefold() for name in names}:
        return []
    return [
        f"the dates in {names[0]} are not used; if the data vary in time, give {FLAG} {names[0]}"
    ]


def refusal_of_text(name: str, example: object) -> InputError:
    return InputError(
        f"{FLAG}: {name} holds text, such as {str(example)[:40]!r}, that is neither a number nor "
        f"a date like 2020-01-31; if it labels groups, give --terms {name}"
    )
