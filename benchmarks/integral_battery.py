"""Error bars and verdicts on random problems of rays, sightlines and shear, with the defaults.

Usage: python benchmarks/integral_battery.py FIRST LAST [rays | sightlines | shear ...]
Each seed from FIRST to LAST gives a problem with a field, and a null one that has only a mean. The
oracle is the dense Gaussian process that knows the true covariance, mean and noise.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from integral_problems import KINDS, Problem, problem
from speed.measuring import describe_machine, table

import b3inv


def solved(case: Problem, **options) -> b3inv.Result:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        options = case.options | options
        if "model" in options:
            (model := Path(folder) / "model.csv").write_text(options["model"])
            options["model"] = model
        case.table.to_csv(path := Path(folder) / "data.csv", index=False)
        return b3inv.reconstruct(path, **options)


def accuracy(value, std, truth):
    """The rms error, and the part of the truth that lies inside the 95% bars."""
    return np.sqrt(np.mean((value - truth) ** 2)), np.mean(abs(value - truth) < 1.96 * std)


def scores(case: Problem, **options) -> dict:
    began = time.process_time()
    result = solved(case, **options)
    if case.is_null:
        with warnings.catch_warnings(action="ignore"):
            found = {"false": any(b3inv.Uncertainty(result).features(2))}
    else:
        rms, inside = accuracy(*result.predict(*case.places), case.truth)
        least, exact = accuracy(*case.oracle(), case.truth)
        found = {"inside": inside, "oracle": exact, "behind": 20 * np.log10(rms / least)}
    return found | {"seconds": time.process_time() - began}


def row(kind: str, seeds: range) -> list:
    found = []
    for seed in seeds:
        for case in (problem(kind, seed), problem(kind, seed, "none")):
            found.append(scores(case))
            figures = ", ".join(f"{name} {value:.3g}" for name, value in found[-1].items())
            print(f"{seed}: {case.name}: {figures}", file=sys.stderr, flush=True)
    every = pd.DataFrame(found)
    return [
        kind,
        *(f"{every[name].median():.1%}" for name in ("inside", "oracle")),
        *(f"{(every[name] < 0.8).sum()} of {len(seeds)}" for name in ("inside", "oracle")),
        f"{every.false.sum()} of {len(seeds)}",
        f"{every.behind.median():.1f}",
    ]


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:3])
    header = [
        "data",
        "median inside the 95% bars",
        "the oracle's",
        "problems under 80%",
        "the oracle's",
        "null problems with a significant feature",
        "median dB behind the oracle",
    ]
    print(describe_machine())
    rows = (row(kind, range(first, last + 1)) for kind in sys.argv[3:] or KINDS)
    table("Random problems of 150 to 1,200 data.", header, rows)
