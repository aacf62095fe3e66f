"""Log-normal fields and counts of galaxies, each beside what is used today.

Usage: python benchmarks/densities.py [fields|galaxies|peaks|pulsars|clusters ...] [SEED ...]
All but the first need the files in ../shared.
"""

import itertools
import sys
import tempfile
import time
import warnings

import healpy as hp
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares
from sky import directions, from_table, nearest_neighbours
from speed.measuring import describe_machine, table
from thinned import SHARED

import b3inv

NSIDE = 16  # galaxies are scored in these pixels, on the result's own shells
# Galactic latitude and longitude, and cz in km/s.
KNOWN = {"Virgo": (74.5, 283.8, 1200), "Coma": (88, 58.1, 7000), "Perseus": (-13.3, 150.6, 5200)}


def timed(frame, **options):
    began = time.process_time()
    return from_table(frame, **options), time.process_time() - began


def inside(found, truth):
    return 100 * np.mean((found.lower < truth) & (truth < found.upper))


def surveyed(north, east):
    return np.abs(north) > np.where(np.abs((east + 180) % 360 - 180) < 30, 10, 7)


def matern(rng, length, waves=300):
    """A Gaussian field of unit variance in space, with ν = 5/2."""
    k = rng.normal(size=(waves, 3)) / np.sqrt(rng.chisquare(5, (waves, 1)) / 5) / length
    phases = rng.uniform(0, 2 * np.pi, waves)
    return lambda points: np.sqrt(2 / waves) * np.cos(points @ k.T + phases).sum(-1)


def scattered(rng, count):
    """Distances, latitudes and longitudes that fill the unit ball."""
    north = np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    return rng.random(count) ** (1 / 3), north, rng.uniform(0, 360, count)


def fields(seeds, kinds=("samples", "sightlines", "counts"), **options) -> None:
    def row(kind, seed):
        rng = np.random.default_rng(seed)
        logarithm = matern(rng, 0.3)

        def density(r, north, east):
            return np.exp(logarithm(r[:, None] * directions(north, east)))

        r, north, east = scattered(rng, 60_000 if kind == "counts" else 1000)
        frame = pd.DataFrame({"distance": r, "glat": north, "glon": east})
        r, north, east = places = scattered(rng, 3000)
        truth, at = density(*places), frame.values.T
        if kind == "samples":
            frame["value"] = rng.normal(density(*at), 0.2)
        elif kind == "sightlines":
            mean = np.mean([density(at[0] * s, *at[1:]) for s in np.arange(0.5, 32) / 32], axis=0)
            frame["value"] = rng.normal(at[0] * mean, 0.05)
        else:
            frame = frame[30 * rng.random(len(frame)) < density(*at)]
            shells, sky = np.linspace(0, 1, 21), scattered(rng, 2000)[1:]
            truth /= np.interp(r, shells, [density(np.full(2000, s), *sky).mean() for s in shells])
        result, taken = timed(
            frame, lognormal=True, **({} if kind == "samples" else {kind: True}), **options
        )
        found, top = result.predict(*places), truth > np.quantile(truth, 0.95)
        highest = inside(result.predict(r[top], north[top], east[top]), truth[top])
        errors = np.log(found.value / truth)
        return [kind, seed, inside(found, truth), highest, errors.mean(), errors.std(), taken]

    header = ["data", "seed", "% inside 95% bars", "of the highest twentieth"]
    header += ["mean error of the logarithm", "its deviation", "CPU seconds"]
    rows = itertools.starmap(row, itertools.product(kinds, seeds))
    table("Log-normal fields, whose logarithm has a deviation of 1.", header, rows)


def from_galaxies(frame, **options):
    with tempfile.TemporaryDirectory() as folder:
        east, north = hp.pix2ang(128, np.arange(12 * 128**2), lonlat=True)
        hp.write_map(f"{folder}/mask.fits", surveyed(north, east) * 1.0, coord="G", dtype=float)
        return timed(frame, counts=True, mask=f"{folder}/mask.fits", **options)


def catalogue(nearest=1000):
    frame = pd.read_csv(SHARED / "data/2mrs.csv.gz")
    return frame[frame["cz (km/s)"].between(nearest, 10_000, "left") & surveyed(frame.b, frame.l)]


def galaxies(seeds, **options) -> None:
    frame, pixels = catalogue(), np.arange(12 * NSIDE**2)
    east, north = hp.pix2ang(4 * NSIDE, np.arange(16 * len(pixels)), nest=True, lonlat=True)
    exposure = surveyed(north, east).reshape(-1, 16).mean(1)
    centres = np.transpose(hp.pix2vec(NSIDE, pixels, nest=True))

    def row(seed):
        out = np.random.default_rng(seed).random(len(frame)) < 0.5
        result, taken = from_galaxies(frame[~out], **options)
        field, edges = result.to_xarray(), [frame[~out]["cz (km/s)"].min()]
        for middle in field.distance.values:
            edges.append(2 * middle - edges[-1])

        def binned(some):
            pixel = hp.ang2pix(NSIDE, some.l.values, some.b.values, nest=True, lonlat=True)
            return np.histogram2d(some["cz (km/s)"], pixel, (edges, np.r_[pixels, len(pixels)]))[0]

        given, withheld = binned(frame[~out]), binned(frame[out]) * (exposure > 0)

        def score(density):
            """Every shell is scaled to the same mean, so that all methods share the radial one."""
            relative = density / np.average(density, 1, exposure)[:, None]
            return np.average(np.log(relative), weights=withheld)

        def smoothed(degrees):
            kernel = np.exp((centres @ centres.T - 1) / np.radians(degrees) ** 2)
            even = given.sum(1, keepdims=True) * exposure / exposure.sum()
            across = np.array([given, even]) @ kernel
            for shells in (0.3, 0.35, 0.4, 0.45, 0.5, 0.6):
                found, expected = gaussian_filter1d(across, shells, 1, mode="nearest")
                ratio = found / np.maximum(expected, 1e-12)
                yield from (score(ratio + floor) for floor in (0.08, 0.11, 0.15, 0.2, 0.3))

        ours = score(hp.ud_grade(field.values, NSIDE, order_out="NESTED"))
        rival = max(itertools.chain(*map(smoothed, (1.5, 1.75, 2, 2.25, 2.5))))
        return [seed, f"{ours:.3f}", f"{rival:.3f}", taken, len(result.warnings)]

    header = ["split", "b3inv", "smoothing, tuned on the withheld", "CPU seconds", "warnings"]
    table(
        "Half of 2MRS: nats for each other galaxy, over the radial mean.", header, map(row, seeds)
    )


def peaks(seeds) -> None:
    frame = catalogue(nearest=300).sample(frac=0.5, random_state=seeds[0])
    found = b3inv.Uncertainty(from_galaxies(frame)[0]).features(20)

    def row(name):
        north, east, speed = KNOWN[name]
        for rank, each in enumerate(found, 1):
            cosine = directions(north, east) @ directions(each.latitude, each.longitude)
            if cosine > np.cos(np.radians(6)) and abs(each.vertical - speed) < 600:
                place = f"{each.latitude:.0f}°, {each.longitude % 360:.0f}°, {each.vertical:.0f}"
                return [name, rank, place, f"{each}"]
        return [name, "", "", "not found"]

    def shuffled(seed):
        _, north, east = scattered(np.random.default_rng(seed), 2 * len(frame))
        kept = np.flatnonzero(surveyed(north, east))[: len(frame)]
        result = from_galaxies(frame.assign(b=north[kept], l=east[kept]))[0]
        return [seed, sum(map(bool, b3inv.Uncertainty(result).features(5)))]

    table(
        "Peaks of half of 2MRS.",
        ["", "rank", "b, l, cz", "contrast of the logarithm"],
        map(row, KNOWN),
    )
    table("With its directions drawn anew.", ["seed", "significant peaks"], map(shuffled, seeds))


def pulsars(seeds) -> None:
    frame = pd.read_csv(SHARED / "data/pulsars.csv")
    sines, distance, dm = (
        np.abs(np.sin(np.radians(frame.gb.values))),
        frame.dkpc.values,
        frame.dm.values,
    )

    def slab(logarithms):
        density, height = np.exp(logarithms)
        return density * height / sines * -np.expm1(-distance * sines / height)

    def row(seed):
        fold, columns = (
            np.random.default_rng(seed).permutation(len(frame)) % 4,
            np.empty((5, len(dm))),
        )
        for out in (fold == k for k in range(4)):
            result = from_table(frame[~out], variable="dm", sightlines=True, lognormal=True)
            found = result.predict(distance[out], frame.gb[out], frame.gl[out], integral=True)
            fits = (
                least_squares(
                    lambda x, at=~out: np.log(slab(x) / dm)[at], [3, 0], loss=loss, f_scale=0.1
                )
                for loss in ("linear", "soft_l1")
            )
            columns[:, out] = found.value, *(slab(f.x)[out] for f in fits), found.lower, found.upper
        ours, *slabs = 100 * np.median(np.abs(columns[:3] / dm - 1), axis=1)
        return [seed, ours, min(slabs), 100 * np.mean((columns[3] < dm) & (dm < columns[4]))]

    header = ["split", "b3inv", "the better of two fits of a slab", "% inside 95% bars"]
    table("171 pulsars in four folds: the median error of the DM, in %.", header, map(row, seeds))


def clusters(seeds) -> None:
    stars = pd.read_csv(SHARED / "data/clusters_extinction.csv").query("dist50 < 3000")

    def row(seed):
        out = np.random.default_rng(seed).random(len(stars)) < 0.2
        (result, taken), rest = timed(stars[~out], sightlines=True, lognormal=True), stars[out]
        found = result.predict(rest.dist50, rest.GLAT, rest.GLON, integral=True)
        error, noise = found.value - rest.AV50.values, 0.98 * (rest.AV84 - rest.AV16).values
        reach = np.where(error > 0, found.value - found.lower, found.upper - found.value)
        errors = (
            f"{each:.3f}" for each in (np.sqrt(np.mean(error**2)), nearest_neighbours(stars, out))
        )
        within = 100 * np.mean(np.abs(error) < np.hypot(reach, noise))
        return [seed, *errors, within, f"{found.lower.min():.2g}", taken]

    header = ["split", "b3inv", "nearest neighbours, tuned on the withheld", "% inside 95% bars"]
    header += ["lowest bound", "CPU seconds"]
    table("Open clusters: rms error of a withheld fifth, in mag.", header, map(row, seeds))


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    parts = {part.__name__: part for part in (fields, galaxies, peaks, pulsars, clusters)}
    chosen = [int(word) for word in sys.argv[1:] if word.isdecimal()] or range(100, 104)
    print(describe_machine())
    for name in [word for word in sys.argv[1:] if not word.isdecimal()] or parts:
        parts[name](chosen)
