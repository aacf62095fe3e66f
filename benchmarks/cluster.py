"""Two MPI ranks against one process, and a projection to L = P = 512. It needs two idle cores, for
about half an hour.

Usage: python benchmarks/cluster.py [--write] [batch] [solve] [projection]

With --write, the tables replace those of docs/clusters.md.
"""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import b3inv
from b3inv._api.experiment import simulate
from b3inv._api.problem import problem_of
from b3inv._base.coefficients import zeros
from b3inv._inference.monitor import Monitor
from b3inv._inference.solve import bytes_needed
from b3inv._ranks.space import Space
from b3inv._ranks.team import Team
from b3inv._solvers.primal_dual import PrimalDual
from flagpy import Ball, Wavelets
from flagpy._frame import Frame
from flagpy._lowlevel import spheres, spheres_adjoint

DOCS = Path(__file__).parents[1] / "docs" / "clusters.md"
BATCHES = {20: 40, 32: 40}  # the count of jobs at each L
REPEATS = {"batch": 5, "solve": 9}
L, TARGET_L = 64, 512
BANDWIDTH = 10e9  # bytes a second, assumed for the projection


def with_prior(problem, prior):
    """It keeps what the problem has learned."""
    other = problem_of(problem._model.with_prior(prior))
    other._learned = problem._learned
    return other


def launch(ranks: int, *words: object) -> tuple[float, str]:
    """Wall-clock seconds, and the output."""
    launcher = ["mpiexec", "-n", ranks] if ranks > 1 else []
    began = time.perf_counter()
    output = subprocess.check_output(
        [str(word) for word in (*launcher, sys.executable, *words)],
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        text=True,
    )
    return time.perf_counter() - began, output


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def heading(*cells: str) -> str:
    return row(*cells) + "\n" + "|---" * len(cells) + "|"


def speed_up(label: str, one: list[float], two: list[float]) -> str:
    """Medians of runs that took turns, since a machine's speed can wander."""
    ratios = np.divide(one, two)
    ratio = f"**{np.median(ratios):.2f}×** ({ratios.min():.2f} to {ratios.max():.2f})"
    return row(label, f"{np.median(one):.1f} s", f"{np.median(two):.1f} s", ratio)


def batch_seconds(ranks: int, L: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        manifest = Path(folder) / "jobs.toml"
        manifest.write_text(f'L = {L}\nprior = "l1"\nrealisations = {BATCHES[L]}')
        return launch(ranks, "-P", "-m", "b3inv", "batch", manifest, "-q")[0]


def batch() -> Iterator[str]:
    yield heading("batch, start-up included", "one process", "two ranks", "speed-up")
    for L, jobs in BATCHES.items():
        pairs = [[batch_seconds(ranks, L) for ranks in (1, 2)] for _ in range(REPEATS["batch"])]
        yield speed_up(f"{jobs} realisations at L = P = {L}", *np.transpose(pairs))


def experiment(N: int) -> tuple[Any, b3inv.Problem]:
    ball = Ball(L, L, alpha=0, threads=1)
    truth, problem = simulate(ball, 0, "auto")
    return truth, with_prior(problem, b3inv.WaveletL1(Wavelets(ball, N)))


def resident() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def wavelet_memory(team: Team, N: int) -> list[float]:
    """The most that a rank holds: in duals, and in all that a step of the ℓ1 term leaves behind."""
    simulate(Ball(4, 4, threads=1), 0, "auto")[1].solve()  # so that the code is already in memory
    ball = Ball(L, L, alpha=0, threads=1)
    space, flmp, pulled = Space(ball, True, team), zeros(ball) + 1, zeros(ball) + 1
    before = resident()
    term = b3inv.WaveletL1(Wavelets(ball, N), 1.0).term(space)
    term.frame.dual_step(flmp, term.dual, term.steps, term.penalties, 1, pulled)
    return np.max(team.everyone([term.dual.nbytes, resident() - before]), axis=0).tolist()


def solve_seconds(communicator: Any) -> dict[str, float]:
    problem, seconds = experiment(3)[1], {}
    ball = problem.phi.ball
    priors = {"ℓ1, N = 3": problem.prior, "ℓ1, N = 1": b3inv.WaveletL1(Wavelets(ball))}
    priors["Gaussian"] = b3inv.Gaussian(ball)
    communicator.Barrier()
    began = time.perf_counter()
    problem._learn(Space(problem.phi.ball, True, Team(communicator)), Monitor())
    learning = time.perf_counter() - began
    for name, prior in priors.items():
        began = time.perf_counter()
        result = with_prior(problem, prior).solve(communicator=communicator)
        seconds[f"{name}: {result.iterations} iterations"] = time.perf_counter() - began
    whole = learning + next(iter(seconds.values()))
    seconds |= {"learning the prior": learning, "learning, then ℓ1 at N = 3": whole}
    began = time.perf_counter()
    with_prior(problem, priors["ℓ1, N = 1"]).solve(callback=lambda _: communicator.Barrier())
    control = (time.perf_counter() - began) / communicator.size
    return seconds | {"control: a whole N = 1 solve on each rank, in step; time for each": control}


def on_each_rank(task: str, *numbers: str) -> None:
    from mpi4py.MPI import COMM_WORLD as world

    found = solve_seconds(world) if task == "solve" else wavelet_memory(Team(world), int(*numbers))
    if world.rank == 0:
        print(json.dumps(found))


def on_one_and_two(*task: object) -> list[Any]:
    return [json.loads(launch(ranks, __file__, "on-each-rank", *task)[1]) for ranks in (1, 2)]


def solve() -> Iterator[str]:
    pairs = [on_one_and_two("solve") for _ in range(REPEATS["solve"])]
    yield heading(
        f"one solve at L = P = {L}, set-up included", "one process", "two ranks", "speed-up"
    )
    for label in pairs[0][0]:
        yield speed_up(label, *np.transpose([[each[label] for each in pair] for pair in pairs]))
    yield "\n" + heading("wavelet memory", "one process", "the larger of two ranks", "share")
    for N in (3, 1):
        parts = ("the duals", "with tables and workspace")
        for part, one, two in zip(parts, *on_one_and_two("memory", N), strict=True):
            yield row(
                f"N = {N}, {part}", f"{one / 1e6:.0f} MB", f"{two / 1e6:.0f} MB", f"{two / one:.0%}"
            )


def cpu_seconds(**actions: Callable[[], object]) -> dict[str, float]:
    """Medians of runs that took turns."""
    seconds: dict[str, list[float]] = {name: [] for name in actions}
    for _ in range(15):
        for name, action in actions.items():
            began = time.process_time()
            action()
            seconds[name].append(time.process_time() - began)
    return {name: float(np.median(each)) for name, each in seconds.items()}


def projection() -> Iterator[str]:
    flmp, problem = experiment(3)
    ball, space = problem.phi.ball, problem._model.likelihood.space
    prior, x = b3inv.WaveletL1(Wavelets(ball, 3), 1.0), space.pack(flmp)
    solver = PrimalDual(problem._model.likelihood, [prior.term(space)])
    one_sphere = flmp[:1].copy()

    def wavelet_pass(parts: int) -> Callable[[], object]:
        frame = Frame(prior.wavelets, True).share(parts // 2, parts)
        z, ones, pulled = frame.zeros(), np.ones(len(frame.weights)), zeros(ball)
        return lambda: frame.dual_step(flmp, z, ones, ones, 1, pulled)

    took = cpu_seconds(
        whole=wavelet_pass(1),
        eighth=wavelet_pass(8),
        packing=lambda: (space.unpack(x), space.collect(zeros(ball))),
        sphere=lambda: spheres_adjoint(ball, spheres(ball, one_sphere, True)),
        rest=lambda: (solver.data.step(x, 1, solver.gradient), solver._primal_step()),
    )
    W, D = (took["whole"] - took["eighth"]) * 8 / 7, took["rest"]
    F = took["whole"] - W + took["packing"] + took["sphere"]
    given = b3inv.Problem(problem.phi, problem.y, 1.0, prior)
    Z = 2 * (bytes_needed(given) - bytes_needed(given, 2))
    R = bytes_needed(given) - Z + problem.y.nbytes * 2 + problem.phi.kernel.nbytes
    work, size = (TARGET_L / L) ** 4, (TARGET_L / L) ** 3
    yield heading("term", f"at L = P = {L}, N = 3", "grows as")
    yield row("W, the wavelet work that is divided", f"{W * 1e3:.0f} ms", "L⁴")
    yield row("D, the data term and the primal step, also divided", f"{D * 1e3:.0f} ms", "L⁴")
    yield row("F, the work that each rank repeats", f"{F * 1e3:.0f} ms", "L³")
    yield row("B, the unknown, as it is sent", f"{x.nbytes / 1e6:.1f} MB", "L³")
    yield row("Z, the duals and all else that is divided", f"{Z / 1e6:.0f} MB", "L³")
    yield row("R, what each rank holds whole, the inputs included", f"{R / 1e6:.0f} MB", "L³")
    yield f"\n**A projection, not a measurement**, for L = P = {TARGET_L} and N = 3:\n"
    yield heading("ranks", "(W + D)/K", "F", "messages", "an iteration", "memory of a rank")
    for K in (1, 16, 32, 64, 128, 256):
        sent = 2 * (1 - 1 / K**2) * x.nbytes * size / BANDWIDTH
        parts = [(W + D) * work / K, F * size, sent]
        memory = f"{(Z / K + R) * size / 1e9:.0f} GB"
        yield row(K, *(f"{each:.1f} s" for each in parts), f"{sum(parts):.0f} s", memory)


def machine(load: float) -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    name = found[1] if found else platform.machine()
    note = f"Measured on {os.cpu_count()} cores of {name}, at a load of {load:.1f} beforehand."
    is_busy = load > (os.cpu_count() or 1) - 0.5
    return note + "\nThe cores were busy, so the times are unreliable." * is_busy


def main(words: list[str]) -> None:
    tables = {"batch": batch, "solve": solve, "projection": projection}
    if unknown := set(words) - {*tables, "--write"}:
        sys.exit(f"unknown: {', '.join(unknown)}\n{__doc__}")
    note = machine(os.getloadavg()[0])
    for name in [word for word in words if word in tables] or tables:
        text = "\n".join([note, "", *tables[name]()])
        print(text, end="\n\n", flush=True)
        if "--write" in words:
            before, opening, rest = DOCS.read_text().partition(f"<!-- {name} -->\n")
            DOCS.write_text(f"{before}{opening}{text}\n\n{rest[rest.index('<!-- end -->') :]}")


if __name__ == "__main__":
    on_each_rank(*sys.argv[2:]) if sys.argv[1:2] == ["on-each-rank"] else main(sys.argv[1:])
