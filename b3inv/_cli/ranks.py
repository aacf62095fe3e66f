"""A command that may run on many MPI ranks, and speaks with one voice."""

import argparse
import contextlib
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._ranks.launch import launched_ranks, warn_of_binding, world
from .terminal import complain, explain

if TYPE_CHECKING:
    from .._ranks.team import Team


def add_mpi(parser: argparse.ArgumentParser, work: str) -> None:
    parser.add_argument("--mpi", action="store_true", help=f"share {work} among mpiexec's ranks")


@contextlib.contextmanager
def on_ranks(over_mpi: bool) -> Iterator["Team"]:
    """Rank 0 reports an error that all have met. One that a rank meets alone, it reports itself."""
    from .._ranks.guard import together

    leads = True
    if not over_mpi and launched_ranks() == 1:  # `mpiexec -n 1` binds too
        warn_of_binding()
    elif not over_mpi:
        complain(
            "warning",
            f"{launched_ranks()} processes were launched, and without --mpi each does the whole "
            "work alone: give --mpi to share it",
        )
    try:
        with together(world() if over_mpi else None, _report) as team:
            leads = team.leads
            if not leads:
                warnings.simplefilter("ignore")
            yield team
    except BaseException:
        if leads:
            raise
        # A failing status here could make the launcher end rank 0 before it has spoken.
        raise SystemExit(0) from None


def _report(rank: int, error: BaseException) -> None:
    cause = explain(error) if isinstance(error, Exception) else "interrupted"
    complain("error", f"rank {rank}: {cause}")
