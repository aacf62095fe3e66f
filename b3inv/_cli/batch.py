"""Run many reconstructions from one manifest, on local processes or, under mpiexec, on MPI ranks.
A rerun skips the results whose inputs and settings are unchanged."""

import argparse
import contextlib
import math
import sys
import threading
import time
from collections import Counter
from typing import TYPE_CHECKING, Any

from .._base.text import printable
from .terminal import complain, say

if TYPE_CHECKING:
    from .batches.manifest import Job, Manifest

_MANIFEST = """\
The manifest has the keys of `b3inv reconstruct`. Those at the top hold for all jobs.

  folder = "results"          # for the results and summary.csv
  sigma = 0.4

  [[job]]
  inputs = "mantle.nc"
  name = "fine"               # by default, the input's
  sweep = {L = [32, 48]}      # a job for each combination

  [[job]]
  each = "surveys/*.fits"     # a job for each file

  [[job]]
  inputs = "model.nc"         # without inputs: the experiment of `b3inv demo`
  realisations = 100          # each with its own noise added
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _MANIFEST, argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("manifest", metavar="JOBS.toml", help="paths in it are relative to its folder")
    add("-j", "--processes", type=int, metavar="K", help="without MPI (default: one a core)")
    add("--shard", metavar="I/N", help="run every Nth job, from the Ith (default: Slurm's array)")
    add("--mpi", action=argparse.BooleanOptionalAction, help="default: if a launcher started it")
    add("--time-limit", metavar="TIME", help="stop within this: seconds, or [DAYS-]H:MM:SS")
    add("--dry-run", action="store_true", help="check the manifest and list its jobs")
    add("--force", action="store_true", help="run every job again, and replace any output")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def run(arguments: argparse.Namespace) -> int:
    began = time.monotonic()

    from .._checkpoints.deadline import seconds_of
    from .._ranks.launch import launched_ranks
    from .._ranks.signals import cause
    from .ranks import on_ranks

    if arguments.processes is not None and arguments.processes < 1:
        raise ValueError(f"--processes must be at least 1, not {arguments.processes}")
    over_mpi = launched_ranks() != 1 if arguments.mpi is None else arguments.mpi
    with on_ranks(over_mpi) as team:
        from .batches.records import Records, write_summary
        from .batches.workers import Means, run_locally, run_on_ranks

        if team.size > 1 and arguments.processes is not None:
            raise ValueError("--processes is for runs without MPI: the launcher sets the ranks")
        end = math.inf if arguments.time_limit is None else began + seconds_of(arguments.time_limit)
        manifest, jobs = team.lead(lambda: _planned(arguments))
        if arguments.dry_run:
            for job in jobs if team.leads else []:
                print(printable(f"{job.name}: {job.output}"))
            return 0
        cores, records = team.cores(), Records(manifest.folder)
        most_threads = max((job.options.get("threads", 1) for job in jobs), default=1)
        processes = max(1, min(arguments.processes or cores // most_threads, len(jobs)))
        threads = cores if team.size > 1 else max(1, cores // processes)
        with contextlib.closing(_Log(len(jobs), arguments.quiet or not team.leads)) as log:
            where = (
                f"{team.size} ranks"
                if team.size > 1
                else f"{processes} local process" + "es" * (processes > 1)
            )
            log.tell(
                f"jobs: {len(jobs)} of {len(manifest.jobs)}, on {where} of {threads} thread"
                + "s" * (threads > 1)
            )
            means = Means(threads, end)
            if team.size > 1:
                stopped = run_on_ranks(jobs, records, log.report, team.communicator, means)
            else:
                stopped = run_locally(jobs, records, log.report, processes, means)
    if not team.leads:
        return 0
    write_summary(manifest)
    counts = ", ".join(f"{log.counts[status]} {status}" for status in ("done", "kept", "failed"))
    log.tell(f"finished: {counts}\nwrote: {manifest.summary}")
    if stopped:
        complain("error", f"stopped by {cause(stopped)}: run it again to go on")
    elif log.counts["failed"]:
        complain("error", f"{log.counts['failed']} of {len(jobs)} jobs failed")
    return stopped or int(log.counts["failed"] > 0)


def _planned(arguments: argparse.Namespace) -> tuple["Manifest", list["Job"]]:
    """The whole manifest, and this run's share of it."""
    from .batches.manifest import read_manifest
    from .batches.records import prepare
    from .batches.shards import remember_array, shard

    manifest = read_manifest(arguments.manifest)
    index, count, array = shard(arguments.shard, manifest)
    share = manifest.jobs[index::count]
    if not arguments.dry_run:
        prepare(manifest, share, arguments.force)
        if array is not None:
            remember_array(array, manifest)
    forced = {"force": True} if arguments.force else {}
    return manifest, [job._replace(options=job.options | forced) for job in share]


class _Log:
    """A line for each job, above a bar if there is a terminal."""

    def __init__(self, total: int, quiet: bool) -> None:
        self.counts: Counter[str] = Counter()
        self._total, self._quiet = total, quiet
        self._lock = threading.Lock()  # other ranks' jobs are reported from the executor's thread
        self._bar: Any = None
        if sys.stderr.isatty() and not quiet:
            from tqdm import tqdm

            self._bar = tqdm(total=total, unit="job", leave=False)

    def tell(self, text: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        if not self._quiet:
            say(text)

    def report(self, job: "Job", row: dict[str, Any]) -> None:
        status = "kept" if row.get("kept") else row["status"]
        if status == "pending":
            return
        with self._lock:
            self.counts[status] += 1
            took = f", in {row['seconds']:.1f} s" if status == "done" else ""
            name = printable(job.name)
            self.tell(f"{status}: {name}{took} ({self.counts.total()}/{self._total})")
            if row["message"] and status != "kept":
                complain("error" if status == "failed" else "warning", f"{name}: {row['message']}")
            if self._bar is not None:
                self._bar.update()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
