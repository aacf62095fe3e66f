"""Figures that go to a file."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from .._base.output import PathLike, check_output, writing

_DPI = 130
_BETWEEN_ROWS = 0.1  # inches, or a colour bar's label reads as the next row's title


def page(width: float, height: float) -> Figure:
    """A figure that needs no display."""
    return Figure((width, height), layout=ConstrainedLayoutEngine(h_pad=_BETWEEN_ROWS))


def check_picture(path: PathLike, force: bool, inputs: Iterable[PathLike] = ()) -> str:
    """The format that `path` asks for, once it is clear that it can be written."""
    format = Path(path).suffix[1:].lower()
    if format not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"the picture {path} must end in a format such as .png, .pdf or .svg")
    check_output(path, force, inputs)
    return format


def write(figure: Figure, path: PathLike, force: bool, **options: Any) -> None:
    format = check_picture(path, force)
    with writing(path, force) as draft:
        figure.savefig(draft, format=format, dpi=_DPI, **options)
