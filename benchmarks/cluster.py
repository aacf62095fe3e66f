"""Two MPI ranks against one process, and a projection to L = P = 512. It needs two idle cores.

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
from b3inv._cli.demo import simulate
from b3inv._cluster.frame import shared
from b3inv._cluster.team import Team
from b3inv._solve import bytes_needed
from b3inv._solvers.primal_dual import PrimalDual
from flagpy import Ball, Wavelets
from flagpy._frame import Frame

DOCS = Path(__file__).parents[1] / "docs" / "clusters.md"
JOBS, JOB_L = 40, 20
L, TARGET_L = 64, 512
BANDWIDTH = 10e9  # bytes a second, assumed for the projection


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


def speed_up(label: str, one: float, two: float) -> str:
    return row(label, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}× as fast")


def batch() -> Iterator[str]:
    seconds = []
    for ranks in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            manifest = Path(folder) / "jobs.toml"
            manifest.write_text(f'L = {JOB_L}\nprior = "l1"\nrealisations = {JOBS}')
            seconds.append(launch(ranks, "-m", "b3inv", "batch", manifest, "-q")[0])
    yield heading("batch", "one process", "two ranks", "ratio")
    yield speed_up(f"{JOBS} realisations at L = P = {JOB_L}, start-up included", *seconds)


def experiment(N: int) -> tuple[Any, b3inv.Problem]:
    ball = Ball(L, L, alpha=0, threads=1)
    truth, problem = simulate(ball, 0, "auto")
    return truth, problem._with_prior(b3inv.WaveletL1(Wavelets(ball, N)))


def resident() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def on_each_rank() -> None:
    from mpi4py import MPI

    team, figures = Team(MPI.COMM_WORLD), {}
    truth, problem = experiment(3)
    pulled, before = np.ones_like(truth), resident()
    prior = b3inv.WaveletL1(Wavelets(problem.phi.ball, 3), 1.0)
    term = shared(prior, True, team)._term(True)
    term.step(truth, 1, pulled)
    figures["memory"] = float(max(team.everyone(resident() - before)))
    del term

    began = time.perf_counter()
    problem._learned = team.lead(problem._learn)
    figures["learning"] = time.perf_counter() - began
    for N in (3, 1):
        problem = problem._with_prior(b3inv.WaveletL1(Wavelets(problem.phi.ball, N)))
        began, ends = time.perf_counter(), []
        result = problem.solve(
            communicator=MPI.COMM_WORLD,
            callback=lambda _, ends=ends: ends.append(time.perf_counter()),
        )
        figures[f"iterating {N}"] = ends[-1] - ends[0]
        figures[f"seconds {N}"] = time.perf_counter() - began
        figures[f"iterations {N}"] = result.iterations
    if team.leads:
        print(json.dumps(figures))


def solve() -> Iterator[str]:
    one, two = (json.loads(launch(ranks, __file__, "on-each-rank")[1]) for ranks in (1, 2))
    yield heading(f"one problem at L = P = {L}", "one process", "two ranks", "ratio")
    for N in (3, 1):
        assert one[f"iterations {N}"] == two[f"iterations {N}"]
        label = f"the solve, N = {N} ({one[f'iterations {N}']} iterations)"
        yield speed_up(label, one[f"seconds {N}"], two[f"seconds {N}"])
        yield speed_up(
            "of that, after the first iteration", *(each[f"iterating {N}"] for each in (one, two))
        )
    whole = (each["learning"] + each["seconds 3"] for each in (one, two))
    yield speed_up("learning the prior, then the solve, N = 3", *whole)
    sizes = [f"{each['memory'] / 1e6:.0f} MB" for each in (one, two)]
    share = f"{two['memory'] / one['memory']:.0%}"
    yield row("a rank's wavelet memory, N = 3: duals, tables and workspace", *sizes, share)


def cpu_seconds(action: Callable[[], object]) -> float:
    seconds = []
    for _ in range(5):
        began = time.process_time()
        action()
        seconds.append(time.process_time() - began)
    return min(seconds)


def projection() -> Iterator[str]:
    x, problem = experiment(3)
    prior = b3inv.WaveletL1(Wavelets(problem.phi.ball, 3), 1.0)

    def wavelet_pass(parts: int) -> float:
        frame = Frame(prior.wavelets, True, parts // 2, parts)
        z, ones, pulled = frame.zeros(), np.ones(len(frame.weights)), np.zeros_like(x)
        return cpu_seconds(lambda: frame.dual_step(x, z, ones, ones, 1, pulled))

    whole, eighth = wavelet_pass(1), wavelet_pass(8)
    divided = (whole - eighth) * 8 / 7
    fixed = whole - divided
    solver = PrimalDual(problem._likelihood, [prior._term(True)])
    rest = cpu_seconds(lambda: (solver.data.step(x, 1, solver.gradient), solver._primal_step()))
    duals = 8 * Frame(prior.wavelets, True).size
    copied = bytes_needed(b3inv.Problem(problem.phi, problem.y, 1.0, prior)) - duals
    work, size = (TARGET_L / L) ** 4, (TARGET_L / L) ** 3
    yield heading("term", f"at L = P = {L}, N = 3", "grows as")
    yield row("W, wavelet work that is divided", f"{divided * 1e3:.0f} ms", "L⁴")
    yield row("F, wavelet work that each rank repeats", f"{fixed * 1e3:.0f} ms", "L³")
    yield row("D, the data term and the primal step", f"{rest * 1e3:.0f} ms", "L⁴")
    yield row("B, the allreduce", f"{x.nbytes / 1e6:.1f} MB", "L³")
    yield row("Z, the wavelet duals", f"{duals / 1e6:.0f} MB", "L³")
    yield row("R, what each rank holds whole", f"{copied / 1e6:.0f} MB", "L³")
    yield f"\n**A projection, not a measurement**, for L = P = {TARGET_L} and N = 3:\n"
    yield heading("ranks", "W/K", "F + D", "allreduce", "an iteration", "memory of a rank")
    for ranks in (1, 16, 32, 64, 128, 256):
        sent = 2 * (1 - 1 / ranks) * x.nbytes * size / BANDWIDTH
        parts = [divided * work / ranks, fixed * size + rest * work, sent]
        memory = f"{(duals / ranks + copied) * size / 1e9:.0f} GB"
        yield row(ranks, *(f"{each:.1f} s" for each in parts), f"{sum(parts):.0f} s", memory)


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
    on_each_rank() if sys.argv[1:] == ["on-each-rank"] else main(sys.argv[1:])
