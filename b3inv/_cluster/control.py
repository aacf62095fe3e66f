"""What surrounds the solves of one run: its ranks, and its checkpoint."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from flagpy._checks import above

from .._priors.learning import Learned, Learner
from .._priors.prior import Prior
from .._solvers.driver import Callback, Progress
from .._storage.output import PathLike
from .guard import together
from .identity import shared_identity
from .keeper import Keeper
from .signals import handled
from .stage import Stage, wishes
from .team import ALONE, Team

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

    from .._problem import Problem

_LEARNED = ("spectrum", "amplitude", "extra_variance", "fitted_modes", "settled")


class Control:
    """With no arguments: one process, and no checkpoint."""

    def __init__(self, team: Team = ALONE, keeper: Keeper | None = None) -> None:
        self.team, self._keeper = team, keeper

    def begin(
        self, problem: "Problem", priors: Iterable[Prior], method: str | None, seed: int | None
    ) -> None:
        """Checks that the other ranks, and the checkpoint, have this same problem."""
        if self.team.size == 1 and self._keeper is None:
            return
        identity = shared_identity(self.team, problem, priors, {"method": method, "seed": seed})
        if self._keeper is not None:
            self._keeper.claim(identity)

    def learned(self, problem: "Problem", callback: Callback | None) -> Learned | None:
        if not problem._learns:
            return None
        problem._learned = self.team.agreed(problem._learned)  # or some ranks would learn alone
        learned = self.team.agreed(self._learn(problem, callback))
        assert learned is not None
        problem._learned = None if learned.interrupted else learned
        if (keeper := self._keeper) is not None:
            keeper.frozen |= learned.interrupted
            if "learned" not in keeper.contents and not learned.interrupted:
                keeper.contents["learned"] = {name: getattr(learned, name) for name in _LEARNED}
                keeper.save()
        return learned

    def _learn(self, problem: "Problem", callback: Callback | None) -> Learned | None:
        team, keeper = self.team, self._keeper
        if keeper is not None and "learned" in keeper.contents:
            return Learned(**keeper.contents["learned"], interrupted=False)
        learners: list[Learner] = []

        def watch(learner: Learner) -> None:
            if keeper is not None:
                keeper.resume(learner, "learning")
            learners.append(learner)

        def attend(progress: Progress) -> bool:
            stop, save = wishes(team, keeper, callback, progress)
            if keeper is not None and (stop or save):
                keeper.save("learning", learners[0])
            return stop

        return problem._learn(team, attend, watch)

    def stage(self, name: str) -> Stage:
        return Stage(name, self.team, self._keeper)


@contextlib.contextmanager
def controlled(
    communicator: "Intracomm | Team | None", checkpoint: PathLike | None, resume: bool, every: float
) -> Iterator[Control]:
    with together(communicator) as team:
        team.check_same(checkpoint=checkpoint is None)
        if checkpoint is None:
            if resume:
                raise ValueError("resume needs a file: give checkpoint too")
            yield Control(team)
            return
        keeper = Keeper(team, checkpoint, resume, above("checkpoint_every", every))
        with handled(keeper.on_signal):
            yield Control(team, keeper)
            keeper.stop_if_signalled()
