"""What surrounds the solves of one run: its ranks, its callback and its checkpoint."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flagpy._lowlevel import above

from .._base.output import PathLike
from .._checkpoints.checkpoint import Checkpoint
from .._checkpoints.deadline import Deadline
from .._checkpoints.monitor import CheckpointMonitor
from .._inference.identity import shared_identity
from .._inference.model import Model
from .._inference.monitor import Monitor
from .._inference.solve import check_solvable
from .._priors.prior import FullPrior
from .._ranks.guard import together
from .._ranks.signals import handled
from .._ranks.space import Space
from .._ranks.team import Team
from .._solvers.driver import Callback, checked_callback

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


@dataclass(frozen=True)
class Session:
    team: Team
    monitor: Monitor
    checkpoint: Checkpoint | None = None

    def begin(
        self,
        model: Model,
        priors: Iterable[FullPrior],
        method: str | None,
        seed: int | None,
        options: Mapping[str, str] | None = None,
    ) -> Space:
        """Checks that the work fits, and that the other ranks and the checkpoint have this same
        problem."""
        for prior in priors:
            check_solvable(model.with_prior(prior), method, self.team)
        if self.team.size > 1 or self.checkpoint is not None:
            identity = shared_identity(
                self.team, model, priors, {"method": method, "seed": seed, **(options or {})}
            )
            if self.checkpoint is not None:
                self.checkpoint.claim(identity)
        return Space(model.ball, model.real, self.team)

    @property
    def earlier_format(self) -> int | None:
        """That of the checkpoint, if an earlier release began it."""
        return None if self.checkpoint is None else self.checkpoint.contents.get("begun_in_format")

    def earlier_ball(self) -> tuple[int, int, float] | None:
        """Returns L, P and τ of a checkpoint of format 1, whose run must keep its one ball."""
        if self.checkpoint is None or self.earlier_format != 1:
            return None
        L, P, tau, *_ = self.checkpoint.contents["problem"]["ball"]
        return L, P, tau


@contextlib.contextmanager
def session(
    callback: Callback | None,
    communicator: "Intracomm | Team | None",
    path: PathLike | None,
    resume: bool,
    every: float,
    time_limit: float | str | None,
) -> Iterator[Session]:
    callback, deadline = checked_callback(callback), Deadline(time_limit)
    with together(communicator) as team:
        team.check_same(checkpoint=path is None)
        if path is None:
            if resume or time_limit is not None:
                name = "resume" if resume else "time_limit"
                raise ValueError(f"{name} needs a file: give checkpoint too")
            yield Session(team, Monitor(callback))
            return
        checkpoint = Checkpoint(team, path, resume, above("checkpoint_every", every), deadline)
        with handled(checkpoint.on_signal):
            yield Session(team, CheckpointMonitor(callback, checkpoint), checkpoint)
            checkpoint.stop_if_asked()
