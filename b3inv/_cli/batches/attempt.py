"""Runs one job of a batch, unless its result is already there."""

import functools
import hashlib
import json
import math
import os
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..._api.reconstruct import reconstruct
from ..._base.errors import InputError
from ..._base.output import check_output, file_of
from ..._base.plans import reusing_plans
from ..._base.snr import snr
from ..._files.results import opened
from ..._inference.solution import solution_of
from ..job import take_data
from ..options import OPTIONS
from ..terminal import explain
from .manifest import Job
from .records import Records, Row, digest
from .simulation import simulated

_NOT_OF_THE_ANSWER = {"threads", "force", "resume", "checkpoint_every"}


def attempt(job: Job, records: Records, threads: int, seconds: float = math.inf) -> Row:
    """The job's row of the summary. It has `kept` if the result was there already.

    If it would take more than `seconds`, it leaves a checkpoint and raises `Stopped`.
    """
    try:
        fingerprint, force = _fingerprint(job), job.options.get("force", False)
        earlier = _stored(job.output)
        if kept := earlier.get("fingerprint") == fingerprint and not force:
            row = earlier["row"]
        else:
            replace = force or bool(earlier) or records.was_done(job)
            check_output(job.output, replace, job.files)
            saving = _checkpoint(job, records, fingerprint, seconds)
            row = _run(job, fingerprint, threads, replace, saving)
        records.path(job, f"-{fingerprint[:16]}.checkpoint").unlink(missing_ok=True)
        records.write(job, row)
        return row | {"kept": kept}
    except Exception as error:
        return failed(job, records, explain(error))


def failed(job: Job, records: Records, message: str) -> Row:
    try:
        records.write(job, {"status": "failed", "message": message})
    except OSError as error:
        message += f"; nor could that be recorded: {explain(error)}"
    return {"status": "failed", "message": message}


def _run(job: Job, fingerprint: str, threads: int, replace: bool, saving: dict[str, Any]) -> Row:
    began = time.perf_counter()
    options = {key: value for key, value in job.options.items() if key not in _NOT_OF_THE_ANSWER}
    options["threads"] = min(job.options.get("threads", threads), threads)
    with reusing_plans(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        data: Any
        if job.realisation is None:
            data, truth = take_data(options), None
        else:
            data, truth, options = simulated(options, job.realisation)
        result = reconstruct(data, **options, **saving)
    row = {
        "status": "done",
        "prior_used": solution_of(result).model.prior.name,
        "converged": bool(result.converged),
        "iterations": result.iterations,
        "objective": float(result.objective),
        "reduced_chi2": float(result.reduced_chi2),
        "seconds": round(time.perf_counter() - began, 2),
        "message": "; ".join(str(w.message) for w in caught if issubclass(w.category, UserWarning)),
    }
    if truth is not None:
        known = ~np.isnan(truth)
        row["snr_db"] = snr(truth[known], result.field[known])
    # In the result itself, so that no moment has the one without the other.
    solution_of(result).model.origin.settings["batch"] = {"fingerprint": fingerprint, "row": row}
    result.save(job.output, extra=None if truth is None else {"truth": truth}, force=replace)
    return row


def _checkpoint(job: Job, records: Records, fingerprint: str, seconds: float) -> dict[str, Any]:
    """The keywords for a job that needs checkpoints, or has one. Those of former settings go."""
    asked = {key: job.options[key] for key in job.options.keys() & {"checkpoint_every"}}
    path = records.path(job, f"-{fingerprint[:16]}.checkpoint")
    if seconds < math.inf:
        asked["time_limit"] = seconds
    elif not job.options.get("resume", bool(asked) or path.exists()):
        return {}
    for other in path.parent.glob(records.path(job, "-*.checkpoint").name):
        if other != path:
            other.unlink(missing_ok=True)
    return asked | {"checkpoint": path, "resume": True}


def _stored(output: str) -> dict[str, Any]:
    """What a batch noted in this result, if one wrote it."""
    try:
        with opened(output) as dataset:
            return json.loads(dataset.attrs["settings"]).get("batch", {})
    except (InputError, OSError):
        return {}


def _fingerprint(job: Job) -> str:
    """Of the settings and the inputs' contents, wherever those lie and whenever they were made."""

    def content(value: Any) -> Any:
        if isinstance(value, list):
            return [content(each) for each in value]
        if not isinstance(value, str) or (file := file_of(value)) is None:
            return value
        status = os.stat(file)
        return _hash(file, status.st_size, status.st_mtime_ns) + value.removeprefix(file)

    def contents(options: dict[str, Any]) -> dict[str, Any]:
        return {
            key: content(value) if key in OPTIONS and OPTIONS[key].names_files else value
            for key, value in options.items()
            if key not in _NOT_OF_THE_ANSWER
        }

    settings = contents(job.options)
    if "data" in settings:
        settings["data"] = [contents(each) for each in job.options["data"]]
    return digest([settings, job.realisation])


@functools.lru_cache(256)
def _hash(file: str, *_version: int) -> str:
    with Path(file).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
