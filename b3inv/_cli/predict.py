"""Give a result's value and error at each row of a table of places. The table comes back with the
columns value, std and constraint; for sightlines, also integral and integral_std. A table of
paths gets time, delay, std and noise. Under a log link, lower and upper end the 95% bar."""

import argparse
import dataclasses
import sys
from typing import TYPE_CHECKING, Any

from .._base.output import check_output
from .flags import add_flags, add_output, given
from .job import checked
from .questions import loaded
from .reading_options import INTEGRALS, READING
from .terminal import complain, say

if TYPE_CHECKING:
    import pandas as pd

    from flagpy._lowlevel import Samples

    from .._api.problem import Result
    from .._files.readers.tables import Places

_OF_PLACES = (
    *("longitude", "latitude", "vertical", "vertical_kind", "vertical_units", "angle_units"),
    *("delimiter", "decimal", "encoding"),
)
_OF_PATHS = "rays", "event", "station"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.nc")
    parser.add_argument("places", metavar="PLACES", help="a table, in any format that is read")
    add_output(parser, "OUT", "a .csv, .tsv or .parquet file (default: print the table)")
    add_flags(parser, "reading the places", [each for each in READING if each.key in _OF_PLACES])
    add_flags(parser, "reading paths", [each for each in INTEGRALS if each.key in _OF_PATHS])


def run(arguments: argparse.Namespace) -> None:
    from .._api.new_paths import fitted_paths, predicted_paths
    from .._files.readers.angles import common_frame
    from .._files.readers.names import FRAME_NAMES
    from .._files.readers.paths.new_paths import holds_paths
    from .._files.readers.source import Options
    from .._files.readers.tables import read_places
    from .._files.readers.volumes import read_volume_places
    from .._files.tables import check_table, with_columns
    from .._geometry.layouts import VolumeLayout
    from .._inference.solution import solution_of
    from .._operators.sightlines import Sightlines

    if arguments.output:
        check_table(arguments.output)
        check_output(arguments.output, arguments.force, [arguments.result, arguments.places])
    result = loaded(arguments)
    solution = solution_of(result)
    model = solution.model
    along = any(isinstance(each.phi, Sightlines) for each in model.datasets)
    origin = model.origin
    flags: dict[str, Any] = {
        key: str(value) for key, value in checked(given(arguments)).items() if key in _OF_PLACES
    }
    options = dataclasses.replace(Options(sightlines=along, frame=origin.frame), **flags)
    columns = [getattr(arguments, key) for key in _OF_PATHS]
    if any(columns) or (fitted_paths(solution) and holds_paths(arguments.places, options)):
        frame, notes = predicted_paths(solution, arguments.places, options, *columns)
        for note in notes:
            complain("note", note)
        return _give(frame, arguments)
    layout, places = origin.layout, None
    if isinstance(layout, VolumeLayout):
        places = read_volume_places(arguments.places, options, layout)
    choices = next(filter(None, (getattr(e.layout, "choices", ()) for e in origin.every)), ())
    places = places or read_places(arguments.places, options, layout.vertical, choices)
    common_frame({"the result": origin.frame, "the table": places.sky})
    if places.sky and not origin.frame:
        complain(
            "warning",
            f"the places are {FRAME_NAMES[places.sky]}, and the result's data named no frame; "
            "they are taken to be in the same",
        )
    for note in places.notes:
        complain("note", note)
    frame, renamed = with_columns(places.frame, _columns(result, places, along))
    if renamed:
        complain(
            "note", f"the table has {renamed} already, so the new columns begin with predicted_"
        )
    return _give(frame, arguments)


def _give(frame: "pd.DataFrame", arguments: argparse.Namespace) -> None:
    from .._files.tables import as_text, write_table

    if not arguments.output:
        sys.stdout.write(as_text(frame, ",", to_terminal=sys.stdout.isatty()))
        return
    write_table(frame, arguments.output, arguments.force)
    say(f"wrote: {arguments.output}, with {len(frame):,} rows")


def _columns(result: "Result", places: "Places", along: bool) -> dict[str, "Samples"]:
    """NaN for rows that have no place in the ball."""
    import numpy as np

    from .._inference.error_map import GUESSED
    from .._inference.solution import solution_of

    levels, origin = places.vertical.values, solution_of(result).model.origin
    inside = origin.to_radius.covers(levels)
    if count := np.count_nonzero(~inside & np.isfinite(levels)):
        complain(
            "warning",
            f"{count:,} place(s) lie before the ball's start, at {origin.layout.vertical.name} "
            f"{origin.to_radius.origin:g}, and get no value",
        )
    at = levels[inside], places.latitudes[inside], places.longitudes[inside]
    found = result.predict(*at)
    columns = {"value": found.value.real}
    if np.iscomplexobj(found.value):
        columns["value_imaginary"] = found.value.imag
    columns |= {"std": found.std, "constraint": found.constraint}
    if origin.is_logarithmic:
        columns |= {"lower": found.lower, "upper": found.upper}
    if along:
        columns["integral"], columns["integral_std"] = summed = result.predict(*at, integral=True)
        if origin.is_logarithmic:
            columns |= {"integral_lower": summed.lower, "integral_upper": summed.upper}
    if count := np.count_nonzero(found.constraint < GUESSED):
        complain(
            "note", f"at {count:,} place(s) the constraint is under {GUESSED}: they are guesses"
        )
    whole = np.full((len(columns), len(levels)), np.nan)
    whole[:, inside] = list(columns.values())
    return dict(zip(columns, whole, strict=True))
