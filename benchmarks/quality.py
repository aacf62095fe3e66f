"""How good the estimates are with nothing tuned, as Markdown tables.

Usage: python benchmarks/quality.py [reference | mantle | shells | shapes ...]
All but `shapes` need the files in ../shared.
"""

import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from speed.measuring import describe_machine, race, table

import b3inv
import flagpy
from b3inv._base.coefficients import draw
from flagpy._sampling import degrees

SHARED = Path(__file__).resolve().parents[2] / "shared"
MANTLE_SIGMA = 0.4515


def priors(ball: flagpy.Ball, N: int = 1) -> dict[str, b3inv.Prior]:
    wavelets = flagpy.Wavelets(ball, N)
    return {
        "Gaussian": b3inv.Gaussian(ball),
        "ℓ1": b3inv.WaveletL1(wavelets),
        'ℓ1, "marginal"': b3inv.WaveletL1(wavelets, "marginal"),
    }


def reference() -> None:
    rows, costs = [], []
    for alpha in (0, 2):
        d = dict(np.load(SHARED / f"reference/problem_alpha{alpha}.npz"))
        ball = flagpy.Ball(d["L"], d["P"], alpha=alpha)
        phi, truth = b3inv.Sensing(ball, d["kernel"], d["mask"]), ball.synthesis(d["truth"], True)

        def problem(prior: b3inv.Prior, phi: Any = phi, d: Any = d) -> b3inv.Problem:
            return b3inv.Problem(phi, d["y"], d["sigma"], prior)

        for name, prior in priors(ball, d["N"]).items():
            result = problem(prior).solve()
            margin = b3inv.CredibleSet(result, 0.99).threshold - result.objective
            place = (result.problem.objective(d["truth"]) - result.objective) / margin
            rows.append([alpha, name, b3inv.snr(truth, result.field), place, result.reduced_chi2])
        rows.append([alpha, "the filter that knows the spectrum", float(d["wiener_snr"]), "", ""])
        auto = priors(ball, d["N"])["ℓ1"]
        fixed = problem(b3inv.WaveletL1(auto.wavelets, d["lam"]))
        learned = problem(auto).solve().problem
        times = race(
            {
                0: lambda p=auto: problem(p).objective(np.zeros(p.ball.coefficient_shape)),
                1: fixed.solve,
                2: learned.solve,
            },
            2,
        )
        costs.append([alpha, times[0], times[0] / times[1], times[0] / times[2]])
    table(
        "The reference problems. The truth is inside the 99% set if its place is below 1.",
        ["α", "prior", "dB", "place of the truth", "reduced χ²"],
        rows,
    )
    header = ["α", "seconds", "ℓ1 solves at the stored λ", "ℓ1 solves at the learned strengths"]
    table("The cost of learning.", header, costs)


def by_area(truth: xr.DataArray, estimate: xr.DataArray) -> float:
    area = np.maximum(np.cos(np.radians(truth.latitude)), 0.01)
    return float(10 * np.log10((area * truth**2).sum() / (area * (truth - estimate) ** 2).sum()))


def mantles() -> dict[str, tuple[xr.DataArray, xr.DataArray, float]]:
    """The truth, 5% of its cells with noise, and σ."""
    truth, sparse = (
        xr.load_dataset(SHARED / f"reference/mantle_{name}.nc").dvs for name in ("truth", "sparse")
    )
    read = b3inv.read(SHARED / "data/SGLOBE-rani_dvs.nc")
    sglobe, rng = read.layout.to_xarray(read.values), np.random.default_rng(0)
    sigma = 0.3 * float(sglobe.std())
    noisy = sglobe + sigma * rng.standard_normal(sglobe.shape)
    return {
        "S362ANI": (truth, sparse, MANTLE_SIGMA),
        "SGLOBE": (sglobe, noisy.where(rng.random(sglobe.shape) < 0.05), sigma),
    }


def mantle() -> None:
    def rows() -> Any:
        for name, (truth, sparse, sigma) in mantles().items():
            runs: list[dict[str, Any]] = [{"sigma": sigma}, {}, {"sigma": sigma, "prior": "l1"}]
            if name == "S362ANI":
                runs.append({"prior": "l1"})
                runs += [
                    {"sigma": sigma, "prior": p, "L": L}
                    for p in ("gaussian", "l1")
                    for L in (32, 48)
                ]
            for options in runs:
                start = time.perf_counter()
                result = b3inv.reconstruct(sparse, **options)
                taken, ball = time.perf_counter() - start, result.problem.phi.ball
                flags = " ".join(
                    f"--{key} {'σ' if key == 'sigma' else value}" for key, value in options.items()
                )
                score = by_area(truth, result.to_xarray())
                yield [
                    name,
                    f"`{flags.replace('--L', '-L')}`" if flags else "none",
                    f"{ball.L}, {ball.P}",
                    score,
                    result.sigma / sigma,
                    taken,
                ]

    header = ["model", "flags", "L, P", "dB", "σ used / true", "seconds"]
    table("Mantle models from 5% of their cells, scored by area.", header, rows())


def shells() -> None:
    rows = []
    for name, (truth, sparse, sigma) in mantles().items():
        for prior in ("gaussian", "l1"):
            whole = b3inv.reconstruct(sparse, sigma=sigma, prior=prior)
            options = {"sigma": sigma, "prior": prior, "L": whole.problem.phi.ball.L}
            alone = [
                b3inv.reconstruct(sparse.isel(depth=[i]), **options).to_xarray()
                for i in range(sparse.sizes["depth"])
            ]
            scores = [
                by_area(truth, each) for each in (xr.concat(alone, "depth"), whole.to_xarray())
            ]
            rows.append([name, prior, *scores])
    header = ["model", "prior", "each shell alone, dB", "the ball, dB"]
    table("Each shell alone, with a spectrum learned for it, against the ball.", header, rows)


def blobs(ball: flagpy.Ball, rng: np.random.Generator, count: int) -> Any:
    """Each about as narrow as the band-limits allow."""
    r, theta, phi = np.ix_(ball.radii, ball.thetas, ball.phis)
    field = np.zeros(ball.shape)
    for _ in range(count):
        root, z, east = rng.uniform(2, 8), rng.uniform(-0.9, 0.9), rng.uniform(0, 2 * np.pi)
        cosine = np.cos(theta) * z + np.sin(theta) * np.sqrt(1 - z * z) * np.cos(phi - east)
        field += np.exp((cosine - 1) * (ball.L / 2.5) ** 2 - (np.sqrt(r) - root) ** 2 * ball.P / 8)
    return ball.synthesis(ball.analysis(field), real=True)


def bodies(ball: flagpy.Ball, rng: np.random.Generator, count: int) -> Any:
    """Piecewise constant: caps of ±1, each through a third of the shells."""
    shell, theta, phi = np.ix_(range(ball.P), ball.thetas, ball.phis)
    field = np.zeros(ball.shape)
    for _ in range(count):
        z, east = rng.uniform(-0.9, 0.9), rng.uniform(0, 2 * np.pi)
        cosine = np.cos(theta) * z + np.sin(theta) * np.sqrt(1 - z * z) * np.cos(phi - east)
        inside = (shell - rng.integers(2 * ball.P // 3)) // (ball.P // 3) == 0
        field += rng.choice([-1, 1]) * inside * (cosine > np.cos(rng.uniform(0.4, 1)))
    return ball.synthesis(ball.analysis(field), real=True)


def shapes() -> None:
    ball, rng = flagpy.Ball(32, 32, alpha=0), np.random.default_rng(0)
    spectrum = np.exp(-((degrees(32) / 8) ** 2) - (np.arange(32)[:, None] / 8) ** 2)
    fields = {
        "smooth": ball.synthesis(draw(ball, True, rng) * spectrum**0.5, real=True),
        "5 compact blobs": blobs(ball, rng, 5),
        "40 compact blobs": blobs(ball, rng, 40),
    }
    east = np.broadcast_to(np.degrees(ball.phis), ball.shape)
    masks = {
        "scattered half": rng.random(ball.shape) < 0.5,
        "30° of longitude": abs(east - 180) > 15,
    }

    fields["piecewise constant"] = bodies(ball, np.random.default_rng(1), 5)
    wavelets = flagpy.Wavelets(ball)
    forms = priors(ball) | {
        "ℓ1, constrained": b3inv.Constrained(b3inv.WaveletL1(wavelets)),
        "synthesis": b3inv.WaveletSynthesis(wavelets),
        "reweighted": b3inv.ReweightedL1(wavelets),
        "total variation": b3inv.TotalVariation(ball),
    }

    def rows() -> Any:
        for name, field in fields.items():
            for gap, mask in masks.items():
                phi = b3inv.Sensing(ball, b3inv.skewed_gaussian(ball), mask)
                for decibels in (20, 0):
                    clean = phi.forward(field)
                    sigma = clean[mask].std() * 10 ** (-decibels / 20)
                    y = clean + sigma * rng.standard_normal(ball.shape)
                    results = [b3inv.Problem(phi, y, sigma, p).solve() for p in forms.values()]
                    yield [name, gap, decibels, *(b3inv.snr(field, each.field) for each in results)]

    header = ["field", "missing", "data, dB", *forms]
    table("SNR in dB, at L = P = 32 with the paper's blur.", header, rows())


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    print(describe_machine())
    sections = {section.__name__: section for section in (reference, mantle, shells, shapes)}
    for name in sys.argv[1:] or sections:
        sections[name]()
