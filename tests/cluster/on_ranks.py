"""What the tests run under mpiexec: `on_ranks.py FUNCTION FOLDER`."""

import pickle
import sys
from pathlib import Path

import numpy as np
from cluster_cases import CASES, LAYOUTS, problem, signal_at, solved, solved_on, uncertainty
from mpi4py import MPI

import b3inv
import b3inv._ranks.space
import flagpy

world = MPI.COMM_WORLD
b3inv._ranks.space._SLAB, b3inv._ranks.space._FEWEST_ROWS = 1, 3  # as if the problems were large


def caught(action):
    try:
        action()
    except BaseException as error:
        return type(error).__name__, str(error)


def solves(folder):
    found = {case: solved(case, communicator=world) for case in CASES}
    found |= {layout: solved_on(layout, communicator=world) for layout in LAYOUTS}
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
