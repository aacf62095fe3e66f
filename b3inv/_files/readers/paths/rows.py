"""The rows of some tables of paths, one table after another: their ends, and what they lack."""

from collections.abc import Sequence

import numpy as np

from ...._geometry.layouts.layout import Array
from ..source import Options, Variable
from ..tables import Table
from ..usable import out_of_range
from .ends import Ends
from .options import PathOptions


class PathRows:
    """`faults` maps each reason to leave rows out to those rows. Readers add their own."""

    def __init__(
        self, tables: Sequence[Table], options: Options, wanted: PathOptions, notes: list[str]
    ) -> None:
        self.tables, self.wanted, self.notes = tables, wanted, notes
        given = {"event": wanted.event, "station": wanted.station}
        self.ends = [Ends(table, {**given}, bool(wanted.rays), options, notes) for table in tables]
        self.latitudes, self.longitudes, self.depths = (
            np.hstack([getattr(each, name) for each in self.ends])
            for name in ("latitudes", "longitudes", "depths")
        )
        self.faults = {
            "no position": np.isnan([*self.latitudes, *self.longitudes]).any(axis=0),
            "no depth": np.isnan(self.depths),
            "a position out of range": out_of_range(
                self.latitudes, self.longitudes, "latitude or longitude", "--event and --station"
            ),
        }

    def __len__(self) -> int:
        return len(self.depths)

    def places(self, keep: Array) -> tuple[Array, Array, Array, Array]:
        """Returns the first four fields of a `PathLayout`."""
        angles = self.latitudes[:, keep], self.longitudes[:, keep]
        return *angles, self.depths[keep], np.flatnonzero(keep) + 1

    @property
    def heights(self) -> Variable | None:
        """Of the stations, in km."""
        if not (given := [each.heights for each in self.ends if each.heights]):
            return None
        parts = [e.heights.values if e.heights else np.zeros(len(e.table)) for e in self.ends]
        return given[0]._replace(values=np.concatenate(parts))

    def texts(self, name: str, flag: str) -> Array:
        """Returns a column's cells as text, which is empty where they are blank."""
        return np.concatenate([table.labels(table.find(name, flag)) for table in self.tables])

    def labels(self, name: str, flag: str) -> Array:
        """Without a column of that name, an event or a station is told by its place."""
        import pandas as pd

        if name not in ("event", "station") or self.tables[0].matching(name):
            return self.texts(name, flag)
        end = int(name == "station")
        axes = [self.latitudes[end], self.longitudes[end], *[self.depths] * (1 - end)]
        codes, places = pd.MultiIndex.from_arrays(np.nan_to_num(axes)).factorize()
        self.notes.append(f"no column is named {name}, so each is told by its place")
        return np.array([" ".join(f"{x:.10g}" for x in each) for each in places], object)[codes]
