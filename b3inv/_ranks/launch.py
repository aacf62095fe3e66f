"""What the launcher, mpiexec or srun, has set up."""

import os
import warnings
from typing import TYPE_CHECKING

from .._base.optional import require

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


def launched_ranks() -> int:
    """Told from the environment, since starting MPI is slow, and forbidden on some login nodes."""
    sizes = (os.environ.get(name, "") for name in _SIZES)
    return next((int(size) for size in sizes if size.isdecimal()), 1)


def warn_of_binding() -> None:
    """Unless told otherwise, Open MPI binds each rank of a small run to one core, for all its
    threads to share."""
    ranks, cap = (os.getenv(name, "") for name in ("OMPI_COMM_WORLD_LOCAL_SIZE", "OMP_NUM_THREADS"))
    if not (ranks.isdecimal() and int(ranks) and hasattr(os, "sched_getaffinity")):
        return
    try:
        own, launchers = (len(os.sched_getaffinity(pid)) for pid in (0, os.getppid()))
    except OSError:
        return
    from flagpy._lowlevel import core

    share = int(min(launchers, core.cpu_quota()[0]) // int(ranks))
    if (cap := cap.partition(",")[0].strip()).isdecimal() and int(cap):
        share = min(share, int(cap))
    if own < share:
        warnings.warn(
            f"Open MPI has bound this rank to {own} of the {share} CPUs that it could use: give "
            "mpiexec --bind-to none, or --map-by slot:PE=CORES for that many cores a rank",
            stacklevel=1,
        )


def world() -> "Intracomm":
    try:
        communicator = require("mpi4py.MPI", extra="mpi", purpose="running over MPI").COMM_WORLD
    except RuntimeError as error:  # mpi4py is there, but finds no library
        raise ImportError(
            f"{str(error).splitlines()[0]}: load the site's MPI module, or pip install mpich"
        ) from error
    if communicator.size == 1 and launched_ranks() > 1:
        raise OSError(
            f"{launched_ranks()} processes were launched, but each finds itself alone: build "
            "mpi4py against the launcher's own MPI, or give srun its --mpi option"
        )
    return communicator
