"""What the launcher, mpiexec or srun, has set up."""

import os
from typing import TYPE_CHECKING

from .._base.optional import require

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


def launched_ranks() -> int:
    """Told from the environment, since starting MPI is slow, and forbidden on some login nodes."""
    sizes = (os.environ.get(name, "") for name in _SIZES)
    return next((int(size) for size in sizes if size.isdecimal()), 1)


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
