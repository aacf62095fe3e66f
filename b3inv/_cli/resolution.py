"""Show what a result's data and prior resolve: recover a checkerboard, a spike or your own model
from simulated data, or give the averaging kernel and the resolving lengths at a place."""

import argparse
import json
import math
from typing import TYPE_CHECKING, Any

from .._base.output import check_output, split_file, writing
from .flags import add_output
from .plot import numbers
from .questions import loaded
from .terminal import say, say_table

if TYPE_CHECKING:
    import xarray as xr

    from .._geometry.layouts import Vertical
    from .._uncertainty.resolution import Kernel, Recovery

_MOST_ROWS = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.nc")
    group = parser.add_argument_group("the test (default: --checkerboard)")
    one, place = group.add_mutually_exclusive_group().add_argument, "LAT,LON,DEPTH"
    size = "DEGREES[,THICKNESS]"
    one(
        "--checkerboard",
        type=numbers,
        nargs="?",
        const=[],
        metavar=size,
        help="with cells of this size",
    )
    one("--spike", type=numbers, metavar=place, help="a Gaussian here")
    one("--model", metavar="FILE[:VAR]", help="your own field, on any grid")
    one("--at", type=numbers, metavar=place, help="the averaging kernel and resolving lengths here")
    group.add_argument(
        "--size", type=numbers, metavar=size, help="full widths of the spike or the cells"
    )
    group.add_argument("--noise", action="store_true", help="add simulated noise to the data")
    group.add_argument("--seed", type=int, default=0, help="of that noise (default: 0)")
    add_output(
        parser, "OUT", "a picture (.png, .pdf, .svg) of input beside output, or their .nc file"
    )
    parser.add_argument("--json", action="store_true", help="print an object, for scripts")


def run(arguments: argparse.Namespace) -> None:
    from .._inference.solution import solution_of
    from .._plots.files import check_picture
    from .._uncertainty.resolution import Resolution

    if arguments.size and (arguments.at or arguments.model or arguments.checkerboard):
        raise ValueError("--size is for --spike, or for a --checkerboard without a size: omit it")
    if output := arguments.output:
        sources = [arguments.result, split_file(arguments.model or "")[0]]
        (check_output if output.endswith(".nc") else check_picture)(
            output, arguments.force, sources
        )
    result = loaded(arguments)
    vertical = solution_of(result).model.origin.layout.vertical
    tests = Resolution(result, noise=arguments.noise, seed=arguments.seed)
    if arguments.at is not None:
        kernel = tests.kernel(arguments.at)
        arrays = {"kernel": kernel.weights}
        _tell_kernel(kernel, vertical, arguments.json)
    else:
        if arguments.spike is not None:
            found = tests.spike(arguments.spike, arguments.size)
        elif arguments.model is not None:
            found = tests.recover(_model(arguments.model, vertical))
        else:
            found = tests.checkerboard(arguments.checkerboard or arguments.size)
        arrays = vars(found)
        _tell_recovery(found, vertical, arguments.json)
    if output:
        _write(arrays, arguments.at or arguments.spike, output, arguments.force)
        if not arguments.json:
            say(f"wrote: {output}")


def _model(source: str, vertical: "Vertical") -> "xr.DataArray":
    import numpy as np
    import xarray as xr

    from .._files.readers import read
    from .._files.readers.vertical import converted

    path, variable = split_file(source)
    given = read(path, variable=variable)
    layout = given.layout
    if len(layout.shape) != 3:
        raise ValueError(f"--model needs a grid, and {path} has {layout.describe()}")
    north, east = 90 - np.degrees(layout.colatitudes.ravel()), np.degrees(layout.longitudes.ravel())
    # A region across longitude 0 is kept in one piece.
    order = np.sort(east)
    west = order[(np.diff(order, append=order[0] + 360).argmax() + 1) % len(order)]
    levels = converted(layout.vertical, vertical, "--model", lenient=True)
    axes = [("vertical", levels), ("latitude", north), ("longitude", (east - west) % 360 + west)]
    values = given.values.copy()
    for ring in np.flatnonzero(np.abs(north) > 90 - 1e-9):  # a reader keeps one sample of a pole
        values[:, ring] = np.nansum(values[:, ring], axis=1, keepdims=True)
    return xr.DataArray(values, axes)


def _tell_kernel(kernel: "Kernel", vertical: "Vertical", as_json: bool) -> None:
    if as_json:
        return print(
            json.dumps({k: v for k, v in vars(kernel).items() if k != "weights"}, indent=1)
        )
    units = vertical.units and " " + vertical.units
    lengths = f"{kernel.degrees:.3g}° across"
    if kernel.thickness:
        lengths += f", and {kernel.thickness:.4g}{units} in {vertical.name}"
    say(f"resolves: {lengths}, as full widths at half height")
    say(f"centre: the kernel lies round {vertical.name} {kernel.vertical:.4g}{units}")
    return say(f"gain: {kernel.gain:.2f} of a broad anomaly is recovered here")


def _tell_recovery(found: "Recovery", vertical: "Vertical", as_json: bool) -> None:
    columns = found.gain[found.gain.dims[0]], found.correlation, found.gain
    rows = [
        row
        for row in zip(*(each.values.tolist() for each in columns), strict=True)
        if not math.isnan(sum(row))
    ]
    if as_json:
        return print(
            json.dumps(
                dict(
                    zip(("vertical", "correlation", "gain"), zip(*rows, strict=True), strict=False)
                ),
                indent=1,
            )
        )
    cells = [[f"{level:g}", f"{alike:.2f}", f"{gain:.2f}"] for level, alike, gain in rows]
    say_table(
        [[vertical.name, "correlation", "gain"], *cells[:: math.ceil(len(cells) / _MOST_ROWS) or 1]]
    )
    return say("gain: the part of the input's amplitude that comes back")


def _write(arrays: dict[str, Any], at: list[float] | None, path: str, force: bool) -> None:
    if path.endswith(".nc"):
        from .._files.results import labelled_file

        with writing(path, force) as draft:
            labelled_file(arrays, "test of resolution").to_netcdf(draft, engine="netcdf4")
    else:
        from .._plots.files import write
        from .._plots.resolution import side_by_side

        write(side_by_side([each for each in arrays.values() if each.ndim == 3], at), path, force)
