"""Small inputs of one known field, and ways to run the command on them."""

import warnings

import numpy as np
from input_files import field, grid

import b3inv
from b3inv._cli import main

SMALL = {"L": 4, "P": 7}


def noisy_grid(offset=0.0):
    """Descending latitudes, a longitude given twice, gaps, and axes in an unusual order."""
    data = grid(
        np.array([10.0, 20, 35, 50, 70]), np.arange(80.0, -81, -20), np.arange(-180.0, 181, 30)
    )
    rng = np.random.default_rng(0)
    data += offset + 0.05 * rng.standard_normal(data.shape)
    data.values[rng.random(data.shape) < 0.3] = np.nan
    return data.transpose("latitude", "depth", "longitude")


def error_of(estimate, offset=0.0):
    """The root-mean-square distance from the known field."""
    truth = field(estimate.depth, estimate.latitude, estimate.longitude) + offset
    return float(np.sqrt(((estimate - truth) ** 2).mean()))


def write_points(path, count=300):
    rng = np.random.default_rng(1)
    depth, east = rng.uniform(10, 70, count), rng.uniform(0, 360, count)
    north = np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    values = field(depth, north, east) + 0.05 * rng.standard_normal(count)
    table = np.column_stack([east, north, depth, values])
    np.savetxt(path, table, delimiter=",", header="longitude,latitude,depth,v", comments="")
    return path


def reconstructed(data, **options):
    with warnings.catch_warnings(action="ignore", category=b3inv.FitWarning):
        return b3inv.reconstruct(data, **SMALL | {"prior": "gaussian"} | options)


def command(capsys, *words):
    """The exit status, the standard output and the standard error."""
    try:
        status = main([str(word) for word in words])
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def failure(capsys, *words):
    """The one line of a command that must fail."""
    status, _, errors = command(capsys, *words)
    lines = [line for line in errors.splitlines() if not line.endswith("...")]
    assert status != 0
    assert len(lines) == 1, errors
    assert lines[0].startswith("b3inv: error: ")
    assert "unexpected" not in lines[0]
    return lines[0]
