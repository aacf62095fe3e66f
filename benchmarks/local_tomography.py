"""Local earthquakes on the Parkfield picks in ../shared, with sources that are not where they are
said to be.

Usage: python benchmarks/local_tomography.py [null | body | real ...] [--seed FIRST] [--seeds COUNT]
       [--no-rival]
"""

import dataclasses
import sys
import tempfile
import time
import warnings

import numpy as np
import pandas as pd
import scipy.sparse as sparse
from scipy.sparse.linalg import lsqr
from speed.measuring import describe_machine, table
from thinned import SHARED

import b3inv
from b3inv._geometry.paths.curves import Fineness
from b3inv._inference.solution import solution_of
from b3inv._operators.relocation import known_delays, moved

PICKS, MODEL = SHARED / "data/parkfield_picks.csv", SHARED / "data/parkfield_model.csv"
OPTIONS = {"rays": "P,S", "terms": "event,station"}
SPEEDS, KM = {"P": 6.0, "S": 6.0 / 1.73}, 111.195
BODY, RADIUS, ANOMALY = (35.97, -120.50, 5.0), 5.0, -0.12


def option(flag, default):
    return int(sys.argv[sys.argv.index(flag) + 1]) if flag in sys.argv else default


FIRST = option("--seed", 0)


def place(north, east, depth):
    a, b = np.radians(north), np.radians(east)
    return np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)]) * (6371 - depth)


def simulated(seed, anomaly):
    """Chords through a uniform crust, with noise of 20 ms. Sources are reported 0.5 km off east
    and north, 1 km in depth, and 0.1 s in time. Returns the result, and each source's miss."""
    picks = pd.read_csv(PICKS).query("dist < 60").drop(columns="weight")
    rng, (event, names) = np.random.default_rng(seed), pd.factorize(picks.event)
    start, end = (
        place(*picks[columns].values.T * np.array([[1], [1], [size]]))
        for columns, size in ((["evla", "evlo", "evdp"], 1), (["stla", "stlo", "stel"], -1e-3))
    )
    lengths, to_body = np.linalg.norm(end - start, axis=0), place(*BODY)[:, None] - start
    along = (to_body * (end - start)).sum(axis=0) / lengths
    half = np.sqrt(np.maximum(RADIUS**2 - (to_body**2).sum(axis=0) + along**2, 0))
    inside = np.clip(along + half, 0, lengths) - np.clip(along - half, 0, lengths)
    times = (lengths + inside * (1 / (1 + anomaly) - 1)) / picks.phase.map(SPEEDS)
    east, north, down, late = (rng.standard_normal((4, len(names))).T * [0.5, 0.5, 1, 0.1]).T[
        :, event
    ]
    reported = picks.assign(
        evla=picks.evla + north / KM,
        evlo=picks.evlo + east / KM / np.cos(np.radians(picks.evla)),
        evdp=np.abs(picks.evdp + down),
        time=times + late + 0.02 * rng.standard_normal(len(picks)),
    )
    with tempfile.TemporaryDirectory() as folder:
        reported.to_csv(f"{folder}/picks.csv", index=False)
        model = pd.DataFrame({"depth": [0, 100], "vp": SPEEDS["P"], "vs": SPEEDS["S"]})
        model.to_csv(f"{folder}/model.csv", index=False)
        result = b3inv.reconstruct(f"{folder}/picks.csv", model=f"{folder}/model.csv", **OPTIONS)
    found = result.hypocentres
    truth = picks.groupby(picks.event.astype(str)).first().loc[found.event.values]
    misses = [
        (found.longitude.values - truth.evlo) * KM * np.cos(np.radians(truth.evla)),
        (found.latitude.values - truth.evla) * KM,
        found.depth.values - truth.evdp,
    ]
    return result, np.array(misses)


def located(result, misses):
    errors = [result.hypocentres[f"{axis}_std"].values for axis in ("east", "north", "depth")]
    return np.median(np.linalg.norm(misses, axis=0)), 100 * np.mean(np.abs(misses / errors) < 1.96)


def null() -> None:
    def rows():
        for seed in range(FIRST, FIRST + option("--seeds", 20)):
            began = time.process_time()
            result, misses = simulated(seed, 0.0)
            seconds, features = time.process_time() - began, b3inv.Uncertainty(result).features()
            count = sum(each.significant for each in features)
            yield [seed, count, np.abs(result.field).max(), *located(result, misses), seconds]

    header = ["seed", "significant features", "largest anomaly, %", "median miss, km"]
    table("A uniform crust.", [*header, "% inside the 95% bars", "CPU seconds"], rows())


def body() -> None:
    def rows():
        for seed in range(FIRST, FIRST + option("--seeds", 3)):
            result, misses = simulated(seed, ANOMALY)
            errors = b3inv.Uncertainty(result)
            found = errors.test(errors.region(BODY, (7 / KM, 7)))
            verdict = f"{found.contrast:.1f} ± {found.contrast_std:.1f}"
            yield [seed, verdict + ", confirmed" * found.significant, *located(result, misses)]

    header = ["seed", "contrast of 7 km round it, %", "median miss, km", "% inside the 95% bars"]
    table(f"A sphere of {ANOMALY:.0%}, {RADIUS:g} km in radius.", header, rows())


def least_squares(observations, kept, spacing, damping):
    """Damped and smoothed, on trilinear nodes that are `spacing` km apart under the sources and
    wider beyond. The sources move four times. Returns every pick's residual."""
    catalogue = layout = observations.layout
    y, root = observations.values, np.sqrt(observations.weights)
    rows, events = np.arange(len(y)), layout.events
    terms = [sparse.csr_array((np.ones(len(y)), (rows, c))) for c in observations.term_codes[:2]]
    centre = np.radians([90 - layout.latitudes[0].mean(), layout.input_longitudes[0].mean() % 360])
    sideways = 15 * np.sinh(np.arange(-45, 45.01, spacing) / 15)
    axes = sideways, sideways, np.array([-2, 0, 1.5, 3, 5, 7, 9, 12, 16, 22, 30])
    index = np.arange(np.prod(shape := [*map(len, axes)])).reshape(shape)
    eye = sparse.eye_array(index.size, format="csr")
    pairs = (np.moveaxis(index, axis, 0) for axis in range(3))
    rough = sparse.vstack([0.3 * eye, *(eye[a[1:].ravel()] - eye[a[:-1].ravel()] for a in pairs)])
    for _ in range(4):
        path, depths, thetas, phis, weights = layout.curves.steps(rows, Fineness(2e-4, 16))
        places = 6371 * (thetas - centre[0]), 6371 * (phis - centre[1]) * np.sin(centre[0]), depths
        at = [
            np.interp(x, a, np.arange(len(a)) * (1 - 1e-9))
            for x, a in zip(places, axes, strict=True)
        ]
        at = np.array(at)
        kernel = sum(
            sparse.csr_array(
                (
                    weights * (1 - np.abs(at - corner)).prod(axis=0),
                    (path, index[tuple(corner)]),
                ),
                (len(y), index.size),
            )
            for corner in (at.astype(int) + np.array(c)[:, None] for c in np.ndindex(2, 2, 2))
        )
        shifts = [sparse.csr_array((each, (rows, events))) for each in layout.curves.source_slopes]
        data = sparse.hstack([kernel, *shifts, *terms]).tocsr()
        # Against noise of 0.05 s, shifts of 1 km and terms of 0.25 s.
        free = np.repeat([0.05, 0.2], [3 * shifts[0].shape[1], sum(t.shape[1] for t in terms)])
        prior = sparse.block_diag([damping * rough, sparse.diags_array(free)])
        system = sparse.vstack([sparse.diags_array(root[kept]) @ data[kept], prior]).tocsr()
        scale, own = 1 / np.sqrt(system.power(2).sum(axis=0)), y - known_delays(layout, catalogue)
        right = np.r_[(root * own)[kept], np.zeros(prior.shape[0])]
        x = scale * lsqr(system * scale, right, atol=1e-6, btol=1e-6, iter_lim=400)[0]
        layout = moved(layout, x[index.size :][: 3 * shifts[0].shape[1]].reshape(3, -1), -1.0)
    return own - data @ x


def real() -> None:
    quick = "--no-rival" in sys.argv
    observations = b3inv.read(PICKS, model=MODEL, **OPTIONS)
    y = observations.values
    withheld = np.random.default_rng(FIRST).random(len(y)) < 0.2

    def judged(residuals):
        own, weights = 1e3 * residuals[withheld], observations.weights[withheld]
        return np.sqrt(np.average(own**2, weights=weights)), np.median(np.abs(own))

    def rows():
        training = dataclasses.replace(observations, values=np.where(withheld, np.nan, y))
        for robust in (False, True)[: 2 - quick]:
            result = b3inv.reconstruct(training, errors=False, robust=robust)
            model, x = solution_of(result).model, result.coefficients
            terms = model.design.apply(model.likelihood.best_nuisance(-model.residual(x)))
            predicted = model.datasets[0].of_mean + model.predict(x) + terms
            yield ["b3inv" + " --robust" * robust, *judged(y - predicted)]
        for spacing in (3, 1.5) * (not quick):
            for damping in (0.003, 0.01, 0.03, 0.1):
                residuals = least_squares(observations, ~withheld, spacing, damping)
                yield [f"least squares, {spacing} km, damping {damping}", *judged(residuals)]

    header = ["", "weighted rms, ms", "median size, ms"]
    table("The real picks, of which a fifth are withheld.", header, rows())


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    parts = {part.__name__: part for part in (null, body, real)}
    print(describe_machine())
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[name]()
