"""Random fields that no band-limit holds, and noisy parts of them."""

import numpy as np
import xarray as xr

from b3inv._geometry.cells import unit_vectors

DEPTHS = np.linspace(50.0, 650, 7)


def waves(seed=0, scale=3.0, count=400):
    """A function of depth, latitude and longitude: plane waves whose sizes have a long tail."""
    rng = np.random.default_rng(seed)
    k = rng.standard_normal((4, count)) / np.sqrt(rng.chisquare(5, count) / 5)
    phases = rng.uniform(0, 2 * np.pi, count)

    def field(depth, north, east):
        across = scale * unit_vectors(np.radians(90 - north), np.radians(east)) @ k[:3]
        angles = across + np.multiply.outer(depth / 300, k[3]) + phases
        return np.sqrt(2 / count) * np.cos(angles).sum(axis=-1) * (1.5 - depth / 700)

    return field


def on_grid(field, step=6.0, north=None, east=None):
    north = np.arange(-90 + step / 2, 90, step) if north is None else north
    east = np.arange(0, 360, step) if east is None else east
    coords = [("depth", DEPTHS, {"units": "km"}), ("latitude", north), ("longitude", east)]
    return xr.DataArray(field(*np.ix_(DEPTHS, north, east)), coords, name="v")


def thinned(truth, chance=0.15, sigma=0.2, seed=0):
    rng = np.random.default_rng(seed)
    noisy = truth + sigma * rng.standard_normal(truth.shape)
    return noisy.where(rng.random(truth.shape) < chance)


def by_area(values, dims=None):
    return values.weighted(np.cos(np.radians(values.latitude))).mean(dims)


def decibels(truth, estimate):
    return float(10 * np.log10(by_area(truth**2) / by_area((truth - estimate) ** 2)))


def with_eddies(seed=0, step=6.0):
    """A smooth field with strong, fine detail round one place; and how near each cell is to it."""
    smooth, fine = waves(seed, 1.0, 100), waves(seed + 1, 5.0, 100)

    def nearness(depth, north, east):
        cosines = unit_vectors(np.radians(90 - north), np.radians(east)) @ unit_vectors(1.2, 2.0)
        return np.exp((cosines - 1) / 0.3**2) + 0 * depth

    near = on_grid(nearness, step)
    return on_grid(smooth, step) + 2 * near * on_grid(fine, step), near
