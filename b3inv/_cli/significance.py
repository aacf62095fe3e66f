"""Ask whether features of a result are significant, by the paper's credible set.

A feature that is not significant is indeterminate: it may still be real."""

import argparse
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .questions import (
    add_part,
    add_places,
    add_shared_arguments,
    check_places,
    chosen_region,
    credible_set,
    on_field,
)
from .terminal import say, say_table

if TYPE_CHECKING:
    from .._uncertainty.credible import CredibleSet, Verdict
    from .._uncertainty.places import Region

_FILLS = ("prior", "constant", "blur")
_DEFAULT_PEAKS = 5
_HINT = "next: this set is very cautious; `b3inv features` uses the posterior's own width"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    add_part(parser)
    group = parser.add_argument_group(f"what to test (default: --peaks {_DEFAULT_PEAKS})")
    one, add = group.add_mutually_exclusive_group().add_argument, parser.add_argument
    add_places(group, one)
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
    check_places(arguments)
    credible = credible_set(arguments)
    fill = _fill(credible, arguments.surrogate)
    if (region := chosen_region(credible, arguments)) is None:
        return _table(credible, fill, arguments)
    verdict = credible.test(region, fill)
    region = region.astype(bool)
    lines = [f"region: {region.sum():,} of {region.size:,} samples"]
    lines += _verdict(credible, verdict)
    say("\n".join([*lines, *_details(credible, region, fill, verdict, arguments)]))
    if not (verdict or verdict.unconstrained):
        say(_HINT)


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
    if verdict.unconstrained:
        yield f"reason: {verdict.unconstrained}"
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
        lines = [f"reason: {verdict.unconstrained}"] if verdict.unconstrained else []
        if lines := [*lines, *_details(credible, peak.region, fill, verdict, arguments)]:
            details += [f"peak: {number}", *lines]
    say_table(rows)
    say("\n".join(details + [_HINT] * any("indeterminate" in row for row in rows)))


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
