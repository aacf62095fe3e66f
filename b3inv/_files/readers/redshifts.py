"""The redshifts of the sources in each bin of a lensing survey."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._base.output import split_file
from ..._geometry.layouts import HealpixLayout
from ..._geometry.layouts.layout import Array
from ..._geometry.observations import Observations
from .files import InputFile, listing
from .source import Options
from .tables import open_tables

_FLAG = "--source-redshifts"
_MIDDLE, _LOW, _HIGH = (
    r"z|z_?(mid|cen|centre|center|mean)|redshift",
    r"z_?(low?|min)",
    r"z_?(hi|high|max)",
)


def with_sources(
    observations: Observations, path: str, bins: Sequence[float], has_radii: bool
) -> Observations:
    """The data's levels, ascending, take the file's bins in the order of `bins`, or in its own."""
    notes, layout = list(observations.notes), observations.layout
    redshifts, densities = _distributions(path, notes)
    count = len(np.unique(layout.vertical.values))
    if not bins and count > len(densities):
        raise InputError(
            f"{_FLAG}: {path} has {len(densities)} bin(s), and the data have {count:,} levels; if "
            f"each galaxy has its own redshift, give {_FLAG} the name of that column"
        )
    numbers = list(bins) or list(range(1, count + 1))
    if len(numbers) != count or not set(numbers) <= set(range(1, len(densities) + 1)):
        raise InputError(
            f"--bins needs {count} number(s) from 1 to {len(densities)}, one for each map, not "
            + listing([f"{each:g}" for each in numbers])
        )
    densities = densities[np.array(numbers, int) - 1]
    if (densities < 0).any():
        notes.append(f"negative densities in {path} are taken as 0")
    densities = np.maximum(densities, 0)
    if not densities.any(axis=1).all():
        raise InputError(f"{_FLAG}: a bin of {path} is empty; choose others with --bins")
    means = np.array([np.average(redshifts, weights=n * np.gradient(redshifts)) for n in densities])
    notes.append(
        f"the sources are those of bin {listing([f'{each:g}' for each in numbers])}, at mean "
        f"redshifts of {listing([f'{each:.2f}' for each in means])} (see --bins)"
    )
    if isinstance(layout, HealpixLayout) and not has_radii and (np.diff(means) > 1e-3).all():
        layout = replace(layout, input_vertical=means.round(4))
    sources = np.vstack([redshifts, densities])
    return replace(observations, layout=layout, sources=sources, notes=(*notes,))


def _distributions(source: str, notes: list[str]) -> tuple[Array, Array]:
    """Ascending redshifts, and each bin's density at them."""
    path, title = split_file(source)
    tables = open_tables(InputFile(path), Options(select={"table": title} if title else {}), notes)
    if len(tables) > 1:
        tables = [each for each in tables if re.search("(?i)nz.*source|source.*nz", each.title)]
    if len(tables) != 1:
        raise InputError(f"{_FLAG}: {path} has several tables; choose with {path}:NAME")
    table = tables[0]
    middle, low, high = (table.matching(names) for names in (_MIDDLE, _LOW, _HIGH))
    if not (middle or (low and high)):
        # Without names, edges are told by their rising steadily.
        rising = [
            i for i in range(min(3, len(table.names) - 1)) if (np.diff(table.peek(i)) > 0).all()
        ]
        middle = [i for number, i in enumerate(rising) if i == number] or [0]
    redshifts = np.mean([table.numbers(i) for i in middle or low + high], axis=0)
    others = [
        i for i in range(len(table.names)) if i not in middle + low + high and table.is_numeric(i)
    ]
    columns = table.matching(r"(n_?z?_?)?bin_?\d+") or others
    values = np.array([redshifts, *map(table.numbers, columns)])
    values = values[:, np.argsort(redshifts)]
    if not (columns and len(table) > 1 and np.isfinite(values).all()) or not (
        -0.01 <= values[0, 0] < values[0, -1] <= 1100 and np.diff(values[0]).all()
    ):
        raise InputError(
            f"{_FLAG}: {table} must have a column of distinct redshifts, such as Z_MID, and one of "
            "densities for each bin, such as BIN1, without gaps"
        )
    return np.maximum(values[0], 0), values[1:]
