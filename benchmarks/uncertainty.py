"""How often the credible set is right, on seeded simulations at L = P = 8.

Usage: python benchmarks/uncertainty.py [--seeds 200] [coverage] [nulls] [detection]
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

import b3inv
import flagpy

Array: TypeAlias = np.ndarray[Any, Any]

SIZE = 8
ALPHAS = (0, 2)
AMPLITUDES = (30, 40, 50, 60)
PRIORS: dict[str, Callable[[flagpy.Ball], b3inv.Prior]] = {
    "l1 auto": lambda ball: b3inv.WaveletL1(flagpy.Wavelets(ball)),
    "gaussian auto": b3inv.Gaussian,
    "l1 marginal": lambda ball: b3inv.WaveletL1(flagpy.Wavelets(ball), "marginal"),
}
AUTO = ("l1 auto", "gaussian auto")


def random_field(ball: flagpy.Ball, rng: np.random.Generator, slope: float = 1) -> Array:
    """Real and of unit root mean square, with amplitudes ((1 + l)(1 + p))^-slope."""
    l = np.sqrt(np.arange(ball.L**2)).astype(int)
    white = rng.standard_normal((ball.P, 2 * ball.L**2)).view(complex)
    field = ball.synthesis(white / np.outer(1 + np.arange(ball.P), 1 + l) ** slope, real=True)
    return field / np.sqrt(np.mean(field**2))


def blob(ball: flagpy.Ball, rng: np.random.Generator) -> Array:
    """A Gaussian of height 1 on the middle shell, with deviations of 23° and one shell."""
    theta, phi = np.arccos(rng.uniform(-0.7, 0.7)), rng.uniform(0, 2 * np.pi)
    rings = ball.thetas[:, None]
    cosine = np.cos(theta) * np.cos(rings) + np.sin(theta) * np.sin(rings) * np.cos(ball.phis - phi)
    shells = np.arange(ball.P)[:, None, None] - ball.P // 2
    return np.exp((cosine - 1) / 0.4**2 - shells**2 / 2)


def observe(
    ball: flagpy.Ball,
    field: Array,
    sigma: float,
    prior: str,
    rng: np.random.Generator,
    blurred: bool = False,
) -> b3inv.CredibleSet:
    """The 99% set, from a random half of the samples."""
    kernel = b3inv.gaussian_kernel(ball, l=ball.L / 2, p=ball.P / 2) if blurred else None
    phi = b3inv.Sensing(ball, kernel, mask=rng.random(ball.shape) < 0.5)
    y = phi.forward(field) + sigma * rng.standard_normal(ball.shape)
    return b3inv.CredibleSet(b3inv.Problem(phi, y, sigma, PRIORS[prior](ball)).solve())


def margins(credible: b3inv.CredibleSet, objective: float) -> float:
    """How far h is above its minimum; the threshold is at 1."""
    least = credible.result.objective
    return (objective - least) / (credible.threshold - least)


def report(label: str, found: list[float]) -> None:
    outside = sum(each > 1 for each in found)
    print(
        f"{label:<44}{outside:>4} of {len(found)} outside the set; "
        f"margins: median {np.median(found):.3g}, most {max(found):.3g}",
        flush=True,
    )


def coverage(ball: flagpy.Ball, seeds: range) -> None:
    """The truth, seen through a blur, with noise 30 dB below it."""
    for prior in PRIORS:
        found = []
        for rng in map(np.random.default_rng, seeds):
            truth = random_field(ball, rng)
            credible = observe(ball, truth, 10**-1.5, prior, rng, blurred=True)
            found.append(margins(credible, credible.result.problem.objective(ball.analysis(truth))))
        report(f"α = {ball.alpha}, {prior}: the truth", found)


def nulls(ball: flagpy.Ball, seeds: range) -> None:
    """Surrogates where there is nothing to find: outside the set is a false alarm."""
    for prior in AUTO:
        found: dict[str, list[float]] = {"noise": [], "prior": [], "constant": []}
        for rng in map(np.random.default_rng, seeds):
            credible = observe(ball, np.zeros(ball.shape), 1, prior, rng)
            heights = [credible.test(peak.region).objective for peak in credible.peaks()]
            found["noise"].append(margins(credible, max(heights)) if heights else 0)
            credible = observe(ball, random_field(ball, rng, slope=2), 10**-1.5, prior, rng)
            region = blob(ball, rng) > 0.2
            for fill in ("prior", "constant"):
                found[fill].append(margins(credible, credible.test(region, fill).objective))
        report(f"α = {ball.alpha}, {prior}: peak of noise", found.pop("noise"))
        for fill, each in found.items():
            report(f"α = {ball.alpha}, {prior}: smooth, {fill} fill", each)


def detection(ball: flagpy.Ball, seeds: range) -> None:
    """A blob in noise. It is found if the strongest peak holds its top, and is significant."""
    for amplitude in AMPLITUDES:
        count = 0
        for rng in map(np.random.default_rng, seeds):
            planted = blob(ball, rng)
            credible = observe(ball, amplitude * planted, 1, "l1 auto", rng)
            for peak in credible.peaks():
                count += peak.region.flat[planted.argmax()] and bool(credible.test(peak.region))
        print(f"α = {ball.alpha}, a blob of {amplitude} σ: found in {count} of {len(seeds)}")


def main() -> None:
    parts = {part.__name__: part for part in (coverage, nulls, detection)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seeds", type=int, default=200)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", b3inv.FitWarning)
    for name in arguments.parts:
        for alpha in ALPHAS:
            parts[name](flagpy.Ball(SIZE, SIZE, alpha=alpha, threads=1), range(arguments.seeds))


if __name__ == "__main__":
    main()
