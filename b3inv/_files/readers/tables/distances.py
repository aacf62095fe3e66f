"""How far off the distances of stars may be."""

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array
from ..alike import in_units
from ..source import Options
from .columns import DataColumns
from .errors import deviation_columns, is_one_error, percentiles_round
from .places import Located

SWAMPED = 0.5  # an error of over this part of a distance is far from normal
_FLAG = "--distance-error"


def distance_errors(
    located: Located, columns: DataColumns, distances: Array, options: Options, notes: list[str]
) -> Array | None:
    """As deviations, from those of the distance or its indicator; 0 where none is given."""
    table, column = located.table, located.columns["vertical"]
    name, wanted = table.names[column], options.distance_error
    if not wanted:
        wanted = (*deviation_columns(name, table.names, bare=False),)
        wanted = wanted if is_one_error(wanted) else wanted[:1]
        wanted = wanted or percentiles_round(name, table.names)
        if not wanted:
            return None
        notes.append(f"{_FLAG} is taken from the file: {' '.join(wanted)}")
    if wanted[0].endswith("%"):
        try:
            errors = distances * float(wanted[0][:-1]) / 100
        except ValueError:
            raise InputError(f"{_FLAG} takes columns, or a percentage such as 5%") from None
    elif located.indicator:
        own = columns.beside((name,), "--vertical")
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = (
                distances
                * in_units(columns.beside(wanted, _FLAG), own.units, _FLAG, notes)
                * located.indicator.slope(own.values)
            )
    else:
        errors = in_units(columns.beside(wanted, _FLAG, "m"), located.vertical.units, _FLAG, notes)
    if count := np.count_nonzero(~(errors >= 0) & (distances > 0)):
        notes.append(f"{count:,} distance(s) have no error, and are taken as exact")
    return np.where(errors >= 0, errors, 0.0)
