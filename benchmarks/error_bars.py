"""Whether the error bars hold, and what the verdicts find, as Markdown tables.

Usage: python benchmarks/error_bars.py [coverage | sampling | mantle | noise | blob | sampler ...]
The first three need the files in ../shared.
"""

import sys
import time
import warnings

import numpy as np
from speed.measuring import describe_machine, table
from thinned import areas, case
from uncertainty import PRIORS, blob, random_field

import b3inv
import flagpy

SEEDS, BLOB_SEEDS = 200, 20


def coverage() -> None:
    def rows():
        for name in ("S362ANI", "SGLOBE", "rough", "coarse", "flipped"):
            for clustered in (False, True):
                for prior in ("gaussian", "l1")[: 2 if name.isupper() else 1]:
                    truth, data, sigma = case(name, clustered)
                    result = b3inv.reconstruct(data, sigma=sigma, prior=prior)
                    z = (result.to_xarray() - truth) / result.to_xarray(variable="std")
                    inside, area = np.abs(z.values) < 1.96, areas(truth)
                    by_level = 100 * (inside * area).sum((1, 2)) / area.sum((1, 2))
                    weights = b3inv.Uncertainty(result)._places.weights
                    known = b3inv.read(truth).layout.from_xarray(truth)
                    cells = [
                        (cell.value - np.average(known[cell.region], weights=weights[cell.region]))
                        / cell.std
                        for cell in b3inv.Uncertainty(result).table()
                    ]
                    yield [
                        name,
                        "in clusters" if clustered else "evenly",
                        prior,
                        f"{by_level.mean():.1f}",
                        f"{by_level.min():.1f} to {by_level.max():.1f}",
                        np.sqrt(np.mean(np.square(cells))),
                    ]

    header = ["model", "thinned", "prior", "% of the volume", "% of each level", "rms z of cells"]
    table("The truth inside the 95% bars.", header, rows())


def sampling() -> None:
    def rows():
        for name, clustered in (("S362ANI", False), ("S362ANI", True), ("SGLOBE", True)):
            _, data, sigma = case(name, clustered)
            marks = {}
            began = time.process_time()
            result = b3inv.reconstruct(
                data,
                sigma=sigma,
                callback=lambda p, m=marks: m.update({p.stage: time.process_time()}),
            )
            errors, fine = b3inv.Uncertainty(result), b3inv.Uncertainty(result, draws=600)
            weights = errors._places.weights
            actual = np.sqrt(np.average((errors.std / fine.std - 1) ** 2, weights=weights))
            cost = (marks["error bars"] - marks["solving"]) / (marks["solving"] - began)
            how = "in clusters" if clustered else "evenly"
            yield [name, how, errors._errors.draws, 100 * errors.sampling_error, 100 * actual, cost]

    header = [
        "model",
        "thinned",
        "draws",
        "stated error, %",
        "against 600 draws, %",
        "time over the rest",
    ]
    table("The error map's own error, and its cost.", header, rows())


def mantle() -> None:
    truth, data, sigma = case("S362ANI")
    errors = b3inv.Uncertainty(b3inv.reconstruct(data, sigma=sigma))
    region, began = errors.region((-20, 10, 2700), (50, 600)), time.perf_counter()
    mean, taken = errors.mean(region), time.perf_counter() - began
    known = b3inv.read(truth).layout.from_xarray(truth)
    true = np.average(known[region], weights=errors._places.weights[region])
    confirmed = sum(feature.significant for feature in errors.features(8))
    row = [f"{confirmed} of 8", f"{mean.value:.2f} ± {mean.upper - mean.value:.2f}", true, taken]
    header = ["peaks confirmed", "the African province at 99%", "its truth", "seconds for it"]
    table("S362ANI from 5% of its cells.", header, [row])


def solved(ball, field, sigma, prior, rng, **options):
    """From a random half of the samples."""
    phi = b3inv.Sensing(ball, mask=rng.random(ball.shape) < 0.5)
    y = phi.forward(field) + sigma * rng.standard_normal(ball.shape)
    return b3inv.Problem(phi, y, sigma, PRIORS[f"{prior} auto"](ball), **options).solve()


def noise() -> None:
    def alarms(alpha, prior):
        ball = flagpy.Ball(8, 8, alpha=alpha, threads=1)
        results = (
            solved(ball, np.zeros(ball.shape), 1, prior, np.random.default_rng(s))
            for s in range(SEEDS)
        )
        return sum(any(b3inv.Uncertainty(result, draws=32).features(5)) for result in results)

    rows = ([alpha, *(alarms(alpha, prior) for prior in ("gaussian", "l1"))] for alpha in (0, 2))
    table(
        f"Pure noise: seeds of {SEEDS} with any significant feature.", ["α", "Gaussian", "ℓ1"], rows
    )


def planted() -> None:
    def found(alpha, prior, height):
        ball, count = flagpy.Ball(8, 8, alpha=alpha, threads=1), 0
        for rng in map(np.random.default_rng, range(BLOB_SEEDS)):
            field = blob(ball, rng)
            errors = b3inv.Uncertainty(solved(ball, height * field, 1, prior, rng), draws=32)
            count += any(
                f.significant and f.region.flat[field.argmax()] for f in errors.features(1)
            )
        return count

    heights = 6, 12
    rows = (
        [alpha, prior, *(found(alpha, prior, height) for height in heights)]
        for alpha in (0, 2)
        for prior in ("gaussian", "l1")
    )
    table(
        f"A blob is found, of {BLOB_SEEDS} seeds.",
        ["α", "prior", *(f"{h}σ" for h in heights)],
        rows,
    )


def sampler() -> None:
    def rows():
        for alpha in (0, 2):
            ball, rng = flagpy.Ball(8, 8, alpha=alpha, threads=1), np.random.default_rng(0)
            for kind, field in (("smooth", random_field(ball, rng)), ("blob", 4 * blob(ball, rng))):
                result = solved(ball, field, 0.3, "l1", rng)
                draws = b3inv.Posterior(result, 800).fields
                ratio = result.field_std / np.sqrt(np.mean((draws - result.field) ** 2, axis=0))
                yield [alpha, kind, *np.quantile(ratio, [0.05, 0.5, 0.95])]

    header = ["α", "field", "5% of samples below", "median", "5% above"]
    table("ℓ1: the error bars over the sampler's distance from the estimate.", header, rows())


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    parts = {
        "blob" if p is planted else p.__name__: p
        for p in (coverage, sampling, mantle, noise, planted, sampler)
    }
    print(describe_machine())
    for name in sys.argv[1:] or parts:
        parts[name]()
