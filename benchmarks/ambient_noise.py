"""Rayleigh phase speeds across Australia, from ../shared, beside least squares on slowness.

Usage: python benchmarks/ambient_noise.py [SEED ...] [--no-rival]
Each seed withholds a random fifth of the paths. Seed 0 withholds the file's last fifth.
"""

import dataclasses
import sys
import time
import warnings

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import lsqr
from speed.measuring import describe_machine, table
from thinned import SHARED

import b3inv
from b3inv._geometry.paths.curves import Fineness

SPEEDS = SHARED / "data/australia_R5s.csv"
KEPT = 12_508
SEA, LAND = (-38.0, 128.0), (-32.0, 146.0)
CELLS, DAMPINGS = (0.3, 0.15), (0.03, 0.1, 0.3, 1)


def least_squares(observations, withheld):
    """Yields the speeds that it predicts, on cells of each size and with each smoothing."""
    slowness = 1 / observations.values
    rows, mean = np.arange(len(slowness)), slowness[~withheld].mean()
    path, _, thetas, phis, weights = observations.layout.curves.steps(rows, Fineness(0.002, 1))
    for cell in CELLS:
        i, j = ((np.degrees(a - a.min()) // cell).astype(int) for a in (thetas, phis))
        index = np.arange((i.max() + 1) * (j.max() + 1)).reshape(i.max() + 1, -1)
        kernel = sparse.csr_array((weights, (path, index[i, j])), (len(rows), index.size))
        eye = sparse.eye_array(index.size, format="csr")
        rough = sparse.vstack([eye[a[1:].ravel()] - eye[a[:-1].ravel()] for a in (index, index.T)])
        for damping in DAMPINGS:
            system = sparse.vstack([kernel[~withheld], damping * rough]).tocsr()
            right = np.r_[slowness[~withheld] - mean, np.zeros(rough.shape[0])]
            yield 1 / (mean + kernel @ lsqr(system, right, atol=1e-6, btol=1e-6)[0])


def split(observations, seed):
    y = observations.values
    order = np.random.default_rng(seed).permutation(len(y)) if seed else np.arange(len(y))
    withheld = order >= KEPT
    began = time.process_time()
    training = dataclasses.replace(observations, values=np.where(withheld, np.nan, y))
    result = b3inv.reconstruct(training, threads=1)
    seconds = time.process_time() - began

    def rms(predicted):
        return 1e3 * np.sqrt(np.mean((predicted - y)[withheld] ** 2))

    found = result.predict_paths(SPEEDS)
    rivals = [] if "--no-rival" in sys.argv else map(rms, least_squares(observations, withheld))
    errors = (1e3 * result.predict(0, *at).std for at in (SEA, LAND))
    return [seed, rms(found["value"]), min(rivals, default=""), *map(float, errors), seconds]


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    print(describe_machine())
    speeds = b3inv.read(SPEEDS, surface_waves=True)
    seeds = [int(word) for word in sys.argv[1:] if word.isdecimal()] or range(4)
    header = ["seed", "withheld rms, m/s", "best least squares", "error at sea", "among the rays"]
    table("Australia at 5 s.", [*header, "CPU seconds"], (split(speeds, seed) for seed in seeds))
