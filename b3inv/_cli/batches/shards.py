"""A fixed share of a batch, for runs that know nothing of one another."""

import contextlib
import json
import os
import re
import warnings
from pathlib import Path
from typing import NamedTuple

from ..._base.output import writing
from .manifest import Manifest
from .records import Records, digest


class Shard(NamedTuple):
    place: int  # from 0
    out_of: int
    array: range | None = None  # the tasks of a Slurm array, if it divides the jobs anew


def shard(text: str | None, manifest: Manifest) -> Shard:
    """From I/N, or else from a Slurm array's variables."""
    if text is not None:
        match = re.fullmatch(r"(\d+)/(\d+)", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise ValueError(f"--shard takes I/N with I from 1 to N, such as 2/8, not {text!r}")
        return Shard(int(match[1]) - 1, int(match[2]))
    if "SLURM_ARRAY_TASK_ID" not in os.environ:
        return Shard(0, 1)
    with contextlib.suppress(KeyError, ValueError):
        task, first, last, count = (
            int(os.environ[f"SLURM_ARRAY_TASK_{name}"]) for name in ("ID", "MIN", "MAX", "COUNT")
        )
        tasks = range(first, last + 1, int(os.environ.get("SLURM_ARRAY_TASK_STEP", "1")))
        is_even, earlier = len(tasks) == count, _earlier_array(manifest)
        # Slurm does not tell tasks that are submitted again what array they were once part of.
        if count < len(earlier) and all(
            t in earlier for t in (tasks if is_even else (first, last))
        ):
            place = earlier.index(task)
            warnings.warn(
                f"task {task} keeps its share, {place + 1}/{len(earlier)}, of an earlier array: "
                f"to divide the jobs anew, give --shard I/N or delete {_record(manifest)}",
                stacklevel=1,
            )
            return Shard(place, len(earlier))
        if is_even:
            return Shard(tasks.index(task), count, None if tasks == earlier else tasks)
    raise ValueError("this Slurm array is not an even range, so give its share as --shard I/N")


def remember_array(tasks: range, manifest: Manifest) -> None:
    with writing(_record(manifest), force=True) as draft:
        draft.write_text(json.dumps([tasks.start, tasks.stop, tasks.step]))


def _earlier_array(manifest: Manifest) -> range:
    try:
        return range(*json.loads(_record(manifest).read_text()))
    except (OSError, ValueError, TypeError):
        return range(0)


def _record(manifest: Manifest) -> Path:
    """Named for the list of jobs, as the shares of another list mean nothing."""
    jobs = digest([job.name for job in manifest.jobs])
    return Records(manifest.folder).folder / f"array-{jobs[:12]}.json"
