"""The real S times and five sets of surface waves in ../shared, inverted together.

Usage: python benchmarks/joint_tomography.py [real|known|crust|job ...] [--seed N] [--no-rival]
"""

import dataclasses
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sparse
from jobs import timed_command
from scipy.sparse.linalg import lsqr
from speed.measuring import describe_machine, table
from thinned import SHARED, s362ani, sglobe
from tomography import AREA, EAST, MODEL, NORTH, SEED, TIMES, anomaly, read, rms, steps

import b3inv
from b3inv._base.hats import hats
from b3inv._inference.solution import solution_of
from b3inv._uncertainty.patterns import gridded

WAVES = "R0035", "R0075", "R0150", "L0035", "L0150"
FILES, PREM = [SHARED / f"data/{name}.1.txt" for name in WAVES], SHARED / "data/prem.nd"
UPPER = np.array([130.0, 220, 320])
NODES = np.array([0, 30, 70, 130, 220, 320, 450, 600, 800, *range(1000, 2801, 200), 2891.0])
SIZES = np.interp(NODES, [0, 70, 220, 450, 1000, 2500, 2891], [5, 3, 1.5, 0.8, 0.5, 0.6, 1.2])
DAMPINGS = () if "--no-rival" in sys.argv else (0.5, 1, 2, 4)


def read_both():
    return read(), b3inv.read(FILES, surface_waves=True, model=PREM)


def at(pattern, depths):
    return pattern(depths[:, None, None], np.radians(90 - NORTH)[:, None], np.radians(EAST))


def kernel_on_nodes(layout):
    """Linear in depth between the nodes, on blocks of 4°."""
    kernels, parts, cells = layout.curves.kernels, [], len(NORTH) * len(EAST)
    for count, (path, levels, thetas, phis, weights) in steps(layout):
        ring = np.clip((180 - np.degrees(thetas)) // 4, 0, len(NORTH) - 1).astype(int)
        cell = ring * len(EAST) + np.rint(np.degrees(phis) / 4).astype(int) % len(EAST)
        if kernels is None:
            node, step = np.nonzero(parts_of := hats(levels, NODES))
            path, levels, cell = path[step], node, cell[step]
            weights = weights[step] * parts_of[node, step]
        shape = count, cells * len(NODES if kernels is None else kernels.weights)
        parts.append(sparse.csr_array((weights, (path, levels * cells + cell)), shape))
    under = (
        np.eye(len(NODES)) if kernels is None else kernels.weights @ hats(kernels.levels, NODES).T
    )
    return sparse.vstack(parts).tocsr(), sparse.kron(under * SIZES, sparse.eye_array(cells), "csr")


def least_squares(times, waves, withheld):
    """Damped and smoothed, with a size for each depth that was set by hand. Yields each damping,
    with the predictions of both sets and the field."""
    from scipy.sparse.linalg import LinearOperator

    (rays, sized), (arcs, under) = (kernel_on_nodes(each.layout) for each in (times, waves))
    rows = np.arange(len(times.values))
    terms = [sparse.csr_array((np.ones(len(rows)), (rows, c))) for c in times.term_codes[:2]]
    index = np.arange(sized.shape[1]).reshape(len(NODES), len(NORTH), len(EAST))
    eye = sparse.eye_array(index.size, format="csr")
    pairs = (index[1:], index[:-1]), (index[:, 1:], index[:, :-1]), (index, np.roll(index, 1, 2))
    rough = sparse.vstack([0.3 * eye, *(eye[a.ravel()] - eye[b.ravel()] for a, b in pairs)])
    weights = ~withheld[0] / 2.0, ~withheld[1] / np.hypot(waves.sigma, 8)
    body = sparse.diags_array(weights[0]) @ sparse.hstack([rays @ sized, *terms]).tocsr()
    surface, count = sparse.diags_array(weights[1]) @ arcs, body.shape[1] - index.size
    under.resize(under.shape[0], body.shape[1])
    centred = times.values - times.values[~withheld[0]].mean()
    for damping in DAMPINGS:
        prior = sparse.block_diag([damping * rough, 0.25 * sparse.eye_array(count)], "csr")
        squares = sum(m.power(2).sum(axis=0) for m in (body, prior))
        scale = (squares + surface.power(2).sum(axis=0) @ under.power(2)) ** -0.5
        ends = np.cumsum([body.shape[0], surface.shape[0], prior.shape[0]])

        def forward(x, scale=scale, prior=prior):
            return np.r_[body @ (scale * x), surface @ (under @ (scale * x)), prior @ (scale * x)]

        def adjoint(y, scale=scale, prior=prior, ends=ends):
            a, b, c = np.split(y, ends[:2])
            return scale * (a @ body + b @ surface @ under + c @ prior)

        right = np.r_[weights[0] * centred, weights[1] * waves.values, np.zeros(prior.shape[0])]
        system = LinearOperator((ends[-1], len(scale)), forward, adjoint)
        x = scale * lsqr(system, right, atol=1e-5, btol=1e-5, iter_lim=200)[0]
        field = sized @ x[: index.size]
        of_times = rays @ field + terms[1] @ x[-terms[1].shape[1] :]
        upper = field.reshape(index.shape)[np.searchsorted(NODES, UPPER)]
        yield damping, of_times, arcs @ (under @ x), upper


def real() -> None:
    times, waves = both = read_both()
    rng, events = np.random.default_rng(SEED), times.term_codes[0]
    sources = pd.factorize(waves.layout.latitudes[0] + 1j * waves.layout.input_longitudes[0])[0]
    withheld = [(rng.random(codes.max() + 1) < 0.2)[codes] for codes in (events, sources)]
    models = [anomaly(at(gridded(each), UPPER)) for each in (s362ani(), sglobe())]
    sets = [waves.layout.which == i for i in pd.unique(waves.layout.which)]

    def centred(values):
        return (values - (np.bincount(events, values) / np.bincount(events))[events])[withheld[0]]

    def judged(of_times, of_waves, field):
        own, y = anomaly(field), times.values
        alike = np.mean([(own * m * AREA).sum((1, 2)) / rms(own) / rms(m) for m in models])
        score = 1 - np.sum(centred(y - of_times) ** 2) / np.sum(centred(y) ** 2)
        misses = (np.sqrt(np.mean((waves.values - of_waves)[s & withheld[1]] ** 2)) for s in sets)
        return [f"{alike:.3f}", f"{score:.3f}", *(f"{miss:.2f}" for miss in misses)]

    def rows():
        training = [
            dataclasses.replace(each, values=np.where(out, np.nan, each.values))
            for each, out in zip(both, withheld, strict=True)
        ]
        result = b3inv.reconstruct(training, errors=False, tell=print)
        model = solution_of(result).model
        x = result.coefficients
        # A withheld event has no data, so its own terms are 0.
        terms = model.design.apply(model.likelihood.best_nuisance(-model.residual(x)))
        of_times, of_waves = model.split(model.predict(x) + terms)
        yield ["b3inv", *judged(of_times, of_waves, result.to_xarray(UPPER, NORTH, EAST).values)]
        for damping, *found in least_squares(times, waves, withheld) if DAMPINGS else ():
            yield [f"least squares, damping {damping}", *judged(*found)]

    header = ["", "likeness", "S score", *(f"{n[0]}{int(n[1:])}, s" for n in WAVES)]
    table("A fifth of the events of each set are withheld.", header, rows())


def simulated(pattern):
    """Both sets' data of this field. The noise is 1.5 s for S, and as stated for surface waves."""
    rng, found = np.random.default_rng(SEED), []
    for each in read_both():
        if (kernels := each.layout.curves.kernels) is None:
            field = pattern
        else:
            north, east = np.radians(np.arange(0.5, 180)), np.radians(np.arange(0.5, 360))
            maps = sum(
                weights[:, None, None] * pattern(np.full((1, 1), level), north[:, None], east)
                for level, weights in zip(kernels.levels, kernels.weights.T, strict=True)
            )

            def field(which, thetas, phis, maps=maps):
                return maps[
                    which, np.degrees(thetas).astype(int), np.degrees(phis).astype(int) % 360
                ]

        y = np.concatenate(
            [
                np.bincount(path, weights * field(*places), count)
                for count, (path, *places, weights) in steps(each.layout)
            ]
        )
        y += (1.5 if each.sigma is None else each.sigma) * rng.standard_normal(len(y))
        for codes, size in zip(each.term_codes if each.term_names else (), (3, 1), strict=False):
            y += size * rng.standard_normal(codes.max() + 1)[codes]
        found.append(dataclasses.replace(each, values=y))
    return found


def known() -> None:
    pattern, depths = gridded(sglobe()), np.r_[150, np.arange(50, 2900, 100.0)]
    both, truth = simulated(pattern), at(pattern, depths)

    def rows():
        for name, data in (("jointly", both), ("S times alone", both[0])):
            result = b3inv.reconstruct(data, tell=print)
            field, std = (
                result.to_xarray(depths, NORTH, EAST, variable=v).values for v in ("field", "std")
            )
            inside = 100 * ((np.abs(field - truth) < 1.96 * std) * AREA).sum((1, 2))[1:]
            whole = np.average(inside, weights=(6371 - depths[1:]) ** 2)
            levels = f"{inside.min():.0f} to {inside.max():.0f}"
            yield [name, whole, levels, rms(std)[0], rms(field - truth)[0]]

    header = ["", "% of the volume inside the 95% bars", "% of each level", "bars at 150 km, %"]
    table("SGLOBE as the truth.", [*header, "true error there, %"], rows())


def crust() -> None:
    """Over SGLOBE, the top 25 km are given the pattern that it has at 1,500 km, at 6% rms."""
    mantle, depths = gridded(sglobe()), np.array([10.0, 50, 80, 130, 220])
    own = anomaly(at(mantle, np.array([1500.0])))

    def pattern(levels, thetas, phis):
        top = (levels < 25) * 6 / rms(own) * mantle(np.full(np.shape(levels), 1500.0), thetas, phis)
        return mantle(levels, thetas, phis) + top

    result = b3inv.reconstruct(simulated(pattern), errors=False, tell=print)
    extra = result.to_xarray(depths, NORTH, EAST).values - at(mantle, depths)
    parts = 100 * (extra * own * AREA).sum((1, 2)) / rms(own) / 6
    table("The part of a crust's anomaly that is found, %.", [f"{d:g} km" for d in depths], [parts])


def job() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.toml").write_text(
            f'[[data]]\ninputs = ["{TIMES}"]\nrays = "S"\nmodel = "{MODEL}"\n'
            f'terms = ["event", "station"]\n[[data]]\ninputs = {list(map(str, FILES))}\n'
            f'surface_waves = true\nmodel = "{PREM}"\n'
        )
        cost = timed_command(
            "reconstruct", "-c", f"{folder}/job.toml", "-o", f"{folder}/m.nc", threads=2
        )
    table("The whole job, on two threads.", ["seconds", "cores", "GB"], [cost])


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    parts = {part.__name__: part for part in (real, known, crust, job)}
    print(describe_machine())
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[name]()
