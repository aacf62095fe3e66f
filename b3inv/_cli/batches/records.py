"""What became of each job, and the summary table of them all.

Whether a job is done is told by its result file alone. These records, one small file a job, let
shards that never meet write one table.
"""

import contextlib
import csv
import hashlib
import io
import json
import os
from pathlib import Path
from typing import Any

from ..._base.output import check_output, remove_drafts, writing
from ..._base.text import inert
from .manifest import Job, Manifest

FORMAT_VERSION = 1
Row = dict[str, Any]
_FIRST = ("name", "status", "output", "inputs", "realisation")
_FIT = ("prior_used", "converged", "iterations", "objective", "reduced_chi2", "snr_db")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


class Records:
    def __init__(self, folder: Path) -> None:
        self.folder = folder / ".b3inv"

    def path(self, job: Job, suffix: str = ".json") -> Path:
        return self.folder / (digest(os.path.relpath(job.output, self.folder))[:24] + suffix)

    def write(self, job: Job, row: Row) -> None:
        record = {"format": FORMAT_VERSION, "stamp": _stamp(job), "row": row}
        with writing(self.path(job), force=True) as draft:
            draft.write_text(json.dumps(record))

    def _read(self, job: Job) -> dict[str, Any]:
        with contextlib.suppress(OSError, ValueError):
            record = json.loads(self.path(job).read_text())
            if isinstance(record, dict) and record.get("format") == FORMAT_VERSION:
                return record
        return {}

    def was_done(self, job: Job) -> bool:
        """Under any settings."""
        return self._read(job).get("row", {}).get("status") == "done"

    def row(self, job: Job) -> Row:
        record = self._read(job)
        return record["row"] if record.get("stamp") == _stamp(job) else {"status": "pending"}


def _stamp(job: Job) -> str:
    """Changes with the settings, and whenever an input or the output is touched."""
    files = [os.stat(file) for file in [*job.files, job.output] if os.path.exists(file)]
    options = job.options | {"force": False}
    return digest([options, job.realisation, [(f.st_size, f.st_mtime_ns) for f in files]])


def prepare(manifest: Manifest, share: list[Job], force: bool) -> None:
    """Makes the folders, and checks that all can be written. `share` has this run's jobs."""
    summary, records = manifest.summary, Records(manifest.folder)
    folders = {Path(job.output).parent for job in manifest.jobs}
    for folder in {records.folder, summary.parent, *folders}:
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError(f"the folder {folder} cannot be written: choose another")
    if summary.is_file():
        with summary.open("rb") as stream:
            force = force or stream.read(64).replace(b'"', b"").startswith(b"name,status,output,")
    check_output(summary, force)
    remove_drafts(*(job.output for job in share), *map(records.path, share))


def write_summary(manifest: Manifest) -> None:
    records, written = Records(manifest.folder), None
    # Another shard may end meanwhile: whoever writes last has looked again after writing.
    while (text := _table(manifest, [records.row(job) for job in manifest.jobs])) != written:
        with writing(manifest.summary, force=True) as draft:
            draft.write_bytes(text.encode(errors="backslashreplace"))
        written = text


def _table(manifest: Manifest, rows: list[Row]) -> str:
    swept = [key for job in manifest.jobs for key in job.swept]
    columns = list(dict.fromkeys([*_FIRST, *swept, *_FIT, "seconds", "message"]))
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(columns)
    for job, row in zip(manifest.jobs, rows, strict=True):
        home = manifest.summary.parent
        cells = job.swept | row | {"name": job.name, "realisation": job.realisation}
        cells["output"] = os.path.relpath(job.output, home)
        cells["inputs"] = " ".join(os.path.relpath(f, home) for f in job.options.get("inputs", []))
        writer.writerow(_inert(cells.get(column)) for column in columns)
    return text.getvalue()


def _inert(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    return inert(" ".join(str(value).split()))
