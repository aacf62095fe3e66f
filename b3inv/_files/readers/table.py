"""Tables of scattered points."""

from collections.abc import Sequence

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.layout import Array
from ..._geometry.layouts.points import PointLayout
from .columns import Columns
from .files import InputFile, listing
from .names import is_colatitude, is_right_ascension, vertical_meaning
from .source import Options, Source
from .text import TextTable


def read_tables(files: Sequence[InputFile], options: Options) -> Source:
    """The rows of all the files, one after another."""
    notes: list[str] = []
    tables = [Columns(TextTable(file, options, notes), options, notes) for file in files]
    first = tables[0]
    for other in tables:
        if any(_label(other, role) != _label(first, role) for role in ("vertical", "variable")):
            raise InputError(f"{other.table.file} and {files[0]} differ in their columns or units")

    def column(role: str) -> Array:
        return np.concatenate([t.numbers(t.roles[role], options.missing) for t in tables])

    latitudes, longitudes = np.concatenate([table.degrees() for table in tables], axis=1)
    levels, values = column("vertical"), column("variable")
    names = [_label(first, role)[0] for role in ("vertical", "latitude", "longitude")]
    name, units = _label(first, "variable")
    attrs = first.attrs(first.roles["vertical"])
    if names[0].lower() == "z" and is_right_ascension(names[2]):
        attrs["long_name"] = "redshift"
    kind, vertical_units = vertical_meaning(names[0], attrs, levels, options, notes)

    off_the_sphere = (np.abs(latitudes) > 90 + 1e-5) | (np.abs(longitudes) > 720)
    if 10 * np.count_nonzero(off_the_sphere) > max(10, len(values)):
        raise InputError(
            f"{np.count_nonzero(off_the_sphere):,} rows have a {names[1]} or {names[2]} that is "
            "out of range; check --latitude, --longitude and --angle-units"
        )
    keep = _usable_rows(
        {
            "no position": np.isnan(latitudes) | np.isnan(longitudes),
            "a position out of range": off_the_sphere,
            f"no {names[0]}": ~np.isfinite(levels),
            f"a negative {names[0]}": (levels < 0) & (kind in ("radius", "distance", "pressure")),
            f"no {name}": np.isnan(values),
        },
        notes,
    )
    if is_colatitude(names[1], {}):
        names[1] = "latitude"
    rows = np.flatnonzero(keep) + 1
    places = levels[keep], latitudes[keep], longitudes[keep]
    layout = PointLayout(*places, rows, names, kind, vertical_units)

    def companion(wanted: tuple[str, ...], flag: str) -> Array:
        if len(wanted) > 1:
            raise InputError(f"{flag} takes one column, not {listing(wanted)}")
        parts = [table.numbers(table.find(wanted[0], flag), options.missing) for table in tables]
        return np.asarray(np.concatenate(parts)[keep])

    source = Source(layout, values[keep], name, units, notes, companion)
    if all("sigma" in table.roles for table in tables):
        source.defaults["sigma"] = _label(first, "sigma")[0]
    return source


def _label(columns: Columns, role: str) -> tuple[str, str]:
    column = columns.roles[role]
    return columns.table.names[column], columns.table.units[column]


def _usable_rows(faults: dict[str, Array], notes: list[str]) -> Array:
    """The rows without a fault. Each other row is counted under its first."""
    keep = np.ones_like(next(iter(faults.values())))
    counts = []
    for fault, rows in faults.items():
        if count := np.count_nonzero(keep & rows):
            counts.append(f"{count:,} with {fault}")
        keep &= ~rows
    if not keep.any():
        raise InputError(f"no row can be used ({listing(counts)}); check the choice of columns")
    if counts:
        dropped = np.count_nonzero(~keep)
        notes.append(f"{dropped:,} of {len(keep):,} rows are left out: {listing(counts)}")
    return keep
