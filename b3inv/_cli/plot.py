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
# Each kind of picture, and the flags that it takes.
_KINDS = {
    "overview": ("at", "surface", "part", *_COLOURS),
    "shells": ("at", "part", *_COLOURS),
    "section": ("start", "end", "whole", "surface", "part", *_COLOURS),
    "cutaway": ("longitude", "surface", "part", *_COLOURS),
    "fit": ("at", "part", *_COLOURS),
    "intervals": ("at", *_COLOURS),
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
    add("--at", type=numbers, metavar="V,...", help="the maps' depths, or other vertical values")
    add("--start", type=numbers, metavar="LAT,LON", help="where the section starts")
    add("--end", type=numbers, metavar="LAT,LON", help="and where it ends")
    add("--whole", action="store_const", const=True, help="carry it on round the sphere")
    add("--longitude", type=float, metavar="DEGREES", help="the middle of the cutaway's wedge")
    add("--surface", type=float, metavar="R", help="the radius at depth 0 (default: the Earth's)")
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
        raise ValueError(f"--{unused[0]} is not for the {kind}, but for: {takers}")

    from .._api.problem import load
    from .._plots.files import check_picture, write

    output = arguments.output or source.parent / f"{source.stem}-{kind}.png"
    result = load(source)
    check_picture(output, arguments.force, [source])
    write(figure_of(kind, result, source, options), output, arguments.force)
    say(f"wrote: {output}")


def figure_of(kind: str, result: "Result", source: Path, options: dict[str, Any]) -> "Figure":
    from .._plots import files, maps, pages
    from .._plots.convergence import convergence
    from .._plots.cutaway import cutaway
    from .._plots.section import section

    levels = options.pop("at", None)
    if kind == "overview":
        return pages.overview(result, levels, options.pop("surface", None), **options)
    if kind == "shells":
        return pages.shells(result, levels, **options)
    if kind in ("fit", "intervals"):
        bounds = _bounds(result, source) if kind == "intervals" else ()
        figure, axes = pages.map_page(result, len(levels or [None]), 3)
        for row, level in enumerate(levels or [None]):
            getattr(maps, kind)(result, *bounds, level, axes[3 * row : 3 * row + 3], **options)
        return figure
    figure = files.page(7, 4.5 if kind == "convergence" or "start" in options else 7)
    draw: dict[str, Any] = {"section": section, "cutaway": cutaway, "convergence": convergence}
    draw[kind](result, ax=figure.add_subplot(), **options)
    return figure


def _bounds(result: "Result", source: Path) -> list[Any]:
    from .._files.results import load_extra
    from .._plots.maps import layout_of

    extra = load_extra(source)
    if not {"lower", "upper"} <= extra.keys():
        raise ValueError(f"{source} holds no intervals: compute them with `b3inv intervals`")
    return [layout_of(result).from_xarray(extra[name]) for name in ("lower", "upper")]
