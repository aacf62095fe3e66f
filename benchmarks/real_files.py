"""Runs `b3inv reconstruct` with its default settings on each real file in ../shared/data.

Each run is on a copy with a tenth of the data withheld and a round feature planted, both put in
by the file's own coordinates and without b3inv's readers. "Skill" is the fraction of the withheld
data's variance, about each level's mean and away from the feature, that the result predicts.
"Miss" is the angle from the feature to the estimate's highest point on its level.

    python benchmarks/real_files.py [CASE...] [-- FLAGS OF reconstruct]
"""

import functools
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.io import netcdf_file

import b3inv
from b3inv._cli import main

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
UNSEEN = -1.6375e30
WIDTH = np.radians(10)


class Trial(NamedTuple):
    words: list  # of the command
    place: tuple  # the feature's vertical value, latitude and longitude
    compare: Callable  # from the result's path to the withheld errors, and those of the mean


def angle(place, north, east):
    """From the feature, in radians, to places in degrees."""
    a, b, turn = np.radians(place[1]), np.radians(north), np.radians(east - place[2])
    return np.arccos(np.clip(np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn), -1, 1))


def bump(distance):
    return np.exp(-((distance / WIDTH) ** 2) / 2)


def tenth(shape):
    return np.random.default_rng(0).random(shape) < 0.1


def on_levels(values, scored, predict):
    """For values whose first axis is the level, with NaN where there are none."""
    scored = scored & ~np.isnan(values)
    axes = tuple(range(1, values.ndim))
    means = np.nanmean(np.where(scored, values, np.nan), axes, keepdims=True)
    return lambda path: ((values - predict(path))[scored], (values - means)[scored])


def stored_field(path):
    return xr.load_dataset(path).field.values


def model(name, variable, place, flags, folder):
    """A grid whose last three axes are the vertical, the latitude and the longitude."""
    copy, keep = shutil.copyfile(DATA / name, folder / name), folder / "keep.nc"
    # One file has integers with a fill value of NaN: netCDF4 will not write to it, and SciPy warns.
    with np.errstate(invalid="ignore"), netcdf_file(copy, "a", mmap=False) as file:
        variables, stored = file.variables, file.variables[variable]
        first = (0,) * (len(stored.shape) - 3) + (...,)
        axes = [
            (d, variables[d][:].astype(float), {"units": variables[d].units.decode()})
            for d in stored.dimensions[-3:]
        ]
        levels, north, east = (axis[1] for axis in axes)
        scale, offset = (
            float(number.rstrip(b"f") if isinstance(number, bytes) else number)
            for number in (getattr(stored, "scale_factor", 1), getattr(stored, "add_offset", 0))
        )
        values = stored[first] * scale + offset
        distance = angle(place, north[:, None], east)
        profile = np.exp(-(((levels - place[0]) / (0.25 * place[0])) ** 2) / 2)
        values += 6 * values[profile.argmax()].std() * profile[:, None, None] * bump(distance)
        stored.data[first] = (values - offset) / scale
    withheld = tenth(values.shape)
    xr.DataArray((~withheld).astype("i1"), axes, name="keep").to_netcdf(keep)
    compare = on_levels(values, withheld & (distance > 4 * WIDTH), stored_field)
    return Trial([copy, "--mask", keep, *flags], place, compare)


def ocean(folder, stride=1):
    """A synthetic temperature, with nonsense on land that the real mask must keep out."""
    place, path = (100, -25, 240), DATA / "basin_mask.nc"
    every = slice(None, None, stride)
    basin = (
        xr.load_dataset(path).basin.isel(Y=every, X=every).drop_encoding().drop_attrs(deep=False)
    )
    depth, north, east = np.ix_(*(basin[axis].values.astype(float) for axis in "ZYX"))
    distance, warmth = angle(place, north, east), np.exp(-depth / 800)
    pattern = np.cos(np.radians(north)) ** 2 * (5 + np.sin(np.radians(2 * east + north)))
    values = 2 + warmth * (3 * pattern + 20 * bump(distance))
    values += 0.2 * np.random.default_rng(1).standard_normal(values.shape)
    withheld, wet = tenth(values.shape), basin.notnull().values
    data = basin.copy(data=np.where(wet, np.where(withheld, np.nan, values), 500))
    data.rename("temperature").to_netcdf(folder / "ocean.nc")
    compare = on_levels(values, withheld & wet & (distance > 4 * WIDTH), stored_field)
    return Trial([folder / "ocean.nc", "--mask", path], place, compare)


def pixels():
    """The latitudes and longitudes of the RING pixels at Nside 32."""
    from ducc0.healpix import Healpix_Base

    theta, east = np.degrees(Healpix_Base(32, "RING").pix2ang(np.arange(12 * 32**2)).T)
    return 90 - theta, east


def edit_map(source, folder, added, withheld):
    """Copies a map with a change to its first column. Gives the copy, and the changed values."""
    from astropy.io import fits

    with fits.open(source) as file:
        column = file[1].data.field(0)
        values = np.where(column.ravel() < UNSEEN / 2, np.nan, column.ravel()) + added
        column[...] = np.where(withheld | np.isnan(values), UNSEEN, values).reshape(column.shape)
        file.writeto(folder / source.name)
    return folder / source.name, values


def wmap(folder):
    place, source = (1, 50, 100), DATA / "wmap_band_iqumap_r9_7yr_W_v4_udgraded32_masked.fits"
    distance = angle(place, *pixels())
    withheld = tenth(distance.shape)
    copy, values = edit_map(source, folder, 0.5 * bump(distance), withheld)
    compare = on_levels(values[None], withheld & (distance > 4 * WIDTH), stored_field)
    return Trial([copy, "--variable", "I"], place, compare)


def des(folder):
    """The feature is a lens, seen through its tangential shear. The real maps are nearly all
    noise at this resolution, so here the skill includes the lens."""
    from astropy.io import fits

    place, (north, east) = (0.5, -50, 30), pixels()
    x = (angle(place, north, east) / np.radians(4)) ** 2 / 2
    tangential = 0.05 * (-np.expm1(-x) / x - np.exp(-x))
    a, b, turn = np.radians(place[1]), np.radians(north), np.radians(place[2] - east)
    # The direction of the lens, from south through east.
    south = np.cos(a) * np.sin(b) * np.cos(turn) - np.sin(a) * np.cos(b)
    shear = -tangential * np.exp(2j * np.arctan2(np.cos(a) * np.sin(turn), south))
    withheld = tenth((2, len(north)))
    files = sorted((DATA / "des_shear").iterdir())
    masks, e1, e2 = files[:2], files[2:4], files[4:]
    (e1, first), (e2, second) = (
        zip(
            *(
                edit_map(path, folder, part, gaps)
                for path, gaps in zip(paths, withheld, strict=True)
            ),
            strict=True,
        )
        for paths, part in ((e1, shear.real), (e2, shear.imag))
    )
    seen = np.stack([fits.getdata(path).field(0).ravel() > 0 for path in masks])

    def predict(path):
        result = b3inv.load(path)
        return result.problem.phi.forward(result.coefficients, harmonic=True)

    compare = on_levels(np.array(first) + 1j * np.array(second), withheld & seen, predict)
    words = [*e1, "--imaginary", *e2, "--mask", *masks, "--radii", "0.3,0.5", "--lensing"]
    return Trial(words, place, compare)


def ngc(folder):
    place = (0.02, 25, 185)
    table = pd.read_csv(DATA / "NGC.csv", sep=";", dtype={"RA": str, "Dec": str}, low_memory=False)
    east, north = (
        np.where(text.str.startswith("-", na=False), -1, 1)
        * (text.str.split(":", expand=True).astype(float).abs().values @ [1, 1 / 60, 1 / 3600])
        for text in (table.RA, table.Dec)
    )
    east, redshift = 15 * east, table.Redshift.values
    distance = angle(place, north, east)
    values = table["B-Mag"].values + 6 * bump(distance)
    withheld = tenth(len(table))
    table["B-Mag"] = np.where(withheld, np.nan, values)
    table.to_csv(folder / "NGC.csv", sep=";", index=False)
    scored = withheld & (distance > 4 * WIDTH) & (redshift >= 0) & ~np.isnan(values)

    def predict(path):
        result, predicted = b3inv.load(path), np.zeros(len(values))
        for rows in np.array_split(np.flatnonzero(scored), 30):
            grid = result.to_xarray(redshift[rows], north[rows], east[rows])
            predicted[rows] = np.einsum("iii->i", grid.values)
        return predicted

    compare = on_levels(values[None], scored, predict)
    return Trial([folder / "NGC.csv", "--variable", "B-Mag"], place, compare)


_MONTH = ["--variable", "z", "--select", "month=1"]
CASES = {
    "s362ani": functools.partial(model, "S362ANI_vs.nc", "v", (1000, 30, -70), []),
    "sglobe": functools.partial(model, "SGLOBE-rani_dvs.nc", "v", (1000, -20, 250), []),
    "era": functools.partial(model, "eraint_uvz.nc", "z", (500, 25, -110), _MONTH),
    "ocean": ocean,
    "wmap": wmap,
    "des": des,
    "ngc": ngc,
}


def run(trial, folder, flags=()):
    """The result, the command's CPU seconds, the skill, and the miss in degrees."""
    path, began = folder / "result.nc", time.process_time()
    if main([*map(str, ["reconstruct", *trial.words, "-o", path, *flags])]):
        raise RuntimeError("the command failed")
    seconds = time.process_time() - began
    errors, spread = trial.compare(path)
    skill = 1 - (np.linalg.norm(errors) / np.linalg.norm(spread)) ** 2
    result = b3inv.load(path)
    level = result.to_xarray(trial.place[0], np.arange(-90.0, 91), np.arange(360.0))[0]
    top = level[level.argmax(...)]
    miss = np.degrees(angle(trial.place, top.latitude.item(), top.longitude.item()))
    return result, seconds, skill, miss


if __name__ == "__main__":
    words = [*sys.argv[1:], "--"]
    names, flags = words[: words.index("--")], words[words.index("--") + 1 : -1]
    print("| case | L | P | prior | converged | CPU s | skill | miss |\n" + "|---" * 8 + "|")
    for name in names or CASES:
        with tempfile.TemporaryDirectory() as folder:
            trial = CASES[name](Path(folder))
            result, seconds, skill, miss = run(trial, Path(folder), ["--quiet", *flags])
        ball, prior = result.problem.phi.ball, type(result.problem.prior).__name__
        print(
            f"| {name} | {ball.L} | {ball.P} | {prior} | {result.converged} | {seconds:.1f} "
            f"| {skill:.3f} | {miss:.1f}° |",
            flush=True,
        )
