"""Draw a result."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .flags import add_output
from .terminal import say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._api.problem import Result

_COLOURS = ("cmap", "vmin", "vmax")
_MAP = ("coastlines", "sky", "extent", *_COLOURS)
_FIELD = ("part", "fade", "slow_red")
LOOK = (*_FIELD, "arrows", *_MAP)
# Each kind of picture, and the flags that it takes.
_KINDS = {
    "overview": ("at", "surface", *LOOK),
    "shells": ("at", "variable", *LOOK),
    "errors": ("at", *_MAP),
    "significance": ("at", *LOOK),
    "section": ("start", "end", "whole", "surface", "variable", *_FIELD, *_COLOURS),
    "cutaway": ("longitude", "surface", "variable", "coastlines", *_FIELD, *_COLOURS),
    "slices": ("at", "variable", *_FIELD, *_COLOURS),
    "plane": ("at", "frame", "variable", *_FIELD, *_COLOURS),
    "integral": ("at", *LOOK),
    "coverage": ("at", "dataset", *_MAP),
    "fit": ("at", "dataset", "part", "slow_red", *_MAP),
    "residuals": ("dataset",),
    "intervals": ("at", "slow_red", *_MAP),
    "convergence": (),
}


def numbers(text: str) -> list[float]:
    return [float(word) for word in text.split(",")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT.nc")
    kinds = f"{', '.join(_KINDS)}; the first is the default"
    add("kind", nargs="?", choices=_KINDS, default="overview", metavar="KIND", help=kinds)
    add_output(parser, "FIGURE", ".png, .pdf or .svg (default: RESULT-KIND.png)")
    add("--at", type=numbers, metavar="V,...", help="the maps' levels; for slices, X,Y,Z")
    add("--start", type=numbers, metavar="LAT,LON", help="where the section starts")
    add("--end", type=numbers, metavar="LAT,LON", help="and where it ends")
    add("--whole", action="store_const", const=True, help="carry it on round the sphere")
    add("--longitude", type=float, metavar="DEGREES", help="the middle of the cutaway's wedge")
    frames = ("equatorial", "galactic", "supergalactic", "ecliptic")
    add("--frame", choices=frames, help="whose plane is drawn (default: the data's own)")
    variables = ("field", "std", "significance", "constraint")
    add("--variable", choices=variables, help="what shells, a section, plane and the like show")
    add("--dataset", metavar="NAME", help="whose coverage, fit or residuals (default: each one's)")
    add_look(parser)


def add_look(parser: argparse.ArgumentParser) -> None:
    """--surface and the flags of `LOOK`. One that is not given is None."""
    add, switch = parser.add_argument, argparse.BooleanOptionalAction
    add("--surface", type=float, metavar="R", help="the radius at depth 0 (default: the Earth's)")
    add("--fade", action=switch, help="grey out what the data do not constrain (default: on)")
    add("--coastlines", action=switch, help="(default: where the data seem to be the Earth's)")
    add("--sky", action=switch, help="longitude grows to the left (default: for the sky's data)")
    add("--extent", type=numbers, metavar="W,E,S,N", help="the maps' edges, in degrees")
    add("--arrows", action=switch, help="on maps of a field of spin 1 (default: on)")
    add("--slow-red", action="store_const", const=True, help="low values are red, and high blue")
    add("--part", choices=("real", "imaginary", "modulus"), help="of a complex field")
    add("--cmap", metavar="NAME", help="a matplotlib colour map")
    add("--vmin", type=float, metavar="V", help="the low end of the colours")
    add("--vmax", type=float, metavar="V", help="and the high end")


def run(arguments: argparse.Namespace) -> None:
    kind, source = arguments.kind, Path(arguments.result)
    flags = {flag for each in _KINDS.values() for flag in each}
    options = {k: v for k, v in vars(arguments).items() if k in flags and v is not None}
    if unused := sorted(options.keys() - _KINDS[kind]):
        takers = ", ".join(each for each, taken in _KINDS.items() if unused[0] in taken)
        raise ValueError(
            f"--{unused[0].replace('_', '-')} is not for the {kind}, but for: {takers}"
        )

    from .._api.problem import load
    from .._plots.files import check_picture, write

    output = arguments.output or source.parent / f"{source.stem}-{kind}.png"
    result = load(source)
    check_picture(output, arguments.force, [source])
    # Maps and sections keep their true shapes, so a page never fits them exactly.
    write(figure_of(kind, result, source, options), output, arguments.force, bbox_inches="tight")
    say(f"wrote: {output}")


def figure_of(kind: str, result: "Result", source: Path, options: dict[str, Any]) -> "Figure":
    from .._inference.solution import solution_of
    from .._plots import files, maps, observer, pages
    from .._plots.convergence import convergence
    from .._plots.cutaway import cutaway
    from .._plots.section import across_region, section

    levels = options.pop("at", None)
    if kind in ("overview", "shells") and abs(result.problem.phi.ball.spin) == 1:
        options.setdefault("part", "modulus")  # the arrows show the direction
    if kind == "slices":
        return pages.slice_page(result, levels, False, **options)
    if kind == "overview":
        return pages.overview(result, levels, options.pop("surface", None), **options)
    if kind in ("errors", "significance"):
        options["variable"] = "std" if kind == "errors" else kind
    if kind in ("shells", "errors", "significance"):
        return pages.maps(maps.shell, result, levels, **options)
    if kind == "coverage":
        return pages.coverages(result, levels, **options)
    if kind == "integral":
        return pages.maps(observer.integral, result, levels or [None], **options)
    if kind == "fit":
        return pages.fits(result, levels, **options)
    if kind == "residuals":
        return pages.residual_page(result, **options)
    if kind == "intervals":
        lower, upper = _bounds(result, source)
        figure, axes = pages.map_page(result, len(levels or [None]), 3, options)
        for row, level in enumerate(levels or [None]):
            maps.intervals(result, lower, upper, level, axes[3 * row : 3 * row + 3], **options)
        return figure
    if levels is not None:
        if len(levels) > 1:
            raise ValueError("--at takes one distance for the plane: the radius of the picture")
        options["distance"] = levels[0]
    is_arc = kind == "section" and not options.get("whole")
    is_arc &= "start" in options or bool(across_region(solution_of(result).model))
    figure = files.page(7, 4.5 if kind == "convergence" or is_arc else 7)
    draw: dict[str, Any] = {
        "section": section,
        "cutaway": cutaway,
        "convergence": convergence,
        "plane": observer.plane,
    }
    draw[kind](result, ax=figure.add_subplot(), **options)
    return figure


def _bounds(result: "Result", source: Path) -> list[Any]:
    from .._files.results import load_extra
    from .._inference.solution import solution_of

    extra = load_extra(source)
    if not {"lower", "upper"} <= extra.keys():
        raise ValueError(f"{source} holds no intervals: compute them with `b3inv intervals`")
    layout = solution_of(result).model.origin.layout
    return [layout.from_xarray(extra[name]) for name in ("lower", "upper")]
