"""Estimates in gaps and on regions, with defaults, beside kriging.

Usage: python benchmarks/gaps.py [PART ...]
The parts are mantles, local, argo, region, continent, midway, wild and tight.
They need the files in ../shared.
"""

import dataclasses
import sys
import time
import warnings

import numpy as np
from scipy.ndimage import gaussian_filter
from speed.measuring import describe_machine, table
from thinned import MODELS, SHARED, areas, case, kriged, rival_points, s362ani

import b3inv

DATA = SHARED / "data"


def estimate(data, **options):
    return b3inv.reconstruct(data, errors=False, **options)


def mantles() -> None:
    def row(name, clustered):
        own = case(name, clustered)
        ours, theirs = (
            own.snr(estimate(own.data, sigma=own.sigma).to_xarray()),
            own.snr(kriged(own)),
        )
        return [name, "in clusters" if clustered else "evenly", ours, theirs, ours - theirs]

    cases = [*((name, False) for name in MODELS), ("S362ANI", True), ("SGLOBE", True)]
    table("SNR in dB.", ["model", "thinned", "b3inv", "kriging", "lead"], (row(*c) for c in cases))


def local() -> None:
    own = case("currents")
    eddies = ((own.truth - s362ani()[::2]) ** 2).mean("depth").values
    rough, area = gaussian_filter(eddies, 2), areas(own.truth)
    rough = rough > np.quantile(rough, 0.9)

    def row(prior):
        result = b3inv.reconstruct(own.data, sigma=own.sigma, prior=prior)
        field, std = (result.to_xarray(variable=name).values for name in ("field", "std"))
        inside = np.abs(field - own.truth.values) < 1.96 * std
        parts = (100 * np.average(inside[:, at], weights=area[:, at]) for at in (rough, ~rough))
        return [prior, own.snr(field), *parts]

    header = ["prior", "SNR, dB", "% inside 95% bars, in the roughest tenth", "elsewhere"]
    table("A model with narrow currents.", header, map(row, ("gaussian", "auto")))


def argo() -> None:
    floats = b3inv.read(DATA / "argo.csv.gz")
    layout, y = floats.layout, floats.values
    places = np.array([layout.input_vertical, layout.input_latitude, layout.input_longitude % 360])
    box = np.unique(places[1] // 2 * 180 + places[2] // 2, return_inverse=True)[1]
    out = (np.random.default_rng(0).random(box.max() + 1) < 0.1)[box]
    result = b3inv.reconstruct(dataclasses.replace(floats, values=np.where(out, np.nan, y)))
    found = result.field[out], rival_points(places[:, ~out], y[~out], places[:, out])
    errors = [f"{np.sqrt(np.mean((each - y[out]) ** 2)):.2f}" for each in found]
    table(
        "Argo, with a tenth of its 2° boxes withheld: rms error in °C.",
        ["b3inv", "kriging"],
        [errors],
    )


def region() -> None:
    def row(name):
        own = case(name)
        window = {"latitude": slice(-48, 48), "longitude": slice(20, 156)}
        truth, data = (each.sortby(["latitude", "longitude"]).sel(window) for each in own[:2])
        found = []
        for factor, north in ((1, 0), (8, 35)):
            moved = data.assign_coords(
                latitude=north + data.latitude / factor, longitude=data.longitude / factor
            )
            began = time.process_time()
            field = estimate(moved, sigma=own.sigma).to_xarray()
            found += [own._replace(truth=truth).snr(field), time.process_time() - began]
        return [name, *found]

    header = ["model", "96° × 136°, dB", "seconds", "12° × 17°, dB", "seconds"]
    table(
        "The same data at full size, and shrunk eightfold.", header, map(row, ("S362ANI", "rough"))
    )


def continent() -> None:
    def largest(L):
        result = estimate(SHARED / "inputs/continent.nc", L=L)
        return np.abs(result.field).max() / np.nanmax(np.abs(result.problem.y))

    sizes = 12, 16, 20, 28, 40, None
    header = ["L", *(L or "chosen" for L in sizes)]
    table(
        "An ocean with land.", header, [["largest value over largest datum", *map(largest, sizes)]]
    )


def midway() -> None:
    def row(name):
        own = case(name)
        data, between = own.data[::2], own.truth[1:-1:2]
        result, scored = estimate(data, sigma=own.sigma), own._replace(truth=between)
        basis = result.to_xarray(*(between[dim].values for dim in between.dims))
        lines = result.to_xarray().interp(depth=between.depth)
        return [name, scored.snr(basis), scored.snr(lines)]

    header = ["model", "the radial basis", "straight lines"]
    table(
        "SNR in dB at the levels that were left out.",
        header,
        map(row, ("S362ANI", "SGLOBE", "flipped")),
    )


def wild() -> None:
    def row(name):
        own, rng = case(name), np.random.default_rng(1)
        hit = rng.random(own.data.shape) < 0.02
        spoiled = own.data + hit * rng.normal(0, 30 * own.sigma, own.data.shape)
        runs = (own.data, False), (spoiled, False), (spoiled, True)
        return [
            name,
            *(own.snr(estimate(d, sigma=own.sigma, robust=r).to_xarray()) for d, r in runs),
        ]

    header = ["model", "sound data", "2% wild", "with `--robust`"]
    table("SNR in dB, with wild errors of 30σ.", header, map(row, ("S362ANI", "coarse")))


def tight() -> None:
    def files(name):
        return sorted((DATA / "des_shear").glob(f"*{name}*"))

    shear = {"imaginary": files("_e2_"), "mask": files("mask"), "radii": [0.39, 0.53]}
    jobs = {
        "Argo": (DATA / "argo.csv.gz", {}),
        "S362ANI": (DATA / "S362ANI_vs.nc", {}),
        "SGLOBE": (DATA / "SGLOBE-rani_dvs.nc", {}),
        "ERA": (DATA / "eraint_uvz.nc", {"variable": "z", "select": "month=1"}),
        "WMAP": (next(DATA.glob("wmap*")), {"variable": "I"}),
        "DES": (files("_e1_"), shear | {"lensing": True, "convention": "flip-first"}),
        "NGC": (DATA / "NGC.csv", {"variable": "B-Mag"}),
        "clusters": (DATA / "clusters_extinction.csv", {"sightlines": True}),
        "Rayleigh": (DATA / "R0075.1.txt", {"surface_waves": True}),
    }

    def row(name):
        began = time.process_time()
        result = b3inv.reconstruct(jobs[name][0], **jobs[name][1])
        taken, ball = time.process_time() - began, result.problem.phi.ball
        tighter = result.problem.solve(1e-5, start=result)
        moved = (np.abs(tighter.field - result.field) / result.field_std).max()
        fall = 1 - tighter.objective / result.objective
        return [
            name,
            f"{ball.L}, {ball.P}",
            type(result.problem.prior).__name__,
            taken,
            f"{fall:.0e}",
            moved,
        ]

    header = ["file", "L, P", "prior", "CPU s", "h falls by", "largest move, in error bars"]
    names = [word for word in sys.argv if word in jobs] or jobs
    table("A run with a hundredth of the tolerance.", header, map(row, names))


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    parts = {
        part.__name__: part
        for part in (mantles, local, argo, region, continent, midway, wild, tight)
    }
    print(describe_machine())
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[name]()
