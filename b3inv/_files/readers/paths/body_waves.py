"""From the rows of a table to the rays of their phases."""

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts import RayLayout
from ...._geometry.layouts.layout import Array
from ...._geometry.paths.phases import PHASES, waves_of
from ..files import listing
from ..usable import usable
from .phases import is_among, is_phase, phase_column, traced_as
from .rows import PathRows
from .speeds import SpeedModel, read_speeds

_GRAZING = 1e-3  # km: a ray that is reflected at the model's end does not pass it


def ray_layout(rows: PathRows, model: SpeedModel | None = None) -> tuple[RayLayout, Array]:
    """Returns the rays, and which rows have one. Without a `model`, that of --model is read."""
    import pandas as pd

    faults, labels = rows.faults, _phases(rows)
    which, written = pd.factorize(labels)
    names = np.array([traced_as(name) for name in written], object)[which]
    known = np.array([is_phase(name) for name in written])[which]
    faults[f"a phase that is not traced, such as {labels[known.argmin()]!r}"] = ~known
    if model is None:
        waves = "".join(sorted(waves_of(set(names[usable(faults, "", [])]))))
        model = read_speeds(str(rows.wanted.model), waves, rows.notes)
    planet, floor, heights = model.planet, model.floor, rows.heights

    def layout(keep: Array) -> RayLayout:
        which, distinct = pd.factorize(names[keep])
        return RayLayout(
            *rows.places(keep),
            which,
            list(distinct),
            planet.rows,
            planet.sea_level,
            floor if np.isfinite(floor) else None,
            None if heights is None else heights.values[keep],
            is_geographic=bool(rows.wanted.geographic),
        )

    faults["a source below the model"] = rows.depths >= planet.sea_level / 2
    keep = usable(faults, "", [])
    found, lost = layout(keep), np.zeros_like(keep)
    lost[keep] = np.isnan(found.times) & np.isin(names[keep], ["p", "s"])
    if lost.any():
        rows.notes.append(f"no upward ray reaches {lost.sum():,} row(s) of p or s: they are P or S")
        names[lost] = [name.upper() for name in names[lost]]
        found = layout(keep)
    too_deep = found.curves.greatest_depths > floor + _GRAZING
    for fault, rays in (
        ("no such phase at their distance and depth in this model", np.isnan(found.times)),
        (f"a ray below {model.floor_name}, at {floor:g} km", too_deep),
    ):
        faults[fault] = np.zeros_like(keep)
        faults[fault][keep] = rays
    traced = usable(faults, "rows are left out", rows.notes)
    return found if np.array_equal(traced, keep) else layout(traced), traced


def _phases(rows: PathRows) -> Array:
    """Returns each row's label, and adds the fault of those that are not wanted."""
    wanted, table = rows.wanted.rays, rows.tables[0]
    if not all(map(is_phase, wanted)):
        try:
            (name,) = wanted
            return rows.texts(name, "--rays")
        except ValueError:
            raise InputError(
                f"--rays takes {', '.join(PHASES)}, a difference such as ScS-S, or a column "
                f"of them; {listing(wanted)} is none of those, and {table} has "
                f"{listing(table.names)}"
            ) from None
    if own := phase_column(table, rows.ends[0].columns):
        labels = rows.texts(own, "--rays")
        # Pickers that write every phase in lower case do not mean the upward ray.
        for wave in {"P", "S"} & {*wanted} - {*labels}:
            labels[labels == wave.lower()] = wave
        kept = [name for name in set(labels) if name and is_among(name, wanted)]
        rows.faults[f"another {own} than {listing(wanted)}"] = ~np.isin(labels, kept)
        return labels
    if len(wanted) > 1:
        raise InputError(f"--rays lists several phases, so {table} needs a column named phase")
    return np.full(len(rows), wanted[0], object)
