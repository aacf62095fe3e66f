"""Whole models, and noisy parts of them, for the benchmarks that need a known truth."""

import functools
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter, map_coordinates

import b3inv

SHARED = Path(__file__).resolve().parents[2] / "shared"
NOISE = 0.3  # of the model's deviation


class Case(NamedTuple):
    truth: xr.DataArray  # [depth, latitude, longitude]
    data: xr.DataArray  # the same, with NaN where it is not observed
    sigma: float

    def snr(self, estimate) -> float:
        area, error = areas(self.truth), self.truth.values - np.asarray(estimate)
        return float(10 * np.log10((area * self.truth.values**2).sum() / (area * error**2).sum()))


def areas(model: xr.DataArray) -> np.ndarray:
    return np.maximum(np.cos(np.radians(model.latitude.values)), 0.01)[:, None] + 0 * model.values


def unit_vectors(model: xr.DataArray) -> np.ndarray:
    north, east = np.meshgrid(
        np.radians(model.latitude), np.radians(model.longitude), indexing="ij"
    )
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def s362ani() -> xr.DataArray:
    return xr.load_dataset(SHARED / "reference/mantle_truth.nc").dvs.astype(float)


def sglobe() -> xr.DataArray:
    return b3inv.read(SHARED / "data/SGLOBE-rani_dvs.nc").to_xarray()


def rough() -> xr.DataArray:
    """SGLOBE with thin dipping sheets, like slabs, and small eddies near the surface."""
    model, rng = sglobe(), np.random.default_rng(1)
    places, depth = unit_vectors(model), model.depth.values[:, None, None]
    added = np.zeros(model.shape)
    for _ in range(25):
        centre, across = np.linalg.qr(rng.standard_normal((3, 2)))[0].T
        offset = places @ across - depth / 6371 * rng.uniform(0.3, 1.2)
        reach = np.exp((places @ centre - 1) / 0.3**2 - (depth / rng.uniform(400, 1500)) ** 4)
        added += 2.5 * reach * np.exp(-((offset / 0.035) ** 2) / 2)
    eddies = gaussian_filter(
        rng.standard_normal((model.shape[0], 64, 64, 64)), (1.5, 0.8, 0.8, 0.8)
    )
    cell = np.moveaxis(np.rint((places + 1) * 31.5).astype(int), -1, 0)
    added += eddies[:, *cell] / eddies.std() * 0.5 * model.std(model.dims[1:]).values[:, None, None]
    return model + added


def coarse() -> xr.DataArray:
    """Every third level of SGLOBE, on a 4° grid."""
    return sglobe()[::3, ::2, ::2]


def flipped() -> xr.DataArray:
    """The two models mixed, upside down, on even levels: the strongest layer is the last."""
    a, b = s362ani(), sglobe()
    depth = np.linspace(60, 2700, 20)
    a = (
        a.assign_coords(longitude=a.longitude % 360)
        .drop_duplicates("longitude")
        .sortby("longitude")
    )
    mixed = a.interp(depth=depth, latitude=b.latitude, longitude=b.longitude) + b.interp(
        depth=depth
    )
    return mixed.copy(data=mixed.values[::-1])


def currents() -> xr.DataArray:
    """Every other level of S362ANI, with strong eddies along four narrow paths."""
    model, rng = s362ani()[::2], np.random.default_rng(2)
    places = unit_vectors(model)
    cubes = gaussian_filter(rng.standard_normal((len(model), 64, 64, 64)), (2, 1.2, 1.2, 1.2))
    at = np.moveaxis((places + 1) * 31.5, -1, 0)
    eddies = np.array([map_coordinates(cube, at, order=3, mode="nearest") for cube in cubes])
    paths = 0
    for _ in range(4):
        centre, across = np.linalg.qr(rng.standard_normal((3, 2)))[0].T
        paths += np.exp((places @ centre - 1) / 0.5**2 - (places @ across / 0.12) ** 2 / 2)
    return (
        model + 3 * paths * eddies / eddies.std() * model.std(model.dims[1:]).values[:, None, None]
    )


MODELS = {
    "S362ANI": (s362ani, 0.05),
    "SGLOBE": (sglobe, 0.05),
    "rough": (rough, 0.15),
    "coarse": (coarse, 0.15),
    "flipped": (flipped, 0.05),
    "currents": (currents, 0.1),
}


@functools.cache
def case(name: str, clustered: bool = False, seed: int = 0) -> Case:
    """Clustered data lie round forty centres, which leaves wide gaps."""
    make, part = MODELS[name]
    truth, rng = make().transpose("depth", "latitude", "longitude"), np.random.default_rng(seed)
    if (name, clustered, seed) == ("S362ANI", False, 0):
        return Case(truth, xr.load_dataset(SHARED / "reference/mantle_sparse.nc").dvs, 0.4515)
    chance = np.ones(truth.shape[1:])
    if clustered:
        centres = rng.standard_normal((3, 40))
        cosines = unit_vectors(truth) @ (centres / np.linalg.norm(centres, axis=0))
        chance = np.exp((cosines - 1) / 0.14**2).sum(axis=-1)
    sigma = NOISE * float(truth.std())
    noisy = truth + sigma * rng.standard_normal(truth.shape)
    return Case(truth, noisy.where(rng.random(truth.shape) < part * chance / chance.mean()), sigma)


def rival_points(places, values, wanted, sigma=None) -> np.ndarray:
    """Kriging, at rows of depth, latitude and longitude. Large means of levels are taken out."""
    sys.path.append(str(SHARED / "rivals"))
    from kriging import Kriging

    levels, level = np.unique(places[0], return_inverse=True)
    means = np.bincount(level, values) / np.bincount(level)
    means *= np.abs(means).max() > np.std(values - means[level])
    fitted = Kriging(*places, values - means[level], sigma)
    return fitted.predict(*wanted)[0] + np.interp(wanted[0], levels, means)


def kriged(case: Case) -> np.ndarray:
    axes = np.meshgrid(
        *(case.data[dim].values.astype(float) for dim in case.data.dims), indexing="ij"
    )
    places, seen = np.reshape(axes, (3, -1)), ~np.isnan(case.data.values.ravel())
    found = rival_points(
        places[:, seen], case.data.values.ravel()[seen].astype(float), places, case.sigma
    )
    return found.reshape(case.data.shape)
