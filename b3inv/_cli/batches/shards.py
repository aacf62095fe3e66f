"""A fixed share of a batch, for runs that know nothing of one another."""

import os
import re


def shard(text: str | None) -> tuple[int, int]:
    """Its index from 0, and the count: from I/N, or else from a Slurm array's variables."""
    if text is not None:
        match = re.fullmatch(r"(\d+)/(\d+)", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise ValueError(f"--shard takes I/N with I from 1 to N, such as 2/8, not {text!r}")
        return int(match[1]) - 1, int(match[2])
    if "SLURM_ARRAY_TASK_ID" not in os.environ:
        return 0, 1
    try:
        task, first, last, count = (
            int(os.environ[f"SLURM_ARRAY_TASK_{name}"]) for name in ("ID", "MIN", "MAX", "COUNT")
        )
        tasks = range(first, last + 1, int(os.environ.get("SLURM_ARRAY_TASK_STEP", "1")))
        if len(tasks) == count:
            return tasks.index(task), count
    except (KeyError, ValueError):
        pass
    raise ValueError("this Slurm array is not an even range, so give its share as --shard I/N")
