"""What the tests run under mpiexec: `on_ranks.py FUNCTION FOLDER`."""

import pickle
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from cluster_cases import (
    CASES,
    LAYOUTS,
    problem,
    signal_at,
    solved,
    solved_on,
    uncertainty,
    with_local_prior,
)
from mpi4py import MPI
from small_results import noisy_grid, reconstructed

import b3inv
import b3inv._ranks.space
import flagpy
import flagpy._memory
from b3inv._ranks import messages
from b3inv._ranks.team import Team

world = MPI.COMM_WORLD
b3inv._ranks.space._SLAB, b3inv._ranks.space._FEWEST_ROWS = 1, 3  # as if the problems were large


def caught(action):
    try:
        action()
    except BaseException as error:
        return type(error).__name__, str(error)


class Measuring:
    """A communicator that notes the largest array of any call."""

    largest = 0

    def __getattr__(self, name):
        def call(*arguments, **keywords):
            arrays = (each[0] if isinstance(each, list) else each for each in arguments)
            self.largest = max(self.largest, *map(np.size, arrays))
            return getattr(world, name)(*arguments, **keywords)

        return call if callable(getattr(world, name)) else getattr(world, name)


def exchanges():
    """The largest message, and the answers. Rank 0 has nothing, so its own counts are small."""
    team, ranks = Team(Measuring()), np.arange(world.size)
    counts, pairs = 7 * ranks, 5 * np.outer(ranks, ranks)

    def numbers(count):
        return np.arange(count) * (1 + 2j) + 1000 * team.rank

    summed, joined = np.zeros(counts[team.rank], complex), np.zeros(counts.sum(), complex)
    team.add_and_deal(numbers(counts.sum()), counts, summed)
    team.join(numbers(len(summed)), counts, joined)
    exchanged = team.exchanged(numbers(pairs[team.rank].sum()), *[pairs[team.rank]] * 2)
    total = team.total(numbers(12).real.reshape(3, 4))
    return team.communicator.largest, [summed, joined, exchanged, total]


def solves(folder):
    found = {case: solved(case, communicator=world) for case in CASES}
    found |= {layout: solved_on(layout, communicator=world) for layout in LAYOUTS}
    found["local"] = with_local_prior(communicator=world)
    last = world.rank == world.size - 1

    # This stands for CPUs that round differently.
    for case in ("marginal", "learned", "forward-backward"):
        nudged = problem(case, scale=1 + 4e-15 * world.rank)
        found[f"nudged {case}"] = solved(case, nudged, communicator=world)

    stop = (lambda progress: progress.iteration == 6) if last else None
    found["stopped"] = solved("l1", communicator=world, callback=stop)
    found["another"] = caught(
        lambda: solved("l1", problem("l1", scale=1 + last), communicator=world)
    )
    found["limits"] = caught(lambda: solved("l1", communicator=world, max_iterations=5 + last))

    own = LAYOUTS["own-operator"][0](ball := flagpy.Ball(4, 3), b3inv.Gaussian(ball, 1.0))
    break_it = lambda _: setattr(own.phi.operator, "matvec", lambda _: 1 / 0)  # noqa: E731
    found["operator"] = caught(lambda: own.solve(communicator=world, callback=break_it))

    kept = {"communicator": world, "resume": True}
    found["resumed"] = solved("complex", checkpoint=folder / "from-one", **kept)
    stop = signal_at("solving", 7) if last else None
    found["signal"] = caught(
        lambda: solved("complex", checkpoint=folder / "from-many", callback=stop, **kept)
    )
    stop = signal_at("learning", 2) if last else None
    caught(lambda: solved("learned", checkpoint=folder / "learning", callback=stop, **kept))
    stop = signal_at("error bars", 3) if last else None
    caught(lambda: reconstructed(noisy_grid(), checkpoint=folder / "map", callback=stop, **kept))
    limit = {"checkpoint": folder / "late", "time_limit": 1e-9 if last else 1e9}
    found["late"] = caught(lambda: solved("l1", **limit, **kept))

    found["whole messages"] = exchanges()
    with patch.object(messages, "_MOST", 4):
        found["split messages"] = exchanges()
    with patch.object(messages, "_MOST", 50):
        found["split"] = solved("positive", communicator=world, max_iterations=3)
    with (
        patch.object(flagpy._memory, "_shared_rooms", lambda: {"machine": 1.5e9}),
        patch("b3inv._inference.solve.bytes_needed", lambda *_: 1e9),
    ):
        found["memory"] = caught(lambda: solved("l1", communicator=world))
    found["uncertainty"] = uncertainty(found["l1"], found["gaussian"], world)
    found["seeds"] = caught(lambda: b3inv.Posterior(found["l1"], seed=last + 0, communicator=world))
    if world.rank == 0:  # a result needs no other rank
        found["h"] = found["l1"].problem.objective(np.array(found["l1"].coefficients))
    (folder / f"{world.rank}.pickle").write_bytes(pickle.dumps(found))


def lone_error(folder):
    def callback(progress):
        if world.rank == 1 and progress.iteration == 3:
            raise ZeroDivisionError("only here")

    solved("l1", communicator=world, callback=callback)


globals()[sys.argv[1]](Path(sys.argv[2]))
