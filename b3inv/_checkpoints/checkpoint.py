"""Keeps a run's checkpoint up to date, and gives its contents back to a run that resumes."""

import contextlib
import functools
import importlib.metadata
import os
import signal
import time
import warnings
from typing import Any

from .._base.output import PathLike, check_output, remove_drafts
from .._inference.identity import Identity, difference
from .._inference.monitor import Worker
from .._ranks.signals import OUT_OF_TIME, cause, stopped
from .._ranks.team import Team
from .archive import Streamed, read_checkpoint, wavelet_dual, write_checkpoint
from .deadline import Deadline
from .dual import gathered, scatter, whole_size
from .state import own_values, wavelet_entry, whole_values

_FEWEST_WITHIN_LIMIT = 4  # checkpoints, so that the last one's cost is known in time


class Checkpoint:
    """Only rank 0 touches the file.

    `contents` means the same in every release. The working state of the solver that was cut short
    is used only by the release that wrote it; any other starts warm from the estimate.
    """

    def __init__(
        self, team: Team, path: PathLike, resume: bool, every: float, deadline: Deadline
    ) -> None:
        self._team, self._path, self._deadline = team, os.path.expanduser(path), deadline
        self._every = min(every, deadline.seconds / _FEWEST_WITHIN_LIMIT)
        self._working: Any = None  # on rank 0 alone
        self.contents: dict[str, Any] = team.lead(lambda: self._open(resume))
        self._status = 0  # with which to exit, once this rank has cause to stop
        self.frozen = False  # once a callback has cut a stage short, what follows is of no use
        self._saved = self._signalled = time.monotonic()

    def _open(self, resume: bool) -> dict[str, Any]:
        exists = check_output(self._path, force=True).exists()
        if exists and not resume:
            raise FileExistsError(
                f"{self._path} exists: go on from it with --resume (resume=True in Python), or "
                "delete it"
            )
        remove_drafts(self._path)
        contents = read_checkpoint(self._path) if exists else {"stages": {}}
        self._working = contents.pop("working", None)
        return contents

    def claim(self, identity: Identity) -> None:
        if part := difference(identity, self.contents.setdefault("problem", identity)):
            raise ValueError(
                f"{self._path} is the checkpoint of another problem, which differs in its {part}: "
                "give the same inputs and options, or delete it to start afresh"
            )

    def on_signal(self, number: int, _: object) -> None:
        # A launcher may pass on a signal that has already arrived by itself.
        if not self._status:
            self._status, self._signalled = 128 + number, time.monotonic()
        elif number == signal.SIGINT and time.monotonic() - self._signalled > 0.5:
            raise KeyboardInterrupt

    def begin_steps(self) -> None:
        self._deadline.begin_step()

    def is_due(self) -> bool:
        """To be asked once after each step."""
        if not self._deadline.end_step():
            self._status = self._status or OUT_OF_TIME
        return bool(self._status) or time.monotonic() - self._saved >= self._every

    def resume(self, worker: Worker, stage: str) -> bool:
        """Whether the worker now has the state in which this stage was left."""
        team, working, self._working = self._team, self._working, None
        usable = bool(working) and (working["stage"], working["release"]) == (stage, _release())
        if not team.agreed(usable):
            return False
        state = worker.state()
        if (values := own_values(worker.space, state, working["state"] if usable else {})) is None:
            return False
        if (samples := wavelet_entry(state)) is not None and samples.frame is not None:
            with contextlib.ExitStack() as stack:
                stream: Any = team.leads and stack.enter_context(wavelet_dual(self._path))
                scatter(samples.frame, samples.value, team, lambda count: stream.read(count))
        worker.restore(values)
        return True

    def save(self, stage: str = "", worker: Worker | None = None) -> None:
        """Then stops, if any rank has had a signal or is out of time."""
        team = self._team
        with self._deadline.writing():
            failure = None if self.frozen else team.agreed(self._write(stage, worker))
        self._saved = time.monotonic()
        if failure is None:
            self.stop_if_asked()
        elif any(team.everyone(self._status)):
            raise OSError(failure)
        elif team.leads:
            warnings.warn(f"the solve goes on, but {failure}", stacklevel=1)

    def _write(self, stage: str, worker: Worker | None) -> str | None:
        team, contents, dual, failure = self._team, self.contents, None, None
        state = {} if worker is None else worker.state()
        if worker is not None:
            working = {
                "stage": stage,
                "release": _release(),
                "state": whole_values(worker.space, state),
            }
            contents = contents | {"working": working}
        if (samples := wavelet_entry(state)) is not None and samples.frame is not None:
            pieces = gathered(samples.frame, samples.value, team)
            dual = Streamed(samples.value.dtype, whole_size(samples.frame), pieces)
        if team.leads:
            try:
                write_checkpoint(self._path, contents, dual)
            except OSError as error:
                failure = str(error)
        for _ in dual.pieces if dual else ():  # all of the others' part, and what a failure left
            pass
        return failure

    def stop_if_asked(self) -> None:
        if status := max(self._team.everyone(self._status)):
            raise stopped(
                status,
                f"stopped by {cause(status)}; the work so far is in {self._path}: go on from it "
                "with --resume (resume=True in Python)",
            )


@functools.cache
def _release() -> str:
    return importlib.metadata.version("b3inv")
