"""A tiny reconstruction from each kind of data, and from two sets with a mean and covariates."""

import functools
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from input_files import field
from simulated_rays import MODEL, paths
from small_results import noisy_grid

import b3inv

FOLDER = tempfile.TemporaryDirectory()
TINY = {"L": 4, "P": 3, "prior": "gaussian", "tol": 1e-10}
DRIFT, OFFSETS = 0.7, np.array([0.4, -0.5, 0.1])


def written(name, table):
    pd.DataFrame(table).to_csv(path := Path(FOLDER.name, f"{name}.csv"), index=False)
    return path


def scattered(count, seed, vertical="depth", span=(10, 70)):
    rng = np.random.default_rng(seed)
    north = np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    east, levels = rng.uniform(0, 360, count), rng.uniform(*span, count)
    return pd.DataFrame({"longitude": east, "latitude": north, vertical: levels}), rng


def climatology():
    """Linear between its nodes, as `--mean` takes it to be."""
    axes = [("depth", [0.0, 80]), ("latitude", [-90.0, 90]), ("longitude", [0.0, 120, 240])]
    values = np.array([[20.0, 26], [4, 6]])[..., None] + np.zeros(3)
    return xr.DataArray(values, axes, name="v")


def mean(table):
    places = {name: xr.DataArray(np.asarray(table[name])) for name in ("depth", "latitude")}
    return climatology().isel(longitude=0).interp(places).values


def truth(table):
    return mean(table) + field(table["depth"], table["latitude"], table["longitude"])


def ships_and_floats(count=150):
    """Precise data with an offset for each ship, and noisy ones from a sensor that drifts."""
    (ships, rng), (floats, _) = scattered(count, 1), scattered(count, 2)
    ships["ship"] = np.arange(count) % 3
    ships["v"] = truth(ships) + OFFSETS[ships.ship] + 0.05 * rng.standard_normal(count)
    floats["age"] = rng.uniform(0, 2, count)
    floats["v"] = truth(floats) + DRIFT * floats.age + 0.4 * rng.standard_normal(count)
    return ships, floats


def two_sets(count=150, **options):
    ships, floats = ships_and_floats(count)
    sets = [
        {"inputs": written("ships", ships), "terms": ["ship"]},
        {"inputs": written("floats", floats), "covariates": ["age"]},
    ]
    return b3inv.reconstruct(sets, variable="v", mean=climatology(), **options)


def _points():
    table, rng = scattered(120, 0)
    table["v"] = truth(table) + 0.1 * rng.standard_normal(len(table))
    return written("points", table), {}


def _sightlines():
    table, rng = scattered(120, 3, "distance", (1, 7))
    dust = table.distance * (2 + np.sin(np.radians(table.latitude)))
    table["dust"] = dust + 0.3 * rng.standard_normal(len(table))
    return written("stars", table), {"sightlines": True}


def _shear(**options):
    table, rng = scattered(150, 4, "redshift", (0.3, 1.2))
    noise = 0.003 * rng.standard_normal((2, len(table)))
    table["g1"], table["g2"] = 0.01 * np.cos(np.radians(table.latitude)) ** 2 + noise[0], noise[1]
    return written("shear", table), {"variable": "g1", "imaginary": "g2", "spin": 2, **options}


def _paths(**options):
    (table, _, station), rng = paths(200, events=20, stations=25), np.random.default_rng(5)
    delays = 3 * np.sin(np.radians(table.evla + table.stla) / 2) + station % 3
    table = table.assign(dt=delays + rng.standard_normal(len(table)), station=station)
    return written("paths", table), options


def _rays():
    (model := Path(FOLDER.name, "model.csv")).write_text(MODEL)
    return _paths(rays="S", model=model, terms=["station"])


KINDS = {
    "blurred grid": lambda: (noisy_grid(), {"kernel": "l=6", "sigma": 0.05}),
    "points": _points,
    "sightlines": _sightlines,
    "shear": lambda: _shear(lensing=True),
    "mass": lambda: _shear(source_redshifts="redshift"),
    "rays": _rays,
}


@functools.cache
def tiny_result(kind):
    with warnings.catch_warnings(action="ignore", category=b3inv.FitWarning):
        if kind == "two sets":
            return two_sets(**TINY)
        data, options = KINDS[kind]()
        return b3inv.reconstruct(data, **options, **TINY)
