"""What a table of picks says beyond its times: their weights, and which share a source."""

from dataclasses import replace

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts import RayLayout
from ...._geometry.layouts.layout import Array
from ...._geometry.observations import Observations
from ...._geometry.paths.curves import distances
from ...._geometry.paths.phases import waves_of

WEIGHT = r"(pick_?)?(weight|wt|wgt|wght)"
# Beyond this median distance, in radians, an event's rays leave it in so narrow a cone that a shift
# of the source is nearly one of its origin time.
_REGIONAL = np.radians(15)


def pick_weights(cells: Array, name: str, notes: list[str]) -> Array | None:
    """Returns inverse variances from a column that no flag named, if its meaning is plain."""
    sizes = np.abs(cells[np.isfinite(cells)])
    if sizes.size and sizes.max() <= 1 and (sizes % 1).any():
        notes.append(f"{name} gives the picks' weights; its sign is only a mark, as in hypoDD")
        return np.abs(cells)
    if sizes.size and np.ptp(sizes):
        notes.append(
            f"{name} is not used, as it may hold codes of which 0 is best; if it holds inverse "
            f"variances, give --weights {name}"
        )
    return None


def _lie_together(codes: Array, places: Array) -> bool:
    """Whether all the rows of each group have the same column of `places`."""
    first = np.zeros(codes.max() + 2, np.intp)
    first[codes] = np.arange(len(codes))
    return bool((places == places[:, first[codes]])[:, codes >= 0].all())


def by_wave(labels: Array, layout: RayLayout) -> Array:
    """A station delays P and S waves differently, so with both it has a term for each."""
    import pandas as pd

    codes = np.where(labels == "", -1, pd.factorize(labels)[0])
    sources = np.array([layout.latitudes[0], layout.input_longitudes[0]])
    if len(layout.waves) < 2 or _lie_together(codes, sources):
        return labels
    waves = np.array([" " + "".join(sorted(waves_of([n]))) for n in layout.phases], object)
    return np.where(labels == "", "", labels + waves[layout.which])


def with_moving_sources(observations: Observations, asked: bool | None) -> Observations:
    """Returns them with the events whose sources may move: those of the first term whose groups
    each have one source. Unless it is `asked`, they move only at regional distances."""
    layout, every = observations.layout, observations.term_codes
    assert isinstance(layout, RayLayout)
    sources = np.array([layout.latitudes[0], layout.input_longitudes[0], layout.depths])
    found = (codes for codes in (() if every is None else every) if _lie_together(codes, sources))
    if (events := next(found, None)) is None:
        if asked:
            raise InputError(
                "--relocate needs a term for each event, whose rows have one source: give --terms "
                "event, or the column that names them"
            )
        if is_regional(layout) and asked is None:
            note = "the sources stay where they are; with --terms event they would be located too"
            return replace(observations, notes=(*observations.notes, note))
        return observations
    if not (is_regional(layout) if asked is None else asked):
        return observations
    note = "the sources are located with the field; --no-relocate holds them where they are"
    layout = replace(layout, events=events)
    return replace(observations, layout=layout, notes=(*observations.notes, note))


def is_regional(layout: RayLayout) -> bool:
    return bool(np.median(distances(layout.ends)) < _REGIONAL)
