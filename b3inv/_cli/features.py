"""Say which features of a result can be believed, from the posterior's own width: the strongest
peaks and troughs, a region that you name, or a table of cells."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from .plot import numbers
from .questions import (
    add_places,
    add_shared_arguments,
    check_places,
    chosen_region,
    loaded,
    on_field,
)
from .ranks import add_mpi, on_ranks
from .terminal import say, say_table

if TYPE_CHECKING:
    from .._uncertainty.findings import Estimate, Feature
    from .._uncertainty.uncertainty import Uncertainty

_DEFAULT_PEAKS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    group = parser.add_argument_group(f"what to ask of (default: --peaks {_DEFAULT_PEAKS})")
    one = group.add_mutually_exclusive_group().add_argument
    add_places(group, one)
    one(
        "--cells",
        type=numbers,
        nargs="?",
        const=[30.0],
        metavar="DEGREES[,THICKNESS]",
        help="a table of cells (default: 30, in four layers)",
    )
    group.add_argument(
        "--minus",
        metavar="LAT,LON,DEPTH|FILE",
        help="give the region's mean less that of a second: one of the same --size, or a file's",
    )
    parser.add_argument("--json", action="store_true", help="print a list of objects, for scripts")
    add_mpi(parser, "each solve")


def run(arguments: argparse.Namespace) -> None:
    check_places(arguments)
    if arguments.minus is not None and arguments.at is None and arguments.region is None:
        raise ValueError("--minus needs a first region: give --at or --region")
    if arguments.cells is not None and len(arguments.cells) > 2:
        raise ValueError("--cells takes DEGREES or DEGREES,THICKNESS")
    with on_ranks(arguments.mpi) as team:
        from .._uncertainty.uncertainty import Uncertainty

        errors = Uncertainty(loaded(arguments, team), arguments.confidence, communicator=team)
        if (region := chosen_region(errors, arguments)) is None:
            _list(errors, arguments, team.leads)
        elif arguments.minus is not None:
            found = errors.difference(_as_region(region), _second(errors, arguments))
            _difference(errors, found, arguments.json, team.leads)
        else:
            # A structure that was found by climbing to its peak was searched for.
            feature = errors.test(region, searched=arguments.at is not None and not arguments.size)
            _one(errors, feature, arguments.json, team.leads)


def _as_region(values: Any) -> Any:
    from .._base import inputs

    return inputs.mask("a region", values, values.shape)


def _second(errors: "Uncertainty", arguments: argparse.Namespace) -> Any:
    import numpy as np

    from .._base.output import file_of

    if file_of(arguments.minus):
        return _as_region(np.nan_to_num(on_field(errors.result, arguments.minus, "--minus")))
    try:
        at = numbers(arguments.minus)
    except ValueError:
        raise ValueError(
            f"--minus takes LAT,LON,DEPTH or a file: no file {arguments.minus}"
        ) from None
    return errors.region(at, arguments.size, surface=arguments.surface)


def _list(errors: "Uncertainty", arguments: argparse.Namespace, speaks: bool) -> None:
    if arguments.cells is None:
        kind, found = "peak", errors.features(arguments.peaks or _DEFAULT_PEAKS)
    else:
        degrees, thickness = arguments.cells[0], (*arguments.cells, None)[1]
        kind, found = "cell", errors.table(errors.cells(degrees, thickness=thickness))
    if not speaks:
        return None
    if arguments.json:
        return _print_json([_record(each) | cartesian(errors, each) for each in found])
    if not found:
        return say("peaks: none, as the estimate is flat")
    vertical, units = _names(errors)[0], _contrast_units(errors)
    more = ["±degrees", f"±{vertical}"] if kind == "peak" else ["mean", "error"]
    rows = [[kind, "latitude", "longitude", vertical, *more, "contrast", "error", "verdict"]]
    for number, each in enumerate(found, 1):
        if kind == "peak":
            more = [f"{each.spread_degrees:.2g}", f"{each.spread_vertical:.3g}"]
        else:
            more = [f"{each.value:.5g}", f"{each.std:.2g}"]
        place = [f"{each.latitude:.2f}", f"{each.longitude:.2f}", f"{each.vertical:.5g}"]
        sizes = [f"{each.contrast:+.4g}", f"{each.contrast_std:.2g}"]
        rows.append([str(number), *place, *more, *sizes, _verdict(each)])
        rows[-1] += [f"{value:.5g}" for value in cartesian(errors, each).values()]
    rows[0] += cartesian(errors, found[0])
    say_table(rows)
    allowing = "the search" if kind == "peak" else f"{len(found)} cells"
    say(f"contrast: the mean less that of the rest of its levels{units and ', in ' + units}")
    say(
        f"verdict: at confidence {errors.confidence}, allowing for {allowing}, a contrast needs "
        f"{found[0].threshold:.3g} times its error"
    )
    for number, each in enumerate(found, 1):
        if kind == "peak" and not each.constrained:
            say(f"peak: {number}, {each.reason}")
    if kind == "cell" and not all(each.constrained for each in found):
        say("unconstrained: the data say too little of that cell for any verdict")
    return None


def _one(errors: "Uncertainty", found: "Feature", as_json: bool, speaks: bool) -> None:
    if speaks and as_json:
        _print_json([_record(found)])
    elif speaks:
        units = _contrast_units(errors)
        say(f"region: {found.region.sum():,} of {found.region.size:,} samples")
        say(f"mean: {_interval(errors, found, _names(errors)[1])}")
        say(
            f"contrast: {found.contrast:+.4g} ± {found.contrast_std:.2g} {units}".rstrip()
            + ", against the rest of its levels"
        )
        say(f"constraint: the data remove {found.constraint:.1%} of the mean's prior variance")
        say(f"verdict: {'significant' if found else 'not significant'}, as {found.reason}")


def _difference(errors: "Uncertainty", found: "Estimate", as_json: bool, speaks: bool) -> None:
    from .._inference.error_map import GUESSED

    ends = zip(
        *((complex(end).real, complex(end).imag) for end in (found.lower, found.upper)), strict=True
    )
    significant = found.constraint >= GUESSED and any(low > 0 or high < 0 for low, high in ends)
    if speaks and as_json:
        _print_json([_record(found) | {"significant": significant}])
    elif speaks:
        say(f"difference: {_interval(errors, found, _contrast_units(errors))}")
        why = "" if found.constraint >= GUESSED else ", as the data do not constrain it"
        say(f"verdict: {'significant' if significant else 'not significant'}{why}")


def _interval(errors: "Uncertainty", found: "Estimate", units: str) -> str:
    value = f"{found.value:.5g} ± {found.std:.2g} {units}".rstrip()
    return f"{value}; from {found.lower:.5g} to {found.upper:.5g} at confidence {errors.confidence}"


def cartesian(errors: "Uncertainty", found: "Feature") -> dict[str, float]:
    """Its x, y and z, if it lies in a volume."""
    from .._geometry.layouts import VolumeLayout
    from .._inference.solution import solution_of

    if not isinstance(layout := solution_of(errors.result).model.origin.layout, VolumeLayout):
        return {}
    place = layout.cartesian(found.vertical, found.latitude, found.longitude)
    return dict(zip("xyz", place.tolist(), strict=True))


def _verdict(feature: "Feature") -> str:
    return "significant" if feature else "indeterminate" if feature.constrained else "unconstrained"


def _names(errors: "Uncertainty") -> tuple[str, str]:
    """The vertical's name, and the field's units."""
    from .._inference.labelled import field_attrs
    from .._inference.solution import solution_of

    solution = solution_of(errors.result)
    return solution.model.origin.layout.vertical.name, field_attrs(solution).get("units", "")


def _contrast_units(errors: "Uncertainty") -> str:
    from .._inference.solution import solution_of

    return "e-folds" if solution_of(errors.result).model.is_logarithmic else _names(errors)[1]


def _record(found: "Estimate") -> dict[str, Any]:
    """A complex number is written as its real part, with `_imaginary` beside it."""
    record: dict[str, Any] = {}
    for name, value in vars(found).items():
        if isinstance(value, complex):
            record |= {name: value.real, f"{name}_imaginary": value.imag}
        elif not name.startswith("_"):
            record[name] = value
    return record


def _print_json(records: list[dict[str, Any]]) -> None:
    print(json.dumps(records, indent=1))
