"""Ask whether features of a result are significant. Nothing is solved again.

A feature that is not significant is indeterminate: it may still be real."""

import argparse
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .plot import numbers
from .questions import add_shared_arguments, credible_set, on_field
from .terminal import printable, say

if TYPE_CHECKING:
    from .._uncertainty.credible import CredibleSet, Verdict
    from .._uncertainty.places import Region

_FILLS = ("prior", "constant", "blur")
_DEFAULT_PEAKS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    group = parser.add_argument_group(f"what to test (default: --peaks {_DEFAULT_PEAKS})")
    one, add = group.add_mutually_exclusive_group().add_argument, parser.add_argument
    one("--peaks", type=int, metavar="K", help="the K strongest peaks and troughs, as a table")
    one(
        "--at",
        type=numbers,
        metavar="LAT,LON,DEPTH",
        help="the structure round the nearest peak; with --size, a shape centred here",
    )
    one("--region", metavar="FILE[:VAR]", help="where this array on the field's grid is 1")
    group.add_argument(
        "--size",
        type=numbers,
        metavar="SIZE",
        help="full widths: a sphere's DIAMETER in the depth's units, an ellipsoid's "
        "DEGREES,THICKNESS, or a box's LAT,LON,THICKNESS",
    )
    add("--surface", type=float, metavar="R", help="the radius at depth 0 (default: the Earth's)")
    add(
        "--surrogate",
        default="prior",
        metavar="FILL",
        help=f"what replaces the feature: {', '.join(_FILLS)}, a number, or FILE[:VAR] on the "
        "field's grid (default: prior)",
    )
    add("--bounds", action="store_true", help="also bound the region's mean")
    add("--locate", action="store_true", help="also find how far a significant feature can move")


def run(arguments: argparse.Namespace) -> None:
    if arguments.size is not None and arguments.at is None:
        raise ValueError("--size needs a centre: give --at LAT,LON,DEPTH")
    if arguments.peaks is not None and arguments.peaks < 1:
        raise ValueError(f"--peaks must be at least 1, not {arguments.peaks}")
    credible = credible_set(arguments)
    fill = _fill(credible, arguments.surrogate)
    if arguments.at is not None:
        region = credible.region(arguments.at, arguments.size, surface=arguments.surface)
    elif arguments.region is not None:
        import numpy as np

        region = np.nan_to_num(on_field(credible.result, arguments.region, "--region"))
    else:
        return _table(credible, fill, arguments)
    verdict = credible.test(region, fill)
    region = region.astype(bool)
    lines = [f"region: {region.sum():,} of {region.size:,} samples"]
    lines += _verdict(credible, verdict)
    say("\n".join([*lines, *_details(credible, region, fill, verdict, arguments)]))


def _fill(credible: "CredibleSet", word: str) -> Any:
    from .._base.output import file_of

    if word in _FILLS:
        return word
    try:
        return float(word)
    except ValueError:
        if not file_of(word):
            raise ValueError(
                f"--surrogate takes {', '.join(_FILLS)}, a number or a file: no file {word}"
            ) from None
    return on_field(credible.result, word, "--surrogate")


def _verdict(credible: "CredibleSet", verdict: "Verdict") -> Iterator[str]:
    yield f"h: {verdict.objective:.7g} without the feature, {credible.result.objective:.7g} with it"
    yield f"threshold: {verdict.threshold:.7g} at confidence {credible.confidence}"
    word = "significant" if verdict else "indeterminate (which does not mean absent)"
    yield f"verdict: {word}"
    yield f"confidence: the highest at which it is significant is {_confidence(verdict)}"


def _confidence(verdict: "Verdict") -> str:
    """Rounded down, so that it never claims too much."""
    highest = verdict.highest_confidence
    return ">0.999999" if highest > 0.999999 else f"{math.floor(highest * 1e6) / 1e6:g}"


def _table(credible: "CredibleSet", fill: Any, arguments: argparse.Namespace) -> None:
    import numpy as np

    from .._inference.solution import solution_of

    layout = solution_of(credible.result).model.origin.layout
    east = (np.degrees(layout.longitudes) + 180) % 360 - 180
    places = np.broadcast_arrays(90 - np.degrees(layout.colatitudes), east, layout.verticals)
    peaks = credible.peaks(arguments.peaks or _DEFAULT_PEAKS)
    say(f"h: {credible.result.objective:.7g} for the estimate")
    say(f"threshold: {credible.threshold:.7g} at confidence {credible.confidence}")
    if not peaks:
        return say("peaks: none, as the estimate is flat")
    heads = "peak latitude longitude", "height samples h verdict confidence"
    rows, details = [[*heads[0].split(), layout.vertical.name, *heads[1].split()]], []
    for number, peak in enumerate(peaks, 1):
        verdict = credible.test(peak.region, fill)
        north, east, level = (each[peak.index] for each in places)
        row = [str(number), f"{north:.2f}", f"{east:.2f}", f"{level:.6g}", f"{peak.height:+.4g}"]
        row += [str(peak.region.sum()), f"{verdict.objective:.7g}"]
        rows.append([*row, "significant" if verdict else "indeterminate", _confidence(verdict)])
        if lines := list(_details(credible, peak.region, fill, verdict, arguments)):
            details += [f"peak: {number}", *lines]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(printable("  ".join(map(str.rjust, row, widths))))
    say("\n".join(details))


def _details(
    credible: "CredibleSet",
    region: "Region",
    fill: Any,
    verdict: "Verdict",
    arguments: argparse.Namespace,
) -> Iterator[str]:
    from .._inference.solution import solution_of

    origin = solution_of(credible.result).model.origin
    if arguments.bounds:
        lower, upper, mean, _ = credible.bounds(region, part=arguments.part)
        yield f"mean: {mean:.5g}, between {lower:.5g} and {upper:.5g} {origin.observations.units}"
    if arguments.locate and not verdict:
        yield "moves: unknown, as the set does not need this feature at all"
    elif arguments.locate:
        moves, vertical = credible.displacements(region, fill), origin.layout.vertical
        sides = ", ".join(f"{moves[i]:.3g}° {moves._fields[i]}" for i in range(4))
        less, more = (moves.inward, moves.outward)[:: origin.to_radius.sign]
        name, units = vertical.name, vertical.units
        if origin.to_radius.logarithmic:
            name, units = f"log({name})", ""
        yield f"moves: {sides}; {name} -{less:.3g} to +{more:.3g} {units}"
