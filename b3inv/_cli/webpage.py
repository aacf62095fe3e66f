"""Write a result as one self-contained HTML page: a slider through its levels, its features, its
fit, its warnings and every setting."""

import argparse
import json
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .flags import add_output
from .plot import LOOK, add_look, numbers
from .terminal import say

if TYPE_CHECKING:
    from .._api.problem import Result
    from .._plots.webpage import WebPage

_MOST_LEVELS, _MOST_SLICES = 16, 9
_CONFIDENCE = 0.99


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT.nc")
    add_output(parser, "PAGE.html", "(default: RESULT.html)")
    levels = f"the slider's depths, or other vertical values (default: up to {_MOST_LEVELS})"
    add("--at", type=numbers, metavar="V,...", help=levels)
    add("--peaks", type=int, default=5, metavar="K", help="features to test (default: 5; or 0)")
    add_look(parser)


def run(arguments: argparse.Namespace) -> None:
    source = Path(arguments.result)
    output = Path(arguments.output or source.parent / f"{source.stem}.html")
    if output.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"the report {output} must end in .html")
    if arguments.peaks < 0:
        raise ValueError(f"--peaks must be 0 or more, not {arguments.peaks}")

    from .._api.problem import load
    from .._base.output import check_output, writing

    result = load(source)
    check_output(output, arguments.force, [source])
    content = _page(result, source.name, arguments).to_bytes()
    with writing(output, arguments.force, [source]) as draft:
        draft.write_bytes(content)
    say(f"wrote: {output}")


def _page(result: "Result", name: str, arguments: argparse.Namespace) -> "WebPage":
    import numpy as np

    from .._geometry.layouts import VolumeLayout
    from .._inference.labelled import field_attrs
    from .._inference.solution import solution_of
    from .._operators.absent import AbsentOperator
    from .._plots import levels, pages
    from .._plots.webpage import WebPage
    from .report import description

    solution = solution_of(result)
    origin = solution.model.origin
    layout, vertical = origin.layout, origin.layout.vertical
    look = {k: v for k, v in vars(arguments).items() if k in LOOK and v is not None}
    can_solve = not isinstance(solution.model.phi, AbsentOperator)
    if can_solve:
        result.field_std  # noqa: B018 - reading it makes the error map, if there is none

    page = WebPage(f"{field_attrs(solution)['long_name']}: {name}")
    extent = (layout if isinstance(layout, VolumeLayout) else vertical).describe()
    page.paragraph(f"{extent}. Written by b3inv {version('b3inv')}.")
    page.section("Warnings")
    if result.warnings:
        page.warnings(result.warnings)
    else:
        page.paragraph("None.")

    page.section("Levels")
    if isinstance(layout, VolumeLayout):
        x, y, _ = layout.bounds.mean(axis=1)
        low, high = layout.bounds[2]
        shown = arguments.at or np.linspace(low, high, _MOST_SLICES + 2)[1:-1].tolist()
        names = [f"{layout.names[2]} = {z:.5g} {layout.units}".rstrip() for z in shown]
        page.slider(names, (pages.slice_page(result, (x, y, z), True, **look) for z in shown))
        page.paragraph("The estimate, above its error as a standard deviation.")
    else:
        shown = arguments.at or levels.spread(vertical, _MOST_LEVELS)
        names = [levels.describe(vertical, level) for level in shown]
        page.slider(names, (pages.level_page(result, level, **look) for level in shown))
        page.paragraph("The estimate, its error as a standard deviation, and the data.")
        if vertical.values.min() < vertical.values.max():
            page.section("Inside")
            inside = pages.inside_page(result, arguments.surface, **look)
            page.picture(inside, "two views of the field")

    page.section("Features")
    if not can_solve:
        page.paragraph(
            "Testing features needs your own operator, which a file cannot hold. In the program "
            "that solves the problem, call b3inv.Uncertainty(result).features()."
        )
    elif arguments.peaks:
        _features(page, result, arguments.peaks)
    else:
        page.paragraph("None were asked for.")

    page.section("Fit")
    frame = {k: v for k, v in look.items() if k in ("coastlines", "sky", "extent", "slow_red")}
    for each in result.datasets:
        if origin.further:
            page.paragraph(f"{each.name}: reduced χ² = {each.reduced_chi2:.3g}.")
        page.picture(pages.residual_page(result, each.name), "the residuals before and after")
        fits = pages.fits(result, None, each.name, **frame)
        page.picture(fits, "the data, their prediction and the residual")
    page.section("Summary")
    lines = (line.partition(":") for line in description(result))
    page.table((label, text.strip()) for label, _, text in lines if label != "warning")
    page.section("Settings")
    if origin.settings:
        settings = dict(origin.settings)
        sets = settings.pop("data", [])
        page.table((key, _setting(value)) for key, value in sorted(settings.items()))
        for options in sets:
            rows = [(key, _setting(value)) for key, value in options.items() if key != "name"]
            page.table(rows, ("data set", options["name"]))
    else:
        page.paragraph("This problem was put together in Python. The summary has its settings.")
    return page


def _features(page: "WebPage", result: "Result", count: int) -> None:
    from .._inference.labelled import field_attrs
    from .._inference.solution import solution_of
    from .._plots.style import with_units
    from .._uncertainty.uncertainty import Uncertainty
    from .features import cartesian

    errors = Uncertainty(result, _CONFIDENCE)
    if not (found := errors.features(count)):
        return page.paragraph("None, as the estimate is flat.")
    solution = solution_of(result)
    vertical = solution.model.origin.layout.vertical
    level = with_units(vertical.name, vertical.units)
    contrast = with_units("contrast", field_attrs(solution).get("units", ""))
    rows = [
        (
            str(number),
            *(f"{value:.5g}" for value in cartesian(errors, each).values()),
            f"{each.latitude:.2f}",
            f"{each.longitude:.2f}",
            f"{each.spread_degrees:.2g}",
            f"{each.vertical:.5g} ± {each.spread_vertical:.3g}",
            f"{each.contrast:+.4g} ± {each.contrast_std:.2g}",
            "significant" if each else "indeterminate" if each.constrained else "unconstrained",
            each.reason,
        )
        for number, each in enumerate(found, 1)
    ]
    place = *cartesian(errors, found[0]), "latitude", "longitude", "± °", level
    page.table(rows, ("peak", *place, contrast, "verdict", "why"))
    return page.paragraph(
        "A contrast is a peak's mean less that of the rest of its levels. Verdicts are at "
        f"confidence {_CONFIDENCE}, and allow for the search."
    )


def _setting(value: Any) -> str:
    if value is None:
        return "not given"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
