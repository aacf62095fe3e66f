"""A table of paths that have no data, read as those of a result were."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts import ArcLayout, PathLayout, RayLayout
from ...._geometry.layouts.layout import Array
from ...._geometry.paths.phases import PHASES, waves_of
from ..files import InputFile, listing
from ..source import Options
from ..tables import Table, open_tables
from ..tables.points import frame_of
from .body_waves import ray_layout
from .ends import has_ends
from .kernels import Kernels
from .options import PathOptions
from .phases import phase_column
from .rows import PathRows
from .speeds import SpeedModel
from .surface_waves import Waves, has_periods, matched, usable_arcs

if TYPE_CHECKING:
    import pandas as pd


class NewPaths(NamedTuple):
    frame: "pd.DataFrame"  # the table, as it was written
    layout: PathLayout  # of the rows that can be predicted
    dataset: int  # whose kind they are of
    notes: list[str]


def holds_paths(path: str | os.PathLike[str], options: Options) -> bool:
    return has_ends(open_tables(InputFile(path), options, [])[0])


def read_new_paths(
    path: str | os.PathLike[str],
    options: Options,
    fitted: dict[int, PathLayout],
    rays: Sequence[str] = (),
    event: Sequence[str] = (),
    station: Sequence[str] = (),
) -> NewPaths:
    """`fitted` has the layouts of the result's data sets. Where it has both kinds, a table with
    periods is of surface waves."""
    notes: list[str] = []
    tables = open_tables(InputFile(path), options, notes)
    kind = ArcLayout if has_periods(tables[0], options) and not rays else RayLayout
    alike = [k for k, each in fitted.items() if isinstance(each, kind)]
    if rays and not alike:
        raise InputError("--rays is for a result from body waves; leave it out")
    given, failure = PathOptions(surface_waves=True, event=(*event,), station=(*station,)), None
    for number in alike or fitted:
        own, like = list(notes), fitted[number]
        wanted = replace(given, geographic=like.is_geographic)
        try:
            if isinstance(like, RayLayout):
                phases = tuple(rays) or _phases(tables[0], like)
                wanted = replace(wanted, surface_waves=False, rays=phases, model="the result's")
                layout: PathLayout = _rays(PathRows(tables, options, wanted, own), like)
            else:
                assert isinstance(like, ArcLayout)
                layout = _arcs(PathRows(tables, options, wanted, own), options, like)
        except InputError as error:
            failure = failure or error
        else:
            return NewPaths(frame_of(tables), layout, number, own)
    assert failure is not None
    raise failure


def _phases(table: Table, like: RayLayout) -> tuple[str, ...]:
    if phase_column(table, ()):
        return (*like.phases, *(name for name, phase in PHASES.items() if phase.wave in like.waves))
    if len(like.phases) > 1:
        raise InputError(
            f"the result has the phases {listing(like.phases)}; give {table} a column named phase, "
            "or choose one with --rays"
        )
    return (*like.phases,)


def _rays(rows: PathRows, like: RayLayout) -> RayLayout:
    if other := waves_of(rows.wanted.rays) - like.waves:
        raise InputError(f"the result says nothing of {other.pop()} waves; give a phase of its own")
    model = SpeedModel(like.planet, np.zeros(0), like.floor or np.inf, "the model's end")
    layout = ray_layout(rows, model)[0]
    if other := layout.waves - like.waves:
        raise InputError(f"the result says nothing of {other.pop()} waves; leave their rows out")
    return replace(layout, shear_ratio=like.shear_ratio)


def _arcs(rows: PathRows, options: Options, like: ArcLayout) -> ArcLayout:
    """Each has the kernel, and the reference speed, of the result's data at its period."""
    which = np.zeros(len(rows), int)
    if like.kernels is not None:
        if like.periods is None or like.kernel_depths is None:
            raise InputError("this result does not name its periods; reconstruct it again")
        named = Kernels(like.periods, like.kernel_depths, like.kernels, np.array(like.waves))
        which = matched(rows, Waves(rows, options), named)
    speeds: Array | None = None
    if (known := like.speeds) is not None:
        used, first = np.unique(like.which, return_index=True)
        by_kernel = np.full(max(used.max(), which.max()) + 1, np.nan)
        by_kernel[used] = known[first]
        if (by_kernel[like.which] != known).any():
            by_kernel[used] = [np.median(known[like.which == each]) for each in used]
            rows.notes.append("the reference speed is the median of the data's")
        speeds = by_kernel[which]
    latitudes, longitudes, *_ = rows.places(np.ones(len(rows), bool))
    every = replace(
        like, latitudes=latitudes, input_longitudes=longitudes, which=which, speeds=speeds
    )
    return usable_arcs(rows, every)[0]
