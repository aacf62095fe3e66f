"""Travel-time tomography on the real rays in ../shared, beside damped least squares.

Usage: python benchmarks/tomography.py [real | known | job ...] [--seed N] [--no-rival]
"""

import dataclasses
import sys
import tempfile
import warnings

import numpy as np
import scipy.sparse as sparse
import xarray as xr
from jobs import timed_command
from scipy.sparse.linalg import lsqr
from speed.measuring import describe_machine, table
from thinned import SHARED, s362ani, sglobe

import b3inv
from b3inv._geometry.paths.curves import Fineness
from b3inv._inference.solution import solution_of
from b3inv._uncertainty.patterns import gridded

TIMES, MODEL = SHARED / "data/houser_S.csv.gz", SHARED / "data/PREM_VOIGT_S.txt"
DEPTHS = np.array([60, 150, 300, 450, 600, 800, *range(1000, 2801, 200)], float)
NORTH, EAST = np.arange(-88.0, 89, 4), np.arange(0.0, 360, 4)
AREA = np.cos(np.radians(NORTH))[:, None] / np.cos(np.radians(NORTH)).sum() / len(EAST)
SEED = int(sys.argv[sys.argv.index("--seed") + 1]) if "--seed" in sys.argv else 0
DAMPINGS = () if "--no-rival" in sys.argv else (3, 10, 30, 100)


def on_grid(model: xr.DataArray) -> np.ndarray:
    return gridded(model)(DEPTHS[:, None, None], np.radians(90 - NORTH)[:, None], np.radians(EAST))


def anomaly(field):
    return field - (field * AREA).sum((1, 2), keepdims=True)


def rms(field):
    return np.sqrt((field**2 * AREA).sum((1, 2)))


def steps(layout):
    """Of a thousand rays at a time."""
    for first in range(0, len(layout.rows), 1000):
        rows = np.arange(first, min(first + 1000, len(layout.rows)))
        yield len(rows), layout.curves.steps(rows, Fineness(0.03, 24))


class LeastSquares:
    """On blocks of 4° round each of the depths, damped and smoothed, with both kinds of term."""

    def __init__(self, observations):
        shape, parts = (len(DEPTHS), len(NORTH), len(EAST)), []
        for count, (path, depths, thetas, phis, weights) in steps(observations.layout):
            level = np.searchsorted((DEPTHS[1:] + DEPTHS[:-1]) / 2, depths)
            ring = np.clip((180 - np.degrees(thetas)) // 4, 0, len(NORTH) - 1).astype(int)
            column = np.rint(np.degrees(phis) / 4).astype(int) % len(EAST)
            block = np.ravel_multi_index((level, ring, column), shape)
            parts.append(sparse.csr_array((weights, (path, block)), (count, np.prod(shape))))
        self.kernel, self.shape = sparse.vstack(parts).tocsr(), shape
        ones, rows = np.ones(len(observations.values)), np.arange(len(observations.values))
        self.terms = [sparse.csr_array((ones, (rows, c))) for c in observations.term_codes[:2]]
        index = np.arange(np.prod(shape)).reshape(shape)
        eye = sparse.eye_array(index.size, format="csr")
        pairs = [
            (index[1:], index[:-1]),
            (index[:, 1:], index[:, :-1]),
            (index, np.roll(index, 1, 2)),
        ]
        self.rough = sparse.vstack(
            [0.3 * eye, *(eye[a.ravel()] - eye[b.ravel()] for a, b in pairs)]
        )

    def solve(self, y, kept, damping):
        """The field, and the stations' terms."""
        data = sparse.hstack([self.kernel, *self.terms]).tocsr()[kept]
        small = 0.5 * sparse.eye_array(data.shape[1] - self.kernel.shape[1])
        system = sparse.vstack([data, sparse.block_diag([damping * self.rough, small])]).tocsr()
        scale = 1 / np.sqrt(system.power(2).sum(axis=0))
        right = np.r_[y[kept] - y[kept].mean(), np.zeros(system.shape[0] - kept.sum())]
        x = scale * lsqr(system * scale, right, atol=1e-5, btol=1e-5, iter_lim=200)[0]
        return x[: self.kernel.shape[1]].reshape(self.shape), x[-self.terms[1].shape[1] :]


def read():
    return b3inv.read(TIMES, rays="S", model=MODEL, terms="event,station")


def real() -> None:
    observations = read()
    y, (events, stations) = observations.values, observations.term_codes[:2]
    withheld = (np.random.default_rng(SEED).random(events.max() + 1) < 0.2)[events]
    models = [anomaly(on_grid(each)) for each in (s362ani(), sglobe())]

    def judged(predicted, field):
        def centred(values):
            return (values - (np.bincount(events, values) / np.bincount(events))[events])[withheld]

        own = anomaly(field)
        alike = [((own * m * AREA).sum((1, 2)) / rms(own) / rms(m))[DEPTHS >= 1000] for m in models]
        score = 1 - np.sum(centred(y - predicted) ** 2) / np.sum(centred(y) ** 2)
        return [f"{score:.3f}", f"{np.mean(alike):.3f}", (rms(field) / rms(models[0])).max()]

    def rows():
        training = dataclasses.replace(observations, values=np.where(withheld, np.nan, y))
        result = b3inv.reconstruct(training, errors=False, tell=print)
        predicted = solution_of(result).model.predict(result.coefficients)
        predicted += result.terms["station"].values[stations]
        yield ["b3inv", *judged(predicted, result.to_xarray(DEPTHS, NORTH, EAST).values)]
        rival = LeastSquares(observations) if DAMPINGS else None
        for damping in DAMPINGS:
            field, terms = rival.solve(y, ~withheld, damping)
            predicted = rival.kernel @ field.ravel() + terms[stations]
            yield [f"least squares, damping {damping}", *judged(predicted, field)]

    header = ["", "score", "likeness", "largest rms over S362ANI's"]
    table("The real times, with a fifth of the events withheld.", header, rows())


def known() -> None:
    observations, pattern, rng = read(), gridded(sglobe()), np.random.default_rng(SEED)
    y = np.concatenate(
        [
            np.bincount(path, weights * pattern(*places), count)
            for count, (path, *places, weights) in steps(observations.layout)
        ]
    )
    y += 1.5 * rng.standard_normal(len(y))
    for codes, size in zip(observations.term_codes, (3, 1), strict=False):
        y += size * rng.standard_normal(codes.max() + 1)[codes]
    truth = on_grid(sglobe())
    volume = AREA * (np.gradient(DEPTHS) * (6371 - DEPTHS) ** 2)[:, None, None]

    def snr(field):
        return 10 * np.log10((volume * truth**2).sum() / (volume * (truth - field) ** 2).sum())

    def rows():
        result = b3inv.reconstruct(dataclasses.replace(observations, values=y), tell=print)
        field, std = (
            result.to_xarray(DEPTHS, NORTH, EAST, variable=name).values for name in ("field", "std")
        )
        inside = np.abs(field - truth) < 1.96 * std
        by_level = 100 * (inside * AREA).sum((1, 2))
        spread = f"{by_level.min():.0f} to {by_level.max():.0f}"
        yield [
            "b3inv",
            snr(field),
            100 * (inside * volume).sum() / (volume + 0 * field).sum(),
            spread,
        ]
        if DAMPINGS:
            rival, every = LeastSquares(observations), np.ones(len(y), bool)
            best = max(snr(rival.solve(y, every, damping)[0]) for damping in (1, *DAMPINGS))
            yield ["least squares, tuned on the truth", best, "", ""]

    header = ["", "SNR, dB", "% of the volume inside the 95% bars", "% of each level"]
    table("SGLOBE as the truth, on the same rays.", header, rows())


def job() -> None:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--rays", "S", "--model", MODEL, "--terms", "event,station"]
        cost = timed_command("reconstruct", TIMES, *flags, "-o", f"{folder}/mantle.nc", threads=2)
        errors = b3inv.Uncertainty(b3inv.load(f"{folder}/mantle.nc"))
    found = [errors.test(errors.region((*at, 2700), (50, 600))) for at in ((-20, 10), (-10, 195))]
    verdicts = [
        f"{f.contrast:.2f} ± {f.contrast_std:.2f}{', confirmed' * f.significant}" for f in found
    ]
    header = ["seconds", "GB", "under Africa, %", "under the Pacific, %"]
    table("The whole job, on two threads.", header, [[cost.seconds, cost.gigabytes, *verdicts]])


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    parts = {part.__name__: part for part in (real, known, job)}
    print(describe_machine())
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[name]()
