"""How conservative the credible set is, beside draws from the posterior at L = P = 8.

Usage: python benchmarks/uncertainty_sampler.py
"""

import warnings

import numpy as np
from uncertainty import ALPHAS, AUTO, SIZE, margins, observe, random_field

import b3inv
import flagpy

DRAWS = 400
Z = 2.576  # half the width of a normal's central 99%


def compare(ball: flagpy.Ball, prior: str) -> None:
    rng = np.random.default_rng(0)
    credible = observe(ball, random_field(ball, rng), 0.3, prior, rng)
    posterior = b3inv.Posterior(credible.result, DRAWS, chains=2, warmup=60)
    labels = credible.cells(60, 4)
    areas = ball.volumes / ball.volumes.sum(axis=(1, 2), keepdims=True)
    regions = [labels == label for label in range(labels.max() + 1)]
    means = [np.average(posterior.fields[:, r], axis=1, weights=areas[r]) for r in regions]
    sampled = 2 * Z * np.std(means, axis=1, ddof=1)

    print(f"α = {ball.alpha}, {prior}; effective size {np.median(posterior.effective_size):.0f}")
    level = margins(credible, float(np.quantile(posterior.objectives, 0.99)))
    print(f"  the threshold is {1 / level:.2f} times as far above min h as 99% of the draws")
    widths = {}
    for method in ("shift", "constant"):
        found = credible.intervals(labels, method)
        widths[method] = (found.upper - found.lower) / sampled
    some = range(0, len(regions), 12)
    widths["bounds"] = np.array(
        [np.ptp(credible.bounds(regions[i])[:2]) / sampled[i] for i in some]
    )
    for name, ratios in widths.items():
        low, middle, high = np.nanquantile(ratios, [0, 0.5, 1])
        print(
            f"  {name}: {middle:.1f} times the draws' width ({low:.1f} to {high:.1f}); "
            f"{np.isnan(ratios).sum()} of {len(ratios)} empty"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    for alpha in ALPHAS:
        for prior in AUTO:
            compare(flagpy.Ball(SIZE, SIZE, alpha=alpha, threads=1), prior)
